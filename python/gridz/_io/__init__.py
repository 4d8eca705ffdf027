"""Files. A reader yields named channels, and one shared step makes a recording of them."""

from gridz._io.recordings.read import read
from gridz._io.results.registry import (
    EXTENSIONS,
    FORMATS,
    check_destination,
    load,
    save,
    save_multiport,
)

__all__ = [
    "EXTENSIONS",
    "FORMATS",
    "check_destination",
    "load",
    "read",
    "save",
    "save_multiport",
]
