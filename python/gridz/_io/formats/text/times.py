"""A column of times that are written as text: "0.0002 sec", or a time of day."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

import numpy as np

from gridz import _instant
from gridz._io import labels, units
from gridz._io.channels import ChannelSet, names_time
from gridz._io.formats.text.layout import Layout, holds_no_data, split

_DURATION = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)\s*([^\W\d]*)", re.IGNORECASE)


def with_times(table: ChannelSet, layout: Layout, lines: Iterable[str]) -> ChannelSet:
    """With such a column in seconds. It is the one that is named as the time, or else the first."""
    names, stated = zip(*map(labels.split_label, layout.labels), strict=True)
    timed = [k for k, name in enumerate(names) if names_time(name)]
    timed = timed or [
        k for k, u in enumerate(layout.units) if units.symbol_of(u or stated[k]) == "s"
    ]
    column = timed[0] if timed else 0
    channel = table.channels[column]
    if not channel.fault or channel.fault[0] > 1:  # A plain 0 may come first.
        return table
    rows = (line.lstrip("\N{ZERO WIDTH NO-BREAK SPACE}") for line in lines)
    cells = (split(row, layout.separator)[column].strip() for row in rows if not holds_no_data(row))
    head = [next(cells) for _ in range(channel.fault[0] + 1)]
    if date := _instant.parse(head[0]):
        instants = map(_instant.parse, chain(head, cells))
        # A date may be day or month first, and the time of day says enough.
        since = (i._replace(day=None).since(date) if i else math.nan for i in instants)
        values = np.fromiter(since, np.float64)
    elif not math.isnan(_seconds(head[-1], layout)):
        values = np.fromiter((_seconds(cell, layout) for cell in chain(head, cells)), np.float64)
    else:
        return table
    unread = np.flatnonzero(np.isnan(values))
    fault = (int(unread[0]), f"holds no time like {head[-1][:40]!r}") if len(unread) else None
    if len(values) != len(channel.values) or (fault and not timed):
        return table
    channels = list(table.channels)
    channels[column] = replace(
        channel, name=names[column], unit="s", values=values, fault=fault, date=date
    )
    return replace(table, channels=channels)


def _seconds(cell: str, layout: Layout) -> float:
    match = _DURATION.fullmatch(cell.replace("\N{MINUS SIGN}", "-"))
    # The other mark may group thousands.
    if not match or ("." if layout.decimal_comma else ",") in match[1]:
        return math.nan
    number = float(match[1].replace(",", "."))
    factor = units.factor_to("s", match[2]) if match[2] or not number else None
    return number * factor if factor else math.nan
