"""Pictures of frequency responses. Needs the extra `plot`, which brings Matplotlib.

    figure, axes = gridz.plot.bode(estimate, truth=truth)
    figure.savefig("bode.png")

A new figure is unknown to pyplot, so it needs no display and no closing. For a window, pass
`figure=pyplot.figure()` and call `pyplot.show()`.
"""

from gridz.plot._eigenloci import eigenloci
from gridz.plot._figures import bode, error, gains, phases
from gridz.plot._modes import modes

__all__ = ["bode", "eigenloci", "error", "gains", "modes", "phases"]
