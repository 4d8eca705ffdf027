"""Where a network can feed an oscillation."""

from dataclasses import dataclass

import numpy as np

from gridz._analysis.usable import check_usable, error_size, valid_z
from gridz._response import FrequencyResponse, read_only
from gridz._transfer import Real

# In std. It must hold at the worst of thousands of frequencies, and a run of negative values is no
# further evidence, since neighbours share their errors.
_CLEAR = 4.0
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Passivity:
    """The result of `passivity`.

    Attributes:
        f: (K,) the frequencies of the response.
        index: (K,) smallest eigenvalue of (Z + Z^H) / 2, in the unit of Z. NaN where not valid.
        std: (K,) bound on the rms error of `index`, or NaN.
        bands: (low, high) in Hz of each run of negative values that noise does not explain.
    """

    f: Real
    index: Real
    std: Real
    bands: tuple[tuple[float, float], ...]


def passivity(response: FrequencyResponse) -> Passivity:
    """The passivity index, and the bands in which the response is clearly not passive.

    Values without `std` are taken as exact.

    Args:
        response: An estimate or a scan.

    Raises:
        InputError: `response` is not a response, or none of it is valid.
    """
    check_usable(response)
    f, z = response.f, valid_z(response)
    lowest = np.linalg.eigvalsh((z + z.conj().transpose(0, 2, 1)) / 2)[:, 0]
    index = np.where(response.valid, lowest, np.nan)
    # Half of a complex error's power is in the Hermitian part. At 0 Hz the error is real.
    std = error_size(response) / np.where(f == 0, 1, np.sqrt(2))

    rounding = _ROUNDING * np.abs(z).max(axis=(1, 2))
    clear = index < -_CLEAR * np.where(np.isnan(std), 0, std)
    runs = np.flatnonzero(np.diff(np.pad(index < -rounding, 1))).reshape(-1, 2)
    bands = tuple((float(f[a]), float(f[b - 1])) for a, b in runs if clear[a:b].any())
    return Passivity(f, read_only(index), read_only(std), bands)
