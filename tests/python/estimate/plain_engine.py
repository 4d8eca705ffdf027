"""The default method's engine in plain NumPy, written for reading.

Over a window of lines, with polynomials T, P and A in the place within the window,

    T + sum over j of P_j input_j + A output = noise

so the gain of input j is -P_j / A. The noise on the lines is given, and not measured.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.linalg import block_diag

MODELS = ((2, 0), (2, 1), (2, 2), (4, 4))  # degrees of the numerators and of the denominator
BLOCKS = 48  # of a window; the lines of a block share a weight
NARROWEST = BLOCKS // 3  # reach
REDUNDANCY = 1.5  # the fewest lines per unknown
ONE_IN_1000, ONE_IN_100 = 3.09, 2.33  # standard errors


@dataclass(frozen=True)
class Lines:
    """Spectra at the bins from -top to top."""

    inputs: np.ndarray  # (lines, inputs)
    output: np.ndarray
    input_noise: float  # variances on a line
    output_noise: float
    signal_share: float  # of the inputs' power; in a fit, a line counts for that much

    @property
    def top(self):
        return len(self.output) // 2

    def count(self, bins):
        """Bin 0 holds the operating point, and no window wraps around the Nyquist frequency."""
        return 1.0 * ((bins != 0) & (np.abs(bins) <= self.top))


class Window:
    def __init__(self, lines, centre, length, block_size):
        """At the ends of the spectrum, it moves inwards."""
        end = max((lines.top // block_size + 1) * block_size, length - length // 2)
        self.bins = np.clip(centre - length // 2, -end, end - length) + np.arange(length)
        self.lines, self.count = lines, lines.count(self.bins)
        self.inputs = lines.inputs.take(self.bins + lines.top, axis=0, mode="clip")
        self.output = lines.output.take(self.bins + lines.top, mode="clip")
        self.block = np.arange(length) // block_size

    def basis(self, bins, degree):
        return chebvander((2 * (bins - self.bins[0]) + 1) / len(self.bins) - 1, degree)

    def block_means(self, values):
        """At each line."""
        sums, counts = (np.bincount(self.block, self.count * x) for x in (values, 1))
        return (sums / np.maximum(counts, 1))[self.block]


class Fit:
    """Weighted generalised total least squares, from a first guess of each line's `variance`."""

    def __init__(self, window, model, variance):
        self.window, self.model, self.variance = window, model, variance
        lines = window.lines
        upper, lower = (window.basis(window.bins, degree) for degree in model)
        # The transient, each input, and the output.
        bases = [upper, *(upper for _ in window.inputs.T), lower]
        signals = [np.ones(len(upper)), *window.inputs.T, window.output]
        noises = [0, *(lines.input_noise for _ in window.inputs.T), lines.output_noise]
        regressors = np.hstack([u[:, None] * b for u, b in zip(signals, bases, strict=True)])
        self.edges = np.cumsum([basis.shape[1] for basis in bases])[:-1]
        self.unknowns = regressors.shape[1] - 1  # the scale is free
        self.gain_unknowns = self.unknowns - upper.shape[1]

        count = lines.signal_share * window.count
        gap = 2 / np.sqrt(max(count.sum() - self.unknowns, 1))
        self.theta = np.eye(regressors.shape[1], dtype=complex)[self.edges[-1]]  # A = 1
        for turn in range(6 if model[1] else 2):
            if turn:
                variance = window.block_means(self.line_variance())
                self.variance = variance + 1e-5 * np.average(variance, weights=count)
            weights = count / self.variance
            self.gram = regressors.conj().T * weights @ regressors
            noise = block_diag(
                *(size * b.T * weights @ b for size, b in zip(noises, bases, strict=True))
            )
            before = self._form(self.gram) / self._form(noise) if turn else 0
            self.shifted = compensate(self.gram, noise, before, gap)
            for _ in range(2 if turn else 1):
                self.theta = np.linalg.solve(self.shifted, noise @ self.theta)
            self.theta *= np.sqrt(count.sum() / self._form(noise))
            self.energy = self._form(self.gram)
            level = self.energy / count.sum()
            settled = turn and (before - level) * count.sum() <= level
            hopeless = turn >= 2 and level > 2
            if settled or hopeless:
                break

    def _form(self, matrix):
        return (self.theta.conj() @ matrix @ self.theta).real

    def polynomials(self, bins):
        """T, P as (bins, inputs), and A."""
        t, *p, a = (
            self.window.basis(bins, len(c) - 1) @ c for c in np.split(self.theta, self.edges)
        )
        return t, np.transpose(p), a

    def line_variance(self):
        _, p, a = self.polynomials(self.window.bins)
        lines = self.window.lines
        return lines.input_noise * (np.abs(p) ** 2).sum(1) + lines.output_noise * np.abs(a) ** 2

    def gains(self, bins):
        """(bins, inputs), and their covariance to first order."""
        _, p, a = self.polynomials(bins)
        upper, lower = (self.window.basis(bins, degree) for degree in self.model)
        slopes = np.zeros((*p.shape, len(self.theta)), complex)
        for j in range(p.shape[1]):
            slopes[:, j, self.edges[j] : self.edges[j + 1]] = -upper / a[:, None]
            slopes[:, j, self.edges[-1] :] = lower * (p[:, j] / a**2)[:, None]
        errors = slopes @ np.linalg.solve(self.shifted, np.linalg.cholesky(self.gram))
        return -p / a[:, None], errors @ errors.conj().swapaxes(1, 2)


