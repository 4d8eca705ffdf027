"""The closed loop's modes: the poles of the closed-loop impedance, and who takes part in them."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gridz._analysis.peaks import scatter
from gridz._analysis.stability.between import COVERAGE, LONE, RIPPLE
from gridz._analysis.stability.fitting import Fit, rising_orders
from gridz._analysis.stability.loop import Loop
from gridz._analysis.stability.sampling import FEWEST
from gridz._ports.multiport import Ports, indices
from gridz._transfer import Complex, Real

_MOST_SAMPLES = 320
# Relative errors: that of a fit to exact data, and the least that a sample is weighted by.
_EXACT, _FLOOR = 1e-7, 4e-3
# The weighted misfit of a fit that is down to the noise.
_ENOUGH = 1.2
# In std: the least size that a variable is scaled by.
_LEAST_SIGNAL = 10.0
# Two fits show the same mode if their poles differ by less than this share of its decay rate.
_AGREEMENT = 0.3
# The size of a locus that may stand for 1, since the band holds only a part of the axis.
_LEAST_LOCUS = 0.5
# A zero turns the determinant by over 60 degrees on each side, within twice its distance.
_LEAST_TURN = np.pi / 4


@dataclass(frozen=True)
class Mode:
    """A free motion of the connected system, exp(growth t) cos(2 pi frequency t).

    Attributes:
        frequency: In Hz: dq at an AC port. It shows in the phases at f0 + f and f0 - f. 0 for a
            drift.
        growth: In 1/s. Negative if the mode decays.
        participation: Each port's share in the mode, largest first. The shares sum to 1. The port
            between two responses is called "terminal".
        frequency_std: The rms error of `frequency`, or NaN where the data state none. It takes no
            credit for averaging over frequencies.
        growth_std: The same for `growth`.
        participation_std: The same for each share.
    """

    frequency: float
    growth: float
    participation: dict[str, float]
    frequency_std: float = field(repr=False)
    growth_std: float = field(repr=False)
    participation_std: dict[str, float] = field(repr=False)

    @property
    def damping(self) -> float:
        """The damping ratio in the dq frame: 1 for a drift that dies out, negative if it grows."""
        return -self.growth / math.hypot(self.growth, 2 * math.pi * self.frequency)


@dataclass(frozen=True)
class Found:
    modes: tuple[Mode, ...]  # by falling growth
    complete: bool  # the fit leaves nothing over that could be a growing mode


@dataclass(frozen=True)
class _Samples:
    """The closed-loop impedance, scaled so that every variable counts alike."""

    f: Real
    h: Complex  # (K, n n)
    noise: Real  # (K,) relative to the size of h
    balance: Real  # (n, n) what h was divided by


def find_modes(loop: Loop, ports: Ports) -> Found:
    """The poles within the band that the data need, and on which two fits agree."""
    if (samples := _take(loop)) is None:
        return Found((), False)
    f, noise, allowed = samples.f, samples.noise, np.hypot(samples.noise, _FLOOR)
    best, others = _fits(samples, allowed)
    # Ripple can be fitted too, so a mode must stand out from it unless the data are exact.
    least = _EXACT if not others else np.maximum(noise, RIPPLE / 10)
    least = COVERAGE * np.maximum(least / allowed, best.misfit)
    complete = bool((best.errors * allowed < COVERAGE * noise + RIPPLE).all())
    modes = []
    for pole, residue, need in zip(best.poles * f[-1], best.residues, best.needs, strict=True):
        needed = (need > np.maximum(least, LONE * need.max())).sum() >= 2 and f[0] <= abs(
            pole
        ) <= f[-1]
        if not needed or (pole.real > 0 and not _can_grow(loop, pole)):
            continue
        doubt = min((float(np.abs(o.poles * f[-1] - pole).min()) for o in others), default=0.0)
        reach = max(abs(pole.real), float(np.interp(pole.imag, f, np.gradient(f))))
        # What other poles could take over is known no better than the noise allows.
        blur = float(np.hypot(doubt / reach, np.min(noise / allowed / (need + _EXACT))))
        # A scan's mode gets no std to show that its sign is in doubt.
        unsigned = others and not loop.sampled.has_std and 0 < pole.real < COVERAGE * blur * reach
        if doubt > _AGREEMENT * reach or unsigned:
            complete &= bool(pole.real < 0)
            continue
        matrix = residue.reshape(samples.balance.shape) * samples.balance * f[-1]
        modes.append(_mode(loop, ports, pole, matrix, blur))
    return Found(tuple(sorted(modes, key=lambda mode: -mode.growth)), complete)


def _take(loop: Loop) -> _Samples | None:
    diagonal = np.abs(np.diagonal(loop.closed, axis1=1, axis2=2))
    usable = np.flatnonzero(np.isfinite(loop.closed).all(axis=(1, 2)) & diagonal.any(axis=1))
    if len(usable) < max(FEWEST, len(loop.f) / 2):
        return None
    # A variable that is mere noise, as at a stiff source, must not be raised to drown the others.
    floor = _LEAST_SIGNAL * np.nan_to_num(np.diagonal(loop.closed_std, axis1=1, axis2=2))
    level = np.sqrt(np.median(np.maximum(diagonal, floor * loop.sampled.has_std)[usable], axis=0))
    level[level == 0] = level.max()
    f, balance = loop.f[usable], np.outer(level, level)
    h = (loop.closed[usable] / balance).reshape(len(usable), -1)
    size = np.linalg.norm(h, axis=1)
    noise = np.linalg.norm(loop.closed_std[usable] / balance, axis=(1, 2)) / size
    if not loop.sampled.has_std:  # The scatter of one entry stands for that of its row.
        rough = [scatter(f, entry) for entry in h[:, :: len(level) + 1].T]
        noise = np.hypot(noise, np.sqrt(2) * np.linalg.norm(rough, axis=0) / size)
    rows = _thinned(h / size[:, None], size, noise)
    return _Samples(f[rows], h[rows], noise[rows], balance)


def _fits(samples: _Samples, allowed: Real) -> tuple[Fit, list[Fit]]:
    """The least fit that is down to the noise, and its neighbours unless it is exact."""
    f, fits = samples.f, []
    weight = 1 / (np.linalg.norm(samples.h, axis=1) * allowed)
    for fit in rising_orders(1j * f / f[-1], samples.h, weight):
        if (fit.errors * allowed).max() < _EXACT:
            return fit, []
        fits.append(fit)
        # Further orders would only follow the noise.
        if len(fits) > 1 and fits[-2].misfit < min(_ENOUGH, 1.5 * fit.misfit):
            break
    n = min(range(len(fits)), key=lambda n: max(fits[n].misfit, _ENOUGH) * 1.1**n)
    return fits[n], fits[max(n - 1, 0) : n] + fits[n + 1 : n + 3]


def _can_grow(loop: Loop, pole: complex) -> bool:
    """Noise and errors of measurement can mimic a growing mode. A true one is a zero of the
    determinant, which turns as it passes. It also needs a locus at -1, and the largest locus there
    is bounded by its Poisson mean along the axis."""
    f, size = loop.f, np.maximum(np.abs(loop.loci).max(axis=1), np.finfo(float).tiny)
    low, high = np.searchsorted(f, pole.imag + 2 * pole.real * np.array([-1, 1]))
    nearby = loop.determinant[max(low - 1, 0) : high + 1]
    turn = np.abs(np.angle(nearby[1:] * nearby[:-1].conj())).sum()
    # Over a wider stretch, stable zeros can turn it back.
    if len(nearby) <= FEWEST and turn < _LEAST_TURN:
        return False
    edges = np.concatenate([f[:1], (f[1:] + f[:-1]) / 2, f[-1:]])
    weight = np.diff(np.arctan2(edges - pole.imag, pole.real))
    mean = np.average(np.log(size), weights=weight)
    # A fast mode draws on the axis above the band too, where a large locus may stay large.
    above = np.pi / 2 - np.arctan2(f[-1] - pole.imag, pole.real)
    extended = np.average([mean, np.log(size[-1])], weights=[weight.sum(), above])
    return bool(max(mean, extended) > np.log(_LEAST_LOCUS))


def _thinned(shape: Complex, size: Real, noise: Real) -> NDArray[np.intp]:
    """Samples spread evenly over the index, its logarithm and the path of the matrix."""
    count = len(size)
    if count <= _MOST_SAMPLES:
        return np.arange(count)
    moves = np.hypot(np.linalg.norm(np.diff(shape, axis=0), axis=1), np.diff(np.log(size)))
    clear = np.maximum(moves - noise[1:], 1e-12)
    parts = (np.ones(count - 1), 1 / np.arange(3, count + 2), clear, clear)
    path = np.append(0, np.cumsum(np.sum([part / part.sum() for part in parts], axis=0)))
    rows = np.searchsorted(path, np.linspace(0, path[-1], _MOST_SAMPLES))
    return np.unique(np.minimum(rows, count - 1))


def _mode(loop: Loop, ports: Ports, pole: complex, residue: Complex, blur: float) -> Mode:
    """The closed loop is near residue / (j f - pole), in Hz. `blur` is the fit's relative doubt."""
    k = int(np.abs(loop.f - (pole.imag or abs(pole))).argmin())
    distance = 1j * loop.f[k] - pole
    # To first order in the error E of the summed admittance, the pole moves by -tr(residue E),
    # and the residue by -(rest E residue + residue E rest). Neighbouring frequencies may share
    # their errors, so no credit is taken for averaging them.
    variance = loop.total_std[k] ** 2
    own, rest = np.abs(residue) ** 2, np.abs(loop.closed[k] - residue / distance) ** 2
    shift = math.sqrt(np.sum(own.T * variance))
    if math.isnan(shift):  # The network has no admittance, but the determinant tells as much.
        shift = float(loop.relative_std[k] * abs(distance))
    std = math.hypot(shift / math.sqrt(2), blur * pole.real) if loop.sampled.has_std else math.nan
    spread = np.sqrt(np.diag(rest @ variance @ own + own @ variance @ rest) / 2)

    sizes = np.abs(np.diag(residue))
    total = max(float(sizes.sum()), float(np.finfo(float).tiny))
    shares, errors = (
        np.array([x[indices(ports, [name])].sum() / total for name in ports])
        for x in (sizes, spread)
    )
    errors = np.hypot(np.nan_to_num(errors), blur * np.sqrt(shares))
    errors = np.linalg.norm((np.eye(len(ports)) - shares[:, None]) * errors, axis=1)
    ranked = [(list(ports)[n], n) for n in np.argsort(-shares, kind="stable")]
    return Mode(
        float(pole.imag),
        2 * math.pi * float(pole.real),
        {name: float(shares[n]) for name, n in ranked},
        std if pole.imag else 0 * std,
        2 * math.pi * std,
        {name: float(errors[n]) if math.isfinite(std) else math.nan for name, n in ranked},
    )
