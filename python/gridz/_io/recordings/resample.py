"""Variable-step samples onto a uniform grid, low-pass filtered as a continuous signal.

The samples are joined by local cubics. That curve is integrated against B-splines on a finer
grid, so that a pulse counts by its area however short it is, and then filtered and decimated.
"""

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float64]

MARGIN = 32  # Output samples by which the filter reaches to each side. They are lost at the ends.
_OVERSAMPLING = 4
_CUTOFF = 0.45  # Of the output rate: flat to 0.4, and 90 dB down from 0.5
_KAISER_BETA = 9.5
_NODES, _WEIGHTS = np.sqrt(0.6) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 9  # Gauss-Legendre
_BLOCK = 2**15
# Solvers mark a jump with a far shorter step, and a kink shows as a far larger curvature.
_SHORTEST_NEIGHBOUR = 0.02
_KINK = 30.0


def resample(t: Real, signals: Real, fs: float) -> Real:
    """(N, C) at times that never fall, to (M, C) at t[0] + (MARGIN + 1 + m) / fs."""
    position = (t - t[0]) * (_OVERSAMPLING * fs)
    fine = np.zeros((signals.shape[1], int(position[-1]) + 4))
    for first in range(0, len(t) - 1, _BLOCK):
        _spread(position, signals, first, min(first + _BLOCK, len(t) - 1), fine)
    # Entry k of `fine` lies at position k - 1, and those near the ends lack part of their spline.
    inner = fine[:, 1 + _OVERSAMPLING : -_OVERSAMPLING - 1]
    taps = _low_pass()
    return np.column_stack([np.convolve(row, taps, "valid")[::_OVERSAMPLING] for row in inner])


def _spread(position: Real, signals: Real, first: int, last: int, fine: Real) -> None:
    """Adds the integrals over the steps from sample `first` to sample `last`."""
    low = max(first - 1, 0)
    p, x = position[low : last + 2], signals[low : last + 2]
    begin, end = position[first], position[last]
    edges = np.union1d(position[first : last + 1], np.arange(np.ceil(begin), end))
    if len(edges) < 2:
        return
    step = np.searchsorted(p, edges[:-1], side="right") - 1
    cell = edges[:-1].astype(np.intp)
    half = np.diff(edges) / 2
    nodes = edges[:-1] + half * (1 + _NODES[:, None])
    u = nodes - cell
    splines = np.stack([(1 - u) ** 3, 4 - 3 * u * u * (2 - u), 1 + 3 * u * (1 + u - u * u), u**3])
    splines *= half * _WEIGHTS[:, None] / 6
    after, before = nodes - p[step], nodes - p[step + 1]
    targets = (cell - cell[0] + np.arange(4)[:, None]).ravel()
    for row, signal in zip(fine, x.T, strict=True):
        slope, square, cube = (c[step] for c in _cubics(p, signal))
        curve = signal[step] + after * (slope + before * (square + after * cube))
        sums = np.bincount(targets, np.einsum("knj,nj->kj", splines, curve).ravel())
        row[cell[0] : cell[0] + len(sums)] += sums


def _cubics(p: Real, x: Real) -> tuple[Real, Real, Real]:
    """Newton's coefficients for each step. A neighbour across a jump or a kink is not used."""
    h = np.pad(np.diff(p), 1)
    slope = _ratio(np.pad(np.diff(x), 1), h)
    curvature = _ratio(np.diff(slope), h[:-1] + h[1:])
    left, right, own = curvature[:-1], curvature[1:], h[1:-1]
    has_left, has_right = h[:-2] > _SHORTEST_NEIGHBOUR * own, h[2:] > _SHORTEST_NEIGHBOUR * own
    use_left = has_left & ~(has_right & (np.abs(left) > _KINK * np.abs(right)))
    use_right = has_right & ~(has_left & (np.abs(right) > _KINK * np.abs(left)))
    cube = _ratio(right - left, h[:-2] + own + h[2:]) * (use_left & use_right)
    return slope[1:-1], np.where(use_left, left + cube * h[:-2], right * use_right), cube


def _ratio(numerator: Real, denominator: Real) -> Real:
    result = np.zeros_like(numerator)
    np.divide(numerator, denominator, out=result, where=denominator > 0)
    return result


def _low_pass() -> Real:
    """A windowed ideal filter that also undoes the droop of the B-splines."""
    f = np.fft.rfftfreq(2**14)
    response = (f < _CUTOFF / _OVERSAMPLING) / np.sinc(f) ** 4
    reach = MARGIN * _OVERSAMPLING
    taps = np.fft.irfft(response)[np.arange(-reach, reach + 1)]
    taps *= np.kaiser(len(taps), _KAISER_BETA)
    return np.asarray(taps / taps.sum())
