"""Systems with a closed-form response, and simulated records of them."""

from dataclasses import dataclass

import numpy as np

FS = 10_000.0
W0 = 2 * np.pi * 50


@dataclass(frozen=True)
class System:
    """v = G+ i + G- conj(i). Both are functions of s in the dq frame."""

    plus: object
    minus: object = np.zeros_like

    def gains(self, f):
        s = 2j * np.pi * np.asarray(f, float)
        return self.plus(s), self.minus(s)

    def z(self, f):
        """Column by column: the response of d and q to a real tone on one axis."""
        (plus, minus), (plus_below, minus_below) = self.gains(f), self.gains(-np.asarray(f))
        z = np.empty((len(f), 2, 2), complex)
        for column, axis in enumerate((1, 1j)):
            above = plus * axis + minus * np.conj(axis)
            below = np.conj(plus_below * axis + minus_below * np.conj(axis))
            z[:, 0, column] = (above + below) / 2
            z[:, 1, column] = (above - below) / 2j
        return z

    def respond(self, i, fs=FS):
        """The steady state under a periodic current."""
        plus, minus = self.gains(np.fft.fftfreq(len(i), 1 / fs))
        return np.fft.ifft(plus * np.fft.fft(i) + minus * np.fft.fft(np.conj(i)))

    def record(self, n, *, noise=0.0, periodic=False, seed=0, fs=FS):
        """(v, i). Unless periodic, it is cut from a longer run and so has transients."""
        rng = np.random.default_rng(seed)
        i = complex_noise(rng, n if periodic else 3 * n)
        v, i = self.respond(i, fs)[:n], i[:n]
        return tuple(x + noise * np.std(x) * complex_noise(rng, n) for x in (v, i))


def complex_noise(rng, n):
    return (rng.standard_normal(n) + 1j * rng.standard_normal(n)) / np.sqrt(2)


def _ladder(s):
    s = s + 1j * W0
    far = 1 / (1 / (0.1 + 1e-3 * s) + 60e-6 * s + 1 / 80)
    return 1 / (1 / (0.2 + 1.5e-3 * s + far) + 20e-6 * s + 1 / 30)


def _pll(s):
    return (3 - 1j) * (120 * s + 9e3) / (s**2 + 120 * s + 9e3)


RESISTOR = System(lambda s: np.full_like(s, 2.5))
RL_BRANCH = System(lambda s: 0.4 + 2e-3 * (s + 1j * W0))
LADDER = System(_ladder)
ASYMMETRIC = System(lambda s: _ladder(s) + _pll(s), lambda s: -_pll(s))


def to_phases(x, f0=50.0, angle=0.0, fs=FS):
    """(N, 3) phase samples of a dq signal."""
    turning = x * np.exp(1j * (2 * np.pi * f0 * np.arange(len(x)) / fs + angle))
    return np.real(turning[:, None] * np.exp(-2j * np.pi * np.arange(3) / 3))
