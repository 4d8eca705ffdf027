"""The modes of a connected system, and who takes part in them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gridz._analysis.stability.modes import Mode
from gridz._analysis.stability.result import Stability
from gridz.plot import _panels
from gridz.plot._eigenloci import checked_result, frequency_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_MODES = 8
_LONGEST_NAME = 24
_DECAYS, _GROWS = "#0072B2", "#D55E00"


def modes(result: Stability, *, figure: Figure | None = None) -> tuple[Figure, NDArray[Any]]:
    """The modal impedances, and each port's share in the eight least damped modes.

    Args:
        result: What `gridz.stability` returned.
        figure: An empty figure to draw into, such as `pyplot.figure()`.

    Returns:
        The figure, and (2,) axes: the modal impedances, and the participation.

    Raises:
        InputError: An argument cannot be used.
        ImportError: Matplotlib is missing.
    """
    shown = checked_result(result).modes[:_MOST_MODES]
    height = 1.2 + 0.3 * len(shown)
    figure = _panels.blank_figure(figure, (10, 3.8 + height))
    axes = figure.subplots(2, 1, squeeze=False, height_ratios=[3.8, height])[:, 0]
    _draw_impedances(axes[0], result, shown)
    _draw_participation(axes[1], shown)
    return figure, axes


def _draw_impedances(axes: Axes, result: Stability, shown: tuple[Mode, ...]) -> None:
    axes.set(title="Modal impedances, with everything connected", ylabel="magnitude")
    axes.grid(True, color="0.5", alpha=0.25, linewidth=0.6)
    frequency_axis(axes, result.f)
    sizes = np.nan_to_num(np.abs(result.modal_impedances))
    if not sizes.any():
        return
    axes.plot(result.f, np.where(sizes > 0, sizes, np.nan), color="0.45", linewidth=0.9)
    axes.set_yscale("log")
    axes.margins(y=0.1)
    for n, mode in enumerate(shown, 1):
        if mode.frequency >= result.f[0] and mode.frequency:
            place = mode.frequency, float(np.interp(mode.frequency, result.f, sizes.max(axis=1)))
            colour = _GROWS if mode.growth > 0 else _DECAYS
            axes.plot(*place, "o", color=colour, markersize=5)
            axes.annotate(str(n), place, (0, 6), textcoords="offset points", ha="center", c=colour)


def _draw_participation(axes: Axes, shown: tuple[Mode, ...]) -> None:
    axes.set_title("Participation (%)")
    if not shown:
        axes.text(0.5, 0.5, "The data show no mode.", ha="center", transform=axes.transAxes)
        axes.set_axis_off()
        return
    ports = list(shown[0].participation)
    shares = np.array([[mode.participation[port] for port in ports] for mode in shown])
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=shares.max(), aspect="auto")
    for (row, column), share in np.ndenumerate(shares):
        if share >= 0.005:
            colour = "white" if share > 0.6 * shares.max() else "0.15"
            axes.text(column, row, f"{100 * share:.0f}", ha="center", va="center", color=colour)
    names = [p if len(p) <= _LONGEST_NAME else f"{p[:_LONGEST_NAME]}..." for p in ports]
    crowded = len(ports) * max(map(len, names)) > 80
    axes.set_xticks(range(len(ports)), names, rotation=90 * crowded, parse_math=False, usetex=False)
    rows = [f"{n}: {m.frequency:.4g} Hz, {m.growth:+.3g} /s" for n, m in enumerate(shown, 1)]
    axes.set_yticks(range(len(shown)), rows)
    for label, mode in zip(axes.get_yticklabels(), shown, strict=True):
        label.set_color(_GROWS if mode.growth > 0 else "0.1")
