"""The default estimator's options and uncertainty, against closed forms."""

import numpy as np
import pytest

import gridz
from field import AMPERES, VOLTS, binary, deviations, field_record, outliers, rms_error
from gridz import _core
from systems import ASYMMETRIC, FS, LADDER, RESISTOR, RL_BRANCH, System, complex_noise, to_phases


def coverage(estimates, system):
    return np.mean([(deviations(est, system) < 1.73).mean() for est in estimates])


@pytest.mark.parametrize("noise", [1e-3, 1e-2])
@pytest.mark.parametrize("system", [RESISTOR, RL_BRANCH, LADDER, ASYMMETRIC])
def test_std_is_honest(system, noise):
    estimates = [gridz.identify(field_record(system, seed, noise=noise)) for seed in range(4)]
    assert min(est.valid.mean() for est in estimates) > 0.85
    assert coverage(estimates, system) > 0.88
    assert max(outliers(est, system) for est in estimates) < 0.01
    # Not merely large: the typical error is a fair share of it.
    assert np.median([np.median(deviations(est, system)) for est in estimates]) > 0.25


def test_noise_on_the_current_does_not_shrink_the_impedance():
    rng = np.random.default_rng(1)
    v, i = LADDER.record(10_000)
    v, i = v + 0.1 * complex_noise(rng, 10_000), i + 0.5 * complex_noise(rng, 10_000)

    def size(method):
        est = gridz.identify_dq(v, i, FS, method=method, band=(0, 3000))
        truth = LADDER.z(est.f)
        return np.vdot(truth, est.z).real / np.vdot(truth, truth).real

    assert size("paper") < 0.85
    assert size("auto") == pytest.approx(1, abs=0.04)


def test_the_instrument_removes_the_bias_of_a_disturbed_grid():
    # The grid's own noise drives a current through the converter, which the direct fit mistakes
    # for excitation.
    rng = np.random.default_rng(1)
    excitation, disturbance = binary(0, 30_000), 8 * complex_noise(rng, 30_000)
    loop = System(lambda s: 1 / (10 + LADDER.plus(s)))
    i = loop.respond(10 * excitation - disturbance)
    v, i, excitation = (x[:10_000] for x in (LADDER.respond(i) + disturbance, i, excitation))
    direct = gridz.identify_dq(v, i, FS, band=(0, 2000))
    est = gridz.identify_dq(v, i, FS, band=(0, 2000), excitation=excitation)
    assert not direct.valid.any()
    assert "the network's own noise" in direct.warnings[0]
    assert rms_error(est, LADDER) < 0.5 * rms_error(direct, LADDER)
    assert coverage([est], LADDER) > 0.85


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_an_admittance_is_fitted_and_returned_as_an_impedance(method):
    i, v = ASYMMETRIC.record(10_000, noise=1e-3)  # here the system is the admittance
    est = gridz.identify_dq(v, i, FS, method=method, quantity="admittance", band=(30, 2000))
    truth = np.linalg.inv(ASYMMETRIC.z(est.f))
    assert gridz.hinf_error(est.y, ASYMMETRIC.z(est.f)) < 0.01
    assert gridz.hinf_error(est.z, truth) < 0.05
    assert 0.85 < (np.abs(est.z - truth) < 1.73 * est.std).mean() < 0.995


