"""The median without np.median, whose first call imports all of numpy.ma."""

import numpy as np
from numpy.typing import NDArray


def median(values: NDArray[np.float64]) -> float:
    ordered = np.sort(values)  # NaN comes last.
    middle = ordered[(len(ordered) - 1) // 2 : len(ordered) // 2 + 1]
    return float(ordered[-1] if np.isnan(ordered[-1]) else middle.mean())
