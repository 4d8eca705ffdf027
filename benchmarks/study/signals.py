"""The dq signals that every method is given, and the distortion of the voltage."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import gridz

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]


@dataclass(frozen=True)
class Signals:
    v: Complex  # (N,) d + jq
    i: Complex
    fs: float


def park(recording: gridz.Recording, f0: float) -> Signals:
    """The frame that turns at `f0`, with d on the mean voltage."""
    t = np.arange(len(recording.v)) / recording.fs
    weights = 2 / 3 * np.exp(2j * np.pi * np.arange(3) / 3)
    v, i = (x @ weights * np.exp(-2j * np.pi * f0 * t) for x in (recording.v, recording.i))
    onto_d = np.exp(-1j * np.angle(v.mean()))
    return Signals(v * onto_d, i * onto_d, recording.fs)


def deviations(x: Complex) -> Real:
    """(N, 2) columns d and q, without their means."""
    x = x - x.mean()
    return np.column_stack([x.real, x.imag])


def thd_percent(recording: gridz.Recording, f0: float) -> Real:
    """(blocks, 3) voltage distortion of each phase, over consecutive blocks of 10 cycles.

    It counts every line above 0 Hz up to the 50th harmonic, interharmonics included.
    """
    cycles, highest = 10, 50
    n = round(cycles * recording.fs / f0)
    blocks = recording.v[: len(recording.v) // n * n].reshape(-1, n, 3)
    power = np.abs(np.fft.rfft(blocks, axis=1)[:, : cycles * highest + 1]) ** 2
    others = np.delete(power, [0, cycles], axis=1).sum(axis=1)
    thd: Real = 100 * np.sqrt(others / power[:, cycles])
    return thd
