"""Peaks of the impedance, with the frequency and damping of the pole behind each."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridz import _convert
from gridz._analysis.peaks import Peak, clear_peaks, scatter
from gridz._analysis.usable import SignedGain, check_usable, signed_gain
from gridz._errors import InputError
from gridz._estimate import Estimate
from gridz._response import FrequencyResponse
from gridz._transfer import Complex, Real

_CLEAR = 1.5  # the margin of each point, in bounds on its rms complex error
_CLEAR_OF_SCATTER = 3.0  # the scatter is an estimate, and no bound
_RIPPLE = 0.01  # a further margin, relative to the value, for errors that std leaves out
_FEWEST = 7  # points in a fit, which has five complex unknowns
_WIDTHS = 2.0  # a fit reaches this many half widths to each side


@dataclass(frozen=True)
class Resonance:
    """One pole of the impedance. Each `_std` bounds the rms error that noise causes.

    Attributes:
        frequency: Signed dq frequency in Hz, as in `f_signed`. It is the damped frequency.
        frequency_std: Its error in Hz.
        damping: Damping ratio in the dq frame. Negative for a pole in the right half plane.
        damping_std: Its error.
        magnitude: The highest valid value of |G+| on the peak, in the unit of Z.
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


class _Pole(NamedTuple):
    """The term residue / (f - place) of G+, so `place` is s / (2 pi j)."""

    place: complex
    residue: complex
    std: float  # of each part of place

    def term(self, f: Real) -> Complex:
        gap = f - self.place
        return self.residue / np.where(gap == 0, np.inf, gap)


def resonances(response: FrequencyResponse, *, f0: float | None = None) -> tuple[Resonance, ...]:
    """The peaks of |G+| that stand clear of the noise, by ascending signed frequency.

    A resonance of a balanced network, at F in the phases, appears at F - f0 and at -F - f0. A mode
    of a converter's control appears at f and -f, and a series capacitor at -f0.

    A peak must stand above a valley on each side even if every value moves by 1.5 `std` plus 1 %.
    Without `std`, three times the scatter between neighbours takes its place, which misses smooth
    errors. One pole on a quadratic background is then fitted to at least 7 valid frequencies, with
    the poles of the other peaks taken out.

    A peak is left out if one pole does not explain it, if it is a single value, or if its damping
    is over 0.71. Broad peaks, shoulders and peaks at the end of the band can be missed, and the fit
    grows rough as damping rises. `fit_model` fits all poles at once.

    Series resonances are peaks of the admittance. To find them, pass `FrequencyResponse(r.f, r.y,
    valid=r.valid)`.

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
    for peak, (pole, _, std) in _poles(gain, clear_peaks(size, margin)).items():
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


def _poles(gain: SignedGain, peaks: list[Peak]) -> dict[Peak, _Pole]:
    """Each is fitted in turn with the others taken out, since their flanks would bias it."""
    poles: dict[Peak, _Pole] = {}
    size, rest = np.abs(gain.values), gain.values.copy()
    for peak in peaks * 3:
        if peak in poles:
            rest += poles.pop(peak).term(gain.f)
        if (pole := _pole(gain._replace(values=rest), size, peak)) is not None:
            poles[peak] = pole
            rest -= pole.term(gain.f)
    return poles


def _pole(gain: SignedGain, size: Real, peak: Peak) -> _Pole | None:
    """None if no pole explains this peak of `size`."""
    f = gain.f
    # The width is taken where the curve is halfway down to the higher of its two valleys.
    level = (size[peak.top] + max(size[peak.left], size[peak.right])) / 2
    below = peak.left + np.flatnonzero(size[peak.left : peak.right + 1] <= level)
    low, high = f[below[below < peak.top][-1]], f[below[below > peak.top][0]]
    # In a valley, the next pole weighs as much as this one, so the fit stops halfway there.
    first, last = (f[peak.left] + low) / 2, (f[peak.right] + high) / 2

    pole = complex(f[peak.top], (high - low) / 2)
    for _ in range(3):
        reach = min(_WIDTHS * abs(pole.imag), high - low)
        distance = np.abs(f - pole.real)
        near = (distance <= reach) & (first <= f) & (f <= last)
        near |= distance <= np.partition(distance, _FEWEST - 1)[_FEWEST - 1]
        window = SignedGain(f[near], gain.values[near], gain.std[near])
        pole, residue, std, misfit = _fit(window, pole)
        if not low <= pole.real <= high:
            return None
    # One bad value fits a pole too, but that pole leaves no trace on its neighbours.
    k = np.argsort(np.abs(window.f - pole))[2]
    if abs(residue) <= abs(window.f[k] - pole) * (window.std[k] + _RIPPLE * size[near][k]):
        return None
    rise = 2 * (size[peak.top] - level)
    return _Pole(pole, residue, std) if misfit < rise / 4 and std < (high - low) / 2 else None


def _fit(window: SignedGain, pole: complex) -> tuple[complex, complex, float, float]:
    """One pole on a quadratic: the pole, its residue, its error, the rms misfit."""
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
    residue = complex(np.polyval(solution[1:], p) * height * scale)
    return complex(centre + scale * p), residue, float(scale * std), misfit
