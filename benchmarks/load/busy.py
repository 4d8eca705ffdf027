"""The default thread count against one thread, with and without other work on every core."""

import os
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from timeit import timeit

import gridz

from ..signals import FS, record

MOST = 1.3
SAMPLES_PER_TURN = 100_000
TURNS = 5


def relative_time(samples, method):
    """Of the sums, since a stall is rare and long."""
    call = partial(gridz.identify_dq, *record(samples, noisy=True), FS, method=method)
    seconds = {None: 0.0, 1: 0.0}
    for _ in range(TURNS):
        for threads in seconds:
            call(threads=threads)  # builds the plan
            calls = SAMPLES_PER_TURN // samples
            seconds[threads] += timeit(partial(call, threads=threads), number=calls)
    return seconds[None] / seconds[1]


def report():
    cases = [(samples, method) for samples in (10_000, 100_000) for method in ("auto", "paper")]
    idle = [relative_time(*case) for case in cases]
    with ExitStack() as stack:
        for _ in range(os.cpu_count()):
            process = stack.enter_context(
                subprocess.Popen([sys.executable, "-c", "while True: pass"])
            )
            stack.callback(process.kill)
        busy = [relative_time(*case) for case in cases]
    print("Time with the default thread count, over that with one thread")
    print(f"{'':8} {'N':>8} {'idle':>6} {'busy':>6}")
    for (samples, method), alone, shared in zip(cases, idle, busy, strict=True):
        verdict = "met" if shared <= MOST else "MISSED"
        print(f"{method:8} {samples:8} {alone:6.2f} {shared:6.2f}  (<= {MOST} {verdict})")
