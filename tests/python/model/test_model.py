"""fit_model against closed forms, simulated recordings and other people's scans."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz

F = np.arange(0.0, 1000.0, 4.0)
BETWEEN = F[:-1] + 1.3
EYE, TURN = np.eye(2), np.array([[0.0, -1.0], [1.0, 0.0]])
A = np.array(
    [
        [-90, 0, 0, 0, 0],
        [0, -60, 900, 0, 0],
        [0, -900, -60, 0, 0],
        [0, 0, 0, -300, 4000],
        [0, 0, 0, -4000, -300],
    ]
)
B = np.array([[90, 30], [100, -40], [20, 70], [-300, 500], [600, 100]])
C = np.array([[1, 2, -0.5, 1, 0.3], [-0.7, 0.4, 1.5, -0.2, 1]])
D = np.array([[1, 0.2], [-0.1, 0.8]])


def s_of(f):
    return 2j * np.pi * f[:, None, None]


def state_space(f, a=A, b=B, c=C, d=D):
    return c @ np.linalg.inv(s_of(f) * np.eye(len(a)) - a) @ b + d


def rl(f):
    return (0.1 + 1e-3 * s_of(f)) * EYE + 0.1 * np.pi * TURN


def delay(seconds):
    return lambda f: np.exp(-seconds * s_of(f)) * EYE


def unstable(f):
    return (s_of(f) + 500) / (s_of(f) - 200) * EYE


def scan(system, f=F):
    return gridz.FrequencyResponse(f, system(f))


def noisy(system, f, std, alike=1):
    """With errors of the given rms, each the moving average of `alike` independent ones."""
    white = np.random.default_rng(0).normal(size=(len(f) + alike, 2, 2, 2)) @ [1, 1j]
    sums = np.cumsum(white, axis=0)
    std = np.broadcast_to(std, (len(f), 2, 2))
    errors = std * (sums[alike:] - sums[:-alike]) / np.sqrt(2 * alike)
    return gridz.FrequencyResponse(f, system(f) + errors, std=std)


def worst(z_hat, z):
    return np.max(np.linalg.norm(z_hat - z, axis=(1, 2)) / np.linalg.norm(z, axis=(1, 2)))


@pytest.fixture(scope="module")
def model():
    return gridz.fit_model(scan(state_space))


@pytest.fixture(scope="module")
def inductive():
    return gridz.fit_model(scan(rl))


def test_a_state_space_is_recovered(model):
    assert (model.order, model.fits, model.warnings) == (5, True, [])
    assert model.error < 1e-8
    assert_allclose(model.poles, [-90, -60 - 900j, -60 + 900j, -300 - 4000j, -300 + 4000j], 1e-7)
    assert_allclose(model.d, D, atol=1e-7)
    assert not model.proportional.any()
    assert_allclose(model.response(BETWEEN).z, state_space(BETWEEN), atol=1e-7)
    assert_array_equal(pickle.loads(pickle.dumps(model)).poles, model.poles)


def test_matrices_and_exports_are_the_system(model):
    for system in (model.to_scipy(), model.to_control()):
        matrices = system.A, system.B, system.C, system.D
        assert_allclose(state_space(BETWEEN, *matrices), state_space(BETWEEN), atol=1e-7)
        for exported, own in zip(matrices, (model.a, model.b, model.c, model.d), strict=True):
            assert own.dtype == np.float64
            assert_array_equal(exported, own)


def test_an_rl_branch_has_terms_and_no_poles(inductive):
    assert (inductive.order, inductive.fits) == (0, True)
    assert_allclose(inductive.proportional, 1e-3 * EYE, atol=1e-14)
    assert_allclose(inductive.d, 0.1 * EYE + 0.1 * np.pi * TURN, atol=1e-11)


def test_a_resistor_is_a_constant():
    fitted = gridz.fit_model(scan(lambda f: 2 * EYE + 0 * s_of(f)))
    assert fitted.order == 0
    assert_allclose(fitted.to_scipy().D, 2 * EYE, atol=1e-12)
    assert_allclose(fitted.to_control()(1j), 2 * EYE, atol=1e-12)


@pytest.mark.parametrize("export", ["to_scipy", "to_control"])
def test_a_proportional_term_is_never_dropped(inductive, export):
    with pytest.raises(gridz.InputError, match="proportional to s"):
        getattr(inductive, export)()
    with pytest.raises(gridz.InputError, match="rolloff must be positive"):
        getattr(inductive, export)(rolloff=0)
    system = getattr(inductive, export)(rolloff=1e4)
    expected = rl(F[:1]) + 1e-3 * s_of(F) / (1 + s_of(F) / (2e4 * np.pi)) * EYE
    assert_allclose(state_space(F, system.A, system.B, system.C, system.D), expected, atol=1e-9)


def test_an_admittance_has_its_own_poles_and_ports():
    fitted = gridz.fit_model(scan(rl), quantity="admittance")
    assert_allclose(fitted.poles, [-100 - 100j * np.pi, -100 + 100j * np.pi], 1e-8)
    assert not fitted.d.any()
    assert worst(fitted.response(BETWEEN).z, rl(BETWEEN)) < 1e-8
    system = fitted.to_control()
    assert system.input_labels == ["v_d", "v_q"]
    assert_allclose(system(2j * np.pi * F[9]), np.linalg.inv(rl(F)[9]), 1e-7)


@pytest.mark.parametrize("alike", [1, 30, 150])
def test_correlated_errors_do_not_raise_the_order(alike):
    f = np.arange(0, 1000, 0.25)
    fitted = gridz.fit_model(noisy(state_space, f, 0.02, alike))
    assert (fitted.order, fitted.fits) == (5, True)
    assert worst(fitted.response(f).z, state_space(f)) < 0.05


def test_uncertain_frequencies_count_less():
    std = np.where(np.arange(len(F)) % 2, 1.0, 1e-4)[:, None, None]
    fitted = gridz.fit_model(noisy(state_space, F, std))
    assert worst(fitted.response(F).z, state_space(F)) < 1e-3


def test_only_valid_frequencies_in_the_band_are_fitted_and_vouched_for():
    z, valid = state_space(F), (F < 300) | (F > 340)
    z[~valid | (F > 800)] = 99
    fitted = gridz.fit_model(gridz.FrequencyResponse(F, z, valid=valid), band=(8, 800), order=5)
    response = fitted.response([0, 8, 101, 320, 800, 801])
    assert_allclose(response.z, state_space(response.f), atol=1e-6)
    assert response.valid.tolist() == [False, True, True, False, True, False]


@pytest.mark.parametrize(("ohms", "hertz"), [(1e-9, 1e4), (1e9, 1e-4)])
def test_units_do_not_matter(model, ohms, hertz):
    fitted = gridz.fit_model(gridz.FrequencyResponse(hertz * F, ohms * state_space(F)))
    assert_allclose(fitted.poles, hertz * model.poles, 1e-6)


def test_a_short_delay_is_approximated():
    fitted = gridz.fit_model(scan(delay(1e-3)))
    assert fitted.fits
    assert np.all(fitted.poles.real < 0)
    assert worst(fitted.response(BETWEEN).z, delay(1e-3)(BETWEEN)) < 1e-5


@pytest.mark.parametrize(
    ("response", "order"), [(scan(state_space), 2), (scan(delay(0.1), F[:28]), None)]
)
def test_a_misfit_is_reported(response, order):
    fitted = gridz.fit_model(response, order=order)
    assert not fitted.fits
    assert "does not fit" in fitted.warnings[0]
    assert fitted.error > 0.05
    assert not fitted.response(F).valid.any()


@pytest.mark.parametrize("response", [scan(unstable, F[:60:3]), noisy(unstable, F[:60:3], 0.01)])
def test_unstable_poles_point_to_the_admittance(response):
    fitted = gridz.fit_model(response)
    assert not fitted.fits
    assert np.all(fitted.poles.real < 0)
    assert any('quantity="admittance"' in warning for warning in fitted.warnings)
    inverse = gridz.fit_model(response, quantity="admittance")
    assert inverse.fits
    assert_allclose(inverse.poles, [-500], 0.02)


def test_a_resonance_between_two_frequencies_is_found_and_doubted():
    pole = -1 + 2j * np.pi * 102
    peak = scan(lambda f: (1 + 50 / (s_of(f) - pole) + 50 / (s_of(f) - np.conj(pole))) * EYE)
    fitted = gridz.fit_model(peak)
    assert fitted.fits
    assert_allclose(fitted.poles, [np.conj(pole), pole], 1e-8)
    assert "at 102 Hz the model has a resonance narrower" in fitted.warnings[0]


def test_a_simulated_asymmetric_grid_at_every_frequency():
    run = gridz.simulate("asymmetric")
    fitted = gridz.fit_model(gridz.identify(run.recording, threads=1))
    f = np.arange(0, 2000, 0.25)
    assert fitted.fits
    assert np.all(fitted.poles.real < 0)
    assert worst(fitted.response(f).z, run.truth(f).z) < 0.1


def test_the_ztool_scans(shared_data):
    converter, grid = (
        gridz.load(shared_data / "formats" / "ztool" / f"PSCAD_case#Y_AC#PCC-{k}#.txt")
        for k in (1, 2)
    )
    branch = gridz.fit_model(grid)
    assert branch.fits
    assert_allclose(np.diag(branch.d), 24.08, 5e-3)
    assert_allclose(np.diag(branch.proportional), 0.7665, 5e-3)
    half = gridz.FrequencyResponse(converter.f[::2], converter.z[::2])
    fitted = gridz.fit_model(half, quantity="admittance")
    assert fitted.fits
    assert worst(fitted.response(converter.f[1:-1:2]).y, converter.y[1:-1:2]) < 0.02


@pytest.mark.parametrize(
    ("response", "options", "words"),
    [
        (rl(F), {}, "needs an estimate or a FrequencyResponse"),
        (gridz.FrequencyResponse(F, rl(F), valid=F < 0), {}, "no frequency is valid"),
        (gridz.FrequencyResponse(F, 0 * rl(F)), {}, "is zero"),
        (gridz.FrequencyResponse(F, 0 * rl(F)), {"quantity": "admittance"}, "no inverse"),
        (scan(rl), {"quantity": "y"}, "quantity must be"),
        (scan(rl), {"band": (0, 8)}, "at least 4 valid frequencies"),
        (scan(rl), {"band": (9, 8)}, "band must be"),
        (scan(rl), {"band": 100}, "band must be"),
        (scan(rl), {"order": 2.0}, "must be an integer"),
        (scan(rl), {"order": True}, "must be an integer"),
        (scan(rl), {"order": -1}, "between 0 and 100"),
        (scan(rl), {"order": 9, "band": (0, 20)}, "order 9 needs at least 11"),
    ],
)
def test_bad_input_is_refused(response, options, words):
    with pytest.raises(gridz.InputError, match=words):
        gridz.fit_model(response, **options)


@pytest.mark.parametrize("f", [[2, 1], [np.nan], [[1, 2]], [], [1j]])
def test_bad_frequencies_are_refused(model, f):
    with pytest.raises(gridz.InputError, match="f "):
        model.response(f)


def test_a_model_keeps_the_unit_and_its_base():
    rating = {"voltage": 400, "power": 1e4}
    scan = gridz.FrequencyResponse(F, rl(F), unit="ohm")
    per_unit = scan.to_per_unit(**rating)
    direct = gridz.fit_model(per_unit).response(F)
    named = gridz.fit_model(gridz.Multiport.from_response(per_unit, "a")).response(F)
    for response in (direct, named.to_response()):
        assert response.unit == "pu"
        scr = gridz.grid_strength(response, **rating).scr
        assert scr == pytest.approx(16 / abs(0.1 + 0.1j * np.pi), rel=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("quantity", ["impedance", "admittance"])
@pytest.mark.parametrize("power", [-300, -200, -140, 140, 200, 300])
def test_extreme_sizes_fit_or_are_refused(quantity, power):
    z = (1 + s_of(F) * 1e-3) * EYE * 10.0**power
    for given in (gridz.FrequencyResponse(F, z), gridz.Multiport(F, z, {"bus": "ac"})):
        if abs(power) < 145:
            assert_allclose(gridz.fit_model(given, quantity=quantity).response(F).z, given.z, 1e-6)
        else:
            with pytest.raises(gridz.InputError, match=r"has a size of 1e[-+]\d00 at 0 Hz"):
                gridz.fit_model(given, quantity=quantity)
