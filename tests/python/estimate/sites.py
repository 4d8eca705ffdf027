"""Simulated recordings from a site: a converter that injects into a grid with a life of its own.

Everything is in per unit, and solved as a space vector, line by line, on a longer and finer record.
None of it uses gridz, so `Site.truth` is independent of the estimator.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import fft, signal

import gridz

TURN = 2 * np.pi
MARGIN = 0.5  # seconds at each end, in which the record fades and its transients die
OVERSAMPLING = 3


def parallel(*impedances):
    return 1 / sum(1 / z for z in impedances)


# Networks: the impedance of one phase, with s = j F / 50 Hz.


def cable(s):
    return parallel(0.06 + 0.06 * s, 2.5, 0.08 + 1 / (0.025 * s))


def capacitor_bank(s):
    return 0.004 + 0.03 * s + parallel(0.02 + 0.18 * s, 4, 0.03 + 1 / (0.06 * s))


def random_ladder(rng):
    """One to three sections, each with a resonance."""
    low, high = np.log([[0.005, 0.03, 0.01, 1.5], [0.05, 0.15, 0.08, 6]])
    sections = np.exp(rng.uniform(low, high, (rng.integers(1, 4), 4)))

    def impedance(s):
        z = 0
        for r, x, b, load in sections:
            z = parallel(z + r + x * s, load, 0.03 + 1 / (b * s))
        return z

    return impedance


def converter_admittance(s):
    return 1 / (1.8 + 0.12 * s) + 1 / (0.8 + 1 / (0.03 * s))


# Excitations: (t, rng) -> d + jq, with an rms of about 1 on each axis.


def _held(values, t, clock):
    return values[np.floor(t * clock + 1e-6).astype(int) % len(values)]


def random_binary(clock=5000):
    return lambda t, rng: _held(rng.choice([-1, 1], (2**19, 2)) @ [1, 1j], t, clock)


def repeated_sequence(clock, bits):
    """A maximum-length sequence on d, and the same half a period later on q."""
    d = 2.0 * signal.max_len_seq(bits)[0] - 1
    return lambda t, _: _held(d + 1j * np.roll(d, len(d) // 2), t, clock)


def multisine(tones, shift=1.0):
    """On q, each tone lies `shift` Hz above that on d."""

    def axis(t, rng, frequencies):
        waves = (np.cos(TURN * (f * t + rng.random())) for f in frequencies)
        return sum(waves) * np.sqrt(2 / len(frequencies))

    return lambda t, rng: axis(t, rng, tones) + 1j * axis(t, rng, np.add(tones, shift))


def stepped_sine(tones, dwell):
    """One tone at a time, on d and then on q."""
    frequencies, axes = np.repeat(tones, 2), np.array([1, 1j])
    return lambda t, _: (
        np.sin(TURN * _held(frequencies, t, 1 / dwell) * t) * _held(axes, t, 1 / dwell)
    )


def sweeps(top, duration):
    """Upwards on d while downwards on q."""

    def excitation(t, _):
        d, q = (np.sin(np.pi * top * x**2 / duration) for x in (t, duration - t))
        return (d + 1j * q) * ((t >= 0) & (t < duration))

    return excitation


def burst(start, stop):
    return lambda t, rng: random_binary()(t, rng) * ((t >= start) & (t < stop))


def pulses(period, width=5e-4):
    """Triangles on the q axis."""
    return lambda t, _: 10j * np.maximum(0, 1 - np.abs((t - 0.013) % period - width) / width)


def on_axis(excitation, axis):
    return lambda t, rng: axis * excitation(t, rng).real


def _coloured(rng, t, corner, order):
    """Complex noise of unit power, with a low-pass corner in Hz."""
    shape = (1 + np.abs(fft.fftfreq(len(t), t[1] - t[0]) / corner) ** (2 * order)) ** -0.5
    white = rng.standard_normal((len(t), 2)) @ [1, 1j]
    return fft.ifft(white * shape, norm="ortho") / np.sqrt(2 * np.mean(shape**2))


@dataclass(frozen=True)
class Take:
    recording: gridz.Recording
    log: np.ndarray  # the excitation, as the converter's controller logged it
    truth: Callable  # frequencies in Hz -> (K, 2, 2)


@dataclass(frozen=True)
class Site:
    network: Callable = cable
    excitation: Callable = field(default_factory=random_binary)
    amplitude: float = 0.05
    fs: float = 10_000.0
    duration: float = 1.0
    f0: float = 50.04
    wander: Callable = np.zeros_like  # t -> Hz above f0
    harmonics: tuple = ((-1, 0.006), (-5, 0.025), (7, 0.01))  # (order, size)
    fluctuation: float = 0.0  # of each harmonic, relative
    load_noise: float | Callable = 0.0  # rms of other customers' current, or that as t -> rms
    noise: float = 0.0015  # rms, on each sensor
    anti_alias: bool = True
    log_delay: float = 0.0  # seconds
    log_clock: float = 0.0  # relative error

    def record(self, seed=0):
        rng = np.random.default_rng(seed)
        samples, lead = round(self.duration * self.fs), round(MARGIN * self.fs)
        rate = OVERSAMPLING * self.fs
        length = fft.next_fast_len(OVERSAMPLING * (samples + 2 * lead))
        t = (np.arange(length) - OVERSAMPLING * lead) / rate
        kept = OVERSAMPLING * (lead + np.arange(samples))
        frequency = self.f0 + self.wander(t)
        turning = np.exp(1j * TURN * (np.cumsum(frequency) / rate + rng.random()))
        f0 = frequency[kept].mean()
        injected = self.amplitude * self.excitation(t, rng) + 0j

        v, i = self._solve(t, turning, f0, injected, rng)
        late = np.arange(samples) / self.fs * (1 - self.log_clock) - self.log_delay
        log = injected[np.rint(late * rate).astype(int) + OVERSAMPLING * lead]
        phases = (self._sense(x[kept], rng) for x in (v, i))
        return Take(gridz.Recording(*phases, self.fs), log, lambda f: self.truth(f, f0))

    def truth(self, f, f0):
        above, below = (
            self.network(1j * (f0 + sign * np.asarray(f) + 1e-9) / 50) for sign in (1, -1)
        )
        even, odd = (above + below.conj()) / 2, (above - below.conj()) / 2j
        return np.moveaxis(np.array([[even, -odd], [odd, even]]), -1, 0)

    def _solve(self, t, turning, f0, injected, rng):
        hertz = fft.fftfreq(len(t), t[1] - t[0]) + 1e-9
        z, y = self.network(1j * hertz / 50), converter_admittance(1j * hertz / 50)
        edge = np.clip(np.minimum(t - t[0], t[-1] - t) / (0.4 * MARGIN), 0, 1)
        fade = np.sin(np.pi / 2 * np.sin(np.pi / 2 * edge) ** 2) ** 2

        source = turning.copy()
        for order, size in self.harmonics:
            wobble = self.fluctuation * _coloured(rng, t, 2, 2) if self.fluctuation else 0
            source += size * (1 + wobble) * np.exp(1j * TURN * rng.random()) * turning**order
        source = fft.fft(fade * source)
        if self.load_noise:
            level = self.load_noise(t) if callable(self.load_noise) else self.load_noise
            source -= z * fft.fft(fade * turning * level * _coloured(rng, t, 250, 1))

        # The converter exports 0.7, and its current loop has a bandwidth of 1.2 kHz.
        z0, y0 = self.network(1j * f0 / 50), converter_admittance(1j * f0 / 50)
        drive = fft.fft(fade * turning * (0.7 * (1 + y0 * z0) + y0))
        drive += fft.fft(fade * turning * injected) / (1 + 1j * (hertz - f0) / 1200)
        i = (drive - y * source) / (1 + y * z)
        passed = 1
        if self.anti_alias:
            passed = signal.freqs(*signal.butter(8, 1, analog=True), hertz / (0.37 * self.fs))[1]
        return fft.ifft(passed * (source + z * i)), fft.ifft(passed * i)

    def _sense(self, vector, rng):
        phases = (vector[:, None] * np.exp(-1j * TURN * np.arange(3) / 3)).real
        offsets = 0.5 * rng.standard_normal(3)
        return phases + self.noise * (rng.standard_normal(phases.shape) + offsets)


@dataclass(frozen=True)
class Score:
    """Of estimates against the truth, pooled over their valid frequencies."""

    valid: float  # share of the frequencies
    median: float  # relative error of the matrix
    worst: float
    covered: float  # share of the entries within 1.73 std
    wild: float  # share of the frequencies with an entry beyond 5 std
    count: int

    @classmethod
    def of(cls, pairs):
        """`pairs` are (estimate, truth at its frequencies)."""
        z, truth, std, valid = (
            np.concatenate(parts)
            for parts in zip(*((e.z, truth, e.std, e.valid) for e, truth in pairs), strict=True)
        )
        if not valid.any():
            return cls(0.0, np.nan, np.nan, np.nan, np.nan, 0)
        off = (np.abs(z - truth) / std)[valid]
        error = (np.linalg.norm(z - truth, axis=(1, 2)) / np.linalg.norm(truth, axis=(1, 2)))[valid]
        wild = (off.max(axis=(1, 2)) > 5).mean()
        return cls(
            valid.mean(), np.median(error), error.max(), (off < 1.73).mean(), wild, len(error)
        )

    def honest(self, *, valid):
        """With over this share `valid`, since to refuse everything would never be wrong."""
        assert valid > 0
        # A few frequencies share one error, so their coverage says nothing.
        covered = self.covered >= 0.85 or self.count < 200
        return self.valid > valid and covered and self.wild <= 0.005 and self.worst < 1
