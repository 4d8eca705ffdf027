"""Counting the closed loop's unstable poles from the phase of det(I + L)."""

import numpy as np
from numpy.typing import NDArray

from gridz._analysis import band_ends, between
from gridz._analysis.loop import Loop, UnsettledError, notch, steepness
from gridz._transfer import Complex, Real

# A step must pass 0 on the same side with this many times its bend, either way.
_BEND = 2.0
_SHARES = np.linspace(0, 1, 17)


def unstable_poles(loop: Loop, poles: Real) -> int:
    """By the argument principle. Raises UnsettledError where the count is in doubt."""
    f = loop.f
    if loop.holes:
        raise UnsettledError(loop.holes[0])
    factor = np.ones(len(f), complex)
    for pole in poles:
        if pole and not (f[1] < pole < f[-1] / 2):
            raise UnsettledError(
                f"The band from {f[0]:g} to {f[-1]:g} Hz does not reach well beyond the pole at "
                f"{pole:g} Hz on both sides."
            )
        # With its poles cancelled, the contour needs no detours.
        factor *= notch(f, pole, float(np.sqrt(f[0] * f[-1]))) ** _order(loop, pole)
    values, std = loop.determinant * factor, loop.std * np.abs(factor)

    _check_clearance(f, values, std)
    steps = np.angle(values[1:] / values[:-1])
    _check_resolution(f, values, std, steps)
    start = band_ends.phase_at_zero(f, values, std)
    end = np.angle(values[0]) + steps.sum() - np.angle(factor[-1]) + band_ends.turn_above(loop)
    count = round(float(start - end) / np.pi)
    if count < 0:
        raise UnsettledError(
            "The loci encircle -1 anticlockwise, which they cannot if each side is stable alone. "
            "Check that, the sign of the currents, and that the band holds all the dynamics."
        )
    return count


def _order(loop: Loop, pole: float) -> int:
    """How often the determinant holds a named pole: once for each locus that has it."""
    growth = steepness(loop.f, np.abs(loop.determinant), pole)
    if growth < 0.25:
        if not pole:
            return 0
        k = int(np.searchsorted(loop.f, pole)) - 1
        found, _ = between.resonances(loop.f, loop.determinant, loop.std)
        if np.isnan(found[k]) and not loop.std[k]:  # Noise could hide a weak pole.
            return 0
    return max(1, round(growth))


def _check_clearance(f: Real, values: Complex, std: Real) -> None:
    distance, share = between.nearest_on_chords(values)
    rounding = 1e-12 * np.maximum(np.abs(values[:-1]), np.abs(values[1:]))
    radius = between.COVERAGE * np.maximum(std[:-1], std[1:]) + rounding
    if (distance <= radius).any():
        k = int(np.argmin(distance / np.maximum(radius, np.finfo(float).tiny)))
        raise UnsettledError(
            f"Near {f[k] + share[k] * (f[k + 1] - f[k]):.4g} Hz, a locus passes -1 within the "
            "uncertainty of the data, so it may lie on either side."
        )


def _check_resolution(f: Real, values: Complex, std: Real, steps: Real) -> None:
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

    poles, residues = between.resonances(f, values, std)
    for k in np.flatnonzero(np.isfinite(poles)):
        place, residue = (poles[k] - f[k]) / width[k], residues[k] / width[k]
        # Its damping is barely known, so try none as well.
        for pole in place.real + 1j * np.array([1e-9, abs(place.imag) + 1e-9]):
            left, right = values[k : k + 2] - residue / (np.arange(2) - pole)
            zeros = np.roots([right - left, left - (right - left) * pole, residue - left * pole])
            turn = np.angle(1 - 1 / zeros).sum() - np.angle(1 - 1 / pole)
            doubtful[k] |= abs(turn - steps[k]) > np.pi
    if doubtful.any():
        k = np.flatnonzero(doubtful)[np.argmax(np.abs(steps[doubtful]))]
        raise UnsettledError(
            f"Between {f[k]:g} and {f[k + 1]:g} Hz, the frequencies lie too far apart to tell on "
            "which side of -1 a locus passes. Measure more finely there, or name the pole if one "
            "lies on the axis."
        )


def _turn(curves: Complex) -> Real:
    turn: Real = np.angle(curves[:, 1:] * curves[:, :-1].conj()).sum(axis=1)
    return turn


def _differs(a: Real, b: Real) -> NDArray[np.bool_]:
    return np.abs(a - b) > np.pi
