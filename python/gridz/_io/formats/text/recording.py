"""A table in text as the channels of a recording, with the time base that its header gives."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from gridz._io.channels import ChannelSet, rate_of
from gridz._io.formats.text.layout import Layout, detect_layout
from gridz._io.formats.text.scopes import ScopeHeader
from gridz._io.formats.text.table import parse_table
from gridz._io.formats.text.times import with_times


def read_text_recording(path: Path) -> ChannelSet:
    layout = detect_layout(path)
    table = parse_table(path, layout)
    with path.open(encoding=layout.encoding, errors="replace") as lines:
        return as_recording(table, layout, islice(lines, layout.header_lines, None))


def as_recording(table: ChannelSet, layout: Layout, lines: Iterable[str]) -> ChannelSet:
    """`lines` are those below the header. They are read only if the time is written as text."""
    table = with_times(table, layout, lines)
    if layout.scope is not None:
        return _from_scope(table, layout.scope)
    if layout.named:
        return replace(table, format="text table")
    table = replace(table, format="text table without a header")
    first, *others = table.channels
    # No AC waveform rises nearly throughout. Stamps with a fault must still count as stamps.
    rising = np.mean(first.values[1:] >= first.values[:-1]) if len(first.values) > 1 else 0.0
    if rising > 0.9 and first.values[0] != first.values[-1]:
        return replace(table, time=first, channels=others)
    return table


def _from_scope(table: ChannelSet, scope: ScopeHeader) -> ChannelSet:
    table = replace(table, format=f"{scope.maker} CSV")
    first, *others = table.channels
    count = len(first.values)
    if scope.samples is not None and count < scope.samples:
        raise table.error(
            f"the header announces {scope.samples:.15g} samples, but there are {count}; the file "
            "is truncated. If only a part was saved on purpose, correct the header",
            count - 1,
        )
    if scope.step is None:
        return replace(table, time=first, channels=others)
    channels, start = table.channels if first.label else others, scope.origin
    if scope.maker == "Rigol":  # Its first column counts the samples.
        with np.errstate(all="ignore"):
            stamps = scope.origin + scope.step * first.values
            if first.fault or (np.diff(first.values) != 1).any():  # The stamps show where.
                return replace(table, time=replace(first, unit="s", values=stamps), channels=others)
        channels, start = others, float(stamps[0])
    fs = rate_of(scope.step)
    return replace(table, channels=channels, fs=fs, fs_rounding=scope.rounding, start=start)
