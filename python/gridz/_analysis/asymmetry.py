"""How far a response is from treating d and q alike."""

from dataclasses import dataclass

import numpy as np

from gridz._analysis.usable import check_usable, error_size, valid_z
from gridz._response import FrequencyResponse, read_only
from gridz._transfer import Real


@dataclass(frozen=True, eq=False)
class Asymmetry:
    """The result of `asymmetry`.

    Attributes:
        f: (K,) the frequencies of the response, in Hz.
        index: (K,) from 0, for a dq-symmetric system, to 1. NaN where not valid or Z is zero.
        std: (K,) bound on the rms error of `index`, or NaN. Noise alone gives an index up to this.
    """

    f: Real
    index: Real
    std: Real


def asymmetry(response: FrequencyResponse) -> Asymmetry:
    """The size of the part of Z that G- describes, over that of Z, as Frobenius norms.

    It is the same for the admittance, and for any direction of the d axis.

    Args:
        response: An estimate or a scan.

    Raises:
        InputError: `response` is not a response, or none of it is valid.
    """
    check_usable(response)
    entries = valid_z(response).reshape(-1, 4)
    dd, dq, qd, qq = entries.T
    size = np.hypot.reduce(np.abs(entries), axis=1)
    size[size == 0] = np.nan
    index = np.hypot(np.abs(dd - qq), np.abs(dq + qd)) / np.sqrt(2) / size
    return Asymmetry(response.f, read_only(index), read_only(error_size(response) / size))
