"""The reader of National Instruments' TDMS files, through npTDMS."""

import datetime as dt
import logging
import math
from collections import Counter, defaultdict
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridz._errors import InputError
from gridz._instant import DAY, Instant
from gridz._io import labels, units
from gridz._io.channels import (
    Channel,
    ChannelSet,
    Segment,
    list_labels,
    names_time,
    rounding_of_binary,
)
from gridz._io.formats import isolated
from gridz._io.formats.variables import MAX_CHANNELS, as_typed, seconds
from gridz._optional import require

_EPOCH = dt.date(1904, 1, 1).toordinal()
_RELATIVE_DAYS = 365  # A date this near the epoch counts from the start of the run.
_UNIT_KEYS = ("unit_string", "ni_unitdescription", "unit", "units")
_HARMLESS = "Segment version mismatch"  # Both versions store samples alike.

_Properties = dict[str, Any]


class _Trace(NamedTuple):
    group: str
    name: str
    values: NDArray[Any]
    history: dict[int, _Properties]  # By the sample from which they hold

    @property
    def step(self) -> float | None:
        """In seconds. LabVIEW writes 1 for plain arrays, which have no time."""
        step = _seconds(self.history[0], "wf_increment")
        return float(f"{step:.14g}") if 0 < step < 1 else None


def read(path: Path) -> ChannelSet:
    require("nptdms", extra="tdms", purpose="Reading TDMS files")
    traces, notes = isolated.call(_load, path, "TDMS")
    if not traces:
        raise InputError(f"{path}: found no channel that holds numbers")
    clocks = [t for t in traces if names_time(labels.split_label(t.name)[0])]
    signals = [t for t in traces if not any(t is clock for clock in clocks)] or traces
    shapes = Counter((len(t.values), t.step) for t in signals)
    count, step = max(shapes, key=lambda shape: shape[0] * min(shapes[shape], 6) ** 2)
    first = next(t for t in signals if (len(t.values), t.step) == (count, step))
    clocks = [clock for clock in clocks if len(clock.values) == count]

    start = _start(first.history[0])[0]
    uses = Counter(trace.name for trace in traces)
    channels: list[Channel] = []
    others: list[Channel] = []
    for trace in traces:
        timed = any(trace is clock for clock in clocks)
        channel = _channel(trace, uses[trace.name] > 1, start)
        fits = timed or (len(trace.values), trace.step) == (count, step)
        (channels if fits else others).append(channel)
    left_out = f"left out {list_labels(others)}, whose length or rate differs from the others'"
    if others and len(channels) < 5:
        raise InputError(f"{path}: too few channels remain; {left_out}")
    return ChannelSet(
        path,
        channels,
        lambda sample: f"sample {sample + 1}",
        format="TDMS",
        fs=float(f"{1 / step:.12g}") if step and not clocks else None,
        fs_rounding=rounding_of_binary(step) if step and not clocks else 0.0,
        start=start,
        warnings=[left_out] * bool(others),
        notes=notes,
        has_unit_field=True,
    )


def _channel(trace: _Trace, shared: bool, start: float) -> Channel:
    """`start` is that of the file's time axis."""
    label = f"{trace.group}/{trace.name}" if shared else trace.name
    if trace.values.dtype.kind == "M":
        return Channel(label, trace.name, "s", seconds(trace.values))
    first = trace.history[0]
    offset, date = _start(first)
    segments: list[Segment] = []
    fault = None
    for sample, properties in trace.history.items():
        own_offset, own_date = _start(properties)
        moved = own_offset + (own_date.since(date) if own_date and date else 0.0)
        segment = Segment(sample, _seconds(properties, "wf_increment") or math.nan, (moved,))
        # Writers repeat the first segment's properties in those that continue it.
        if not segments or segment[1:] != segments[-1][1:]:
            segments.append(segment)
        if _scale(properties) != _scale(first):  # npTDMS applies the last to all samples.
            fault = 0, f"changes its scale after {sample} samples; save each part on its own"
        elif not fault and not units.same(_unit(first), _unit(properties)):
            change = f"from {_unit(first)!r} to {_unit(properties)!r}"
            fault = sample, f"changes its unit {change}; save each part on its own"
    values = np.asarray(trace.values, np.float64)
    channel = Channel(label, trace.name, _unit(first), values, fault, start - offset, date)
    return replace(channel, segments=segments if len(segments) > 1 and trace.step else ())


def _start(properties: _Properties) -> tuple[float, Instant | None]:
    """The first sample's time in seconds, and the date that it counts from."""
    offset, date = _seconds(properties, "wf_start_offset"), properties.get("wf_start_time")
    if not isinstance(date, Instant):
        return offset, None
    since_epoch = date.since(Instant(_EPOCH, 0.0))
    if abs(since_epoch) < _RELATIVE_DAYS * DAY:
        return offset + since_epoch, None
    return offset, date


