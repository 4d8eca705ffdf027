"""The data of a fit, and how much each frequency counts."""

from dataclasses import dataclass, replace

import numpy as np

from gridz._errors import InputError
from gridz._ports.multiport import Multiport, balance
from gridz._response import FrequencyResponse
from gridz._transfer import Complex, Real, product_std

# No sample is trusted beyond this share of its size.
PRECISION = 1e-9
# Weights and errors are squared and multiplied, which must neither overflow nor underflow.
_RANGE = 1e-145, 1e145
# Lines on each side over which the roughness of a residual is averaged.
_REACH = 12


@dataclass(frozen=True)
class Samples:
    f: Real  # (K,) Hz
    h: Complex  # (K, entries), row by row: dd, dq, qd, qq for one AC port
    std: Real  # (K, entries), up to a factor unless `calibrated`
    calibrated: bool
    share: Real  # (K,) the part of one independent measurement that each sample is worth
    top: float  # Hz. Poles and s are in units of 2 pi top.
    scale: Real  # (entries,) what h and std were divided by, so that all ports count alike

    @property
    def s(self) -> Complex:
        return np.asarray(1j * self.f / self.top, dtype=np.complex128)

    @property
    def weight(self) -> Real:
        return np.asarray(np.sqrt(self.share)[:, None] / self.std)

    def thinned(self, count: int) -> "Samples":
        """At most `count` samples, dense where the response moves, each standing for its cell."""
        if len(self.f) <= count:
            return self
        moves = np.linalg.norm(np.diff(self.h, axis=0), axis=1)
        sizes = size(self.h)
        densities = (
            moves / np.maximum(sizes[1:], sizes[:-1]),
            np.diff(np.log(self.f + self.f[1])),
            self.share[1:],
        )
        steps = np.sum([d / d.sum() for d in densities if d.any()], axis=0)
        place = np.concatenate([[0], np.cumsum(steps)])
        rows = np.unique(np.searchsorted(place, np.linspace(0, place[-1], count)))
        cells = np.concatenate([[0], (rows[1:] + rows[:-1] + 1) // 2])
        share = np.minimum(np.add.reduceat(self.share, cells), 1)
        return replace(self, f=self.f[rows], h=self.h[rows], std=self.std[rows], share=share)

    def decorrelated(self, residual: Complex) -> "Samples":
        """With shares from the residual of a good fit: the slower it turns, the less is new."""
        scaled = residual / self.std
        power = _smoothed(np.mean(np.abs(scaled) ** 2, axis=1))
        # A residual that happens to pass near zero turns fast, yet is no better informed.
        power = np.maximum(power, max(float(np.mean(power)), np.finfo(float).tiny))
        steps = np.mean(np.abs(np.diff(scaled, axis=0)) ** 2, axis=1)
        # Independent errors have steps of twice their power.
        share = np.sqrt(_smoothed(np.append(steps, steps[-1])) / (2 * power))
        share = np.clip(share, 1 / len(share), 1)
        return replace(self, share=share / _memory(scaled, share))


def size(h: Complex) -> Real:
    """The norm of each matrix, kept off zero so that errors can be relative to it."""
    norms = np.linalg.norm(h, axis=1)
    return np.asarray(np.maximum(norms, 1e-3 * np.median(norms[norms > 0])))


def take(
    response: FrequencyResponse | Multiport, quantity: str, band: tuple[float, float]
) -> Samples:
    """The valid samples in the band, as the quantity to be fitted."""
    if not response.valid.any():
        raise InputError("no frequency is valid, so there is nothing to fit a model to")
    h = response.z if quantity == "impedance" else response.y
    rows = response.valid & np.isfinite(h).all(axis=(1, 2))
    if not rows.any():
        given = "y" if quantity == "impedance" else "z"
        raise InputError(f"{given} has no inverse, so there is no {quantity} to fit")
    rows &= (band[0] <= response.f) & (response.f <= band[1])
    rows &= ~np.isinf(response.std).any(axis=(1, 2))
    if rows.sum() < 4:
        raise InputError(
            f"a model needs at least 4 valid frequencies, but there are {rows.sum()} "
            f"from {band[0]:g} to {min(band[1], response.f[-1]):g} Hz"
        )
    f, h, std = response.f[rows], h[rows], response.std[rows]
    if not h.any():
        raise InputError(f"the {quantity} is zero at every valid frequency")
    largest = np.abs(h).max(axis=(1, 2))
    if (beyond := (largest > _RANGE[1]) | ((largest > 0) & (largest < _RANGE[0]))).any():
        raise InputError(
            f"the {quantity} has a size of {largest[beyond][0]:.3g} at {f[beyond][0]:g} Hz, and a "
            f"model needs one between {_RANGE[0]:g} and {_RANGE[1]:g}; check its unit"
        )
    scale = np.ones(h.shape[1:])
    if isinstance(response, Multiport):
        scale = balance(response) ** (1 if quantity == "admittance" else -1)
    if (quantity == "admittance") != isinstance(response, Multiport):
        std = product_std(h, std, h)  # That of the inverse: dY = -Y dZ Y.
    h, std = (h / scale).reshape(len(f), -1), (std / scale).reshape(len(f), -1)
    sizes = size(h)[:, None]
    known = std > 0
    if calibrated := bool(known.any()):
        # An entry without a std gets the relative uncertainty of the typical one.
        std = np.where(known, std, np.median((std / sizes)[known]) * sizes)
        std = np.maximum(std, PRECISION * sizes)
    else:
        std = np.repeat(sizes, h.shape[1], axis=1)
    return Samples(f, h, std, calibrated, np.ones(len(f)), float(f[-1]), scale.ravel())


def _memory(errors: Complex, share: Real) -> float:
    """The correlation length that is left at steps of one share, where errors are rough."""
    place = np.cumsum(share)
    errors = errors[np.searchsorted(place, np.arange(0, place[-1]))]
    spectrum = np.abs(np.fft.fft(errors, 2 * len(errors), axis=0)) ** 2
    covariance = np.fft.ifft(spectrum.sum(axis=1)).real[: len(errors)]
    if not covariance[0] > 0:
        return 1.0
    lags = np.argmax(np.append(covariance, 0) <= 0.1 * covariance[0])
    return float(2 * covariance[:lags].sum() / covariance[0] - 1)


def _smoothed(values: Real) -> Real:
    window = np.hanning(2 * _REACH + 3)[1:-1]
    return np.convolve(np.pad(values, _REACH, mode="reflect"), window / window.sum(), "valid")
