"""The default method. test_speedup.py times the reference that it is held against."""

import numpy as np
import pytest

import gridz
from cases import DATA, SAMPLES, THREADS
from signals import FS, g_plus, record


@pytest.mark.parametrize("simd", gridz._core.instruction_sets())
@pytest.mark.parametrize("data", DATA)
def test_auto(benchmark, measure, monkeypatch, data, simd):
    benchmark.group = f"auto, {data}"
    monkeypatch.setenv("GRIDZ_SIMD", simd)
    v, i = record(SAMPLES, noisy=data == "noisy")
    estimate = measure(("auto", simd, data), lambda: gridz.identify_dq(v, i, FS, threads=THREADS))
    assert estimate.instruction_set == simd
    assert estimate.valid.mean() > 0.5
    assert np.median(np.abs(estimate.g_plus / g_plus(estimate.f_signed) - 1)) < 0.1
