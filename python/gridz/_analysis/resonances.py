"""Peaks of the impedance, with the frequency and damping of the pole behind each."""

import math
from dataclasses import dataclass

import numpy as np

from gridz import _convert
from gridz._analysis.peaks import Peak, clear_peaks, scatter
from gridz._analysis.usable import SignedGain, check_usable, signed_gain
from gridz._errors import InputError
from gridz._estimate import Estimate
from gridz._response import FrequencyResponse

_CLEAR = 1.5  # the margin of each point, in bounds on its rms complex error
_CLEAR_OF_SCATTER = 3.0  # the scatter is an estimate, and no bound
_RIPPLE = 0.01  # a further margin, relative to the value, for errors that std leaves out
_FEWEST = 7  # points in a fit, which has five complex unknowns
_WIDTHS = 2.0  # a fit reaches this many half widths to each side


@dataclass(frozen=True)
class Resonance:
    """One pole of the impedance. Each `_std` bounds the rms error that noise causes.

    Attributes:
        frequency: Signed dq frequency in Hz, as in `f_signed`.
        damping: Damping ratio in the dq frame. Negative for a pole in the right half plane.
        magnitude: The highest valid value of |G+| on the peak.
        phase_frequency: frequency + f0, which is negative for a negative sequence. None without f0.
        phase_damping: Damping ratio in the phases. None without f0.
    """

    frequency: float
    frequency_std: float
    damping: float
    damping_std: float
    magnitude: float
    phase_frequency: float | None
    phase_damping: float | None


def resonances(response: FrequencyResponse, *, f0: float | None = None) -> tuple[Resonance, ...]:
    """The peaks of |G+| that stand clear of the noise, by ascending signed frequency.

    A resonance of a balanced network appears twice, once for each sequence.

    Args:
        response: An estimate or a scan.
        f0: Frequency of the frame in Hz. An estimate's own when absent.

    Raises:
        InputError: Too little of `response` is valid, or `f0` is not positive and finite.
    """
    check_usable(response)
    if f0 is None:
        f0 = response.f0 if isinstance(response, Estimate) else None
    elif not 0 < (f0 := _convert.number("f0", f0)) < math.inf:
        raise InputError(f"f0 must be positive and finite, not {f0:g}")
    if (count := int(response.valid.sum())) < _FEWEST:
        raise InputError(f"finding resonances needs {_FEWEST} valid frequencies, not {count}")

    gain = signed_gain(response)
    size, unknown = np.abs(gain.values), np.isnan(gain.std)
    if unknown.any():
        gain = gain._replace(std=np.where(unknown, scatter(gain.f, gain.values), gain.std))
    margin = np.where(unknown, _CLEAR_OF_SCATTER, _CLEAR) * gain.std + _RIPPLE * size

    found: list[Resonance] = []
    for peak in clear_peaks(size, margin):
        if (fit := _pole(gain, peak)) is None:
            continue
        pole, std = fit
        frequency, decay = pole.real, pole.imag
        # A pole near the real axis of s makes a hump around 0 Hz, and no oscillation.
        if abs(decay) >= abs(frequency):
            continue
        found.append(
            Resonance(
                frequency=frequency,
                frequency_std=std,
                damping=decay / abs(pole),
                damping_std=std * abs(frequency) / abs(pole) ** 2,
                magnitude=float(size[peak.top]),
                phase_frequency=None if f0 is None else frequency + f0,
                phase_damping=None if f0 is None else decay / (abs(pole + f0) or 1.0),
            )
        )
    return tuple(sorted(found, key=lambda resonance: resonance.frequency))


def _pole(gain: SignedGain, peak: Peak) -> tuple[complex, float] | None:
    """The pole as s / (2 pi j), and the error of each part. None if no pole explains the peak."""
    f, size = gain.f, np.abs(gain.values)
    # The width is taken where the curve is halfway down to the higher of its two valleys.
    level = (size[peak.top] + max(size[peak.left], size[peak.right])) / 2
    below = peak.left + np.flatnonzero(size[peak.left : peak.right + 1] <= level)
    low, high = f[below[below < peak.top][-1]], f[below[below > peak.top][0]]

    pole = complex(f[peak.top], (high - low) / 2)
    for _ in range(3):
        reach = min(_WIDTHS * abs(pole.imag), high - low)
        distance = np.abs(f - pole.real)
        near = (distance <= reach) & (f[peak.left] <= f) & (f <= f[peak.right])
        near |= distance <= np.partition(distance, _FEWEST - 1)[_FEWEST - 1]
        window = SignedGain(f[near], gain.values[near], gain.std[near])
        pole, residue, std, misfit = _fit(window, pole)
        if not low <= pole.real <= high:
            return None
    # One bad value fits a pole too, but that pole leaves no trace on its neighbours.
    k = np.argsort(np.abs(window.f - pole))[2]
    if residue <= abs(window.f[k] - pole) * (window.std[k] + _RIPPLE * abs(window.values[k])):
        return None
    rise = 2 * (size[peak.top] - level)
    return (pole, std) if misfit < rise / 4 and std < (high - low) / 2 else None


def _fit(window: SignedGain, pole: complex) -> tuple[complex, float, float, float]:
    """One pole on a quadratic: the pole, the size of its residue, its error, the rms misfit."""
    centre, scale = window.f.mean(), np.ptp(window.f) / 2
    x, p = (window.f - centre) / scale, complex((pole - centre) / scale)
    height = np.abs(window.values).max()
    g, powers = window.values / height, np.vander(x, 4)
    # g (x - p) is a cubic. Dividing by the last x - p turns its residual into that of g.
    for _ in range(8):
        weight = 1 / np.maximum(np.abs(x - p), 1e-9)
        solver = np.linalg.pinv(np.column_stack([g, powers]) * weight[:, None])
        solution = solver @ (g * x * weight)
        p = complex(solution[0])
    residual = (g * (x - p) - powers @ solution[1:]) * weight
    misfit = float(np.sqrt(np.mean(np.abs(residual) ** 2)) * height)
    # A sum of sizes, not of squares: the errors of neighbours may be fully correlated.
    std = float(np.abs(solver[0]) @ np.maximum(window.std, misfit) / height / np.sqrt(2))
    residue = float(abs(np.polyval(solution[1:], p)) * height * scale)
    return complex(centre + scale * p), residue, float(scale * std), misfit
