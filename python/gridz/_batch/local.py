"""Workers on this machine, each in a pool of its own, so that a crash costs only its own file.

loky starts them without importing the caller's script, which thus needs no main guard.
"""

import os
import signal
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any

from gridz._batch.item import BatchItem
from gridz._batch.task import Task, perform
from gridz._io.processes import end_with

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}


class LocalWorkers:
    """Starts a process only when a task finds none idle. The caller limits the tasks in flight."""

    def __init__(self) -> None:
        self._latest: dict[Any, Future[BatchItem] | None] = {}  # The last task of each pool

    def submit(self, task: Task) -> Future[BatchItem]:
        for pool in [p for p, future in self._latest.items() if future and future.done()]:
            with suppress(RuntimeError):  # Its process is dead.
                return self._give(pool, task)
            pool.shutdown(kill_workers=True)
            del self._latest[pool]
        return self._give(_start(), task)

    def close(self) -> None:
        for pool, future in self._latest.items():
            pool.shutdown(kill_workers=future is None or not future.done())
        self._latest.clear()

    def _give(self, pool: Executor, task: Task) -> Future[BatchItem]:
        self._latest[pool] = None  # Busy already, in case Ctrl-C comes before submit returns.
        future = self._latest[pool] = pool.submit(perform, task)
        return future


def usable_cores() -> int:
    """Within the affinity mask and the container's quota."""
    import loky

    return int(loky.cpu_count())


def _start() -> Executor:
    import loky

    pool: Executor = loky.ProcessPoolExecutor(
        1, env=_ONE_THREAD, initializer=_prepare, initargs=(os.getpid(),)
    )
    return pool


def _prepare(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    end_with(parent)
