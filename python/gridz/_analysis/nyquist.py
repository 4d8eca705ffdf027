"""Where the pickles of the first release look for `Stability`."""

from gridz._analysis.stability.result import Stability

__all__ = ["Stability"]