def _seconds(properties: _Properties, key: str) -> float:
    value = properties.get(key)
    factor = units.factor_to("s", str(properties.get("wf_xunit_string", "")))
    if not (isinstance(value, int | float) and math.isfinite(value) and factor):
        return 0.0
    return float(f"{as_typed(value) * factor:.15g}")


def _unit(properties: _Properties) -> str:
    return units.merge(
        *(str(v).strip() for key, v in properties.items() if key.lower() in _UNIT_KEYS)
    )


def _scale(properties: _Properties) -> dict[str, str]:
    return {key: str(value) for key, value in properties.items() if key.startswith("NI_Scal")}


def _load(path: Path) -> tuple[list[_Trace], list[tuple[str, str]]]:
    """In the child."""
    nptdms = require("nptdms", extra="tdms", purpose="Reading TDMS files")
    # npTDMS would replace what is not UTF-8, and so lose units and merge names.
    nptdms.types.String._decode = staticmethod(_decode)
    # npTDMS only logs a cut segment or an unknown scale, and goes on with what it has.
    log, complaints = logging.getLogger("nptdms"), BufferingHandler(2**20)
    complaints.addFilter(lambda record: not record.getMessage().startswith(_HARMLESS))
    log.addHandler(complaints)
    try:
        file = nptdms.TdmsFile.read(path)
        every = [(group, channel) for group in file.groups() for channel in group.channels()]
        if len(every) > MAX_CHANNELS:
            raise InputError(f"{len(every)} channels are over the limit of {MAX_CHANNELS}")
        stated = _statements(nptdms, path)
        traces = [_Trace(g.name, c.name, c[:], _history(stated[c.path], len(c))) for g, c in every]
    finally:
        log.removeHandler(complaints)
    if complaints.buffer or file.file_status.incomplete_final_segment:
        cause = (
            complaints.buffer[0].getMessage() if complaints.buffer else "its last segment is cut"
        )
        raise InputError(f"the TDMS file is truncated, or cannot be read whole ({cause[:200]})")
    notes = [(f"the group {group.name[:40]!r}", group.name) for group in file.groups()]
    for owner in (file, *file.groups(), *(channel for _, channel in every)):
        notes += [
            (f"the property {key[:40]!r}", f"{key}: {value}")
            for key, value in owner.properties.items()
            if isinstance(value, str)
            and not (isinstance(owner, nptdms.TdmsChannel) and key == "unit_string")
        ]
    words = [t for t in traces if t.values.dtype.kind == "O"]
    notes += [(f"the channel {t.name[:40]!r}", f"{t.name}: {t.values[:50]}") for t in words]
    return [t for t in traces if t.values.dtype.kind in "iufM" and len(t.values) > 1], notes


def _statements(nptdms: ModuleType, path: Path) -> dict[str, list[tuple[int, _Properties]]]:
    """For each object, the properties in each segment, after the count of samples before it.

    npTDMS keeps only the last value of a property, so this watches it read the segments.
    """
    reader, stated = nptdms.reader.TdmsReader(path), defaultdict(list)
    read_segment = reader._read_segment_metadata

    def watched(*arguments: object) -> object:
        segment, properties = read_segment(*arguments)
        for name, pairs in (properties or {}).items():
            known = reader.object_metadata.get(name)
            plain = {key: _plain(value) for key, value in pairs}
            stated[name].append((known.num_values if known else 0, plain))
        return segment, properties

    reader._read_segment_metadata = watched
    try:
        reader.read_metadata()
    finally:
        reader.close()
    return stated


def _history(stated: list[tuple[int, _Properties]], count: int) -> dict[int, _Properties]:
    """All properties at each sample where one changes. A key's first value holds from the start."""
    now = {key: value for _, given in reversed(stated) for key, value in given.items()}
    now["wf_start_offset"] = 0.0  # This one has a value until it is stated.
    history = {0: now}
    for sample, given in stated:
        if sample < count and now | given != now:
            history[sample] = now = now | given
    # What is stated after the last sample corrects the properties of an unbroken channel.
    if len(history) == 1:
        history[0] = {key: value for _, given in stated for key, value in given.items()}
    return history


def _plain(value: Any) -> object:  # noqa: ANN401 (the package has no types)
    if not hasattr(value, "second_fractions"):
        return value
    days, rest = divmod(int(value.seconds), DAY)
    return Instant(_EPOCH + days, rest + int(value.second_fractions) / 2**64)


def _decode(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
