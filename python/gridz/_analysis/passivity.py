"""Where a network can feed an oscillation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridz._analysis.usable import check_usable
from gridz._errors import InputError
from gridz._ports.multiport import Multiport, balance
from gridz._response import FrequencyResponse, read_only
from gridz._transfer import Complex, Real

# In std. It must hold at the worst of thousands of frequencies, and a run of negative values is no
# further evidence, since neighbours share their errors.
_CLEAR = 4.0
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Passivity:
    """The result of `passivity`.

    Attributes:
        f: (K,) the frequencies of the response, in Hz.
        index: (K,) smallest eigenvalue of (Z + Z^H) / 2, in the unit of Z. NaN where not valid. For
            a `Multiport`, that of Y instead.
        std: (K,) bound on the rms error of `index`, or NaN.
        bands: (low, high) in Hz of each run of negative values that noise does not explain.
    """

    f: Real
    index: Real
    std: Real
    bands: tuple[tuple[float, float], ...]


def passivity(response: FrequencyResponse | Multiport) -> Passivity:
    """The passivity index, and the bands in which the response is clearly not passive.

    A network can feed an oscillation only where its index is negative. That of an RL branch is R.

    A band is an unbroken run of valid frequencies with a negative index, which somewhere falls
    below -4 `std`. Its length is no evidence, because neighbours share their errors. An empty
    `bands` therefore does not prove passivity where the index is within a few `std` of zero. Values
    without `std` are taken as exact, so the noise of a scan can make bands.

    Impedance and admittance have the same bands. The ports of a `Multiport` are scaled to one level
    to find them, so that the noise of a strong port does not hide a weak one.

    Args:
        response: An estimate, a scan or a `Multiport`.

    Raises:
        InputError: `response` is not a response, or none of it is valid.
    """
    if not isinstance(response, Multiport):
        check_usable(response, any_frame=True)
    elif not response.valid.any():
        raise InputError("no frequency of the part is valid")
    f, valid = response.f, response.valid
    values = response.y if isinstance(response, Multiport) else response.z
    values, errors = np.where(valid[:, None, None], values, 0), response.std
    index, std = judged = _lowest(f, values, errors, valid)
    if isinstance(response, Multiport):
        # Scaling the ports keeps the sign of the index, and lets a weak port be heard.
        scale = balance(response)
        values = values / scale
        judged = _lowest(f, values, errors / scale, valid)

    rounding = _ROUNDING * np.abs(values).max(axis=(1, 2))
    clear = judged[0] < -_CLEAR * np.where(np.isnan(judged[1]), 0, judged[1])
    runs = np.flatnonzero(np.diff(np.pad(judged[0] < -rounding, 1))).reshape(-1, 2)
    bands = tuple((float(f[a]), float(f[b - 1])) for a, b in runs if clear[a:b].any())
    return Passivity(f, read_only(index), read_only(std), bands)


def _lowest(f: Real, values: Complex, std: Real, valid: NDArray[np.bool_]) -> tuple[Real, Real]:
    """The smallest eigenvalue of the Hermitian part, and a bound on its rms error."""
    lowest = np.linalg.eigvalsh((values + values.conj().transpose(0, 2, 1)) / 2)[:, 0]
    # Half of a complex error's power is in the Hermitian part. At 0 Hz the error is real.
    size = np.hypot.reduce(std.reshape(len(f), -1), axis=1) / np.where(f == 0, 1, np.sqrt(2))
    return np.where(valid, lowest, np.nan), np.where(valid, size, np.nan)
