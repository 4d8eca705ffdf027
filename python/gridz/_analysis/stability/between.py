"""What a sampled response may do between its samples."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gridz._transfer import Complex, Real

# A complex Gaussian error exceeds this many std once in 8000 times.
COVERAGE = 3.0
# How far a resonance must stand out from the roughness of the intervals around it.
_PROMINENCE = 8.0
_NEIGHBOURS = 8
# Ripple stays below this share of the response. A larger bump is a resonance, whatever its shape.
RIPPLE = 0.1
# A resonance leaves at most this share of its trace unexplained.
_UNEXPLAINED = 0.1
# A bump that is this much smaller at the next sample is one sample's error.
LONE = 0.02


def stencils(count: int) -> NDArray[np.intp]:
    """(count - 1, 4) the samples around each interval."""
    return np.clip(np.arange(count - 1) - 1, 0, count - 4)[:, None] + np.arange(4)


def polynomial(nodes: Real, values: Complex, at: Real) -> Complex:
    """Row by row, the polynomial through (K, n) samples, at (K, m) places."""
    result = np.zeros(at.shape, complex)
    for j in range(nodes.shape[1]):
        others = np.delete(nodes, j, axis=1)[:, None, :]
        basis = ((at[..., None] - others) / (nodes[:, j, None, None] - others)).prod(axis=2)
        result += values[:, j, None] * basis
    return result


def resonances(f: Real, values: Complex, std: Real) -> tuple[Complex, Complex]:
    """For each interval, a narrow resonance residue / (f - pole) in it, or NaN and 0.

    Four samples fix one pole on a straight background. A stable pole has a positive imaginary part.
    """
    rows, width = stencils(len(f)), np.diff(f)
    x = (f[rows] - f[:-1, None]) / width[:, None]
    weights = 1 / (x[:, :, None] - x[:, None, :] + np.eye(4)).prod(axis=2)
    third = (weights * values[rows]).sum(axis=1)
    roughness = np.abs(third) / np.linalg.norm(weights, axis=1)
    around = sliding_window_view(np.pad(roughness, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    floor = np.maximum(_PROMINENCE * np.median(around, axis=1), COVERAGE * std[rows].max(axis=1))
    with np.errstate(all="ignore"):
        pole = (weights * x * values[rows]).sum(axis=1) / third
        residue = -third * (pole[:, None] - x).prod(axis=1)
        found = roughness > np.maximum(floor, 1e-9 * np.abs(values[rows]).max(axis=1))
        found &= (np.abs(pole.real - 0.5) <= 0.55) & (np.abs(pole.imag) < 0.5)
        pole, residue = f[:-1] + pole * width, residue * width
    for k in np.flatnonzero(found):
        found[k] = not _is_ripple(f, values, int(k), pole[k], float(np.median(around[k])))
    return np.where(found, pole, np.nan), np.where(found, residue, 0)


def _is_ripple(f: Real, values: Complex, k: int, pole: complex, roughness: float) -> bool:
    """Any four samples fit a pole. Only a true one has tails that fall as 1 / distance beyond."""
    first = max(0, min(k - 3, len(f) - 8))
    x, known = ((f - f[k]) / (f[k + 1] - f[k]))[first : first + 8], values[first : first + 8]
    place, background = (pole - f[k]) / (f[k + 1] - f[k]), np.vander(x, 4)
    # The second column lets the pole move, now that more samples have a say.
    fraction = 1 / (x - place + 1e-12j)
    design = np.column_stack([fraction, fraction**2 * np.abs(x - place).min(), background])
    terms = np.linalg.lstsq(design, known, rcond=None)[0]
    trace = np.sort(np.abs(design[:, :2] @ terms[:2]))
    unexplained = np.linalg.norm(known - design @ terms)
    # One sample alone shows nothing, so the second largest part of the trace is the measure.
    has_tails = trace[-2] > max(COVERAGE * roughness, LONE * trace[-1]) and (
        unexplained < _UNEXPLAINED * trace[-2] + COVERAGE * roughness
    )
    return bool(not has_tails and trace[-1] < RIPPLE * np.median(np.abs(known)))


def interpolate(f: Real, values: Complex, std: Real, at: Real) -> tuple[Complex, Real]:
    """Values and std at other frequencies within `f`. The std includes the doubt of doing so."""
    k = np.clip(np.searchsorted(f, at, side="right") - 1, 0, len(f) - 2)
    rows, place = stencils(len(f))[k], at[:, None]
    nodes, known = f[rows], values[rows]
    cubic = polynomial(nodes, known, place)[:, 0]
    doubt = np.maximum(
        *(
            np.abs(polynomial(nodes[:, part], known[:, part], place)[:, 0] - cubic)
            for part in (slice(0, 3), slice(1, 4))
        )
    )
    pole, residue = (x[k] for x in resonances(f, values, std))
    narrow = np.isfinite(pole) & (at != f[k]) & (at != f[k + 1])
    # The peak may lie between the new frequencies too, so its height counts throughout.
    damping = np.maximum(np.abs(pole.imag), 1e-9 * np.diff(f)[k])
    doubt[narrow] += (np.abs(residue) / damping)[narrow] / COVERAGE
    return cubic, np.hypot(np.interp(at, f, std), doubt)


def nearest_on_chords(points: Complex) -> tuple[Real, Real]:
    """The distance from 0 of each chord along the first axis, and the share of the way to it."""
    start, step = points[:-1], np.diff(points, axis=0)
    length = np.maximum(np.abs(step) ** 2, np.finfo(float).tiny)
    share = np.clip(-(start * step.conj()).real, 0, length) / length
    return np.abs(start + share * step), share
