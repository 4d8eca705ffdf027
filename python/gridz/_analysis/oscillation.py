"""Locating the unstable poles of a closed loop, which are poles of 1 / det(I + L)."""

import numpy as np

from gridz._analysis.loop import Loop
from gridz._transfer import Complex, Real

_MOST_SAMPLES = 240
_PAIRS = (1, 2, 4, 7, 10, 14)
_ITERATIONS = 6
# The relative error that is granted to exact data.
_FLOOR = 2e-3


def fastest_growing(loop: Loop, count: int) -> float | None:
    """The frequency of the fastest of `count` unstable poles, or None if no fit shows as many."""
    rows = _thinned(loop)
    f, determinant = loop.f[rows], loop.determinant[rows]
    weight = np.abs(determinant) / np.hypot(loop.std[rows] / np.abs(determinant), _FLOOR)
    s = 1j * np.concatenate([f, -f])
    values, weight = 1 / np.concatenate([determinant, determinant.conj()]), np.tile(weight, 2)
    best, frequency = np.inf, None
    for pairs in _PAIRS:
        if 2 * pairs < count or 3 * pairs > len(f):
            continue
        start = np.quantile(f[f > 0], (np.arange(pairs) + 0.5) / pairs)
        poles = np.concatenate([start * (-0.1 + 1j), start * (-0.1 - 1j)])
        poles, residues, misfit = _fit(s, values, weight, poles)
        # A spare pole may land anywhere, but then adds nothing to the fit.
        effect = np.abs(weight[:, None] * residues / (s[:, None] - poles)).max(axis=0)
        unstable = poles[(poles.real > 0) & (effect > 5 * max(misfit, 1))]
        if len(unstable) == count and misfit < best:
            best, pole = misfit, unstable[unstable.real.argmax()]
            frequency = float(abs(pole.imag)) if abs(pole.imag) > 1e-3 * pole.real else 0.0
            if misfit < 0.3:
                break
    return frequency


def _thinned(loop: Loop) -> list[int]:
    """Samples spread evenly over the index, its logarithm and the path of the determinant."""
    count = len(loop.f)
    if count <= _MOST_SAMPLES:
        return list(range(count))
    moves = np.abs(np.log(loop.determinant[1:] / loop.determinant[:-1]))
    clear = np.maximum(moves - (loop.std / np.abs(loop.determinant))[1:], 1e-12)
    parts = (np.ones(count - 1), 1 / np.arange(3, count + 2), 2 * clear)
    path = np.append(0, np.cumsum(np.sum([part / part.sum() for part in parts], axis=0)))
    rows = np.searchsorted(path, np.linspace(0, path[-1], _MOST_SAMPLES))
    return [int(k) for k in np.unique(np.minimum(rows, count - 1))]


def _fit(
    s: Complex, values: Complex, weight: Real, poles: Complex
) -> tuple[Complex, Complex, float]:
    """Vector fitting that leaves unstable poles where they are: poles, residues and rms misfit."""
    for _ in range(_ITERATIONS):
        basis = 1 / (s[:, None] - poles)
        design = np.column_stack([-values[:, None] * basis, basis, np.ones(len(s))])
        shifts = _solve(design, values, weight)[: len(poles)]
        poles = np.linalg.eigvals(np.diag(poles) - shifts).astype(np.complex128)
    design = np.column_stack([1 / (s[:, None] - poles), np.ones(len(s))])
    terms = _solve(design, values, weight)
    misfit = np.sqrt(np.mean(np.abs(weight * (design @ terms - values)) ** 2))
    return poles, terms[:-1], float(misfit)


def _solve(design: Complex, values: Complex, weight: Real) -> Complex:
    weighted = design * weight[:, None]
    adjoint = weighted.conj().T
    # Normal equations: several times faster than an SVD, and far more accurate than _FLOOR.
    gram = adjoint @ weighted
    gram[np.diag_indices_from(gram)] *= 1 + 1e-12
    return np.linalg.solve(gram, adjoint @ (values * weight)).astype(np.complex128)
