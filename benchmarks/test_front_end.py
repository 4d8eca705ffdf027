"""What phase samples cost over dq signals: channel checks, the search for f0, and Park."""

from functools import partial

import numpy as np
import pytest

import gridz
from cases import SAMPLES, THREADS, THREE_PHASE_ORDER
from signals import FS, g_plus, phases, record


@pytest.mark.parametrize("call", ["identify_dq", "identify"])
def test_front_end(benchmark, measure, call):
    benchmark.group = "three phases and dq"
    v, i = record(SAMPLES, noisy=True)
    signals = (gridz.Recording(phases(v), phases(i), FS),) if call == "identify" else (v, i, FS)
    options = {"method": "paper", "order": THREE_PHASE_ORDER, "threads": THREADS}
    estimate = measure(("front end", call), partial(getattr(gridz, call), *signals, **options))
    assert np.median(np.abs(estimate.g_plus / g_plus(estimate.f_signed) - 1)) < 0.1
