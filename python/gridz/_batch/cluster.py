"""A Dask cluster as an executor."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from gridz._errors import InputError
from gridz._optional import require


@contextmanager
def connect(address: str) -> Iterator[tuple[Executor, int]]:
    """The cluster's executor, and how many workers it has now."""
    distributed = require("distributed", extra="dask", purpose="A Dask scheduler")
    if not address.strip():  # Dask would start a cluster, or take one from its configuration.
        raise InputError("the address of the scheduler is empty; give it as tcp://HOST:PORT")
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{address}: cannot reach a Dask scheduler there ({cause})") from None
    with client:
        # Not pure: a file may have changed since the same task last ran.
        yield client.get_executor(pure=False), len(client.nthreads())
