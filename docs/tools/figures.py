"""Draws the pictures of the guides from their own examples, which are all simulated.

Run it through `make figures`. Its arguments are the compiled `monitor_line_switch`, and optionally
the names of the pictures to draw.
"""

import functools
import io
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import gridz

from .examples import ROOT, run_page

_HERTZ = "Frequency in the dq frame (Hz)"


@functools.cache
def guide(name: str) -> dict[str, Any]:
    """The variables that a guide's examples define. Its files stay in the working directory."""
    return run_page(ROOT / f"docs/guides/{name}.md").names


def panels(title: str, columns: int = 1) -> tuple[Figure, Any]:
    figure = Figure(figsize=(8.5, 3.0), layout="constrained")
    figure.suptitle(title)
    axes = figure.subplots(1, columns)
    for panel in figure.axes:
        panel.grid(alpha=0.3)
    return figure, axes


def result() -> Figure:
    estimate, truth = guide("measure-a-grid")["estimate"], gridz.load("truth.csv")
    figure, axes = panels("One second of a simulated grid, with sensor noise", 2)
    good = estimate.valid
    for panel, column, name in zip(axes, (0, 1), ("Zdd", "Zdq"), strict=True):
        size, radius = np.abs(estimate.z[good, 0, column]), 1.73 * estimate.std[good, 0, column]
        f = estimate.f[good]
        panel.plot(f, size, label="identified")
        panel.fill_between(f, size - radius, size + radius, alpha=0.3, label="95 % band")
        panel.plot(truth.f, np.abs(truth.z[:, 0, column]), "k--", linewidth=0.9, label="true")
        panel.set(xlim=(0, 2000), ylim=(0, None), xlabel=_HERTZ, ylabel=f"|{name}| (Ω)")
    axes[1].legend()
    return figure


def grid() -> Figure:
    figure: Figure = guide("measure-a-grid")["figure"]
    return figure


def converter() -> Figure:
    names = guide("measure-a-converter")
    device = names["device"]
    good = device.valid & (device.f > 0)
    f, y, truth = device.f[good], device.y[good], names["bench"].truth(device.f[good]).y
    figure, axes = panels("A simulated converter; the true values are dashed")
    for k, name in enumerate(("Ydd", "Yqq")):
        axes.semilogx(f, 1e3 * y[:, k, k].real, label=name)
        axes.semilogx(f, 1e3 * truth[:, k, k].real, "k--", linewidth=0.9)
    axes.axvspan(max(names["low"], f[0]), names["high"], color="0.9", label="not passive")
    axes.set(xlim=(f[0], f[-1]), xlabel=_HERTZ, ylabel="Real part (mS)")
    axes.legend()
    return figure


def distortion(run: gridz.Simulation) -> float:
    v, fs = run.recording.v, run.recording.fs
    frame = np.exp(-2j * np.pi * run.f0 * np.arange(len(v)) / fs)
    dq = v @ np.exp(2j * np.pi / 3 * np.arange(3)) * frame
    return float(dq.std() / abs(dq.mean()))


def plan() -> Figure:
    names = guide("plan-a-measurement")
    designed, signal = names["run"], names["plan"].signal
    amplitude = 0.05 * distortion(designed) / distortion(names["pilot"])
    binary = gridz.simulate("paper", names["plan"].duration, seed=1, amplitude=amplitude)
    figure, axes = panels("Two signals on a simulated grid", 2)
    for name, run in {"binary": binary, "designed": designed}.items():
        estimate = gridz.identify(run.recording, band=(0, 2000))
        share = np.linalg.norm(estimate.std, axis=(1, 2)) / np.linalg.norm(estimate.z, axis=(1, 2))
        label = f"{name}, {100 * distortion(run):.1f} % distortion"
        axes[0].plot(estimate.f[estimate.valid], 100 * share[estimate.valid], label=label)
    axes[0].set(ylim=(0, None), xlabel=_HERTZ, ylabel="Relative std (%)")
    axes[0].legend()
    f = np.fft.rfftfreq(len(signal), 1 / names["plan"].fs)
    size = np.hypot(*(np.abs(np.fft.rfft(axis)) for axis in (signal.real, signal.imag)))
    axes[1].plot(f, 2 * size / len(signal), "C1")
    axes[1].set(xlim=(0, 2200), xlabel=_HERTZ, ylabel="Designed signal (V per line)")
    return figure


