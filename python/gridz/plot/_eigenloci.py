"""The picture behind a stability verdict."""

from __future__ import annotations

import textwrap
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gridz._analysis.stability.result import Stability
from gridz._errors import InputError
from gridz._transfer import Complex, Real
from gridz.plot import _panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_VERDICTS = {True: "Stable", False: "Unstable", None: "Undecided"}
_LARGEST_REACH = 10.0


def eigenloci(result: Stability, *, figure: Figure | None = None) -> tuple[Figure, NDArray[Any]]:
    """The eigenvalues of Z_grid Y_device in the complex plane, under the verdict and its reason.

    Arrows point towards rising frequency, and dashed lines are the negative frequencies. A locus is
    broken at a pole that was named.

    Args:
        result: What `gridz.stability` returned.
        figure: An empty figure to draw into, such as `pyplot.figure()`.

    Returns:
        The figure, and (3,) axes: the loci, a close view of -1, and their distance from -1.

    Raises:
        InputError: An argument cannot be used.
        ImportError: Matplotlib is missing.
    """
    checked_result(result)
    figure = _panels.blank_figure(figure, (10, 8))
    layout = figure.add_gridspec(2, 2, height_ratios=[5, 2])
    whole, close, distance = (figure.add_subplot(p) for p in (layout[0], layout[1], layout[1, :]))
    # No line crosses a pole, where a locus goes round through infinity.
    breaks = [k for k in np.searchsorted(result.f, result._poles) if 0 < k < len(result.f)]
    f = np.insert(result.f, breaks, np.nan)
    loci = np.insert(result.eigenloci, breaks, np.nan, axis=0)

    near = np.append(loci[np.abs(loci) < _LARGEST_REACH], [-1.2, 1.2, 1.2j])
    left, right = near.real.min(), near.real.max()
    reach = 1.08 * max((right - left) / 2, np.abs(near.imag).max())
    _draw_plane(whole, loci, (left + right) / 2, reach, "Eigenloci")
    zoom = float(np.clip(4 * np.nan_to_num(result.margin, nan=1), 1e-6, 1.2))
    _draw_plane(close, loci, -1, zoom, "Around \N{MINUS SIGN}1")
    _draw_distance(distance, f, loci, result)

    scope = "" if result.stable is result.stable_in_band else " within the measured band"
    title = textwrap.fill(f"{_VERDICTS[result.stable_in_band]}{scope}. {result.reason}", 110)
    _panels.as_text(figure.suptitle(title, fontsize="medium"))
    figure.legend(
        *whole.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
    )
    axes = np.empty(3, object)
    axes[:] = whole, close, distance
    for panel in axes:
        panel.grid(True, color="0.5", alpha=0.25, linewidth=0.6)
    return figure, axes


def checked_result(result: object) -> Stability:
    if not isinstance(result, Stability):
        raise InputError(
            f"result must be what gridz.stability returns, not a {type(result).__name__}"
        )
    return result


def frequency_axis(axes: Axes, f: Real) -> None:
    axes.set_xlabel("dq frequency (Hz)")
    if not len(f):
        return
    if f[0] > 0:
        axes.set_xscale("log")
    else:
        axes.set_xscale("symlog", linthresh=f[1], linscale=0.4)
    axes.set_xlim(f[0], f[-1])


def _draw_plane(axes: Axes, loci: Complex, centre: float, reach: float, title: str) -> None:
    for n, (locus, colour) in enumerate(zip(loci.T, cycle(_panels.COLOURS))):
        label = f"locus {n + 1}" if loci.shape[1] <= len(_panels.COLOURS) else None
        axes.plot(locus.real, locus.imag, color=colour, linewidth=1.3, label=label)
        _draw_arrow(axes, (locus - centre) / reach, centre, reach, colour)
    for locus, colour in zip(loci.T, cycle(_panels.COLOURS)):
        axes.plot(locus.real, -locus.imag, "--", color=colour, linewidth=0.8, alpha=0.5)
    axes.plot([], [], "--", color="0.5", linewidth=0.8, label="negative frequencies")
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    axes.plot(circle.real, circle.imag, ":", color="0.5", linewidth=0.8, label="unit circle")
    axes.plot(-1, 0, "+", color="0.1", markersize=11, markeredgewidth=1.5, label="\N{MINUS SIGN}1")
    axes.set(xlim=(centre - reach, centre + reach), ylim=(-reach, reach), aspect="equal")
    axes.set(title=title, xlabel="real part", ylabel="imaginary part")
    axes.locator_params(nbins=5)


def _draw_arrow(axes: Axes, scaled: Complex, centre: float, reach: float, colour: str) -> None:
    """Towards rising frequency, halfway along what is in view. The view is `scaled` to +-1."""
    steps = np.diff(scaled)
    places = scaled[:-1, None] + steps[:, None] * np.linspace(0, 1, 101)
    seen = np.abs(places) < 0.9
    path = np.cumsum(np.where(seen, np.abs(steps)[:, None], 0))
    if not seen.any() or path[-1] == 0:
        return
    k, share = np.unravel_index(np.searchsorted(path, path[-1] / 2), places.shape)
    tip = centre + reach * places[k, share]
    tail = tip - 0.01 * reach * steps[k] / abs(steps[k])
    style = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 16}
    axes.annotate("", (tip.real, tip.imag), (tail.real, tail.imag), arrowprops=style)


def _draw_distance(axes: Axes, f: Real, loci: Complex, result: Stability) -> None:
    axes.set_ylabel("distance from \N{MINUS SIGN}1")
    frequency_axis(axes, result.f)
    if not len(f):
        return
    for locus, colour in zip(loci.T, cycle(_panels.COLOURS)):
        axes.plot(f, np.abs(1 + locus), color=colour, linewidth=1.3)
    label = f"critical frequency, {result.critical_frequency:.4g} Hz"
    axes.axvline(result.critical_frequency, color="0.15", linewidth=0.8, label=label)
    axes.axhline(result.margin, color="0.15", ls=":", label=f"margin, {result.margin:.3g}")
    axes.set_yscale("log")
    axes.legend(loc="best")
