"""Counting the closed loop's unstable poles from the phase of det(I + L)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridz._analysis.peaks import scatter
from gridz._analysis.stability import band_ends, between
from gridz._analysis.stability.loop import Loop
from gridz._analysis.stability.sampling import UnsettledError, check_notches, notch, steepness
from gridz._transfer import Complex, Real, invert

Flags = NDArray[np.bool_]

# A step must pass 0 on the same side with this many times its bend, either way.
_BEND = 2.0
_SHARES = np.linspace(0, 1, 17)
# A matrix that changes by less than this share in every direction cannot have turned singular.
_GENTLE = 0.5
# In steps. A pole of the network that is nearer to the axis than this may lie on either side.
_LEAST_DAMPING = 0.01


@dataclass(frozen=True)
class _Path:
    """A determinant over the intervals between its samples."""

    turns: Real
    clearance: Real  # from 0, over the uncertainty; above 1 where the side is certain
    nearest: Real  # Hz at which it comes nearest to 0
    unresolved: Flags

    @property
    def sure(self) -> Flags:
        return (self.clearance > 1) & ~self.unresolved


class Winding(NamedTuple):
    turn: float  # the phase that the determinant gains over the band
    unnamed: NDArray[np.intp]  # the intervals with a pole on the axis that the caller did not name


def wind(loop: Loop) -> Winding:
    """Raises UnsettledError where a step is in doubt."""
    f = loop.f
    if loop.sampled.holes:
        raise UnsettledError(loop.sampled.holes[0])
    # With its poles cancelled, the contour needs no detours.
    factor, detours = np.ones(len(f), complex), np.zeros(len(f) - 1)
    for pole in loop.poles[loop.poles < f[-1]]:
        one, order = notch(f, pole, float(np.sqrt(f[0] * f[-1]))), _order(loop, pole)
        factor *= one**order
        check_notches(f, factor)
        detours += order * _to_the_right(np.angle(one[1:] / one[:-1]))
    path = _follow(f, loop.difference, factor, loop.relative_std, across_poles(loop))
    turns, sure, unnamed = path.turns - detours, path.sure, np.zeros(len(f) - 1, bool)

    # det(I + L) is det(Y + Y_devices) / det(Y). A nearly lossless pole of the network is a zero
    # of det(Y) alone, and there it is known to be passed on the right.
    if (~sure | across_poles(loop)).any() and np.isfinite(loop.y).all():
        total = loop.y + loop.sampled.devices
        total = total / np.abs(total).mean()
        closed = _follow(f, total, np.ones(len(f), complex), loop.total_relative_std, False)
        network, damping = _network_turns(loop)
        better = closed.sure & (damping > -_LEAST_DAMPING) & (~sure | across_poles(loop))
        unnamed = better & (damping < _LEAST_DAMPING) & ~across_poles(loop)
        turns, sure = np.where(better, closed.turns - network, turns), sure | better

    if (unclear := np.flatnonzero(~sure & (path.clearance <= 1))).size:
        k = unclear[path.clearance[unclear].argmin()]
        raise UnsettledError(
            f"Near {path.nearest[k]:.4g} Hz, a locus passes -1 within the uncertainty of the data, "
            "so it may lie on either side."
        )
    if not sure.all():
        k = np.flatnonzero(~sure)[np.abs(path.turns[~sure]).argmax()]
        raise UnsettledError(
            f"Between {f[k]:g} and {f[k + 1]:g} Hz, the frequencies lie too far apart to tell on "
            "which side of -1 a locus passes. Measure more finely there, or name the pole if one "
            "lies on the axis."
        )
    return Winding(float(turns.sum()), np.flatnonzero(unnamed))


def unstable_poles(loop: Loop, winding: Winding) -> tuple[int, int]:
    """By the argument principle: all, and those that the loci's growth above the band accounts for.

    Raises UnsettledError where the contour cannot be closed.
    """
    f = loop.f
    for k in winding.unnamed:
        raise UnsettledError(
            f"Between {f[k]:g} and {f[k + 1]:g} Hz, the network has a pole on the axis, so it is "
            "not strictly stable alone. Name the pole if it is meant to be there."
        )
    for pole in loop.poles:
        if pole and not (f[1] < pole < f[-1] / 2):
            raise UnsettledError(
                f"The band from {f[0]:g} to {f[-1]:g} Hz does not reach well beyond the pole at "
                f"{pole:g} Hz on both sides."
            )
    # A scan states no std, but its ripple must not be read as a trend.
    size = np.abs(loop.determinant)
    ripple = np.minimum(scatter(f, loop.determinant), between.RIPPLE * size)
    std = np.hypot(loop.relative_std * size, 0 if loop.sampled.has_std else ripple)
    factor, detour = np.ones(len(f), complex), 0.0
    for pole in loop.poles:
        one, order = notch(f, pole, float(np.sqrt(f[0] * f[-1]))), _order(loop, pole)
        factor, detour = factor * one**order, detour + order * float(np.angle(one[0]))
    values = loop.determinant * factor
    start = band_ends.phase_at_zero(f, values, std * np.abs(factor))
    above, shrinking = band_ends.turn_above(loop, std), -np.angle(1 + loop.loci[-1]).sum()
    end = np.angle(values[0]) - detour + winding.turn + above
    return round(float(start - end) / np.pi), round(float(shrinking - above) / np.pi)


def crossings(loop: Loop, turn: float) -> int:
    """How often the loci cross the real axis left of -1 within the band, net and clockwise."""
    first, last = np.angle(1 + loop.loci[[0, -1]]).sum(axis=1)
    return round(float(last - first - turn) / (2 * np.pi))


def across_poles(loop: Loop) -> Flags:
    """(K - 1,) the intervals that hold a named pole."""
    return np.diff(np.searchsorted(loop.poles, loop.f)) > 0


def _order(loop: Loop, pole: float) -> int:
    """How often the determinant holds a named pole: once for each locus that has it."""
    size = np.abs(loop.determinant)
    growth = steepness(loop.f, size, pole)
    if growth < 0.25:
        k = int(np.searchsorted(loop.f, pole)) - 1
        if k < 0:
            return 0
        found, _ = between.resonances(loop.f, loop.determinant, loop.relative_std * size)
        if np.isnan(found[k]) and not loop.relative_std[k]:  # Noise could hide a weak pole.
            return 0
    return max(1, round(growth))


def _ratios(matrices: Complex) -> Complex:
    """(K - 1, n) factors by which the determinant changes, each along a straight line from 1."""
    ratio = np.nan_to_num(invert(matrices[:-1]) @ matrices[1:])
    size = ratio.shape[1]
    # Where all factors are sure to be near 1, only their product matters, and that is far quicker.
    near = np.linalg.norm(ratio - np.eye(size), axis=(1, 2)) < _GENTLE / 2
    ratios = np.empty(ratio.shape[:2], complex)
    ratios[near] = np.linalg.det(ratio[near])[:, None] ** (1 / size)
    ratios[~near] = np.linalg.eigvals(ratio[~near])
    return ratios


def _to_the_right(turns: Real) -> Real:
    """A zero on the axis that is passed on the right adds half a turn, and never takes one."""
    return np.where(turns < -np.pi / 2, turns + 2 * np.pi, turns)


def _network_turns(loop: Loop) -> tuple[Real, Real]:
    """The turns of det(Y), and the least damping, in steps, of its zeros within each interval."""
    ratios = _ratios(loop.y)
    turns = np.angle(ratios)
    with np.errstate(all="ignore"):
        damping = np.where(np.abs(turns) > np.pi / 2, (1 / (1 - ratios)).imag, np.inf)
    return _to_the_right(turns).sum(axis=1), damping.min(axis=1)


def _follow(
    f: Real, matrices: Complex, factor: Complex, relative_std: Real, detoured: Flags | bool
) -> _Path:
    """The path of `factor` times the determinant of `matrices`."""
    values = np.linalg.det(matrices) * factor
    size = np.abs(values)
    std, chords = relative_std * size, np.angle(values[1:] * values[:-1].conj())
    distance, share = between.nearest_on_chords(values)
    radius = between.COVERAGE * np.maximum(std[:-1], std[1:])
    rounding = 1e-12 * np.maximum(size[:-1], size[1:]) + np.finfo(float).tiny
    clearance = distance / (radius + rounding)

    # Many loci together can turn the determinant far, though none of them moves much.
    ratios = _ratios(matrices)
    summed = np.angle(ratios).sum(axis=1) + np.angle(factor[1:] / factor[:-1])
    plain = ~np.asarray(detoured)
    gentle = plain & (np.abs(ratios - 1).max(axis=1) < _GENTLE)
    straight = gentle.copy()
    for k in np.flatnonzero(plain & ~gentle & (ratios.real > 0).all(axis=1)):
        straight[k] = _is_straight(f, matrices, int(k))
    certain = between.COVERAGE * np.maximum(relative_std[:-1], relative_std[1:]) < _GENTLE
    unresolved = ~straight & (
        _may_bend_round(f, values, chords) | (plain & _differs(summed, chords))
    )
    return _Path(
        np.where(straight, summed, chords),
        np.where(straight & certain, np.inf, clearance),
        f[:-1] + share * np.diff(f),
        unresolved | _may_hide_a_loop(f, values, std, chords),
    )


def _is_straight(f: Real, matrices: Complex, k: int) -> bool:
    """Whether the bend on either side moves the middle of interval `k` only gently."""
    middle = invert((matrices[k : k + 1] + matrices[k + 1 : k + 2]) / 2)
    rows = slice(max(k - 1, 0), k + 3)
    x = f[rows, None, None]
    second = np.diff(np.diff(matrices[rows], axis=0) / np.diff(x, axis=0), axis=0) / (
        x[2:] - x[:-2]
    )
    sags = _BEND * second * (f[k + 1] - f[k]) ** 2 / 4
    return bool(np.abs(np.linalg.eigvals(middle @ sags)).max() < _GENTLE)


def _may_bend_round(f: Real, values: Complex, steps: Real) -> Flags:
    """Every plausible curve between two samples must turn as their chord does."""
    width, chord = np.diff(f), np.diff(values)
    slopes = chord / width
    second = np.diff(slopes) / (f[2:] - f[:-2])
    # At 0 Hz the curve goes on as its mirror image.
    first = slopes[0].real / width[0] if f[0] == 0 else second[0]
    bends = np.stack([np.append(first, second), np.append(second, second[-1])]) * width**2
    line = values[:-1, None] + chord[:, None] * _SHARES
    doubtful = (np.abs(steps) > np.pi / 2) & (np.abs(bends).max(axis=0) > 0.5 * np.abs(chord))
    for bend in (*(_BEND * bends), *(-_BEND * bends)):
        doubtful |= _differs(_turn(line + bend[:, None] * _SHARES * (_SHARES - 1)), steps)
    return np.asarray(doubtful)


def _may_hide_a_loop(f: Real, values: Complex, std: Real, steps: Real) -> Flags:
    """So must a narrow resonance that fits the samples."""
    width, doubtful = np.diff(f), np.zeros(len(steps), bool)
    poles, residues = between.resonances(f, values, std)
    for k in np.flatnonzero(np.isfinite(poles)):
        place, residue = (poles[k] - f[k]) / width[k], residues[k] / width[k]
        # Its damping is barely known, so try none as well.
        for pole in place.real + 1j * np.array([1e-9, abs(place.imag) + 1e-9]):
            left, right = values[k : k + 2] - residue / (np.arange(2) - pole)
            zeros = np.roots([right - left, left - (right - left) * pole, residue - left * pole])
            turn = np.angle(1 - 1 / zeros).sum() - np.angle(1 - 1 / pole)
            doubtful[k] |= abs(turn - steps[k]) > np.pi
    return doubtful


def _turn(curves: Complex) -> Real:
    turn: Real = np.angle(curves[:, 1:] * curves[:, :-1].conj()).sum(axis=1)
    return turn


def _differs(a: Real, b: Real) -> Flags:
    return np.abs(a - b) > np.pi
