"""What the commands print. Names and text come from files, and must not steer the terminal."""

import io
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TextIO, cast

# Control characters, and those that reorder text. A progress bar starts each write with a return.
_STEERING = re.compile(r"(?!^\r)[\0-\t\v-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


class _Guarded:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return self._stream.write(_STEERING.sub("?", text))

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)


@contextmanager
def guarded() -> Iterator[None]:
    """Within this, both output streams show such characters as question marks."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # File names can hold any character.
    # A stream is None where it was closed before the start.
    out, err = (stream and cast(TextIO, _Guarded(stream)) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        yield


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print("gridz: warning:", warning.replace("\n", "?"), file=sys.stderr)
