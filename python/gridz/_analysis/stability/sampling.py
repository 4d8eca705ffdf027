"""The parts of a system on common frequencies."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from gridz._analysis.stability import between
from gridz._analysis.stability.system import Part, System
from gridz._transfer import Complex, Real

FEWEST = 8
# The widest step that is bridged: in Hz, or as a share of its upper frequency if that is more.
_STEP = (10.0, 0.35)
# The same where values are missing, since a resonance is a common cause of that.
_GAP = (5.0, 0.1)
_DEEPEST = 1e-100  # Its square, in a variance, is still a number.


class UnsettledError(Exception):
    """The data cannot settle the matter. The message says why."""


@dataclass(frozen=True)
class Sampled:
    """The sums of the network's parts and of the devices. An unknown std is 0."""

    f: Real  # (K,)
    network: Complex  # (K, n, n)
    network_std: Real
    devices: Complex
    devices_std: Real
    holes: tuple[str, ...]  # stretches too wide to bridge, as sentences
    has_std: bool  # else the std above is only the doubt of interpolation


@dataclass(frozen=True)
class _Usable:
    part: Part
    f: Real
    values: Complex
    std: Real
    unbridged: NDArray[np.bool_]  # for each interval


def sample(system: System) -> Sampled:
    parts = [_usable(part, system.poles) for part in (*system.network, *system.devices)]
    f = reduce(_common_frequencies, (part.f for part in parts))
    if len(f) < FEWEST:
        bands = " and ".join(f"the {p.part.name} from {p.f[0]:g} to {p.f[-1]:g} Hz" for p in parts)
        raise UnsettledError(f"The bands share fewer than {FEWEST} valid frequencies: {bands}.")
    size = 1 + max(int(p.part.rows.max()) for p in parts)
    sums, errors = np.zeros((2, len(f), size, size), complex), np.zeros((2, len(f), size, size))
    for n, usable in enumerate(parts):
        values, std = _resample(usable, f, system.poles)
        side, rows = int(n >= len(system.network)), usable.part.rows
        sums[side][:, rows[:, None], rows] += values
        # Plain sums, since one measurement may stand for several identical devices.
        errors[side][:, rows[:, None], rows] += std
    holes = tuple(
        f"The {p.part.name} has no valid value between {low:g} and {high:g} Hz, "
        "which is wide enough to hide a resonance."
        for p in parts
        for low, high in zip(p.f[:-1][p.unbridged], p.f[1:][p.unbridged], strict=True)
        if high > f[0] and low < f[-1]
    )
    has_std = any(p.std.any() for p in parts)
    return Sampled(f, sums[0], errors[0], sums[1], errors[1], holes, has_std)


def notch(f: Real, pole: float, corner: float) -> Complex:
    """A stable factor that is 0 at the pole and tends to 1. `corner` serves a pole at 0 Hz."""
    s = 1j * f
    factor: Complex = (s**2 + pole**2) / (s + pole) ** 2 if pole else s / (s + corner)
    return factor


def check_notches(f: Real, product: Complex) -> None:
    """Raises UnsettledError before a product of notches underflows."""
    if (size := np.abs(product)).min() < _DEEPEST:
        raise UnsettledError(
            f"Too many of the named poles lie near {f[size.argmin()]:g} Hz for the data to show "
            "the loop between them. Name only the poles that lie on the axis."
        )


def steepness(f: Real, size: Real, pole: float) -> float:
    """The power of 1 / distance by which `size` grows towards a pole."""
    near = np.argsort(np.abs(f - pole))[: 4 if pole else 2]
    logarithm = np.log(np.maximum(size[near], np.finfo(float).tiny))
    return -float(np.polyfit(np.log(np.abs(f[near] - pole)), logarithm, 1)[0])


def _usable(part: Part, poles: Real) -> _Usable:
    f, values, std = part.f, part.values, np.where(np.isnan(part.std), 0, part.std)
    usable = part.valid & np.isfinite(values).all(axis=(1, 2)) & np.isfinite(std).all((1, 2))
    usable &= ~np.isclose(np.abs(f)[:, None], poles, rtol=1e-9, atol=0).any(axis=1)
    # Z(-f) is the conjugate of Z(f). Where both are given, the positive one is used.
    rows = np.flatnonzero(usable)[::-1]
    kept, first = np.unique(np.abs(f[rows]), return_index=True)
    rows = rows[first]
    if len(rows) < FEWEST:
        raise UnsettledError(
            f"The {part.name} has {len(rows)} usable frequencies, and at least {FEWEST} are needed."
        )
    values = np.where(f[rows, None, None] < 0, values[rows].conj(), values[rows])
    step, gap = (np.diff(kept) > np.maximum(hz, share * kept[1:]) for hz, share in (_STEP, _GAP))
    # One lost sample is no worse than a coarser grid.
    lost = np.diff(np.searchsorted(np.unique(np.abs(f)), kept)) > 2
    return _Usable(part, kept, values, std[rows], step | (gap & lost))


def _common_frequencies(a: Real, b: Real) -> Real:
    """Within both bands, the frequencies of whichever side is finer there."""
    if len(a) < 2:
        return a
    low, high = max(a[0], b[0]), min(a[-1], b[-1])
    both = np.union1d(a, b)
    f: Real = np.asarray(both[(low <= both) & (both <= high)], np.float64)
    if len(f) < 2:
        return f
    step_a, step_b = (np.interp(f, x, np.gradient(x)) for x in (a, b))
    chosen = np.where(step_a <= step_b * (1 + 1e-6), np.isin(f, a), np.isin(f, b))
    chosen[[0, -1]] = True
    f, step = f[chosen], np.minimum(step_a, step_b)[chosen]
    # Near twins, where one side takes over, would magnify errors in the curvature.
    return np.asarray(f[np.diff(f, prepend=-np.inf) > 0.05 * step], np.float64)


def _resample(side: _Usable, f: Real, poles: Real) -> tuple[Complex, Real]:
    if np.isin(f, side.f).all():
        rows = np.searchsorted(side.f, f)
        return side.values[rows], side.std[rows]
    # A pole is taken out for the interpolation, and put back.
    before, after = np.ones(len(side.f), complex), np.ones(len(f), complex)
    size = np.linalg.norm(side.values, axis=(1, 2))
    for pole in poles:
        if steepness(side.f, size, pole) > 0.25:
            before *= notch(side.f, pole, f[-1])
            after *= notch(f, pole, f[-1])
            check_notches(f, after)
    columns = (x.reshape(len(side.f), -1).T for x in (side.values, side.std))
    entries = [
        between.interpolate(side.f, values * before, std * np.abs(before), f)
        for values, std in zip(*columns, strict=True)
    ]
    values = np.column_stack([entry[0] / after for entry in entries])
    std = np.column_stack([entry[1] / np.abs(after) for entry in entries])
    shape = (len(f), *side.values.shape[1:])
    return values.reshape(shape), std.reshape(shape)
