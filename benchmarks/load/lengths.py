"""How the default method's time and memory grow. Each length has a fresh process. Needs Linux."""

import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import gridz

from ..signals import FS, NOISE, g_minus, g_plus

MOST = 12
LENGTHS = (10**4, 10**5, 10**6, 10**7)
PERIODS = {"dense": None, "repeated": 1023}


def record(samples, period):
    """One period of the network's steady state, repeated up to the length."""
    random = np.random.default_rng(0)
    period = period or samples
    i = random.choice([-1.0, 1.0], 2 * period).view(complex)
    f = np.fft.fftfreq(period, 1 / FS)
    v = np.fft.ifft(g_plus(f) * np.fft.fft(i) + g_minus(f) * np.fft.fft(i.conj()))
    return [
        np.resize(x, samples)
        + NOISE * x.std() * random.normal(size=2 * samples).view(complex)
        + mean
        for x, mean in ((v, 326.6), (i, 20.0))
    ]


def resident(field):
    return 1024 * int(re.search(rf"{field}:\s+(\d+) kB", Path("/proc/self/status").read_text())[1])


def measure(samples, excitation):
    """The least processor time of a call, and the peak memory that the calls add."""
    v, i = record(samples, PERIODS[excitation])
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = resident("VmRSS")
    times = []
    for _ in range(min(20, max(1, 3 * 10**6 // samples))):
        start = time.process_time()
        valid = gridz.identify_dq(v, i, FS, threads=1).valid.mean()
        times.append(time.process_time() - start)
    assert valid > 0.5, "a time counts only if there is a result"
    return min(times), resident("VmHWM") - before


def report():
    print('"auto" on one thread, and its growth from a tenth of the samples')
    print(f"{'':8} {'N':>9} {'ns/sample':>10} {'bytes/sample':>13} {'time':>6} {'memory':>7}")
    for excitation in PERIODS:
        previous = None
        for samples in LENGTHS:
            command = [sys.executable, "-m", __name__, str(samples), excitation]
            cost = np.array(subprocess.check_output(command).split(), float)
            seconds, memory = cost / samples
            line = f"{excitation:8} {samples:9} {1e9 * seconds:10.0f} {memory:13.0f}"
            if previous is not None:
                growth = cost / previous
                verdict = "met" if growth.max() <= MOST else "MISSED"
                line += f" {growth[0]:6.1f} {growth[1]:7.1f}  (<= {MOST} {verdict})"
            print(line, flush=True)
            previous = cost


if __name__ == "__main__":
    print(*measure(int(sys.argv[1]), sys.argv[2]))
