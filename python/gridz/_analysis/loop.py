"""The loop Z_grid Y_device on common frequencies, with its uncertainty."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridz._analysis import between
from gridz._response import FrequencyResponse
from gridz._transfer import Complex, Real

FEWEST = 8
# The widest step that is bridged: in Hz, or as a share of its upper frequency if that is more.
_STEP = (10.0, 0.35)
# The same where values are missing, since a resonance is a common cause of that.
_GAP = (5.0, 0.1)


class UnsettledError(Exception):
    """The data cannot settle the matter. The message says why."""


@dataclass(frozen=True)
class Loop:
    f: Real  # (K,)
    loci: Complex  # (K, 2) eigenvalues of L, each column continuous
    determinant: Complex  # (K,) of I + L
    std: Real  # (K,) of the determinant
    holes: tuple[str, ...]  # stretches too wide to bridge, as sentences


@dataclass(frozen=True)
class _Side:
    name: str
    f: Real
    values: Complex
    std: Real
    unbridged: NDArray[np.bool_]  # for each interval


def form_loop(grid: FrequencyResponse, device: FrequencyResponse, poles: Real) -> Loop:
    sides = _side("grid", grid, grid.z, poles), _side("device", device, device.y, poles)
    f = _common_frequencies(sides[0].f, sides[1].f)
    if len(f) < FEWEST:
        bands = " and ".join(f"the {s.name} from {s.f[0]:g} to {s.f[-1]:g} Hz" for s in sides)
        raise UnsettledError(f"The bands share fewer than {FEWEST} valid frequencies: {bands}.")
    (z, z_std), (y, y_std) = (_resample(side, f, poles) for side in sides)
    gain = z @ y
    difference = np.eye(2) + gain
    adjugate = np.trace(difference, axis1=1, axis2=2)[:, None, None] * np.eye(2) - difference
    variance = (np.abs(y @ adjugate).transpose(0, 2, 1) * z_std) ** 2
    variance += (np.abs(adjugate @ z).transpose(0, 2, 1) * y_std) ** 2
    # The first order vanishes where both loci meet at -1.
    gain_variance = z_std**2 @ np.abs(y) ** 2 + np.abs(z) ** 2 @ y_std**2
    second = np.sqrt(gain_variance[:, 0] * gain_variance[:, 1, ::-1]).sum(axis=1)
    std = np.sqrt(variance.sum(axis=(1, 2))) + second
    holes = tuple(
        f"The {side.name} has no valid value between {low:g} and {high:g} Hz, "
        "which is wide enough to hide a resonance."
        for side in sides
        for low, high in zip(side.f[:-1][side.unbridged], side.f[1:][side.unbridged], strict=True)
        if high > f[0] and low < f[-1]
    )
    return Loop(f, _loci(gain), np.linalg.det(difference), std, holes)


def notch(f: Real, pole: float, corner: float) -> Complex:
    """A stable factor that is 0 at the pole and tends to 1. `corner` serves a pole at 0 Hz."""
    s = 1j * f
    factor: Complex = (s**2 + pole**2) / (s + pole) ** 2 if pole else s / (s + corner)
    return factor


def steepness(f: Real, size: Real, pole: float) -> float:
    """The power of 1 / distance by which `size` grows towards a pole."""
    near = np.argsort(np.abs(f - pole))[: 4 if pole else 2]
    logarithm = np.log(np.maximum(size[near], np.finfo(float).tiny))
    return -float(np.polyfit(np.log(np.abs(f[near] - pole)), logarithm, 1)[0])


def _side(name: str, response: FrequencyResponse, values: Complex, poles: Real) -> _Side:
    f, std = response.f, np.where(np.isnan(response.std), 0, response.std)
    usable = response.valid & np.isfinite(values).all(axis=(1, 2)) & np.isfinite(std).all((1, 2))
    usable &= ~np.isclose(np.abs(f)[:, None], poles, rtol=1e-9, atol=0).any(axis=1)
    # Z(-f) is the conjugate of Z(f). Where both are given, the positive one is used.
    rows = np.flatnonzero(usable)[::-1]
    kept, first = np.unique(np.abs(f[rows]), return_index=True)
    rows = rows[first]
    if len(rows) < FEWEST:
        raise UnsettledError(
            f"The {name} has {len(rows)} usable frequencies, and at least {FEWEST} are needed."
        )
    values = np.where(f[rows, None, None] < 0, values[rows].conj(), values[rows])
    std = std[rows]
    if name == "device":  # dY = -Y dZ Y
        std = np.sqrt(np.abs(values) ** 2 @ std**2 @ np.abs(values) ** 2)

    step, gap = (np.diff(kept) > np.maximum(hz, share * kept[1:]) for hz, share in (_STEP, _GAP))
    # One lost sample is no worse than a coarser grid.
    lost = np.diff(np.searchsorted(np.unique(np.abs(f)), kept)) > 2
    return _Side(name, kept, values, std, step | (gap & lost))


def _common_frequencies(a: Real, b: Real) -> Real:
    """Within both bands, the frequencies of whichever side is finer there."""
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


def _resample(side: _Side, f: Real, poles: Real) -> tuple[Complex, Real]:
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
    entries = [
        between.interpolate(side.f, values * before, std * np.abs(before), f)
        for values, std in zip(side.values.reshape(-1, 4).T, side.std.reshape(-1, 4).T, strict=True)
    ]
    values = np.column_stack([entry[0] / after for entry in entries])
    std = np.column_stack([entry[1] / np.abs(after) for entry in entries])
    return values.reshape(-1, 2, 2), std.reshape(-1, 2, 2)


def _loci(gain: Complex) -> Complex:
    """The eigenvalues, paired from step to step by their distance on the Riemann sphere."""
    values = np.linalg.eigvals(gain).astype(np.complex128)
    scale = np.hypot(1, np.abs(values))
    straight, crossed = (
        (np.abs(values[1:, order] - values[:-1]) / scale[1:, order] / scale[:-1]).sum(axis=1)
        for order in ([0, 1], [1, 0])
    )
    swapped = np.cumsum(np.concatenate([[False], crossed < straight])) % 2 == 1
    return np.where(swapped[:, None], values[:, ::-1], values)