def compensate(gram, noise, quotient, gap):
    """Takes the noise out of the Gram matrix, as far as that stays positive definite."""
    while True:
        shifted = gram - quotient * max(0, 1 - gap) * noise
        if gap >= 1 or np.linalg.eigvalsh(shifted)[0] > 0:
            return shifted
        gap *= 3


def noise_limit(lines, errors):
    """What the power of so many lines of noise exceeds with that chance (Wilson and Hilferty)."""
    return lines * (1 - 1 / (9 * lines) + errors / np.sqrt(9 * lines)) ** 3


def alarm_among(places):
    """The standard errors that the worst of so many places exceeds once in 1000."""
    square = ONE_IN_1000**2 + 2 * np.log(max(1, places))
    return np.sqrt(square - np.log(square / ONE_IN_1000**2))


class Residual:
    """Whether what a fit leaves is noise. `core` marks the lines that it gives values for."""

    def __init__(self, fit, core):
        self.fit, self.core, window = fit, core, fit.window
        t, p, a = fit.polynomials(window.bins)
        error, variance = t + (p * window.inputs).sum(1) + a * window.output, fit.line_variance()
        scale = np.sqrt(window.count / variance)
        self.error = scale * error
        # Unlike the measured inputs, this guess of the true ones shares no noise with the error.
        guesses = window.inputs - window.lines.input_noise * p.conj() * (error / variance)[:, None]
        self.inputs = (scale * a)[:, None] * guesses
        self.power = np.abs(self.error) ** 2
        self.freedom = max(1, window.count.sum() - fit.unknowns)
        self.level = max(1, self.power.sum() / self.freedom)
        self.block_size = 8 * -(-len(error) // (8 * BLOCKS))

    def explained(self, first, length):
        """The power that a change of the gains would take from these lines."""
        inputs, error = self.inputs[first : first + length], self.error[first : first + length]
        return (
            np.linalg.norm(inputs @ np.linalg.lstsq(inputs, error, rcond=None)[0]) ** 2 / self.level
        )

    # Each test gives its statistic over its threshold.

    def size(self, total):
        return total / (2 * noise_limit(self.freedom, ONE_IN_1000))

    def peak(self, run):
        power = self.power[self.core]
        if len(power) < run:
            return 0
        highest = np.convolve(power, np.ones(run), "valid").max()
        return highest / self.level / noise_limit(run, alarm_among(len(power)))

    def near_zero(self):
        """In a pair of blocks beside 0 Hz, where a converter's controls act."""
        bins = self.fit.window.bins
        zero, most, width = -bins[0], 0, 4
        while 0 in bins[self.core] and width <= min(self.block_size, zero, bins[-1]):
            most = max(most, self.explained(zero - width, width) + self.explained(zero + 1, width))
            width *= 2
        return most / noise_limit(2 * self.inputs.shape[1], ONE_IN_100)

    @cached_property
    def following(self):
        """Whether it follows the inputs in blocks of four sizes, and the squared bias it shows."""
        count, inputs = self.fit.window.count, self.inputs.shape[1]
        ratio = bias = 0
        for size in self.block_size * 2 ** np.arange(4):
            starts = [n for n in range(0, len(count), size) if count[n : n + size].any()]
            powers = [self.explained(n, size) for n in starts]
            ratio = max(ratio, max(powers) / noise_limit(inputs, alarm_among(len(starts))))
            chance = sum(min(inputs, count[n : n + size].sum()) for n in starts)
            chance -= self.fit.gain_unknowns
            if len(starts) <= BLOCKS / 2 and chance >= 1:
                ratio = max(ratio, sum(powers) / noise_limit(chance, ONE_IN_1000))
                beyond = sum(powers) - chance - 0.5 * np.sqrt(chance)
                bias = max(bias, beyond / self.fit.gain_unknowns)
        return ratio, bias

    @cached_property
    def ratio(self):
        """The fit passes if this is below 1."""
        size = self.size(self.power.sum())
        return max(size, self.peak(1), self.peak(4), self.near_zero(), self.following[0])

    @property
    def inflation(self):
        """The factor by which the fit's covariance is too small."""
        return self.level * (1 + self.following[1])


def choose(window, core, models, last):
    """The residual of the first model that passes. Else None, or the best if this is the `last`."""
    variance, failed = window.lines.output_noise, []
    for model in models:
        unknowns = (model[0] + 1) * (1 + window.inputs.shape[1]) + model[1]
        if model[1] and window.count.sum() < REDUNDANCY * unknowns:
            break
        fit = Fit(window, model, variance)
        variance, residual = fit.variance, Residual(fit, core)
        if (last or residual.size(fit.energy) < 1) and residual.ratio < 1:
            return residual
        failed.append(residual)
    return min(failed, key=lambda each: each.ratio) if last else None


@dataclass(frozen=True)
class Result:
    gains: np.ndarray  # (lines, inputs)
    covariance: np.ndarray  # (lines, inputs, inputs)
    kept: list  # the reach and the model of each window that gave values


def run(lines, widest, *, models=MODELS, radius=None):
    """Fits hats of the `widest` reach, and splits those that fail. A `radius` fixes the windows."""
    top, inputs = lines.top, lines.inputs.shape[1]
    weights, inflation = np.zeros((2, 2 * top + 1))
    gains = np.zeros((2 * top + 1, inputs), complex)
    covariance = np.zeros((2 * top + 1, inputs, inputs), complex)
    kept = []

    reach, furthest = widest, -(-top // widest) * widest
    shares = dict.fromkeys(range(-furthest, furthest + 1, reach), 1.0)  # by the centre of each hat
    while shares:
        narrower = defaultdict(float)
        for centre, share in shares.items():
            length = 2 * radius + 1 if radius else 3 * reach
            window = Window(lines, centre, length, -(-length // BLOCKS))
            core = np.abs(window.bins - centre) < reach
            chosen = choose(window, core, models, last=radius or reach <= NARROWEST)
            if chosen is None:
                # A hat is the sum of three hats of half its reach.
                for side, part in ((-1, 0.5), (0, 1), (1, 0.5)):
                    if abs(place := centre + side * reach // 2) - reach // 2 < top:
                        narrower[place] += part * share
                continue
            kept.append((reach, chosen.fit.model))
            bins = np.arange(max(-top, centre - reach + 1), min(top + 1, centre + reach))
            own_gains, own_covariance = chosen.fit.gains(bins)
            variance = chosen.inflation * np.trace(own_covariance, axis1=1, axis2=2).real
            weight = share * (1 - np.abs(bins - centre) / reach) / variance
            weights[bins + top] += weight
            inflation[bins + top] += weight * chosen.inflation
            gains[bins + top] += weight[:, None] * own_gains
            covariance[bins + top] += weight[:, None, None] * own_covariance
        shares, reach = narrower, reach // 2
    # Overlapping windows share their noise, so the blend is no more certain than they are.
    covariance *= (inflation / weights**2)[:, None, None]
    return Result(gains / weights[:, None], covariance, kept)
