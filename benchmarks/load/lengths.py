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
    """The valid share, the time of the first call and the best later one, and the peak memory."""
    v, i = record(samples, PERIODS[excitation])
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak

    def call():
        start = time.process_time()
        valid = gridz.identify_dq(v, i, FS, threads=1).valid.mean()
        return time.process_time() - start, valid

    before = resident("VmRSS")
    first, valid = call()
    memory = resident("VmHWM") - before
    # The longest builds its plan anew in every call, so a second would say nothing more.
    later = min((call()[0] for _ in range(min(10, 2 * 10**6 // samples))), default=first)
    return valid, first, later, memory


def report():
    print('"auto" on one thread, per sample. In brackets, the growth from a tenth of the samples')
    print(f"{'':8} {'N':>9} valid", *(f"{x:>14}" for x in ("first call, ns", "later, ns", "bytes")))
    for excitation in PERIODS:
        previous = np.nan
        for samples in LENGTHS:
            command = [sys.executable, "-m", __name__, str(samples), excitation]
            valid, *figures = map(float, subprocess.check_output(command).split())
            cost = np.array(figures)
            growth, previous = cost / previous, cost
            each = cost * [1e9, 1e9, 1] / samples
            cells = (
                f"{x:7.0f} ({times:4.1f})".replace("( nan)", " " * 6)
                for x, times in zip(each, growth, strict=True)
            )
            verdict = f"(<= {MOST} {'MISSED' if growth.max() > MOST else 'met'})"
            print(
                f"{excitation:8} {samples:9} {valid:5.0%}",
                *cells,
                verdict * (samples > LENGTHS[0]),
                flush=True,
            )


if __name__ == "__main__":
    print(*measure(int(sys.argv[1]), sys.argv[2]))
