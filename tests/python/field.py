"""Simulated three-phase field recordings of a known system, and measures of an estimate's error."""

import numpy as np

import gridz
from systems import FS, to_phases

VOLTS, AMPERES = 325.0, 20.0


def tone(f, n):
    return np.exp(2j * np.pi * f * np.arange(n) / FS)


def binary(seed, n, period=None):
    """Random binary d + jq, repeated every `period` samples."""
    rng = np.random.default_rng(seed)
    signs = rng.choice([-1.0, 1.0], (period or n, 2)) @ [1, 1j]
    return np.resize(signs - signs.mean(), n)  # a mean would turn the d axis


def field_record(system, seed, *, n=10_000, f0=50.0, noise=1e-3, period=None, phase=0, drive=None):
    """`noise` is relative to the peak, `phase` the grid's own drift in radians.

    `drive` is the current's perturbation over 3 n samples, of which the middle third is kept.
    """
    drive = binary(seed, 3 * n, period) if drive is None else drive
    rng = np.random.default_rng(500 + seed)
    dq = VOLTS + system.respond(drive)[n : 2 * n], AMPERES * np.exp(-0.3j) + drive[n : 2 * n]
    v, i = (
        to_phases(x * np.exp(1j * phase), f0, 0.7) + noise * peak * rng.standard_normal((n, 3))
        for x, peak in zip(dq, (VOLTS, AMPERES), strict=True)
    )
    return gridz.Recording(v, i, FS)


def rms(values):
    return np.sqrt(np.mean(np.abs(values) ** 2))


def rms_error(est, system, low=0, high=2000):
    inside = (est.f >= low) & (est.f <= high)
    truth = system.z(est.f[inside])
    return rms(est.z[inside] - truth) / rms(truth)


def error_near(est, system, f):
    return rms_error(est, system, abs(f) - 20, abs(f) + 20)


def deviations(est, system):
    """(valid bins, 2, 2) errors, in units of std."""
    return (np.abs(est.z - system.z(est.f)) / est.std)[est.valid]


def outliers(est, system):
    """The share of valid bins with an entry more than 5 std off."""
    return (deviations(est, system).max(axis=(1, 2)) > 5).mean()
