"""Simulated dq records of a resonant, asymmetric network."""

import numpy as np

FS = 10e3
F0 = 50.0
NOISE = 0.01  # rms, relative to each signal


def g_plus(f):
    """Two RL sections with shunt capacitors, seen from the dq frame."""
    s = 2j * np.pi * (f + F0)
    far = 1 / (1 / (0.3 + 4e-3 * s) + 60e-6 * s + 1 / 200)
    return 1 / (1 / (0.1 + 1.5e-3 * s + far) + 15e-6 * s + 1 / 80)


def g_minus(f):
    """A damped 40 Hz resonance between the axes, like that of a converter's PLL."""
    s = 1j * f / 40
    return (1.5 + 0.5j) / (s**2 + 0.6 * s + 1)


def record(samples, noisy):
    """Return v and i, cut from a longer periodic record so that they leak like real ones."""
    random = np.random.default_rng(0)
    length = 2 ** int(np.ceil(np.log2(1.5 * samples)))
    i = random.choice([-1.0, 1.0], length) + 1j * random.choice([-1.0, 1.0], length)
    f = np.fft.fftfreq(length, 1 / FS)
    v = np.fft.ifft(g_plus(f) * np.fft.fft(i) + g_minus(f) * np.fft.fft(i.conj()))
    v, i = v[:samples], i[:samples]
    if noisy:
        noise = random.normal(size=(2, samples)) + 1j * random.normal(size=(2, samples))
        noise *= NOISE / np.sqrt(2)
        v, i = v + v.std() * noise[0], i + i.std() * noise[1]
    return v + 326.6, i + 20.0


def phases(x):
    """(N, 3) phase samples of a dq signal."""
    turns = F0 * np.arange(len(x))[:, None] / FS - np.arange(3) / 3
    return np.ascontiguousarray((x[:, None] * np.exp(2j * np.pi * turns)).real)
