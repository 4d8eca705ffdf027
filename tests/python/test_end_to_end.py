"""A simulated grid and converter are identified apart, judged, and then simulated together."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

import gridz

SLOW = gridz.Converter(
    rated_voltage=400,
    rated_power=30e3,
    dc_voltage=750,
    p=0.9,
    l1=0.1,
    c=0.05,
    rc=0.3,
    current_kp=0.6,
    current_ki=200,
    power_kp=0.1,
    power_ki=20,
    pll_kp=50,
    pll_ki=1250,
)
FAST = replace(SLOW, pll_kp=200, pll_ki=20_000)
# A short-circuit ratio of 2.
SITE = gridz.Scenario(
    [
        gridz.Branch("pcc", "source", resistance=0.5, inductance=8e-3),
        gridz.Branch("pcc", "ground", resistance=2, capacitance=20e-6),
    ],
    converter=SLOW,
    voltage=400,
)


def magnitude(recording):
    """The voltage as rms line to line, at each sample. It needs no frame."""
    return np.linalg.norm(recording.v, axis=1)


def identify_converter(run):
    return gridz.identify(run.recording, quantity="admittance", excitation=run.excitation)


def predict(seed):
    """The verdicts on SLOW and FAST, from three recordings with independent noise."""
    run = gridz.simulate(SITE, seed=3 * seed)
    grid = gridz.identify(run.recording, excitation=run.excitation)
    voltage = magnitude(run.recording).mean()
    benches = [
        gridz.simulate_converter(converter, seed=3 * seed + k, voltage=voltage)
        for k, converter in enumerate([SLOW, FAST], start=1)
    ]
    return [gridz.stability(grid, identify_converter(bench)) for bench in benches]


def swing_after_kick(converter, seed):
    """Time and voltage magnitude on the site, from 50 ms after a pulse of 1 V for 5 ms."""
    kick = np.where(np.arange(2500) < 50, 1j, 0)
    pairing = replace(SITE, converter=converter)
    run = gridz.simulate(pairing, 0.25, seed, excitation=kick, settling_time=0)
    swing = magnitude(run.recording)[500:]
    return np.arange(len(swing)) / pairing.fs, swing - swing.mean()


def fit_oscillation(t, x):
    """The growth in 1/s, the frequency in Hz and the unexplained share of one mode in x."""

    def residual(mode):
        wave = np.exp((mode[0] + 2j * np.pi * mode[1]) * t)
        basis = np.column_stack([wave.real, wave.imag, np.ones_like(t)])
        return x - basis @ np.linalg.lstsq(basis, x, rcond=None)[0]

    peak = np.fft.rfftfreq(len(t), t[1])[np.abs(np.fft.rfft(x)).argmax()]
    fit = least_squares(residual, [0.0, peak])
    return *fit.x, np.linalg.norm(fit.fun) / np.linalg.norm(x)


@pytest.mark.parametrize("seed", range(2))
def test_simulating_the_pairings_confirms_the_verdicts(seed):
    slow, fast = predict(seed)
    assert slow.stable is True, slow.reason
    assert fast.stable is False, fast.reason

    # Half a second after a kick of 20 V, only the sensors' noise of 0.55 V is left.
    kick = np.where(np.arange(7500) < 50, 20j, 0)
    calm = magnitude(gridz.simulate(SITE, 0.75, seed, excitation=kick, settling_time=0).recording)
    assert calm[:500].std() > 3
    assert calm[5000:].std() < 0.6

    growth, frequency, unexplained = fit_oscillation(*swing_after_kick(FAST, seed))
    assert unexplained < 0.2
    assert growth > 10
    assert fast.critical_frequency == pytest.approx(frequency, rel=0.05)


def test_the_bench_measures_the_converter_alone():
    run = gridz.simulate_converter(FAST, voltage=420)
    assert magnitude(run.recording).mean() == pytest.approx(420, rel=2e-3)
    estimate = identify_converter(run)
    rows = np.arange(10, 2000, 10)  # with 100 Hz, where the bench's resonator is a short circuit
    assert estimate.valid[rows].all()
    truth = run.truth(estimate.f[rows]).y
    size = np.linalg.norm(truth, axis=(1, 2))
    assert np.all(np.linalg.norm(estimate.y[rows] - truth, axis=(1, 2)) < 0.05 * size)


def test_the_truth_of_the_bench_at_0_hz_is_that_of_constant_power():
    # With next to no filter, the set points hold at the terminal: i = -P / conj(v).
    converter = replace(SLOW, c=1e-3, l2=1e-3, rc=30)
    y = gridz.simulate_converter(converter, 0.01, voltage=420).truth(0).y[0]
    conductance = 0.9 * 30e3 / 420**2
    np.testing.assert_allclose(y, np.diag([conductance, -conductance]), atol=0.02 * conductance)


@pytest.mark.parametrize(
    ("converter", "message"),
    [
        ("paper", "converter must be a Converter"),
        (replace(SLOW, rated_power=0), r"^converter\.rated_power must be positive"),
        (replace(SLOW, p=3), r"^converter\.p must be from -2 to 2, not 3"),
        (replace(SLOW, dc_voltage=400), r"^converter\.dc_voltage is 400"),
        (replace(SLOW, current_kp=20), "diverged"),
    ],
)
def test_the_bench_refuses_a_converter_that_cannot_be_measured(converter, message):
    with pytest.raises(gridz.InputError, match=message):
        gridz.simulate_converter(converter, 0.01)
