import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz


def random_matrices(count):
    return np.random.default_rng(0).normal(size=(count, 2, 2, 2)) @ [1, 1j]


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
def test_admittance_inverts_the_impedance(scale):
    z = random_matrices(20)
    y = gridz.FrequencyResponse(np.arange(20), z * scale).y
    assert_allclose(y * scale, np.linalg.inv(z), rtol=1e-12)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "bad",
    [[[0, 0], [0, 0]], [[0.1, 0.3], [0.7, 2.1]], [[np.nan, 0], [0, 1]], [[np.inf, 0], [0, 1]]],
)
def test_admittance_is_nan_only_where_there_is_no_inverse(bad):
    y = gridz.FrequencyResponse([1, 2], [bad, 2 * np.eye(2)]).y
    assert np.isnan(y[0]).all()
    assert_array_equal(y[1], np.eye(2) / 2)


@pytest.mark.parametrize(
    ("f", "signed"),
    [
        ([0, 1, 30], [-30, -1, 0, 1, 30]),
        ([2.5, 40], [-40, -2.5, 2.5, 40]),
        ([-3, 1, 3], [-3, -1, 1, 3]),
    ],
)
def test_an_rl_branch_has_only_g_plus(branch, f, signed):
    response = gridz.FrequencyResponse(f, branch.z(f))
    assert_array_equal(response.f_signed, signed)
    assert_allclose(response.g_plus, 0.5 + 2j * np.pi * (np.array(signed) + 50) * 2e-3)
    assert_array_equal(response.g_minus, 0)


def test_the_complex_pair_predicts_the_same_waveform_as_the_matrix():
    z = random_matrices(1)
    response = gridz.FrequencyResponse([1.0], z)
    tone = np.exp(2j * np.pi * np.linspace(0, 1, 9))
    phasors = np.array([0.3 - 1j, 2 + 0.5j])
    i_d, i_q = np.outer(phasors, tone).real
    v_d, v_q = np.outer(z[0] @ phasors, tone).real

    rotating = np.stack([tone.conj(), tone], axis=1)
    lines = np.linalg.lstsq(rotating, i_d + 1j * i_q, rcond=None)[0]
    predicted = rotating @ (response.g_plus * lines + response.g_minus * lines[::-1].conj())
    assert_allclose(predicted, v_d + 1j * v_q)


@pytest.mark.parametrize(
    ("f", "shape", "message"),
    [
        ([1, 1], (2, 2, 2), r"ascending, but f\[1\]"),
        ([2, 1], (2, 2, 2), r"ascending, but f\[1\]"),
        ([np.nan, 1], (2, 2, 2), r"f\[0\] is nan"),
        ([1j, 2j], (2, 2, 2), "real"),
        ([], (0, 2, 2), "at least 1"),
        ([1, 2, 3], (2, 2, 3), r"\(3, 2, 2\)"),
    ],
)
def test_refuses_bad_input(f, shape, message):
    with pytest.raises(gridz.InputError, match=message):
        gridz.FrequencyResponse(f, np.ones(shape))


def test_std_is_unknown_and_finite_values_are_valid_unless_given():
    z = random_matrices(3)
    z[1, 0, 1] = np.inf
    plain = gridz.FrequencyResponse([1, 2, 3], z)
    assert_array_equal(plain.std, np.full((3, 2, 2), np.nan), strict=True)
    assert_array_equal(plain.valid, [True, False, True])

    std, valid = np.ones((3, 2, 2)), np.array([False, True, True])
    given = gridz.FrequencyResponse([1, 2, 3], z, std=std, valid=valid)
    std[:], valid[:] = 2, False
    assert_array_equal(given.std, 1)
    assert_array_equal(given.valid, [False, False, True])
    assert not given.std.flags.writeable
    assert not given.valid.flags.writeable
    assert repr(given).endswith(", 1 valid>")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"std": 0.1}, "std must have the shape of z"),
        ({"std": np.ones((2, 2, 2), complex)}, "std must be real"),
        ({"std": -np.ones((2, 2, 2))}, "negative"),
        ({"valid": [0, 1]}, "valid must be 2 booleans"),
        ({"valid": [True]}, "valid must be 2 booleans"),
        ({"valid": [True, [False]]}, "valid must be 2 booleans"),
    ],
)
def test_refuses_a_bad_std_or_valid(given, message):
    with pytest.raises(gridz.InputError, match=message):
        gridz.FrequencyResponse([1, 2], random_matrices(2), **given)


def test_derived_values_cannot_go_stale():
    z = random_matrices(2)
    response = gridz.FrequencyResponse([1, 2], z)
    z[0] = 0
    assert response.z[0].all()
    for subject in (response, pickle.loads(pickle.dumps(response, protocol=4))):
        with pytest.raises(ValueError, match="read-only"):
            subject.z[0] = 0


def test_an_estimate_agrees_with_its_own_matrix_and_survives_pickling(branch):
    recording = gridz.Recording(branch.v, branch.i, branch.fs)
    estimate = pickle.loads(pickle.dumps(gridz.identify(recording, order=2, band=(10, 100))))
    assert_allclose(estimate.z, branch.z(estimate.f), atol=1e-4)
    plain = gridz.FrequencyResponse(estimate.f, estimate.z)
    assert_array_equal(estimate.f_signed, plain.f_signed)
    assert_allclose(estimate.g_plus, plain.g_plus, atol=1e-12)
    assert_allclose(estimate.g_minus, plain.g_minus, atol=1e-12)
    assert repr(estimate).startswith("<Estimate: 19 frequencies from 10 to 100 Hz, f0 = ")
    assert_array_equal(gridz.identify(recording, **estimate.options).z, estimate.z)
