"""A rival: sequential perturbation, with the two halves of a record as its two experiments."""

import numpy as np

import gridz

from .signals import Complex, Signals, deviations


def identify(signals: Signals) -> gridz.FrequencyResponse:
    """Z = [V1 V2] [I1 I2]^-1 under a Hamming window, at every second line of the whole record."""
    n = len(signals.v) // 2
    lines = (n + 1) // 2
    window = np.hamming(n + 1)[:n, None]  # the periodic form, which suits the DFT

    def spectra(x: Complex) -> Complex:
        """(lines, 2, 2): frequency, axis, half."""
        halves = (deviations(x[:n]), deviations(x[n : 2 * n]))
        return np.stack([np.fft.rfft(window * half, axis=0)[:lines] for half in halves], axis=-1)

    f = np.arange(lines) * signals.fs / n
    # The admittance of a response is its inverse, with NaN where the halves are not independent.
    inverse = gridz.FrequencyResponse(f, spectra(signals.i)).y
    return gridz.FrequencyResponse(f, spectra(signals.v) @ inverse)
