"""The study's three pictures, each from the first seed with noise."""

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import gridz

from .scoring import Trial, local, parametric


def draw(trial: Trial, folder: Path) -> list[Path]:
    # Without std and valid, which the published method and its rivals do not have.
    fitted = local(4)(trial)
    estimate = gridz.FrequencyResponse(fitted.f, fitted.z)
    truth = trial.truth(estimate.f)
    rivals = {"ARX, order 20": parametric(20)(trial), "local, order 4": estimate}
    figures: dict[str, Figure] = {
        "impedance": gridz.plot.bode({"true impedance": truth}, band=(0, 4000))[0],
        "errors": gridz.plot.error(rivals, truth, band=(0, 4000))[0],
        "gains": gridz.plot.gains({"local, order 4": estimate}, truth, band=(0, 3000))[0],
    }
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"study_{name}.png" for name in figures]
    for path, figure in zip(paths, figures.values(), strict=True):
        figure.savefig(picture := io.BytesIO(), format="png", dpi=90)
        # A palette makes the file a third of the size.
        palette = Image.open(picture).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
        palette.save(path, optimize=True)
    return paths
