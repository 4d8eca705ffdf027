"""The 2x2 dq impedance of a three-phase network, from one short recording.

estimate = gridz.identify(gridz.read("recording.csv"))
estimate.save("impedance.csv")
"""

from gridz import plot, reference
from gridz._analysis.asymmetry import asymmetry
from gridz._analysis.passivity import passivity
from gridz._analysis.resonances import resonances
from gridz._analysis.stability import Mode, Stability, StabilityLimit, stability, stability_limit
from gridz._analysis.strength import grid_strength
from gridz._batch import BatchItem, identify_many
from gridz._design import ExcitationPlan, design_excitation
from gridz._errors import InputError
from gridz._estimate import Estimate
from gridz._finding import Finding
from gridz._identify import identify, identify_dq
from gridz._io import load, load_system, read
from gridz._metrics import fit_percent, hinf_error
from gridz._model import Model, fit_model
from gridz._monitor import Monitor, Reading
from gridz._ports import DcRecording, Multiport, identify_ports
from gridz._recording import Recording
from gridz._response import FrequencyResponse
from gridz._sim import (
    Branch,
    Converter,
    Harmonic,
    Scenario,
    Simulation,
    simulate,
    simulate_converter,
)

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
