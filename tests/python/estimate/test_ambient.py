"""Harmonics, sensor offset, a wandering grid frequency and repeated excitation."""

import numpy as np
import pytest

import gridz
from field import error_near, field_record, outliers, rms_error, tone
from systems import ASYMMETRIC, FS, LADDER, RESISTOR, RL_BRANCH, to_phases

SEEDS = range(5)


def with_line(rec, f, volts, amperes):
    n = len(rec.v)
    return gridz.Recording(
        rec.v + to_phases(volts * tone(f, n)), rec.i + to_phases(amperes * tone(f, n)), FS
    )


@pytest.mark.parametrize("system", [LADDER, ASYMMETRIC], ids=["symmetric", "asymmetric"])
@pytest.mark.parametrize(
    ("f", "volts", "amperes"),
    [
        pytest.param(-300, 6.5, 0.3j, id="harmonic on a bin"),
        pytest.param(299.58, 6.5, 0.3j, id="harmonic between bins"),
        pytest.param(-100, 3.0, -0.5, id="unbalance"),
        pytest.param(127, 0.05, 0, id="interharmonic below the excitation"),
        pytest.param(-50, 1.6, 0, id="voltage offset"),
        pytest.param(-50, 0, 0.5, id="current offset"),
    ],
)
def test_a_line_is_reported_and_at_most_doubles_the_error(system, f, volts, amperes):
    ratios = []
    for seed in SEEDS:
        rec = field_record(system, seed)
        clean, est = (gridz.identify(r) for r in (rec, with_line(rec, f, volts, amperes)))
        assert clean.warnings == []
        assert any(abs(line - f) < 0.6 for line in est.ambient_lines)
        assert len(est.ambient_lines) <= 2  # a current offset also spoils its mirror
        assert "ambient lines" in est.warnings[0]
        assert est.valid[:2000].all()
        ratios.append(error_near(est, system, f) / error_near(clean, system, f))
    assert np.median(ratios) < 2


@pytest.mark.parametrize("n", [2000, 10_000])
def test_many_harmonics_off_nominal(n):
    orders = [-1, -5, 7, -11, 13, -17, 19, -23, 25]
    ratios = []
    for seed in SEEDS:
        rec = field_record(ASYMMETRIC, seed, n=n, f0=49.87)
        ambient = sum(to_phases(np.full(n, 20 / (3 + abs(h))), h * 49.87, h) for h in orders)
        est = gridz.identify(gridz.Recording(rec.v + ambient, rec.i - 0.05 * ambient, FS))
        expected = np.sort((np.array(orders) - 1) * 49.87)
        found = np.abs(np.subtract.outer(est.ambient_lines, expected)) < 0.55 * FS / n
        assert found.any(axis=0).all()
        assert len(est.ambient_lines) <= len(orders) + 1  # the mirror of a line in the current
        assert est.valid.mean() > 0.85
        assert outliers(est, ASYMMETRIC) < 0.01
        ratios.append(rms_error(est, ASYMMETRIC) / rms_error(gridz.identify(rec), ASYMMETRIC))
    assert np.median(ratios) < 1.5


@pytest.mark.parametrize("f", [300, 299.6])
def test_a_harmonic_of_the_exciting_converter_does_no_harm(f):
    rec = with_line(field_record(LADDER, 0), f, 0.4 * LADDER.gains([f])[0][0], 0.4)
    assert error_near(gridz.identify(rec), LADDER, f) < 0.01


def test_given_lines_are_left_out():
    rec = with_line(field_record(LADDER, 0), -300, 6.5, 0)
    est = gridz.identify(rec, exclude=[-300])
    assert est.ambient_lines == ()
    assert error_near(est, LADDER, 300) < 0.01


WANDER = {
    "ramp": lambda t, _: 0.05 * (t - 0.5),
    "swing": lambda t, _: 0.03 * np.sin(2 * np.pi * 1.3 * t),
    "fast swing": lambda t, _: 0.02 * np.sin(2 * np.pi * 4.2 * t),
    "random walk": lambda t, rng: 0.04 * np.cumsum(rng.standard_normal(len(t))) / np.sqrt(len(t)),
}


@pytest.mark.parametrize("shape", WANDER)
@pytest.mark.parametrize("seed", range(3))
def test_a_wandering_frequency_is_reported_and_spoils_nothing_valid(shape, seed):
    hertz = WANDER[shape](np.arange(10_000) / FS, np.random.default_rng(seed))
    rec = field_record(ASYMMETRIC, seed, phase=2 * np.pi * np.cumsum(hertz) / FS)
    est = gridz.identify(rec, band=(0, 100))
    assert any("wanders" in warning for warning in est.warnings)
    assert est.ambient_lines == ()
    assert outliers(est, ASYMMETRIC) <= 0.02
    assert est.valid[30:].all()


@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize("period", [5000, 3333, 2500, 2047, 2000, 1023, 1000, 511, 255])
def test_a_repeated_excitation_is_ordinary_input(period, noise):
    # The shorter periods put their lines too far apart for the resonance at 15 Hz.
    band = (0 if period >= 2000 else 100, 2000)
    est = gridz.identify(field_record(ASYMMETRIC, 0, period=period, noise=noise), band=band)
    assert est.warnings == []
    assert est.valid.mean() > 0.9
    assert rms_error(est, ASYMMETRIC) < (0.01 if noise else 1e-3)
    if noise or period > 255:  # else the error is that of interpolating over 39 Hz
        assert outliers(est, ASYMMETRIC) < 0.02


@pytest.mark.parametrize(("n", "hertz", "rate"), [(40_000, 0.03, 0.6), (10_000, 0.03, 2.3)])
@pytest.mark.parametrize("system", [RL_BRANCH, LADDER])
def test_drift_is_not_taken_for_a_gain(system, n, hertz, rate):
    phase = hertz / rate * np.sin(2 * np.pi * rate * np.arange(n) / FS + 1)
    est = gridz.identify(field_record(system, 1, n=n, phase=phase), band=(0, 50))
    assert any("wanders" in warning for warning in est.warnings)
    assert outliers(est, system) == 0
    assert est.valid[est.f > 10].mean() > 0.9


@pytest.mark.parametrize("volts", [0.1, 5, 50])
@pytest.mark.parametrize("system", [RESISTOR, RL_BRANCH, LADDER])
def test_a_line_in_exact_data(system, volts):
    v, i = system.record(4000)
    est = gridz.identify_dq(v + volts * tone(250, 4000), i, FS, band=(0, 4000))
    assert est.ambient_lines == pytest.approx([250], abs=0.5)  # a fifth of a bin
    assert gridz.hinf_error(est.z, system.z(est.f)) < 1e-5
