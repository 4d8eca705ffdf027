"""Whether a model fits, and the words for it when it does not."""

import numpy as np
from numpy.typing import NDArray

from gridz._model.rational import Rational
from gridz._model.samples import Samples, size
from gridz._transfer import Complex, Real

# A model may be off by this share of the response, beside so many times the uncertainty.
_TOLERANCE, _DEVIATIONS = 0.02, 3.0


def relative_errors(samples: Samples, model: Rational) -> Real:
    return np.asarray(np.linalg.norm(samples.h - model.at(samples.s), axis=1) / size(samples.h))


def misses(samples: Samples, model: Rational) -> NDArray[np.bool_]:
    noise = np.linalg.norm(samples.std, axis=1) / size(samples.h) if samples.calibrated else 0.0
    return ~(relative_errors(samples, model) <= _TOLERANCE + _DEVIATIONS * noise)


def failures(samples: Samples, model: Rational, unstable: Complex, quantity: str) -> list[str]:
    """Why the model does not fit. Empty if it does."""
    found = []
    if (missed := misses(samples, model)).any():
        f, errors = samples.f[missed], relative_errors(samples, model)[missed]
        allowed = "their uncertainty allows" if samples.calibrated else f"{100 * _TOLERANCE:g} %"
        found.append(
            f"the model of order {model.order} does not fit: it is further from the data than "
            f"{allowed} at {len(f)} of {len(missed)} frequencies, from {f[0]:g} to {f[-1]:g} Hz, "
            f"and {100 * errors.max():.3g} % off at {f[errors.argmax()]:g} Hz. "
            "Try a narrower band or a higher order"
        )
    if len(unstable):
        other = "admittance" if quantity == "impedance" else "impedance"
        found.append(
            f"the {quantity} seems to have unstable poles, near "
            f"{_listed(np.abs(unstable) * samples.top)} Hz, which a stable model does not "
            f'represent. Try quantity="{other}"'
        )
    return found


def unresolved(samples: Samples, model: Rational) -> Real:
    """The frequencies of resonances that are narrower than the spacing of the samples."""
    poles = model.poles[model.poles.imag > 0] * samples.top
    poles = poles[(samples.f[0] < poles.imag) & (poles.imag < samples.f[-1])]
    above = np.searchsorted(samples.f, poles.imag)
    return np.asarray(poles.imag[2 * abs(poles.real) < samples.f[above] - samples.f[above - 1]])


def doubts(samples: Samples, model: Rational) -> list[str]:
    """What the data leave open, however well the model fits them."""
    if not len(narrow := unresolved(samples, model)):
        return []
    doubt = (
        f"at {_listed(narrow)} Hz the model has a resonance narrower than the spacing of "
        "the valid frequencies, so the data say little about its height and damping"
    )
    return [doubt]


def _listed(f: Real) -> str:
    return ", ".join(dict.fromkeys(f"{value:.4g}" for value in np.sort(f)))
