"""The part of a response that an analysis may rest on."""

from typing import NamedTuple

import numpy as np

from gridz._errors import InputError
from gridz._response import FrequencyResponse, check_dq
from gridz._transfer import Complex, Real


class SignedGain(NamedTuple):
    """G+ at both signs of the valid frequencies, ascending."""

    f: Real
    values: Complex
    std: Real  # a bound on the rms complex error, or NaN


def check_usable(response: object, *, any_frame: bool = False) -> None:
    """An empty finding must never stand for a response that shows nothing."""
    if not isinstance(response, FrequencyResponse):
        raise InputError(
            "response must be a FrequencyResponse, such as the result of gridz.identify or "
            f"gridz.load, not a {type(response).__name__}"
        )
    if not any_frame:
        check_dq(response, "this analysis")
    if not response.valid.any():
        raise InputError("no frequency of the response is valid")


def valid_z(response: FrequencyResponse) -> Complex:
    """z, with zeros where it is not valid."""
    return np.where(response.valid[:, None, None], response.z, 0)


def error_size(response: FrequencyResponse) -> Real:
    """(K,) rms Frobenius norm of the error of z. NaN where it is unknown or z is not valid."""
    return np.where(response.valid, np.hypot.reduce(response.std.reshape(-1, 4), axis=1), np.nan)


def signed_gain(response: FrequencyResponse) -> SignedGain:
    valid = FrequencyResponse(response.f[response.valid], response.z[response.valid])
    _, first = np.unique(np.concatenate([valid.f, -valid.f]), return_index=True)
    # The variances of Z sum to those of G+ and G- at both signs, and one of them may hold all.
    std = np.tile(error_size(response)[response.valid], 2)[first]
    return SignedGain(valid.f_signed, valid.g_plus, std)
