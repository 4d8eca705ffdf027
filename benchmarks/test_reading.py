"""Reading an oscilloscope's CSV of 108 MB, against NumPy's parser and identifying from it."""

import timeit
from functools import partial

import numpy as np
import pytest

import gridz
from cases import THREADS
from signals import F0, g_plus

ROWS = 1_000_000  # 1 s at 1 MHz
HEADER = (
    "Model,MSO58",
    "Horizontal Units,s",
    "Sample Interval,1e-06",
    f"Record Length,{ROWS}",
    "Vertical Units,V,V,V,A,A,A",
    "TIME,Va,Vb,Vc,Ia,Ib,Ic",
)


def write_recording(path):
    """The simulated network, excited up to 5 kHz."""
    random = np.random.default_rng(0)
    f = np.fft.fftfreq(ROWS, 1 / ROWS)
    i = 0.01 * np.exp(2j * np.pi * random.random(ROWS)) * (np.abs(f) < 5000)
    v = g_plus(f) * i
    v[0], i[0] = 326.6, 20.0
    t = np.arange(ROWS) / ROWS
    rotation = np.exp(2j * np.pi * (F0 * t[:, None] - np.arange(3) / 3))
    phases = [(np.fft.ifft(x, norm="forward")[:, None] * rotation).real for x in (v, i)]
    table = np.column_stack([t, *phases])
    np.savetxt(path, table, fmt="%.8e", delimiter=",", header="\n".join(HEADER), comments="")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    write_recording(path := tmp_path_factory.mktemp("reading") / "long.csv")
    yield path
    path.unlink()


@pytest.fixture(autouse=True)
def group(benchmark):
    benchmark.group = "reading"


def test_read(measure, figures, path):
    seconds = []

    def time_loadtxt():
        """Before each read, so that a change in the machine's pace meets both alike."""
        load = partial(np.loadtxt, path, delimiter=",", skiprows=len(HEADER))
        seconds.append(timeit.timeit(load, number=1))

    recording = measure(("reading", "read"), partial(gridz.read, path), time_loadtxt, rounds=7)
    figures["reading", "loadtxt"] = np.median(seconds)
    assert (len(recording.v), recording.fs) == (ROWS, 1e6)


def test_identify_a_band(measure, path):
    call = partial(gridz.identify, gridz.read(path), band=(0, 2000), threads=THREADS)
    estimate = measure(("reading", "identify"), call)
    assert np.median(np.abs(estimate.g_plus / g_plus(estimate.f_signed) - 1)) < 1e-3
