"""A simulated recording, with the impedance that it should give."""

from dataclasses import asdict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridz import _convert, _core
from gridz._errors import InputError
from gridz._recording import Recording
from gridz._response import FrequencyResponse
from gridz._sim.scenario import Scenario, build


class Simulation:
    """What `simulate` returns."""

    def __init__(
        self,
        scenario: Scenario,
        bridge: str,
        recording: Recording,
        excitation: NDArray[np.complex128],
    ) -> None:
        self._scenario = scenario
        self._bridge = bridge
        self._recording = recording
        self._excitation = excitation

    @property
    def scenario(self) -> Scenario:
        """What was simulated."""
        return self._scenario

    @property
    def recording(self) -> Recording:
        """Volts and amperes at the PCC, as the sensors read them. Current flows into the grid."""
        return self._recording

    @property
    def excitation(self) -> NDArray[np.complex128]:
        """(N,) volts added to the converter's reference, as d + jq in the frame of its PLL."""
        return self._excitation

    @property
    def f0(self) -> float:
        """The grid's frequency in Hz."""
        return self._scenario.f0

    def truth(self, f: ArrayLike) -> FrequencyResponse:
        """The grid's small-signal impedance in ohms, with d on the mean PCC voltage.

        Args:
            f: One dq frequency in Hz, or several in ascending order.
        """
        grid = np.array(_convert.frequencies("f", f), dtype=np.float64)
        z = _core.true_impedance(asdict(self._scenario), grid, self._bridge)
        return FrequencyResponse(grid, z, unit="ohm")

    def __repr__(self) -> str:
        n, fs = len(self._excitation), self._recording.fs
        return f"<Simulation: {n} samples at {fs:.10g} Hz, {self._bridge} bridge>"


def simulate(
    scenario: str | Scenario = "paper",
    duration: float = 1.0,
    seed: int = 0,
    *,
    accuracy_class: float = 0.5,
    bridge: str = "switched",
    excitation: str | ArrayLike = "random_binary",
    amplitude: float | None = None,
    settling_time: float = 1.0,
) -> Simulation:
    """Simulate a converter that excites a grid, from their steady state.

    A seed gives the same binary excitation on every platform, and the same recording up to
    rounding.

    Args:
        scenario: "paper" (a reconstruction of the paper's grid), "asymmetric", or a `Scenario`.
        duration: Length of the recording in seconds.
        seed: Picks the excitation and the noise, which are independent. From 0 to 2^64 - 1.
        accuracy_class: Three deviations of the sensor noise, in percent of the rated peak. 0 gives
            the same run without noise.
        bridge: "switched" for space-vector PWM, or "averaged", which has no ripple and is faster.
        excitation: "random_binary", "maximum_length", "multisine", or your own signal: d + jq in
            volts, with a value for every sample.
        amplitude: Peak of a named excitation on each axis, per unit of the converter's rated
            voltage. 0.05 when absent.
        settling_time: Seconds simulated before the recording, in which ripple and harmonics settle.
            Raise it for a lightly damped network. An unstable system is refused, unless this is 0.

    Raises:
        InputError: A value cannot be used, there is no steady state, or the run diverges.
    """
    if isinstance(scenario, str):
        scenario = Scenario.named(scenario)
    scenario = build("scenario", Scenario, scenario)
    duration = _convert.number("duration", duration)
    options: dict[str, object] = {
        "duration": duration,
        "seed": _convert.seed(seed),
        "accuracy_class": _convert.number("accuracy_class", accuracy_class),
        "bridge": _convert.word("bridge", bridge),
        "settling_time": _convert.number("settling_time", settling_time),
    }
    if isinstance(excitation, str):
        options["excitation"] = _convert.word("excitation", excitation)
        if amplitude is not None:
            options["amplitude"] = _convert.number("amplitude", amplitude)
        v, i, injected = _core.simulate(asdict(scenario), options)
    else:
        signal = _convert.dq_signal("excitation", excitation)
        if amplitude is not None:
            raise InputError("amplitude is for a named excitation; scale your own signal, in volts")
        if len(signal) != np.rint(duration * scenario.fs):
            raise InputError(
                f"excitation has {len(signal)} samples, but a duration of {duration:g} s "
                f"at {scenario.fs:g} Hz takes {duration * scenario.fs:.0f}"
            )
        v, i, injected = _core.simulate_with(asdict(scenario), signal, options)
    recording = Recording(v.reshape(-1, 3), i.reshape(-1, 3), scenario.fs, unit="ohm")
    return Simulation(scenario, bridge, recording, injected)
