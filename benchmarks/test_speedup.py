"""The whole call beside slower ways to the same numbers."""

import timeit

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import batched_qr
import gridz
from cases import DATA, ORDERS, SAMPLES, THREADS, identify
from signals import FS, g_plus, record

pytestmark = [pytest.mark.parametrize("order", ORDERS), pytest.mark.parametrize("data", DATA)]


@pytest.fixture
def signals(benchmark, order, data):
    benchmark.group = f"order {order}, {data}"
    return record(SAMPLES, noisy=data == "noisy")


def fastest_blas_setting(solve, v, i):
    """Give NumPy the thread count that suits it, found on a short record."""

    def seconds(threads):
        with threadpool_limits(threads, "blas"):
            return min(timeit.repeat(lambda: solve(v[:150], i[:150]), number=1, repeat=2))

    return threadpool_limits(min((1, THREADS), key=seconds), "blas")


def check(f, estimated):
    """A time counts only if the answer is right, to within the noise."""
    assert np.median(np.abs(estimated / g_plus(f) - 1)) < 0.1


@pytest.mark.parametrize("simd", gridz._core.instruction_sets())
def test_gridz(measure, figures, monkeypatch, signals, order, data, simd):
    monkeypatch.setenv("GRIDZ_SIMD", simd)
    estimate = measure((simd, order, data), lambda: identify(*signals, order))
    figures["householder bins", simd, order, data] = estimate.householder_bins
    assert estimate.instruction_set == simd
    check(estimate.f_signed, estimate.g_plus)


def test_householder(measure, signals, order, data):
    estimate = measure(
        ("householder", order, data), lambda: identify(*signals, order, solver="householder")
    )
    check(estimate.f_signed, estimate.g_plus)


def test_batched_qr(measure, signals, order, data):
    def solve(v, i):
        return batched_qr.identify_dq(v, i, order)

    with fastest_blas_setting(solve, *signals):
        g = measure(("batched qr", order, data), lambda: solve(*signals), rounds=3)
    check(np.fft.fftfreq(SAMPLES, 1 / FS), g[0])


def test_reference(measure, signals, order, data):
    def solve(v, i):
        return gridz.reference.identify_dq(v, i, FS, order=order)

    with fastest_blas_setting(solve, *signals):
        # One call takes seconds, and already averages over every bin.
        estimate = measure(("reference", order, data), lambda: solve(*signals), rounds=1)
    check(estimate.f_signed, estimate.g_plus)
