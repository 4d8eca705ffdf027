"""The report's pictures. Their labels are fixed words: names stay in the text of the page."""

from __future__ import annotations

import base64
import io
from typing import TYPE_CHECKING

import numpy as np

from gridz._analysis.passivity import Passivity
from gridz._report.markup import Markup, tag, void
from gridz._response import FrequencyResponse
from gridz.plot._curves import isolated
from gridz.plot._panels import blank_figure, frequency_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BLUE, _RED = "#0072B2", "#D55E00"


def embedded(figure: Figure, description: str, caption: str) -> Markup:
    """As PNG, whose size does not grow with the number of frequencies."""
    figure.savefig(stream := io.BytesIO(), format="png", dpi=150, metadata={"Software": None})
    source = "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()
    return tag("figure", void("img", src=source, alt=description), tag("figcaption", caption))


def passivity(response: FrequencyResponse, result: Passivity) -> Figure:
    """The index over the largest singular value of Z, so that every frequency is legible."""
    size = np.full(len(result.f), np.nan)
    size[response.valid] = np.linalg.norm(response.z[response.valid], 2, axis=(1, 2))
    size[size == 0] = np.nan
    f, index, reach = result.f, result.index / size, 1.96 * result.std / size

    figure = blank_figure(None, (10, 2.8))
    axes = figure.subplots()
    axes.axhline(0, color="0.15", linewidth=0.8)
    style = {"marker": ".", "markevery": dots} if (dots := isolated(index)) else {}
    axes.plot(f, index, color=_BLUE, linewidth=1.2, label="index")[0].set(**style)
    if np.isfinite(reach).any():
        axes.fill_between(
            f, index - reach, index + reach, color=_BLUE, alpha=0.25, lw=0, label="95 % band"
        )
    for n, (low, high) in enumerate(result.bands):
        axes.axvspan(low, high, color=_RED, alpha=0.18, label=None if n else "not passive")
    if f[0] > 0:
        axes.set_xscale("log")
    elif f.any():
        linear = 10 ** np.floor(np.log10(np.abs(f[f != 0]).min()) + 1e-6)
        axes.set_xscale("symlog", linthresh=linear, linscale=0.4, subs=range(2, 10))
    if len(f) > 1:
        axes.set_xlim(f[0], f[-1])
    axes.set(xlabel=frequency_label(response.frame), ylabel="index / ‖Z‖")
    axes.grid(True, color="0.5", alpha=0.25, linewidth=0.6)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure
