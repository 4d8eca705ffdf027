"""What phase samples cost over dq signals: channel checks, the search for f0, and Park."""

import statistics
import timeit

import numpy as np

import gridz
from cases import SAMPLES, THREADS, THREE_PHASE_ORDER
from signals import FS, g_plus, phases, record

OPTIONS = {"method": "paper", "order": THREE_PHASE_ORDER, "threads": THREADS}


def test_front_end(figures):
    """The two calls take turns, so that a machine whose speed drifts treats them alike."""
    v, i = record(SAMPLES, noisy=True)
    recording = gridz.Recording(phases(v), phases(i), FS)
    calls = {
        "identify": lambda: gridz.identify(recording, **OPTIONS),
        "identify_dq": lambda: gridz.identify_dq(v, i, FS, **OPTIONS),
    }
    rounds = [
        {name: timeit.timeit(call, number=1) for name, call in calls.items()} for _ in range(200)
    ]
    for name, call in calls.items():
        figures["front end", name] = statistics.median(times[name] for times in rounds)
        estimate = call()
        assert np.median(np.abs(estimate.g_plus / g_plus(estimate.f_signed) - 1)) < 0.1


def test_fixed_cost(benchmark, measure):
    """An upper bound on the Python layer and the bindings, which copy no array."""
    benchmark.group = "fixed cost"
    v, i = record(64, noisy=True)
    options = {"method": "paper", "order": 1, "threads": 1}
    estimate = measure(("front end", "fixed"), lambda: gridz.identify_dq(v, i, FS, **options))
    assert np.isfinite(estimate.z).all()
