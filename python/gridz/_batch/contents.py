"""Digests that tell whether two machines, or two runs, see the same bytes."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_BLOCK = 2**16
_MOST_BLOCKS = 64


def checksum(path: Path) -> str | None:
    """The SHA-256 of a file, or None if it cannot be read."""
    with suppress(OSError):
        if path.is_file():
            digest = hashlib.sha256()
            with path.open("rb") as stream:
                while block := stream.read(_BLOCK):
                    digest.update(block)
            return digest.hexdigest()
    return None


def fingerprint(files: Iterable[Path]) -> str:
    """Samples a large recording, since one process reading them all would hold a cluster back."""
    digest = hashlib.sha256()
    for path in files:
        with suppress(OSError):  # The reader reports these.
            if path.is_file():
                size = path.stat().st_size
                digest.update(b"%d " % size)
                with path.open("rb") as stream:
                    for offset in range(0, size, max(_BLOCK, size // _MOST_BLOCKS)):
                        stream.seek(offset)
                        digest.update(stream.read(_BLOCK))
    return digest.hexdigest()
