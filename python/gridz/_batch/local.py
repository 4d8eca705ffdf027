"""Workers on this machine, each in a pool of its own, so that a crash costs only its own file.

loky starts them without importing the caller's script, which thus needs no main guard.
"""

import os
import signal
import threading
import time
from concurrent.futures import Executor, Future
from typing import Any

from gridz._batch.item import BatchItem
from gridz._batch.task import Task, perform

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}


class LocalWorkers:
    """Starts a process only when a task finds none idle. The caller limits the tasks in flight."""

    def __init__(self) -> None:
        self._pools: dict[Future[BatchItem], Any] = {}  # By their latest task

    def submit(self, task: Task) -> Future[BatchItem]:
        while finished := next((future for future in self._pools if future.done()), None):
            pool = self._pools[finished]
            try:
                future: Future[BatchItem] = pool.submit(perform, task)
            except RuntimeError:  # Its process is dead.
                self._pools.pop(finished).shutdown(kill_workers=True)
            else:
                self._pools[future] = self._pools.pop(finished)
                return future
        pool = _start()
        future = pool.submit(perform, task)
        self._pools[future] = pool
        return future

    def close(self) -> None:
        for future, pool in self._pools.items():
            pool.shutdown(kill_workers=not future.done())
        self._pools.clear()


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
    if os.name == "posix":
        threading.Thread(target=_exit_when_orphaned, args=(parent,), daemon=True).start()


def _exit_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
