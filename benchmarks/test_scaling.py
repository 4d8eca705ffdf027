"""How time and memory grow with the length of the record."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from cases import LENGTHS, LONG_LENGTHS, PRIME_NEAR, SAMPLES, SCALING_ORDERS, identify
from signals import record


@pytest.mark.parametrize("samples", LENGTHS)
@pytest.mark.parametrize("order", SCALING_ORDERS)
def test_length(benchmark, measure, order, samples):
    benchmark.group = f"length, order {order}"
    v, i = record(samples, noisy=True)
    estimate = measure(("length", order, samples), lambda: identify(v, i, order))
    assert np.isfinite(estimate.z).all()


@pytest.mark.parametrize("samples", [SAMPLES, PRIME_NEAR[SAMPLES]])
@pytest.mark.parametrize("order", SCALING_ORDERS)
def test_first_call(benchmark, measure, order, samples):
    benchmark.group = f"length, order {order}"
    v, i = record(samples, noisy=True)

    def replace_the_kept_plan():
        identify(v[:500], i[:500], order)

    key = ("first call", order, samples)
    estimate = measure(key, lambda: identify(v, i, order), setup=replace_the_kept_plan)
    assert np.isfinite(estimate.z).all()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("samples", LONG_LENGTHS)
def test_peak_memory(figures, tmp_path, samples):
    path = tmp_path / "signals.npy"
    np.save(path, record(samples, noisy=True))
    script = Path(__file__).with_name("peak_memory.py")
    figures["bytes", samples] = int(subprocess.check_output([sys.executable, script, path]))
    path.unlink()
    assert figures["bytes", samples] >= 32 * samples, "the result alone takes more than this"
