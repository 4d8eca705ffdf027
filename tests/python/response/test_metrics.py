import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz

pytestmark = pytest.mark.filterwarnings("error")

TRUTH = np.array([1.0, 2.0, 3.0])[:, None, None] * np.ones((2, 2), dtype=complex)


def test_fit_is_one_minus_the_ratio_of_squares():
    fit = gridz.fit_percent([1, 2 + 1j, 3], [1, 2, 3])
    assert type(fit) is float
    assert fit == pytest.approx(50)


def test_fit_is_given_for_each_entry():
    estimate = TRUTH.copy()
    estimate[0] += [[0, 1], [2, 0.5j]]
    assert_allclose(gridz.fit_percent(estimate, TRUTH), [[100, 50], [-100, 87.5]])


def test_hinf_is_a_ratio_of_peak_singular_values():
    estimate = TRUTH.copy()
    estimate[0] += [[0, 0.3j], [0.4, 0]]
    assert gridz.hinf_error(estimate, TRUTH) == pytest.approx(0.4 / 6)
    assert gridz.hinf_error([1 + 1j, 4], [1, 4]) == pytest.approx(0.25)


def test_unsigned_integers_do_not_wrap():
    assert gridz.hinf_error(np.uint8([1, 4]), np.uint8([2, 4])) == pytest.approx(0.25)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_an_unknown_value_is_never_skipped(value):
    holed = TRUTH.copy()
    holed[1, 0, 1] = value
    for pair in ((holed, TRUTH), (TRUTH, holed)):
        assert_array_equal(gridz.fit_percent(*pair), [[100, np.nan], [100, 100]])
        assert np.isnan(gridz.hinf_error(*pair))


def test_an_undefined_ratio_is_nan():
    assert np.isnan(gridz.fit_percent([0.1, 0.1, 0.2], [0.1, 0.1, 0.1]))
    assert np.isnan(gridz.hinf_error([1, 1], [0, 0]))


@pytest.mark.parametrize("metric", [gridz.fit_percent, gridz.hinf_error])
@pytest.mark.parametrize("pair", [(TRUTH[:1], TRUTH), (TRUTH[0], TRUTH[0]), ([], []), (1, 1)])
def test_refuses_shapes_that_would_broadcast_or_mean_nothing(metric, pair):
    with pytest.raises(gridz.InputError, match="shape"):
        metric(*pair)


def test_responses_score_as_their_matrices_do():
    truth = gridz.FrequencyResponse([0, 1, 2], TRUTH)
    estimate = gridz.FrequencyResponse(truth.f * (1 + 1e-12), TRUTH + np.diag([0.6, 0]))
    for pair in ((estimate, truth), (estimate.z, truth), (estimate, truth.z)):
        assert gridz.hinf_error(*pair) == pytest.approx(0.1)
        assert_allclose(gridz.fit_percent(*pair), [[46, 100], [100, 100]])


@pytest.mark.parametrize("metric", [gridz.fit_percent, gridz.hinf_error])
@pytest.mark.parametrize(
    ("f", "message"), [([0, 1, 2.001], r"f\[2\] is 2.001 Hz"), ([0, 1], "2 frequencies")]
)
def test_refuses_responses_on_different_grids(metric, f, message):
    truth = gridz.FrequencyResponse([0, 1, 2], TRUTH)
    with pytest.raises(gridz.InputError, match=message):
        metric(gridz.FrequencyResponse(f, TRUTH[: len(f)]), truth)
