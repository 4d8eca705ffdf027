"""The 2x2 dq impedance of a three-phase network, from one short recording.

estimate = gridz.identify(gridz.read("recording.csv"))
estimate.save("impedance.csv")
"""

import importlib
from typing import TYPE_CHECKING

# Not late: two threads cannot both be the first to import NumPy.
import numpy.typing  # noqa: F401, ICN001

# Not late: the core has to be loaded before a fork() to learn of it.
from gridz import _core  # noqa: F401

# A public name stands here for static tools, in _HOMES for Python, and in __all__.
if TYPE_CHECKING:
    from gridz import plot, reference
    from gridz._analysis.asymmetry import asymmetry
    from gridz._analysis.passivity import passivity
    from gridz._analysis.resonances import resonances
    from gridz._analysis.stability.modes import Mode
    from gridz._analysis.stability.result import Stability, stability
    from gridz._analysis.stability.sweep import StabilityLimit, stability_limit
    from gridz._analysis.strength import grid_strength
    from gridz._batch.item import BatchItem
    from gridz._batch.run import identify_many
    from gridz._design import ExcitationPlan, design_excitation
    from gridz._errors import InputError
    from gridz._estimate import Estimate
    from gridz._finding import Finding
    from gridz._identify import identify, identify_dq
    from gridz._io.recordings.read import read
    from gridz._io.results.registry import load
    from gridz._io.results.ztool_case import load_system
    from gridz._metrics import fit_percent, hinf_error
    from gridz._model.fit import fit_model
    from gridz._model.model import Model
    from gridz._monitor import Monitor, Reading
    from gridz._ports.identify import DcRecording, identify_ports
    from gridz._ports.multiport import Multiport
    from gridz._recording import Recording
    from gridz._response import FrequencyResponse
    from gridz._sim.bench import simulate_converter
    from gridz._sim.run import Simulation, simulate
    from gridz._sim.scenario import Branch, Converter, Harmonic, Scenario

__version__ = "0.1.0"

__all__ = [
    "BatchItem",
    "Branch",
    "Converter",
    "DcRecording",
    "Estimate",
    "ExcitationPlan",
    "Finding",
    "FrequencyResponse",
    "Harmonic",
    "InputError",
    "Mode",
    "Model",
    "Monitor",
    "Multiport",
    "Reading",
    "Recording",
    "Scenario",
    "Simulation",
    "Stability",
    "StabilityLimit",
    "__version__",
    "asymmetry",
    "design_excitation",
    "fit_model",
    "fit_percent",
    "grid_strength",
    "hinf_error",
    "identify",
    "identify_dq",
    "identify_many",
    "identify_ports",
    "load",
    "load_system",
    "passivity",
    "plot",
    "read",
    "reference",
    "resonances",
    "simulate",
    "simulate_converter",
    "stability",
    "stability_limit",
]

# Each module is imported when one of its names is first used, on whichever thread. So no private
# package may import its own modules: one thread would hold the package's lock and wait for the
# module's, while another holds the module's and waits for the package's.
_HOMES = {
    "_analysis.asymmetry": ("asymmetry",),
    "_analysis.passivity": ("passivity",),
    "_analysis.resonances": ("resonances",),
    "_analysis.stability.modes": ("Mode",),
    "_analysis.stability.result": ("Stability", "stability"),
    "_analysis.stability.sweep": ("StabilityLimit", "stability_limit"),
    "_analysis.strength": ("grid_strength",),
    "_batch.item": ("BatchItem",),
    "_batch.run": ("identify_many",),
    "_design": ("ExcitationPlan", "design_excitation"),
    "_errors": ("InputError",),
    "_estimate": ("Estimate",),
    "_finding": ("Finding",),
    "_identify": ("identify", "identify_dq"),
    "_io.recordings.read": ("read",),
    "_io.results.registry": ("load",),
    "_io.results.ztool_case": ("load_system",),
    "_metrics": ("fit_percent", "hinf_error"),
    "_model.fit": ("fit_model",),
    "_model.model": ("Model",),
    "_monitor": ("Monitor", "Reading"),
    "_ports.identify": ("DcRecording", "identify_ports"),
    "_ports.multiport": ("Multiport",),
    "_recording": ("Recording",),
    "_response": ("FrequencyResponse",),
    "_sim.bench": ("simulate_converter",),
    "_sim.run": ("Simulation", "simulate"),
    "_sim.scenario": ("Branch", "Converter", "Harmonic", "Scenario"),
}

if not TYPE_CHECKING:  # A type checker that saw __getattr__ would accept any name.

    def __getattr__(name: str) -> object:
        if name in ("plot", "reference"):
            return importlib.import_module(f"gridz.{name}")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"gridz.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'gridz' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
