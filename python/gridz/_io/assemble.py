"""The step from named channels to a recording, shared by all formats."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gridz._errors import InputError
from gridz._io import timebase, units
from gridz._io.channels import Channel, ChannelSet, list_labels
from gridz._recording import Recording

# Matched against names in lower case, with only letters and digits left.
_PHASE = r"(?:phase|ph|l)?([abc123])"
_PATTERNS = {
    "voltage": re.compile(rf"(?:v|u|volt|voltage){_PHASE}n?|{_PHASE}(?:volt|voltage)"),
    "current": re.compile(rf"(?:i|curr|current){_PHASE}a?|{_PHASE}(?:curr|current)a?"),
}
_TIME_NAMES = frozenset({"t", "time", "timestamp", "seconds", "zeit"})
_SYMBOLS = {"voltage": "V", "current": "A"}


def to_recording(
    source: ChannelSet,
    voltage: Sequence[str] | None,
    current: Sequence[str] | None,
    excitation: Sequence[str] | None,
) -> Recording:
    v = _phases(source, "voltage", voltage)
    i = _phases(source, "current", current)
    time = _time_channel(source)
    axes = [] if excitation is None else _axes(source, excitation)
    chosen = [time, *v, *i, *axes]
    for channel in chosen:
        if chosen.count(channel) > 1:
            raise source.error(f"the channel {channel.label!r} is chosen twice")

    per_unit = all(units.is_per_unit(channel.unit) for channel in v + i)
    voltages = _stack(source, "voltage", v, per_unit)
    currents = _stack(source, "current", i, per_unit)
    fs = timebase.sample_rate(source, time)
    try:
        recording = Recording(voltages, currents, fs)
    except InputError as error:
        raise source.error(str(error)) from None
    recording._source = source.path.resolve()
    if axes:
        recording._excitation = source.values(axes[0]) + 1j * source.values(axes[1])
    return recording


def _phases(source: ChannelSet, quantity: str, names: Sequence[str] | None) -> list[Channel]:
    if names is None:
        return _recognise(source, quantity)
    return _listed(source, names, 3, f"{quantity} must be three channel names, in phase order")


def _axes(source: ChannelSet, names: Sequence[str]) -> list[Channel]:
    axes = _listed(source, names, 2, "excitation must be two channel names, d and then q")
    # Any unit will do, since the scale of the excitation cancels.
    if axes[0].unit != axes[1].unit:
        raise source.error(f"the excitation channels {list_labels(axes)} differ in their unit")
    return axes


def _listed(source: ChannelSet, names: Sequence[str], count: int, rule: str) -> list[Channel]:
    listed = list(names) if isinstance(names, list | tuple | np.ndarray) else []
    if len(listed) != count or not all(isinstance(name, str) for name in listed):
        raise InputError(f"{rule}, not {names!r}")
    return [_named(source, name.strip()) for name in listed]


def _recognise(source: ChannelSet, quantity: str) -> list[Channel]:
    candidates: list[list[Channel]] = [[], [], []]
    for channel in source.channels:
        if match := _PATTERNS[quantity].fullmatch(_key(channel)):
            candidates["abc123".index(match[1] or match[2]) % 3].append(channel)
    advice = f"name the three {quantity}s with {quantity}= (--{quantity} in the command)"
    for phase, found in zip("abc", candidates, strict=True):
        if not found:
            raise source.error(
                f"found no {quantity} of phase {phase} among {list_labels(source.channels)}; "
                + advice
            )
        if len(found) > 1:
            raise source.error(
                f"the {quantity} of phase {phase} could be any of {list_labels(found)}; {advice}"
            )
    return [found[0] for found in candidates]


def _named(source: ChannelSet, name: str) -> Channel:
    found = [c for c in source.channels if name in (c.label, c.name)] or [
        c for c in source.channels if name.casefold() in (c.label.casefold(), c.name.casefold())
    ]
    if len(found) != 1:
        count = "several channels are" if found else "no channel is"
        raise source.error(f"{count} named {name!r}; the file has {list_labels(source.channels)}")
    return found[0]


def _time_channel(source: ChannelSet) -> Channel:
    found = [c for c in source.channels if _key(c) in _TIME_NAMES] or [
        c for c in source.channels if c.unit and units.factor_to("s", c.unit)
    ]
    if not found:
        raise source.error(
            f"found no time column among {list_labels(source.channels)}; name it 't' or 'time'"
        )
    if len(found) > 1:
        raise source.error(f"the time could be any of {list_labels(found)}; rename all but one")
    return found[0]


def _stack(
    source: ChannelSet, quantity: str, phases: list[Channel], per_unit: bool
) -> NDArray[np.float64]:
    """(N, 3) in SI units, or as written if voltages and currents are all in per unit."""
    symbol = _SYMBOLS[quantity]
    signal = np.empty((len(phases[0].values), 3))
    for column, channel in enumerate(phases):
        factor = 1.0 if per_unit else units.factor_to(symbol, channel.unit)
        if factor is None:
            raise source.error(
                f"the {quantity} {channel.label!r} has the unit {channel.unit!r}; expected "
                f"{symbol}, k{symbol}, m{symbol} or u{symbol}, or pu on all six channels"
            )
        if factor != 1 and not all(phase.unit for phase in phases):
            raise source.error(
                f"only some of {list_labels(phases)} have a unit; give one for each phase"
            )
        with np.errstate(over="ignore"):
            np.multiply(source.values(channel), factor, out=signal[:, column])
    return signal


def _key(channel: Channel) -> str:
    return re.sub(r"[\W_]", "", channel.name.casefold())
