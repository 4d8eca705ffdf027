import importlib.metadata
import inspect
import re
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz

# Small integers, which every tested type holds exactly.
D, Q = np.random.default_rng(0).integers(-20, 20, size=(2, 128))
CURRENT = D + 1j * Q
PHASES = np.column_stack([D, Q, -D - Q]).astype(float)


def read_only(array):
    array = array.copy()
    array.setflags(write=False)
    return array


def misaligned(array):
    return np.frombuffer(b"x" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


FORMS = {
    "list": lambda a: a.tolist(),
    "single": lambda a: a.astype(np.complex64 if a.dtype.kind == "c" else np.float32),
    "strided": lambda a: np.repeat(a, 2, axis=0)[::2],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "fortran": np.asfortranarray,
    "swapped": lambda a: a.astype(a.dtype.newbyteorder()),
    "unmasked": np.ma.array,
    "read_only": read_only,
    "misaligned": misaligned,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_array_form_gives_the_same_numbers(form):
    estimate = gridz.identify_dq(form(3 * CURRENT), form(CURRENT), 1000)
    assert_allclose(estimate.z, np.broadcast_to(3 * np.eye(2), (64, 2, 2)), atol=1e-6)
    assert_array_equal(estimate.z, gridz.identify_dq(3 * CURRENT, CURRENT, 1000).z)
    recording = gridz.Recording(form(PHASES), form(PHASES), 1000)
    assert_array_equal(recording.v, PHASES, strict=True)
    assert recording.v.flags.c_contiguous
    assert recording.v.flags.aligned


@pytest.mark.parametrize("dtype", ["Float64", "Float32", "Int64", {0: "Float64", 1: "int16"}])
def test_the_nullable_types_of_pandas_work(dtype):
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame(PHASES).astype(dtype)
    assert_array_equal(gridz.Recording(table, table, 1000).v, PHASES, strict=True)
    assert_array_equal(gridz.DcRecording(table[0], table[1], 1000).v, PHASES[:, 0], strict=True)
    table.loc[5, 0] = pandas.NA
    with pytest.raises(gridz.InputError, match="va is NaN at sample 5"):
        gridz.Recording(table, PHASES, 1000)
    with pytest.raises(gridz.InputError, match="must be an array of numbers"):
        gridz.Recording(pandas.DataFrame(PHASES > 0, dtype="boolean"), PHASES, 1000)


def test_integer_samples_work():
    recording = gridz.Recording(PHASES.astype(np.int16), PHASES.astype(int), np.int32(1000))
    assert_array_equal(recording.v, PHASES, strict=True)
    estimate = gridz.identify_dq(3 * D, D.astype(np.int8), 1000, symmetric=True)
    assert_allclose(estimate.g_plus, 3, atol=1e-6)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([[1, 2, 3], [1, 2]], "rectangular"),
        (["1", "2", "3"], "text"),
        ("recording.csv", "text"),
        (None, "numbers"),
        ([1, None], "numbers"),
        (np.ones(128, dtype=bool), "booleans"),
        (np.ma.masked_greater(PHASES, 10), "masked"),
        (list(np.ma.masked_greater(PHASES, 10)), "masked"),
        (PHASES.T, "shape"),
        (1.0, "shape"),
    ],
)
def test_refuses_what_is_no_signal(value, message):
    with pytest.raises(gridz.InputError, match=f"^i .*{message}"):
        gridz.identify_dq(CURRENT, value, 1000)
    with pytest.raises(gridz.InputError, match=f"^v .*{message}"):
        gridz.Recording(value, PHASES, 1000)


def test_refuses_input_over_the_limit_before_copying_it():
    huge = np.broadcast_to(np.float32(1), (2**25 + 1, 3))
    tracemalloc.start()
    try:
        with pytest.raises(gridz.InputError, match="limit of 33554432"):
            gridz.Recording(huge, huge, 1000)
        with pytest.raises(gridz.InputError, match="limit of 33554432"):
            gridz.identify_dq(huge[:, 0], huge[:, 0], 1000)
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("order", value) for value in (True, 2.0, "2", 2**31, -(10**30), [2])],
        *[("band", value) for value in (100, (1, 2, 3), ("0", "9"), (0, None), (0, 1j))],
        *[("method", value) for value in (None, 1, "best", "\udc80")],
        ("radius", 18.5),
        ("threads", np.True_),
        ("f0", "50"),
        ("symmetric", "no"),
        ("periodic", 1),
        ("exclude", [[50]]),
        ("solver", b"auto"),
    ],
)
def test_refuses_an_option_of_the_wrong_type_by_name(name, value):
    with pytest.raises(gridz.InputError, match=name):
        gridz.identify_dq(3 * CURRENT, CURRENT, 1000, **{name: value})


def test_numpy_options_become_plain_values():
    options = gridz.identify_dq(
        3 * CURRENT,
        CURRENT,
        np.array(1000.0),
        order=np.int64(2),
        band=np.array([0, 100]),
        exclude=-50,
        symmetric=np.True_,
    ).options
    kept = [options[name] for name in ("order", "band", "exclude", "symmetric", "radius")]
    assert repr(kept) == "[2, (0.0, 100.0), (-50.0,), True, None]"


def test_identify_says_how_to_get_a_recording():
    with pytest.raises(gridz.InputError, match=r"gridz\.read"):
        gridz.identify("recording.csv")


# Users receive these, and do not call them.
NOT_CALLED = {
    "Model",
    "Reading",
    "Stability",
    "Estimate",
    "InputError",
    "Simulation",
    "__version__",
    "plot",
    "reference",
}


@pytest.mark.parametrize(
    "subject",
    [
        getattr(module, name)
        for module in (gridz, gridz.plot, gridz.reference)
        for name in module.__all__
        if name not in NOT_CALLED
    ],
    ids=lambda subject: f"{subject.__module__}.{subject.__name__}",
)
def test_every_argument_is_documented(subject):
    for parameter in inspect.signature(subject).parameters:
        assert re.search(rf"\n    (\*\*)?{parameter}: ", inspect.getdoc(subject))


def test_the_version_is_that_of_the_distribution():
    assert gridz.__version__ == importlib.metadata.version("gridz")
