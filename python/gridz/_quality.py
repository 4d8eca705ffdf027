"""One number for how well a response is known."""

import numpy as np

from gridz._median import median
from gridz._response import FrequencyResponse


def typical_uncertainty(response: FrequencyResponse) -> float | None:
    """The median of the size of std over that of Z, where valid. None if nothing is."""
    if not response.valid.any():
        return None
    std, z = (np.linalg.norm(x[response.valid], axis=(1, 2)) for x in (response.std, response.z))
    return median(std / z)


def frame_in_words(response: FrequencyResponse, f0: float | None) -> str:
    if response.frame == "dq":
        return "not given" if f0 is None else f"{f0:.4f} Hz"
    return "stationary (alpha-beta)" + ("" if f0 is None else f", with the grid at {f0:.4f} Hz")
