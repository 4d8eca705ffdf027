"""Keeps workers busy, and gives a task whose worker was lost a second chance."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import closing
from functools import partial
from queue import Empty, SimpleQueue

from gridz._batch.item import BatchItem
from gridz._batch.local import LocalWorkers, usable_cores
from gridz._batch.task import Task, failure, perform
from gridz._errors import InputError

_EXECUTOR_WINDOW = 1024

_Submit = Callable[[Task], Future[BatchItem]]


def dispatch(
    tasks: Iterable[Task], executor: Executor | None, workers: int | None
) -> Generator[BatchItem, None, None]:
    """One item per task, in the order of completion."""
    waiting = deque(tasks)
    if executor is not None:
        submit = partial(_submit, executor)
        try:
            yield from _twice(waiting, submit, workers or _EXECUTOR_WINDOW, give_up=BrokenExecutor)
        except BrokenExecutor:
            # A standard process pool ends with its first lost worker. Ours take over.
            workers = min(workers or usable_cores(), usable_cores())
    if waiting:
        with closing(LocalWorkers()) as local:
            yield from _twice(waiting, local.submit, workers or usable_cores(), give_up=())


def _twice(
    waiting: deque[Task], submit: _Submit, window: int, *, give_up: type[Exception] | tuple[()]
) -> Generator[BatchItem, None, None]:
    """A lost task runs again alone: it may have lacked memory, or shared a worker with a bad one.

    An error of the type `give_up` is raised, with every unfinished task back in `waiting`.
    """
    lost: deque[Task] = deque()
    try:
        for queue, limit in ((waiting, window), (lost, 1)):
            with closing(_completed(queue, submit, limit)) as results:
                for task, result in results:
                    if isinstance(result, BatchItem):
                        yield result
                    elif isinstance(result, give_up):
                        waiting.append(task)
                        raise result
                    elif queue is waiting:
                        lost.append(task)
                    else:
                        yield failure(task.path, _describe_loss(result))
    finally:
        waiting.extend(lost)


def _completed(
    queue: deque[Task], submit: _Submit, limit: int
) -> Generator[tuple[Task, BatchItem | BaseException], None, None]:
    """Empties `queue`, with at most `limit` tasks in flight. Closing it puts those back."""
    running: dict[Future[BatchItem], Task] = {}
    done: SimpleQueue[Future[BatchItem]] = SimpleQueue()
    try:
        while queue or running:
            while queue and len(running) < limit:
                future = submit(queue[0])
                running[future] = queue.popleft()
                future.add_done_callback(done.put)
            try:
                future = done.get(timeout=0.5)  # An endless wait can miss Ctrl-C.
            except Empty:
                continue
            error = CancelledError() if future.cancelled() else future.exception()
            yield running.pop(future), future.result() if error is None else error
    finally:
        for future, task in running.items():
            future.cancel()
            queue.append(task)


def _submit(executor: Executor, task: Task) -> Future[BatchItem]:
    try:
        return executor.submit(perform, task)
    except BrokenExecutor:
        raise
    except Exception as error:  # Each kind of executor has errors of its own.
        raise InputError(f"the executor takes no more work: {_first_line(error)}") from error


def _describe_loss(error: BaseException) -> str:
    if isinstance(error, BrokenExecutor):
        return "the worker process died twice on this file; it crashed or ran out of memory"
    return f"the executor lost this file twice: {_first_line(error)}"


def _first_line(error: BaseException) -> str:
    return ": ".join([type(error).__name__, *str(error).splitlines()[:1]])
