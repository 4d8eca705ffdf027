"""What `gridz identify` prints. Every value in it comes from a valid frequency."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import gridz
from gridz._quality import frame_in_words, typical_uncertainty
from gridz._response import RADIUS_95

_MOST_RANGES = 4
_MOST_LINES = 12
_ROWS = 6
_INDENT = 13


def summary(
    paths: Sequence[Path], recordings: Sequence[gridz.Recording], estimate: gridz.Estimate
) -> str:
    f = estimate.f
    unknown = int(np.isnan(estimate.z).any(axis=(1, 2)).sum())
    lines = [
        *map(_recording, paths, recordings),
        fact("Frame", frame_in_words(estimate, estimate.f0)),
        fact(
            "Impedance",
            f"{len(f)} frequencies from {f[0]:g} to {f[-1]:g} Hz"
            + (f", {unknown} of them undetermined (NaN)" if unknown else ""),
        ),
    ]
    if (uncertainty := typical_uncertainty(estimate)) is None:
        return "\n".join([*lines, fact("Usable", "none: no value of this result is valid")])
    lines += [
        fact("Usable", usable(estimate)),
        fact("Uncertainty", _uncertainty(estimate, uncertainty)),
        fact("Ambient", _ambient(estimate)),
    ]
    return "\n".join([*lines, "", *_table(estimate)])


def _recording(path: Path, recording: gridz.Recording) -> str:
    samples, fs = len(recording.v), recording.fs
    return f"{'Recording':{_INDENT}}{path}: {samples} samples at {fs:.10g} Hz ({samples / fs:g} s)"


def fact(name: str, text: str) -> str:
    return textwrap.fill(
        text, 100, initial_indent=name.ljust(_INDENT), subsequent_indent=" " * _INDENT
    )


def usable(estimate: gridz.Estimate) -> str:
    """The widest unbroken runs of valid frequencies. No gap is bridged, however narrow."""
    f, valid = estimate.f, estimate.valid
    runs = np.flatnonzero(np.diff(np.pad(valid, 1))).reshape(-1, 2)
    widest = np.sort(np.argsort(runs[:, 0] - runs[:, 1], kind="stable")[:_MOST_RANGES])
    text = ", ".join(
        f"{f[start]:g} to {f[stop - 1]:g} Hz" if stop - start > 1 else f"{f[start]:g} Hz"
        for start, stop in runs[widest]
    )
    if others := len(runs) - len(widest):
        text += f" and {others} narrower range{'s' if others > 1 else ''}"
    return f"{text} ({valid.sum()} of {len(f)} frequencies)"


def _uncertainty(estimate: gridz.Estimate, typical: float) -> str:
    text = f"typically {100 * typical:.2g} % (median of std / |Z| where usable)"
    if estimate.options["method"] == "paper":
        text += "; --method paper understates it where the current is noisy"
    return text


def _ambient(estimate: gridz.Estimate) -> str:
    if estimate.options["method"] == "paper":
        return "not searched for by --method paper"
    if not (found := estimate.ambient_lines):
        return "no lines found"
    listed = ", ".join(f"{round(line, 1) + 0.0:g}" for line in found[:_MOST_LINES])
    more = f" and at {len(found) - _MOST_LINES} more" if len(found) > _MOST_LINES else ""
    return f"lines left out at {listed} Hz{more}"


def _table(estimate: gridz.Estimate) -> Iterator[str]:
    if estimate.frame == "dq":
        entries, values, errors = ["dd", "dq", "qd", "qq"], estimate.z, estimate.std
    else:
        entries, values, errors = ["a", "b", "c"], estimate.z_star, estimate.std_star
    names = "".join(f"{f'|Z{entry}|':>11}{'95 %':>11}" for entry in entries)
    yield f"{'f (Hz)':>8}{names}"
    valid = np.flatnonzero(estimate.valid)
    # Spaced as on a Bode plot, and short of the top, where little signal is left.
    for k in valid[sorted(set(np.geomspace(1, len(valid), _ROWS + 1)[:-1].astype(int) - 1))]:
        yield f"{estimate.f[k]:>8.6g}" + "".join(
            f" {abs(z):>10.4g} {f'+-{RADIUS_95 * std:.2g}':>10}"
            for z, std in zip(values[k].flat, errors[k].flat, strict=True)
        )
