"""Whether devices are stable on a network, by the generalised Nyquist criterion."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridz._analysis.stability.between import nearest_on_chords
from gridz._analysis.stability.loop import Loop, form_loop, tracked
from gridz._analysis.stability.modes import Mode, find_modes
from gridz._analysis.stability.sampling import UnsettledError
from gridz._analysis.stability.system import Side, join
from gridz._analysis.stability.verdict import Verdict, judge
from gridz._analysis.stability.winding import across_poles
from gridz._ports.multiport import variables_of
from gridz._response import read_only
from gridz._transfer import Complex, Real

_ASSUMPTION = (
    "Each side is stable alone: the grid with its terminals open, and each device on ideal voltage "
    "sources. All were measured at the operating point and in the dq frames that they will share"
)


@dataclass(frozen=True, eq=False)
class Stability:
    """The result of `stability`. The constructor is internal.

    `if result:` raises `TypeError`, so test `result.stable is True`. Without common frequencies,
    the arrays are empty and the numbers are NaN.

    Attributes:
        stable: True, False, or None where the data cannot settle it.
        stable_in_band: What the band alone shows, where `stable` is None only because of what might
            lie outside it. Otherwise the same as `stable`.
        reason: Why, in plain words. The wording may change.
        modes: Those that the data show within the band, by falling growth rate.
        margin: The least distance of an eigenlocus from -1 within the band, whatever the verdict.
            For an unstable pair it is the distance on the wrong side. NaN without common
            frequencies.
        critical_frequency: In Hz, dq. That of the fastest growing oscillation if unstable, or 0 for
            a drift. Otherwise, or if the data fix no such mode, where the margin is found.
        assumption: What the verdict takes for granted.
        f: (K,) the common frequencies, in Hz.
        eigenloci: (K, n) the eigenvalues of Z_grid Y_device, a locus in each column.
        modal_impedances: (K, n) the same of the impedance with everything connected.
    """

    stable: bool | None
    reason: str
    margin: float
    critical_frequency: float
    assumption: str = field(repr=False)
    f: Real = field(repr=False)
    eigenloci: Complex = field(repr=False)
    _poles: tuple[float, ...] = field(default=(), repr=False)
    stable_in_band: bool | None = None
    modes: tuple[Mode, ...] = field(default=(), repr=False)
    modal_impedances: Complex = field(default_factory=lambda: np.empty(0, complex), repr=False)

    def __post_init__(self) -> None:
        # The first release's calls and pickles end at the poles.
        if self.stable is not None:
            vars(self)["stable_in_band"] = self.stable
        if np.shape(vars(self).get("modal_impedances", ())) != np.shape(self.eigenloci):
            vars(self)["modal_impedances"] = np.full(np.shape(self.eigenloci), np.nan, complex)

    def __bool__(self) -> bool:
        raise TypeError("a Stability is neither true nor false; use its attribute stable")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()


def stability(grid: Side, device: Side, poles: ArrayLike = ()) -> Stability:
    """Apply the generalised Nyquist criterion to the grid's impedance and the devices' admittance.

    Give two responses, or on each side a `Multiport` or a list of them, which are joined by the
    names of their ports. Each side must be stable alone. Only valid frequencies are used, and a
    `std` of NaN is 0.

    The admittances of parts at one port add. Every port of a device must be a port of the network,
    and a port without a device is open. A system may have up to 64 variables.

    Args:
        grid: The network, with the current counted into it.
        device: What is connected to it, in the same unit, with the current counted into each
            device. The frequencies of the parts may differ.
        poles: The dq frequencies in Hz of poles of the loop on the imaginary axis, such as f0 for a
            series capacitor.

    Raises:
        InputError: An argument cannot be used, the network lacks a port of a device, or two frames
            at one port turn at different frequencies.
    """
    system = join(grid, device, poles)
    try:
        loop = form_loop(system)
    except UnsettledError as doubt:
        size = len(variables_of(system.ports))
        f, none = read_only(np.empty(0)), read_only(np.empty((0, size), complex))
        assumption = _assumption(Verdict(None, None, ""))
        return Stability(None, str(doubt), math.nan, math.nan, assumption, f, none)

    found = find_modes(loop, system.ports)
    verdict = judge(loop, lambda: found)
    margin, frequency = _nearest_pass(loop)
    sentences = [verdict.reason]
    if verdict.in_band:
        sentences.append(
            f"The nearest locus passes -1 at a distance of {margin:.3g}, at {frequency:.4g} Hz."
        )
    elif verdict.in_band is False and found.modes and found.modes[0].growth > 0:
        frequency = found.modes[0].frequency
        sentences.append(_described(found.modes[0]))
        sentences.append("" if found.complete else "The data may hide a faster one.")
    elif verdict.in_band is False:
        sentences.append(
            f"The data do not fix the oscillation; the loci come nearest at {frequency:.4g} Hz."
        )
    sentences.append(verdict.condition)
    sentences += [
        f"Check the sign of the {name}: its current probes may be reversed."
        for name in system.suspects
    ]
    modal = tracked(np.linalg.eigvals(np.nan_to_num(loop.closed)).astype(np.complex128))
    modal[np.isnan(loop.closed).any(axis=(1, 2))] = np.nan
    return Stability(
        verdict.stable,
        " ".join(filter(None, sentences)),
        margin,
        frequency,
        _assumption(verdict),
        read_only(loop.f),
        read_only(loop.loci),
        tuple(loop.poles.tolist()),
        verdict.in_band,
        found.modes,
        read_only(modal),
    )


def _assumption(verdict: Verdict) -> str:
    if verdict.condition:
        return f"{_ASSUMPTION}. Nothing is said about modes outside the band."
    return f"{_ASSUMPTION}, and outside the band the loop keeps the trend of its ends."


def _described(mode: Mode) -> str:
    text = "The operating point drifts away without oscillating."
    if mode.frequency:
        text = f"An oscillation grows at {mode.frequency:.4g} Hz in the dq frame."
    if len(mode.participation) == 1:
        return text
    port, share = next(iter(mode.participation.items()))
    return f"{text} The port {port!r} has the largest share in it, {100 * share:.0f} %."


def _nearest_pass(loop: Loop) -> tuple[float, float]:
    """The least distance from -1, and its frequency."""
    distance, share = nearest_on_chords(1 + loop.loci)
    # Across a pole a locus goes round through infinity, not along the chord. So it does across a
    # nearly lossless one, where it jumps from far out on one side to far out on the other.
    before, after = 1 + loop.loci[:-1], 1 + loop.loci[1:]
    leap = (np.minimum(np.abs(before), np.abs(after)) > 1) & ((before * after.conj()).real < 0)
    round_about = across_poles(loop)[:, None] | leap
    distance[round_about], share[round_about] = np.abs(before[round_about]), 0
    k, locus = np.unravel_index(distance.argmin(), distance.shape)
    return float(distance[k, locus]), float(loop.f[k] + share[k, locus] * np.diff(loop.f)[k])