def phases() -> Figure:
    figure: Figure = guide("events-and-unbalance")["figure"]
    return figure


def ports() -> Figure:
    part = guide("several-ports")["part"]
    figure, axes = panels("A simulated line: each current per volt of left_d")
    for k, name in enumerate(part.variables):
        size = np.abs(part.y[part.valid, k, 0])
        axes.loglog(part.f[part.valid], size, "-" if k < 2 else "--", label=name)
    axes.set(xlabel=_HERTZ, ylabel="|Y| (S)")
    axes.legend()
    return figure


def batch() -> Figure:
    figure, axes = panels("A simulated grid that grows weaker")
    for item in guide("many-recordings")["items"]:
        day = gridz.load(item.output)
        axes.plot(day.f[day.valid], np.abs(day.z[day.valid, 0, 0]), label=item.path.stem)
    axes.set(xlabel=_HERTZ, ylabel="|Zdd| (Ω)")
    axes.legend()
    return figure


def model() -> Figure:
    names = guide("fit-a-model")
    estimate, smooth = names["estimate"], names["smooth"]
    figure, axes = panels(f"A simulated grid, and its model with {names['model'].order} poles")
    axes.plot(estimate.f, np.abs(estimate.z[:, 0, 0]), linewidth=3, alpha=0.5, label="estimate")
    axes.plot(smooth.f, np.abs(smooth.z[:, 0, 0]), "k", linewidth=0.9, label="model")
    axes.set(xlabel=_HERTZ, ylabel="|Zdd| (Ω)")
    axes.legend()
    return figure


def monitor(program: Path) -> Figure:
    printed = subprocess.run([program], capture_output=True, text=True, check=True).stdout
    rows = re.findall(
        r"^([\d.]+) s  (?:X = +(\S+) \+- \S+ ohm|not valid) +(\w*)", printed, re.MULTILINE
    )
    figure, axes = panels("A simulated grid loses one of its two lines")
    for state, style in {"settled": "oC0", "": "xC7"}.items():
        points = [(float(time), float(x)) for time, x, mark in rows if x and mark == state]
        axes.plot(*zip(*points, strict=True), style, label=state or "not settled")
    blind = [float(time) for time, x, _ in rows if not x]
    axes.axvspan(min(blind), max(blind), color="0.9", label="not valid")
    flagged = next(float(time) for time, _, mark in rows if mark == "CHANGED")
    axes.axvline(flagged, color="C3", label="changed")
    axes.axvline(2.5, color="k", linestyle=":", label="the line opens")
    axes.set(ylim=(0, 30), xlabel="End of the window (s)", ylabel="Reactance (Ω)")
    axes.legend()
    return figure


def stability() -> Figure:
    return gridz.plot.eigenloci(guide("judge-stability")["verdict"])[0]


def modes() -> Figure:
    return gridz.plot.modes(guide("find-an-oscillation")["result"])[0]


def save(figure: Figure, path: Path) -> None:
    """A palette of 64 colours makes the file a third of the size."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    picture = Image.open(buffer).convert("RGB")
    picture.quantize(64, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


def main(program: str, *wanted: str) -> None:
    drawings: dict[str, Callable[[], Figure]] = {
        draw.__name__: draw
        for draw in (result, grid, converter, plan, phases, ports, batch, model, stability, modes)
    }
    drawings["monitor"] = functools.partial(monitor, Path(program).resolve())
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in wanted or drawings:
            save(drawings[name](), ROOT / f"docs/figures/{name}.png")
        os.chdir(ROOT)


if __name__ == "__main__":
    main(*sys.argv[1:])
