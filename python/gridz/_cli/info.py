"""`gridz info`: what a file holds, and what gridz would take from it."""

import argparse
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gridz import InputError
from gridz._cli.reading import add_reading_flags, reading_options
from gridz._io.channels import Channel, ChannelSet
from gridz._io.recordings import lags, scales, selection, timebase
from gridz._io.recordings.assemble import to_recording
from gridz._io.recordings.read import read_channels


def add_parser(
    subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]",
) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "info",
        help="list the channels, units, rate and length of a recording",
        description="List what a recording's file holds, and which channels gridz would use.",
        allow_abbrev=False,
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="the recording")
    add_reading_flags(parser)
    return parser


def run(arguments: argparse.Namespace) -> None:
    source, options = read_channels(arguments.file), reading_options(arguments)
    source = scales.with_units(source, options.pop("units", None))
    source = lags.as_chosen(source, options.get("lags"))
    facts = [("File", str(source.path)), ("Format", source.format), *_timing(source, options)]
    try:
        warnings, verdict = to_recording(source, **options).warnings, "yes"
    except InputError as error:
        warnings, verdict = list(source.warnings), f"no: {_cause(source, error)}"
    lines = [f"{name:10}{text}" for name, text in facts]
    lines += ["", *_table(source, options), "", f"{'Readable':10}{verdict}"]
    lines += [f"{'Warning':10}{warning}" for warning in warnings]
    print("\n".join(lines))


def _timing(source: ChannelSet, options: dict[str, Any]) -> Iterator[tuple[str, str]]:
    try:
        base = timebase.find(source, *(options.get(name) for name in ("fs", "start", "end")))
    except InputError as error:
        yield "Rate", f"unknown: {_cause(source, error)}"
        yield "Length", f"{len(source.channels[0].values) if source.channels else 0} samples"
        return
    count = base.part.stop - base.part.start
    if base.variable is None:
        yield "Rate", f"{base.fs:.10g} Hz"
    else:
        yield "Rate", f"{'drifting' if base.tracking else 'variable'}, resampled at {base.fs:g} Hz"
    yield "Length", f"{count} samples, {base.duration:g} s from t = {base.start:.9g} s"


def _table(source: ChannelSet, options: dict[str, Any]) -> Iterator[str]:
    uses: dict[Channel | None, str] = {}
    with suppress(InputError):  # The verdict gives the cause.
        uses[timebase.time_channel(source, options.get("fs"))] = "time"
    for quantity in ("voltage", "current"):
        with suppress(InputError):
            phases = selection.phases(source, quantity, options.get(quantity))
            uses |= {channel: f"{quantity} {role}" for role, channel in phases.items()}
    rows = [("#", "Channel", "Unit", "RMS", "Ratio", "Skew (us)", "Missing", "Used as")]
    dated = lags.by_date(source.channels)
    for number, channel in enumerate(source.channels, start=1):
        skew = channel.skew + dated[number - 1]
        known = channel.values[np.isfinite(channel.values)]
        missing = len(channel.values) - len(known)
        with np.errstate(over="ignore"):
            rms = f"{np.sqrt(np.mean(known**2)):.6g}" if len(known) else ""
        rows.append(
            (
                str(number),
                channel.name,
                channel.unit,
                "" if uses.get(channel) == "time" else rms,
                f"{channel.ratio:g}" if channel.ratio != 1 else "",
                f"{1e6 * skew:g}" if skew else "",
                str(missing or ""),
                uses.get(channel, ""),
            )
        )
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    for row in zip(*columns, strict=True):
        yield "  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip()


def _cause(source: ChannelSet, error: InputError) -> str:
    return str(error).removeprefix(str(source.path)).lstrip(",: ")
