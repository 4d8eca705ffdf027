"""How close an estimate is to a known truth."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridz import _convert
from gridz._errors import InputError
from gridz._transfer import Complex


def fit_percent(z_hat: ArrayLike, z: ArrayLike) -> NDArray[np.float64] | float:
    """100 (1 - |z_hat - z|^2 / |z - mean z|^2) over frequency, for each entry.

    100 is perfect, and there is no lower bound. A few bad frequencies barely move it, so look at
    `hinf_error` too.

    Args:
        z_hat: (K, 2, 2) or (K,) estimate.
        z: The truth, of the same shape and at the same frequencies.

    Returns:
        A (2, 2) array, or a float for (K,) input. An entry is NaN if any of its values is NaN or
        infinite, or if its truth is constant, which leaves the ratio undefined.
    """
    estimate, truth = _pair(z_hat, z)
    with np.errstate(all="ignore"):
        error = (np.abs(estimate - truth) ** 2).sum(axis=0)
        spread = (np.abs(truth - truth.mean(axis=0)) ** 2).sum(axis=0)
        defined = np.isfinite(error) & (truth != truth[0]).any(axis=0)
        fit = np.where(defined, 100 * (1 - error / spread), np.nan)
    return fit if fit.ndim else float(fit)


def hinf_error(z_hat: ArrayLike, z: ArrayLike) -> float:
    """The peak singular value of z_hat - z over frequency, relative to that of z.

    Args:
        z_hat: (K, 2, 2) or (K,) estimate.
        z: The truth, of the same shape and at the same frequencies.

    Returns:
        0 when perfect. NaN if any value is NaN or infinite, or if the truth is zero throughout.
    """
    estimate, truth = _pair(z_hat, z)
    if not (np.isfinite(estimate).all() and np.isfinite(truth).all() and truth.any()):
        return math.nan
    return _peak_gain(estimate - truth) / _peak_gain(truth)


def _peak_gain(z: Complex) -> float:
    gain = np.abs(z) if z.ndim == 1 else np.linalg.svd(z, compute_uv=False)
    return float(gain.max())


def _pair(z_hat: ArrayLike, z: ArrayLike) -> tuple[Complex, Complex]:
    estimate = _convert.numeric_array("z_hat", z_hat, real=False)
    truth = _convert.numeric_array("z", z, real=False)
    if estimate.shape != truth.shape:
        raise InputError(
            f"z_hat has shape {estimate.shape} and z has {truth.shape}; "
            "compare them at the same frequencies"
        )
    if truth.ndim == 0 or truth.shape[1:] not in ((), (2, 2)) or not len(truth):
        raise InputError(
            f"z must have shape (K, 2, 2) or (K,) with K of at least 1, not {truth.shape}"
        )
    return np.asarray(estimate, dtype=np.complex128), np.asarray(truth, dtype=np.complex128)
