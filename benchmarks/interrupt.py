"""The longest that Ctrl-C would have to wait in each of several long calls.

Run it as `python -m benchmarks.interrupt`, on a POSIX system.
"""

import signal
import time
from collections.abc import Callable

import numpy as np

import gridz

_TICK = 0.01  # s


def longest_wait(call: Callable[[], object]) -> tuple[float, float]:
    """The call's duration, and its longest stretch in which no signal handler ran."""
    times = [time.perf_counter()]
    signal.signal(signal.SIGALRM, lambda *_: times.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, _TICK, _TICK)
    call()
    signal.setitimer(signal.ITIMER_REAL, 0)
    times.append(time.perf_counter())
    return times[-1] - times[0], float(np.diff(times).max())


def main() -> None:
    short, long = gridz.simulate("paper", 1.0), gridz.simulate("paper", 300.0)
    other = gridz.simulate("paper", 300.0, 1).recording
    calls: dict[str, Callable[[], object]] = {
        "simulate, 300 s": lambda: gridz.simulate("paper", 300.0),
        "identify, 300 s, excitation": lambda: gridz.identify(
            long.recording, excitation=long.excitation
        ),
        "identify, twice 300 s": lambda: gridz.identify([long.recording, other]),
        "identify_ports, 300 s": lambda: gridz.identify_ports({"a": long.recording, "b": other}),
        "householder, radius 2000": lambda: gridz.identify(
            short.recording, method="paper", solver="householder", radius=2000
        ),
        "design, 100 s": lambda: gridz.design_excitation(
            short.recording, short.excitation, band=(0, 2000), distortion=0.05, duration=100
        ),
    }
    for name, call in calls.items():
        duration, wait = longest_wait(call)
        print(f"{name:30} takes {duration:5.1f} s, waits at most {wait:.2f} s", flush=True)


if __name__ == "__main__":
    main()
