"""Channels from the named arrays and structures of a MAT or NPZ file."""

import re
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridz._errors import InputError
from gridz._io import units
from gridz._io.channels import Channel, ChannelSet, rate_of, rounding_of_binary
from gridz._io.formats.structures import Node, Signal, with_signals
from gridz._io.labels import split_label

MAX_CHANNELS = 10_000
MAX_VALUES = 2**29

_TIME_NAMES = frozenset({"t", "time", "tout", "timestamp", "seconds"})
_RATE_NAMES = frozenset({"fs", "samplerate", "samplingrate"})
# "dt" and "Ts" are missing, since they may be the step of a solver or a controller.
_STEP_NAMES = frozenset({"tinterval", "sampleinterval", "samplinginterval"})
_EXPORT = (
    "in Simulink, set the format to 'Structure With Time' or 'Array'; "
    "in MATLAB, save t = ts.Time and v = ts.Data as plain arrays"
)


class _Array(NamedTuple):
    scope: str  # The enclosing structures: "out.scope."
    name: str
    values: NDArray[Any]
    first_column: int = 1  # 2 once a column of time is taken off
    unit: str = ""
    alias: str = ""  # Its full place among the variables, if it has a name of its own

    @property
    def key(self) -> str:
        return re.sub(r"[\W_]", "", split_label(self.name)[0].casefold())


@dataclass
class _Group:
    """Arrays of (samples, columns) that share their instants."""

    samples: int
    time: _Array | None
    members: list[_Array] = field(default_factory=list)

    @property
    def width(self) -> int:
        return sum(member.values.shape[1] for member in self.members)


def seconds(instants: NDArray[Any]) -> NDArray[np.float64]:
    """NumPy's durations, or its dates as the time since the first."""
    elapsed = instants - instants[:1] if instants.dtype.kind == "M" else instants
    return np.asarray(elapsed / np.timedelta64(1, "s"), np.float64)


def as_typed(value: float) -> float:
    """0.0002 for the 0.000199999995 that single precision makes of it."""
    with np.errstate(over="ignore"):
        single = np.float32(value)
    short = float(f"{value:.6g}")
    return short if float(single) == value and np.float32(short) == single else value


def to_channels(
    path: Path, variables: dict[str, Node], kind: str, objects: Sequence[str] = ()
) -> ChannelSet:
    """`objects` describes what the file holds beyond `variables`, and only MATLAB can read."""
    notes: list[tuple[str, str]] = []
    arrays = list(_flatten(variables, "", notes))
    if {"f", "z"} <= {a.name for a in arrays} and any(
        a.name == "z" and a.values.dtype.kind == "c" for a in arrays
    ):
        raise InputError(
            f"{path}: this is a saved impedance, not a recording; gridz.load opens saved results"
        )
    if len(arrays) > MAX_CHANNELS or sum(a.values.size for a in arrays) > MAX_VALUES:
        raise InputError(
            f"{path}: this is over the limit of {MAX_CHANNELS} arrays or {MAX_VALUES} numbers"
        )
    with np.errstate(all="ignore"):
        groups = _group(path, arrays)
    unread = f"only MATLAB can read {', '.join(objects[:10])}; {_EXPORT}" if objects else ""
    if not groups:
        cause = unread or "found no vector or matrix of real numbers beside the time"
        raise InputError(f"{path}: {cause}")

    main = max(groups, key=lambda group: group.samples * min(group.width, 6) * (group.width > 1))
    if main.width > MAX_CHANNELS:
        raise InputError(f"{path}: {main.width} channels are over the limit of {MAX_CHANNELS}")
    warnings = [unread] if unread else []
    # Short vectors are parameters, which nobody misses.
    others = [
        m.scope + m.name
        for group in groups
        if group is not main and (group.samples > 16 or main.samples <= 16)
        for m in group.members
    ]
    if others:
        shown = ", ".join(repr(name[:40]) for name in others[:10])
        cause = f"left out {shown}, whose length or time differs from that of the other channels"
        if main.width < 5:
            raise InputError(f"{path}: too few channels remain; {cause}")
        warnings.append(cause)
    if main.time is None and (stray := [a for a in arrays if _is_time(a)]):
        raise InputError(
            f"{path}: {stray[0].scope + stray[0].name!r} has {stray[0].values.size} samples and "
            f"the channels have {main.samples}; save one time vector that matches them"
        )

    # The name of a structure around the channels may state their unit.
    scopes = dict.fromkeys(array.scope for array in (*main.members, *filter(None, [main.time])))
    time = None
    if main.time is not None:
        clock = main.time
        time = Channel(clock.scope + clock.name, clock.name, clock.unit, _floats(clock.values))
    fs = None if time else _scalar(path, arrays, _RATE_NAMES, "Hz")
    step = None if time or fs else _scalar(path, arrays, _STEP_NAMES, "s", positive=False)
    step = step if step and step > 0 else None  # Simulink writes -1 for an inherited one.
    start = _scalar(path, arrays, {"tstart"}, "s", positive=False) if step else None
    return ChannelSet(
        path,
        _channels(main, numbered=len(main.members) == 1 and main.width > 3),
        lambda sample: f"element {sample + 1}",
        format=kind,
        fs=rate_of(step) if step else fs,
        fs_rounding=rounding_of_binary(step) if step else 0.0,
        fs_is_a_guess=step is not None,
        time=time,
        start=start or 0.0,
        warnings=warnings,
        notes=[*notes, *((f"the structure {scope[:-1][:60]!r}", scope) for scope in scopes)],
    )


