"""How close an estimate is to a known truth."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridz import _convert
from gridz._errors import InputError
from gridz._response import FrequencyResponse, check_same_frame
from gridz._transfer import Complex, Real

# Relative. It forgives a sample rate that was read from a file's time column.
_SAME_FREQUENCY = 1e-8


def fit_percent(
    z_hat: FrequencyResponse | ArrayLike, z: FrequencyResponse | ArrayLike
) -> NDArray[np.float64] | float:
    """100 (1 - |z_hat - z|^2 / |z - mean z|^2) over frequency, for each entry.

    100 is perfect, and there is no lower bound. A few bad frequencies barely move it, so look at
    `hinf_error` too.

    Every frequency counts, valid or not. To score only the valid ones, pass
    `estimate.z[estimate.valid]` and the same rows of the truth.

    Args:
        z_hat: The estimate: a response, or a (K, 2, 2) or (K,) array.
        z: The truth, of the same shape and at the same frequencies.

    Returns:
        A (2, 2) array, or a float for (K,) input. An entry is NaN if any of its values is NaN or
        infinite, or if its truth is constant, which leaves the ratio undefined.

    Raises:
        InputError: The shapes differ, or two responses differ in their frequencies.
    """
    estimate, truth = _pair(z_hat, z)
    with np.errstate(all="ignore"):
        error = (np.abs(estimate - truth) ** 2).sum(axis=0)
        spread = (np.abs(truth - truth.mean(axis=0)) ** 2).sum(axis=0)
        defined = np.isfinite(error) & (truth != truth[0]).any(axis=0)
        fit = np.where(defined, 100 * (1 - error / spread), np.nan)
    return fit if fit.ndim else float(fit)


def hinf_error(z_hat: FrequencyResponse | ArrayLike, z: FrequencyResponse | ArrayLike) -> float:
    """The peak singular value of z_hat - z over frequency, relative to that of z.

    Every frequency counts, valid or not, as in `fit_percent`.

    Args:
        z_hat: The estimate: a response, or a (K, 2, 2) or (K,) array.
        z: The truth, of the same shape and at the same frequencies.

    Returns:
        0 when perfect. NaN if any value is NaN or infinite, or if the truth is zero throughout.

    Raises:
        InputError: The shapes differ, or two responses differ in their frequencies.
    """
    estimate, truth = _pair(z_hat, z)
    if not (np.isfinite(estimate).all() and np.isfinite(truth).all() and truth.any()):
        return math.nan
    return _peak_gain(estimate - truth) / _peak_gain(truth)


def check_same_frequencies(name: str, f: Real, other_name: str, other: Real) -> None:
    if len(f) != len(other):
        raise InputError(
            f"{name} has {len(f)} frequencies from {f[0]:g} to {f[-1]:g} Hz and {other_name} has "
            f"{len(other)} from {other[0]:g} to {other[-1]:g} Hz; "
            "compare them at the same frequencies"
        )
    if (differs := np.abs(f - other) > _SAME_FREQUENCY * np.abs(other)).any():
        k = differs.argmax()
        raise InputError(
            f"f[{k}] is {f[k]:.10g} Hz for {name} and {other[k]:.10g} Hz for {other_name}; "
            "compare them at the same frequencies"
        )


def _peak_gain(z: Complex) -> float:
    gain = np.abs(z) if z.ndim == 1 else np.linalg.svd(z, compute_uv=False)
    return float(gain.max())


def _pair(
    z_hat: FrequencyResponse | ArrayLike, z: FrequencyResponse | ArrayLike
) -> tuple[Complex, Complex]:
    if isinstance(z_hat, FrequencyResponse) and isinstance(z, FrequencyResponse):
        check_same_frame(z_hat, z)
        check_same_frequencies("z_hat", z_hat.f, "z", z.f)
    estimate, truth = _values("z_hat", z_hat), _values("z", z)
    if estimate.shape != truth.shape:
        raise InputError(
            f"z_hat has shape {estimate.shape} and z has {truth.shape}; "
            "compare them at the same frequencies"
        )
    if truth.ndim == 0 or truth.shape[1:] not in ((), (2, 2)) or not len(truth):
        raise InputError(
            f"z must have shape (K, 2, 2) or (K,) with K of at least 1, not {truth.shape}"
        )
    return estimate, truth


def _values(name: str, value: FrequencyResponse | ArrayLike) -> Complex:
    if isinstance(value, FrequencyResponse):
        return value.z
    return np.asarray(_convert.numeric_array(name, value, real=False), dtype=np.complex128)
