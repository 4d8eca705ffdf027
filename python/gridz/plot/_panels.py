"""Drawing curves into Matplotlib axes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from gridz._errors import InputError
from gridz._optional import require
from gridz._transfer import Complex, Real
from gridz.plot import _bands, _curves
from gridz.plot._curves import Curve

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Text

# Okabe and Ito's palette, which readers with a colour vision deficiency can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "-.", ":")
_GREY = "0.72"
_BAND_STYLE: dict[str, Any] = {"alpha": 0.25, "linewidth": 0, "zorder": 1.8}
# A curve with more points goes into an SVG or a PDF as pixels, which take far less room.
_MOST_VECTOR_POINTS = {"band": 2000, "line": 10_000}


def blank_figure(figure: Figure | None, size: tuple[float, float]) -> Figure:
    """The caller's figure, or a new one of `size` inches."""
    figure_type = require("matplotlib.figure", extra="plot", purpose="Plotting").Figure
    if figure is None:
        created: Figure = figure_type(figsize=size, layout="constrained")
        return created
    if not isinstance(figure, figure_type) or figure.axes:
        raise InputError("figure must be a Matplotlib Figure that has no axes yet")
    given: Figure = figure
    if given.get_layout_engine() is None:
        given.set_layout_engine("constrained")
    return given


def draw_magnitude(
    axes: Axes, curves: list[Curve], panel: int, name: str, unit: str, band: _bands.Band
) -> None:
    """Column `panel` of every curve. A curve that leaves no valid trace is named."""
    _draw(axes, curves, panel, _curves.magnitude, band)
    as_text(axes.set_ylabel(f"{name} ({unit})" if unit else name))
    notes = []
    for curve in curves:
        known = ~np.isnan(curve.values[:, panel])
        if not known.any():
            notes.append(f"{curve.label}: unknown")
        elif not curve.valid[known].any():
            notes.append(f"{curve.label}: nothing valid")
        elif not curve.values[known, panel].any():
            notes.append(f"{curve.label}: zero")
    if notes:
        box = {"facecolor": axes.get_facecolor(), "edgecolor": "0.8", "boxstyle": "round"}
        text = "\n".join(notes)
        note = axes.text(0.02, 0.96, text, transform=axes.transAxes, va="top", bbox=box)
        note.set_in_layout(False)
        as_text(note)


def share_magnitudes(panels: list[Axes], curves: list[Curve]) -> None:
    """One logarithmic scale that holds every valid value, and spans a decade or more."""
    sizes = np.abs(np.concatenate([curve.trusted for curve in curves]))
    if np.isnan(sizes).all():  # Only grey lines are left to show.
        sizes = np.abs(np.concatenate([curve.values for curve in curves]))
    decades = np.log10(sizes[sizes > 0]) if (sizes > 0).any() else np.zeros(1)
    middle, reach = (decades.max() + decades.min()) / 2, max(0.55 * np.ptp(decades), 0.55)
    for axes in panels:
        axes.set_ylim(10 ** (middle - reach), 10 ** (middle + reach))
        axes.set_yscale("log")
    for axes in panels[1:] if _are_linked(panels) else ():
        axes.sharey(panels[0])


def _are_linked(panels: list[Axes]) -> bool:
    return bool(panels[0].get_shared_x_axes().joined(panels[0], panels[-1]))


def draw_phase(axes: Axes, curves: list[Curve], panel: int) -> None:
    _draw(axes, curves, panel, _curves.phase, _bands.phase)
    axes.set_ylim(-200, 200)
    axes.set_yticks([-180, -90, 0, 90, 180])
    axes.set_ylabel("phase (°)")


def finish(figure: Figure, curves: list[Curve], *, log_f: bool) -> None:
    """The frequency axis, which all panels share, and the legend."""
    f = np.concatenate([curve.f for curve in curves])
    for axes in figure.axes[:1] if _are_linked(figure.axes) else figure.axes:
        _set_frequencies(axes, f, log_f=log_f)
    for axes in figure.axes:
        axes.grid(True, color="0.5", alpha=0.25, linewidth=0.6)
        place = axes.get_subplotspec()
        if place is not None and place.is_last_row():
            axes.set_xlabel(frequency_label(curves[0].frame))
    figure.align_ylabels()
    _add_legend(figure, curves)


