"""Seeded random networks, half of them asymmetric, and noisy simulated records of them."""

import numpy as np

from systems import FS, W0, System, complex_noise


def random_network(seed):
    """A ladder of one to four RLC sections. Odd seeds add a converter-like resonance."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    sections = [
        (between(0.03, 0.5), between(3e-4, 4e-3), between(5e-6, 1e-4), between(20, 300))
        for _ in range(rng.integers(1, 5))
    ]
    w, damping = 2 * np.pi * between(10, 150), between(0.15, 0.8)
    size = seed % 2 * between(0.5, 5) * np.exp(2j * np.pi * rng.random())

    def coupling(s):
        return size * (2 * damping * w * s + w**2) / (s**2 + 2 * damping * w * s + w**2)

    def plus(s):
        z, turning = 0, s + 1j * W0
        for r, l, c, load in sections:
            z = 1 / (1 / (z + r + l * turning) + c * turning + 1 / load)
        return z + coupling(s)

    return System(plus, lambda s: -coupling(s))


def noisy_record(system, noise, seed, n=10_000):
    """(v, i) under a current that falls off above 1.5 kHz. `noise` is relative to each rms."""
    rng = np.random.default_rng(1000 + seed)
    f = np.fft.fftfreq(2 * n, 1 / FS)
    i = np.fft.ifft(complex_noise(rng, 2 * n) / (1 + 1j * f / 1500) ** 2)
    signals = system.respond(i)[:n], i[:n]
    return tuple(x + noise * np.std(x) * complex_noise(rng, n) for x in signals)
