"""Files. A reader yields named channels, and one shared step makes a recording of them."""

from gridz._io.recordings import read
from gridz._io.results import check_destination, load, save

__all__ = ["check_destination", "load", "read", "save"]