def _set_frequencies(axes: Axes, f: Real, *, log_f: bool) -> None:
    low, high = f.min(), f.max()
    axes.set_xlim((low, high) if low < high else (low - 1, high + 1))
    if not log_f or low == high:
        axes.locator_params(axis="x", nbins=6)
    elif low > 0:
        axes.set_xscale("log")
    else:
        # Linear up to the first decade that holds data, which gives 0 Hz a place.
        linear = 10 ** np.floor(np.log10(np.abs(f[f != 0]).min()) + 1e-6)
        axes.set_xscale("symlog", linthresh=linear, linscale=0.4, subs=range(2, 10))


def simplify(figure: Figure) -> None:
    """For hundreds of panels: fixed margins, and ticks only at the left and the bottom."""
    width, height = figure.get_size_inches()
    figure.set_layout_engine(None)
    figure.subplots_adjust(1.1 / width, 0.6 / height, 1 - 0.2 / width, 1 - 0.8 / height, 0.08, 0.15)
    for axes in figure.axes:
        place = axes.get_subplotspec()
        assert place
        axes.minorticks_off()
        axes.xaxis.set_visible(place.is_last_row())
        axes.yaxis.set_visible(place.is_first_col())
        axes.grid(False)


def frequency_label(frame: str) -> str:
    return "dq frequency (Hz)" if frame == "dq" else f"frequency in the {frame} frame (Hz)"


def _add_legend(figure: Figure, curves: list[Curve]) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    keys: list[tuple[Artist, str]] = [
        (Line2D([], [], **_style(curve, n)), curve.label) for n, curve in enumerate(curves)
    ]
    if banded := [n for n, curve in enumerate(curves) if curve.has_band]:
        colour = _style(curves[banded[0]], banded[0])["color"]
        keys.append((Patch(color=colour, **_BAND_STYLE), "95 % band"))
    if not all(np.isnan(curve.doubtful).all() for curve in curves):
        keys.append((Line2D([], [], color=_GREY), "not valid"))
    handles, labels = zip(*keys, strict=True)
    legend = figure.legend(
        handles, [""] * len(keys), loc="outside upper center", ncols=5, frameon=False
    )
    # The labels go in afterwards: Matplotlib drops those that start with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
        as_text(text)


def _draw(
    axes: Axes,
    curves: list[Curve],
    panel: int,
    line_of: Callable[[Real, Complex], tuple[Real, Real]],
    band_of: _bands.Band,
) -> None:
    for n, curve in enumerate(curves):
        values, style = curve.trusted[:, panel], _style(curve, n)
        _draw_line(axes, *line_of(curve.f, values), style | {"label": curve.label})
        if curve.has_band:
            for region in band_of(curve.f, values, curve.radius[:, panel]):
                dense = len(curve.f) > _MOST_VECTOR_POINTS["band"]
                axes.fill_between(*region, color=style["color"], rasterized=dense, **_BAND_STYLE)
    # Last, so that line n of the axes is curve n.
    for n, curve in enumerate(curves):
        if not np.isnan(values := curve.doubtful[:, panel]).all():
            grey = {"color": _GREY, "linewidth": 0.8, "zorder": 1.7}
            _draw_line(axes, *line_of(curve.f, values), _style(curve, n) | grey)


def _draw_line(axes: Axes, x: Real, y: Real, style: dict[str, Any]) -> None:
    (line,) = axes.plot(x, y, rasterized=len(x) > _MOST_VECTOR_POINTS["line"], **style)
    if dots := _curves.isolated(y):
        line.set(marker=".", markersize=3, markevery=dots)


def _style(curve: Curve, n: int) -> dict[str, Any]:
    """The truth lies on top, and under it the responses in their order."""
    if curve.is_truth:
        return {"color": "0.15", "linestyle": (0, (4, 3)), "linewidth": 1.0, "zorder": 2.4}
    cycle, colour = divmod(n, len(COLOURS))
    return {
        "color": COLOURS[colour],
        "linestyle": _DASHES[cycle % len(_DASHES)],
        "linewidth": 1.2,
        "zorder": 2 + 0.3 / (n + 1),
    }


def as_text(text: Text) -> None:
    text.set_parse_math(False)
    text.set_usetex(False)