def _flatten(
    structure: dict[str, Node], scope: str, notes: list[tuple[str, str]]
) -> Iterator[_Array]:
    """Texts go into `notes`, since they may state a unit."""
    for name, node in with_signals(structure, scope).items():
        place = f"the variable {(scope + name)[:60]!r}"
        if isinstance(node, Signal):
            if node.values.dtype.kind in "iufc" and node.values.size:
                yield _Array(scope, node.name, node.values.squeeze(), 1, node.unit, scope + name)
        elif isinstance(node, str):
            notes.append((place, f"{scope}{name}: {node}"))
        elif isinstance(node, np.ndarray):
            if node.dtype.kind in "iufc" and node.size:
                yield _Array(scope, name, node.squeeze())
            elif node.dtype.kind in "US":
                words = (
                    w.decode("latin-1") if isinstance(w, bytes) else w for w in node.flat[:100]
                )
                notes.append((place, f"{scope}{name}: {' '.join(words)}"))
        elif isinstance(node, dict):
            yield from _flatten(node, f"{scope}{name}.", notes)
        elif isinstance(node, list):
            items = {f"{name}({k})": item for k, item in enumerate(node, start=1)}
            yield from _flatten(items, scope, notes)


def _is_time(array: _Array) -> bool:
    return array.values.ndim == 1 and array.key in _TIME_NAMES and array.values.dtype.kind != "c"


def _group(path: Path, arrays: list[_Array]) -> list[_Group]:
    # T beside t is a temperature or a torque.
    clocks = [a for a in arrays if _is_time(a)]
    clocks = [a for a in clocks if a.name != "T"] or clocks
    groups: list[_Group] = []
    for array in arrays:
        values = array.values
        if values.ndim not in (1, 2) or any(array is clock for clock in clocks):
            continue
        values = values.reshape(len(values), -1)
        if values.shape[1] > len(values):
            values = values.T
        time = _clock_of(path, array, len(values), clocks)
        first_column = 1
        if values.shape[1] > 3 and _rises(first := values[:, 0]):
            if time is None or not np.array_equal(first, time.values):
                time = _Array(array.scope, "time", first)
            values, first_column = values[:, 1:], 2
        group = next((g for g in groups if g.samples == len(values) and _same(g.time, time)), None)
        if group is None:
            groups.append(group := _Group(len(values), time))
        group.members.append(array._replace(values=values, first_column=first_column))
    return groups


def _clock_of(path: Path, array: _Array, samples: int, clocks: list[_Array]) -> _Array | None:
    """The time vector of that length in the nearest enclosing structure, or else anywhere."""
    fitting = [clock for clock in clocks if len(clock.values) == samples]
    if enclosing := [clock for clock in fitting if array.scope.startswith(clock.scope)]:
        depth = max(len(clock.scope) for clock in enclosing)
        fitting = [clock for clock in enclosing if len(clock.scope) == depth]
    for other in fitting[1:]:
        if not _same(fitting[0], other):
            raise InputError(
                f"{path}: the time of {array.scope + array.name!r} could be "
                f"{fitting[0].scope + fitting[0].name!r} or {other.scope + other.name!r}, "
                "which differ; save only one"
            )
    return fitting[0] if fitting else None


def _rises(values: NDArray[Any]) -> bool:
    if values.dtype.kind == "c":
        return False
    # Solvers repeat the instant of a switching event, but a step signal is no clock.
    rising = values[1:] > values[:-1]
    return bool(rising.mean() > 0.5 and (values[1:] >= values[:-1]).mean() > 0.99)


def _same(a: _Array | None, b: _Array | None) -> bool:
    return a is b or (a is not None and b is not None and np.array_equal(a.values, b.values))


def _channels(group: _Group, *, numbered: bool) -> list[Channel]:
    uses = Counter(member.name for member in group.members)
    channels = []
    for scope, written, table, first_column, stated, alias in group.members:
        name, unit = written, stated
        if table.shape[1] > 1 or numbered:  # The column's number would hide a unit at the end.
            name, in_name = split_label(written)
            unit = units.merge(stated, in_name)
        label = written if uses[written] == 1 else scope + written
        fault = (0, "is complex, not a sampled signal") if table.dtype.kind == "c" else None
        for k, column in enumerate(table.T, start=1):
            suffix = f":{k}" if table.shape[1] > 1 else ""
            number = str(first_column + k - 1)
            names = (number, number) if numbered else (label + suffix, name + suffix)
            channels.append(Channel(*names, unit, _floats(column), fault, alias=alias))
    return channels


def _floats(values: NDArray[Any]) -> NDArray[np.float64]:
    with np.errstate(all="ignore"):
        return np.asarray(values.real, dtype=np.float64)


def _scalar(
    path: Path, arrays: list[_Array], names: Container[str], symbol: str, *, positive: bool = True
) -> float | None:
    """The one value of the scalars with these names, in the unit `symbol`."""
    stated = [a for a in arrays if a.values.ndim == 0 and a.key in names]
    role = "sample rate" if symbol == "Hz" else "time"
    found = set()
    for array in stated:
        factor = units.factor_to(symbol, array.unit or split_label(array.name)[1])
        value, lowest = array.values, 0 if positive else -np.inf
        if value.dtype.kind == "c" or not factor or not lowest < value < np.inf:
            raise InputError(f"{path}: {array.name!r} is {value}, not a {role} in {symbol}")
        found.add(as_typed(float(value)) * factor if symbol == "s" else float(value) * factor)
    if len(found) > 1:
        listed = " and ".join(repr(a.scope + a.name) for a in stated[:10])
        raise InputError(f"{path}: {listed} give different {role}s; save only one")
    return found.pop() if found else None
