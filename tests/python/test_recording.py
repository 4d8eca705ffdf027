import pickle

import numpy as np
import pytest

import gridz

GOOD = np.arange(30.0).reshape(10, 3)


def test_keeps_float64_without_a_copy():
    recording = gridz.Recording(GOOD, -GOOD, 1000)
    assert recording.v is GOOD
    np.testing.assert_array_equal(recording.i, -GOOD)
    assert repr(recording) == "<Recording: 10 samples at 1000 Hz, 0.01 s>"


@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (-np.inf, "infinite")])
def test_names_the_channel_and_sample_of_a_bad_value(value, word):
    bad = GOOD.copy()
    bad[7, 1] = value
    with pytest.raises(gridz.InputError, match=f"vb is {word} at sample 7"):
        gridz.Recording(bad, GOOD, 1000)
    with pytest.raises(gridz.InputError, match=f"ib is {word} at sample 7"):
        gridz.Recording(GOOD, bad, 1000)


@pytest.mark.parametrize(
    ("v", "i", "message"),
    [
        (GOOD.T, GOOD.T, r"\(3, 10\); transpose"),
        (GOOD[:, :2], GOOD, r"v must have shape \(N, 3\)"),
        (GOOD, GOOD[:, 0], r"i must have shape \(N, 3\)"),
        (GOOD, GOOD[:-1], "v has 10 samples and i has 9"),
        (GOOD[:0], GOOD[:0], "no samples"),
        (GOOD + 0j, GOOD, "identify_dq"),
    ],
)
def test_refuses_bad_shapes(v, i, message):
    with pytest.raises(gridz.InputError, match=message):
        gridz.Recording(v, i, 1000)


@pytest.mark.parametrize("fs", [0, -1.0, np.nan, np.inf, "1000", None, True, 1j, [1000], 10**400])
def test_refuses_a_bad_rate(fs):
    with pytest.raises(gridz.InputError, match="fs"):
        gridz.Recording(GOOD, GOOD, fs)


def test_recordings_and_errors_cross_process_boundaries():
    recording = pickle.loads(pickle.dumps(gridz.Recording(GOOD, -GOOD, 1000)))
    np.testing.assert_array_equal(recording.i, -GOOD)
    assert recording.fs == 1000
    error = pickle.loads(pickle.dumps(gridz.InputError("cause")))
    assert type(error) is gridz.InputError
    assert isinstance(error, ValueError)
    assert str(error) == "cause"
