"""Peaks of a curve that its noise does not explain."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gridz._transfer import Complex, Real

_NEIGHBOURS = 10  # on each side, for the median of the scatter


class Peak(NamedTuple):
    """Indices: the top, and the lowest point on each side before the next peak."""

    left: int
    top: int
    right: int


def clear_peaks(size: Real, margin: Real) -> list[Peak]:
    """The maxima that stay above some point on each side when every value moves by its margin."""
    low, high = size - margin, size + margin
    tops = np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])) + 1
    starts = _reach(size, ties=False)
    stops = len(size) - np.array(_reach(size[::-1], ties=True)[::-1])
    clear = [
        top
        for top in tops.tolist()
        if low[top] > max(high[starts[top] : top].min(), high[top + 1 : stops[top]].min())
    ]
    valleys = [a + int(size[a : b + 1].argmin()) for a, b in pairwise([0, *clear, len(size) - 1])]
    return [Peak(*indices) for indices in zip(valleys, clear, valleys[1:], strict=False)]


def scatter(f: Real, values: Complex) -> Real:
    """The rms of independent noise, from how far five points in a row are from a cubic."""
    x = sliding_window_view(f, 5)
    gaps = (x[:, :, None] - x[:, None, :]) / np.ptp(x, axis=1)[:, None, None]
    weights = 1 / (gaps + np.eye(5)).prod(axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    misses = np.abs((weights * sliding_window_view(values, 5)).sum(axis=1))
    padded = np.pad(misses, _NEIGHBOURS + 2, mode="reflect")
    median: Real = np.median(sliding_window_view(padded, 2 * _NEIGHBOURS + 1), axis=1)
    return median / float(np.sqrt(np.log(2)))  # the median of a Rayleigh variable


def _reach(size: Real, *, ties: bool) -> list[int]:
    """Where the run of lower points before each point starts. `ties` includes equal ones."""
    values, starts = size.tolist(), list(range(len(size)))
    for k, value in enumerate(values):
        while (j := starts[k] - 1) >= 0 and (values[j] < value or (ties and values[j] == value)):
            starts[k] = starts[j]
    return starts