def lagging_record(lags):
    """ASYMMETRIC, with each of the six channels delayed exactly."""
    n, drive = 10_000, binary(0, 30_000)
    f = np.fft.fftfreq(3 * n, 1 / FS)
    dq = VOLTS + ASYMMETRIC.respond(drive), AMPERES + drive
    columns = [
        to_phases(np.fft.ifft(np.fft.fft(dq[k // 3]) * np.exp(-2j * np.pi * (f + 50) * lag)))[
            n : 2 * n, k % 3
        ]
        for k, lag in enumerate(lags)
    ]
    return np.column_stack(columns[:3]), np.column_stack(columns[3:])


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize(
    "lags", [[0, 0, 0, 100, 100, 100], [0, 8, 16, 24, 32, 40], [-250] * 3 + [0] * 3]
)
def test_skew_and_gain_are_corrected(method, lags):
    skew, gain = 1e-6 * np.array(lags), np.array([100, 101, 99, 5, 5.1, 4.9])
    v, i = lagging_record(skew)
    options = {"method": method, "band": (20, 2000)}
    est = gridz.identify(gridz.Recording(v, i, FS), **options)
    assert gridz.hinf_error(est.z, ASYMMETRIC.z(est.f)) > 0.05
    rec = gridz.Recording(v / gain[:3], i / gain[3:], FS)
    est = gridz.identify(rec, skew=skew, gain=gain, **options)
    assert gridz.hinf_error(est.z, ASYMMETRIC.z(est.f)) < 1e-3


def test_skew_and_gain_of_dq_signals():
    v, i = ASYMMETRIC.record(4001)
    late = 0.5 * i[:-1] * np.exp(-2j * np.pi * 50 / FS)
    est = gridz.identify_dq(v[1:], late, FS, f0=50, skew=(0, 1 / FS), gain=(1, 2), band=(0, 3000))
    assert gridz.hinf_error(est.z, ASYMMETRIC.z(est.f)) < 1e-4
    with pytest.raises(gridz.InputError, match="phase samples"):
        gridz.identify_dq(v, i, FS, skew=[0, 1e-6, 0, 0, 0, 0])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"skew": (0, 0.5)}, "skew of ia"),
        ({"skew": (np.nan, 0)}, "skew of va"),
        ({"gain": (1, 0)}, "gain of ia"),
        ({"gain": (1, 1, 1)}, "gain must be"),
        ({"quantity": "ohms"}, "quantity"),
        ({"current_direction": "up"}, "current_direction"),
        ({"excitation": np.ones(5)}, "excitation has 5 samples"),
        ({"excitation": []}, "excitation is empty"),
        ({"excitation": np.ones(500)}, "excitation is constant"),
        ({"excitation": np.r_[np.ones(499), np.nan]}, "excitation .* NaN at sample 499"),
        ({"excitation": binary(0, 500), "method": "paper"}, "cannot use the excitation"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(gridz.InputError, match=words):
        gridz.identify_dq(*LADDER.record(500), FS, **options)


@pytest.mark.parametrize("solver", ["auto", "householder"])
@pytest.mark.parametrize("instruction_set", _core.instruction_sets())
def test_every_kernel_and_solver_agree(monkeypatch, instruction_set, solver):
    rec = field_record(ASYMMETRIC, 0, n=3000)
    expected = gridz.identify(rec)
    monkeypatch.setenv("GRIDZ_SIMD", instruction_set)
    est = gridz.identify(rec, solver=solver)
    assert est.valid.mean() > 0.9
    np.testing.assert_array_equal(est.valid, expected.valid)
    assert (np.abs(est.z - expected.z) < 1e-3 * expected.std)[est.valid].all()


def test_no_spare_pole_leaves_a_spike_in_std():
    rec = field_record(ASYMMETRIC, 1)
    narrow, chosen = (gridz.identify(rec, band=(120, 140), radius=r).std for r in (18, None))
    assert narrow.max() < 2 * np.median(narrow)
    assert chosen.max() < 2 * np.median(chosen)


def test_a_band_is_a_slice_of_the_whole():
    rec = field_record(ASYMMETRIC, 0)
    whole, part = gridz.identify(rec), gridz.identify(rec, band=(100, 300))
    np.testing.assert_allclose(part.z, whole.z[100:301], rtol=1e-9)
    np.testing.assert_allclose(part.std, whole.std[100:301], rtol=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"order": 0, "radius": 6},
        {"order": 3},
        {"order": 10},
        {"radius": 30},
        {"symmetric": True},
        {"periodic": True},
        {"symmetric": True, "periodic": True},
    ],
    ids=str,
)
def test_a_fixed_model_is_used(options):
    v, i = LADDER.record(5000, noise=1e-2, periodic=True)
    est = gridz.identify_dq(v, i, FS, band=(0, 2000), **options)
    assert rms_error(est, LADDER) < 0.03
    assert not np.array_equal(est.z, gridz.identify_dq(v, i, FS, band=(0, 2000)).z)
    assert (est.g_minus == 0).all() == options.get("symmetric", False)


@pytest.mark.parametrize("n", [*range(37, 70, 3), 101, 127, 256, 401, 769])
def test_short_records(n):
    est = gridz.identify_dq(*RL_BRANCH.record(n), FS, band=(0, 500))
    assert est.valid.all()
    assert outliers(est, RL_BRANCH) == 0
    est = gridz.identify_dq(*RESISTOR.record(n), FS)
    np.testing.assert_allclose(est.z, RESISTOR.z(est.f), atol=1e-6)


@pytest.mark.parametrize("noise", [0, 1e-9, 1e-5, 1e-2])
@pytest.mark.parametrize("seed", [0, 2, 4])
def test_only_the_excited_band_is_valid(noise, seed):
    rng = np.random.default_rng(seed)
    f = np.abs(np.fft.fftfreq(30_000, 1 / FS))
    i = np.fft.ifft(complex_noise(rng, 30_000) * ((f > 200) & (f < 1200)))
    v, i = (x[:10_000] for x in (ASYMMETRIC.respond(i), i))
    v, i = (x + noise * np.std(x) * complex_noise(rng, 10_000) for x in (v, i))
    est = gridz.identify_dq(v, i, FS)
    assert est.valid[220:1180].all()
    assert est.valid[1400:].mean() < 0.01
    assert outliers(est, ASYMMETRIC) < 0.02
    if noise < 1e-2:  # here a fit could extrapolate, with no residual to show its error
        assert not est.valid[:180].any()
        assert not est.valid[1220:].any()


def test_a_long_skew_is_no_event():
    rec = field_record(LADDER, 0, n=10_060, f0=50.4)
    est = gridz.identify(gridz.Recording(rec.v[:-60], rec.i[60:], FS), skew=(6e-3, 0))
    assert est.warnings == []
    assert rms_error(est, LADDER) < 0.02
