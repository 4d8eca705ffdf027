"""The Bode plot that `gridz identify --plot` saves."""

from pathlib import Path

import gridz
from gridz._io.files import write_atomically
from gridz._optional import require

_SUFFIXES = (".png", ".svg", ".pdf")


def check(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise gridz.InputError(f"{path}: the name of a plot must end in {', '.join(_SUFFIXES)}")
    require("matplotlib", extra="plot", purpose="Plotting")


def save(estimate: gridz.Estimate, path: Path, unit: str) -> None:
    figure, _ = gridz.plot.bode(estimate, unit=unit)
    with write_atomically(path) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower())
