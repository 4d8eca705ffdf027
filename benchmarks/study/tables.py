"""The study's results, as Markdown."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from . import published, variations
from .scoring import (
    CLEAN,
    NOISY,
    Method,
    Scores,
    Setup,
    in_two_halves,
    local,
    parametric,
    score,
    trials,
)
from .signals import thd_percent

_FITS = "Fit dd, dq, qd, qq"


def sections() -> Iterator[tuple[str, str]]:
    """Titles and their text, each computed when it is asked for."""
    yield "Without noise, 0-4 kHz", _beside_the_paper(published.WITHOUT_NOISE, CLEAN, 4000)
    yield "With noise, 0-2 kHz", _beside_the_paper(published.WITH_NOISE, NOISY, 2000)
    yield f"Voltage THD without noise (paper: {published.THD_PERCENT} %)", _distortion()
    yield "Variations", _varied(variations.PAPER_GRID)
    yield "The lowest Fit that the paper's sequential H-inf allows on this grid", _lowest_fit()
    yield "The asymmetric grid without noise", _varied(variations.ASYMMETRIC_GRID)


def _beside_the_paper(paper: Mapping[tuple[str, int], str], setup: Setup, highest: float) -> str:
    rows = []
    for (name, order), figures in paper.items():
        scores = score(_method(name, order), setup, highest)
        *fit, hinf = figures.split()
        label = f"{name} {order}" if order else name
        rows.append([label, _fit(scores), ", ".join(fit), _hinf(scores), hinf, _worst(scores)])
    return _markdown(["Method", _FITS, "Paper", "H-inf (range)", "Paper", "Worst at"], rows)


def _varied(cases: Iterable[variations.Case]) -> str:
    rows = []
    for case in cases:
        scores = score(case.method, case.setup, case.highest)
        band = f"0-{case.highest / 1000:g} kHz"
        rows.append([case.change, case.name, band, _fit(scores), _hinf(scores), _worst(scores)])
    return _markdown(["Case", "Method", "Band", _FITS, "H-inf (range)", "Worst at"], rows)


def _distortion() -> str:
    rows = []
    for name, setup in variations.DISTORTION.items():
        thd = [thd_percent(trial.recording, trial.f0) for trial in trials(setup)]
        rows.append([name, f"{np.median(thd):.2f} ({np.min(thd):.2f}-{np.max(thd):.2f})"])
    return _markdown(["Case", "THD in % (range)"], rows)


def _lowest_fit() -> str:
    """No entry's error exceeds the peak singular value of the error, at any frequency."""
    hinf = float(published.WITHOUT_NOISE["sequential", 0].split()[-1])
    z = trials(CLEAN)[0].truth(np.arange(0.0, 4001.0, 2.0)).z
    peak_error = hinf * np.linalg.norm(z, 2, axis=(1, 2)).max()
    lowest = 100 * (1 - peak_error**2 / z.var(axis=0))
    return f"{_FITS}: " + ", ".join(f"{fit / 1e6:.2f}e6" for fit in lowest.flat)


def _method(name: str, order: int) -> Method:
    return {"local": local(order), "ARX": parametric(order), "sequential": in_two_halves}[name]


def _fit(scores: Scores) -> str:
    return ", ".join(f"{fit:.1f}" for fit in np.median(scores.fit, axis=0))


def _hinf(scores: Scores) -> str:
    median, low, high = np.quantile(scores.hinf, [0.5, 0, 1])
    digits = 4 if median < 0.05 else 3
    return f"{median:.{digits}f} ({low:.{digits}f}-{high:.{digits}f})"


def _worst(scores: Scores) -> str:
    """The lower median, which is the frequency of an actual seed."""
    return f"{np.quantile(scores.worst_f, 0.5, method='lower'):.0f} Hz"


def _markdown(header: list[str], rows: Iterable[list[str]]) -> str:
    table = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in table)
