"""What turns the chosen channels into SI units: the file's units, or those of the caller."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gridz._errors import InputError
from gridz._io import labels, units
from gridz._io.channels import Channel, ChannelSet, list_labels
from gridz._io.recordings import names, selection

_MOST_UNBALANCE = 10.0  # Between the phases' rms. A wrong prefix makes it 1000.


def with_units(source: ChannelSet, given: Mapping[str, str] | None) -> ChannelSet:
    """`given` is the argument `units` of `gridz.read`."""
    if given is None:
        return source
    if not isinstance(given, Mapping) or not all(
        isinstance(text, str) for pair in given.items() for text in pair
    ):
        raise InputError(f"units must be a dict such as {{'Va': 'kV'}}, not {given!r}")
    every = [*source.channels, *filter(None, [source.time])]
    changed: dict[Channel | None, Channel] = {}
    for name, unit in given.items():
        if not units.is_unit(unit):
            raise InputError(f"units gives {name!r} the unit {unit!r}, which gridz does not know")
        if not (found := called(source, name)):
            raise source.error(f"units names {name!r}, but the file has {list_labels(every)}")
        for channel in found:
            if channel in changed:
                raise source.error(f"units names the channel {channel.label!r} twice")
            # Whoever types MV here has chosen the capital.
            spelled = {"MV": "megavolt", "MA": "megaampere"}.get(unit, unit.strip())
            changed[channel] = replace(channel, unit=spelled, unit_given=True)
    channels = [changed.get(channel, channel) for channel in source.channels]
    return replace(source, channels=channels, time=changed.get(source.time, source.time))


def called(source: ChannelSet, name: str) -> list[Channel]:
    """The channels that a key of `units` stands for."""
    every = [*source.channels, *filter(None, [source.time])]
    found = selection.named(every, name.strip())
    # An array's name stands for its columns "v:1", "v:2", "v:3".
    return found or [c for c in every if name and c.name.rpartition(":")[0] == name]


def all_per_unit(channels: Sequence[Channel]) -> bool:
    return all(units.is_per_unit(channel.unit) for channel in channels)


def doubts(
    source: ChannelSet, voltages: Sequence[Channel], currents: Sequence[Channel]
) -> list[str]:
    """The warnings on channels without a unit. Refuses those whose unit may stand elsewhere."""
    found = [
        *labels.check_remarks(source, voltages, "V"),
        *labels.check_remarks(source, currents, "A"),
    ]
    if source.unit_doubt and (bare := [c for c in (*voltages, *currents) if not c.unit]):
        found.append(f"{list_labels(bare)} have no unit and count as V or A, {source.unit_doubt}")
    return found


def factors(
    source: ChannelSet,
    quantity: str,
    channels: Sequence[Channel],
    per_unit: bool,
    probes: Sequence[Channel],
) -> list[float]:
    """What gives SI units, or ones if voltages and currents are all in per unit."""
    symbol, found = names.SYMBOLS[quantity], []
    for channel in channels:
        expected = "V" if channel in probes else symbol
        factor = 1.0 if per_unit else units.factor_to(expected, channel.unit)
        if factor is None:
            probe = quantity == "current" and names.has_unit_of(channel, "voltage")
            hint = "If it comes from a current probe, name it with current="
            raise source.error(
                f"the {quantity} {channel.label!r} has the unit {channel.unit!r}; expected "
                f"{symbol}, k{symbol}, m{symbol} or u{symbol}, or pu on all six channels. "
                + (hint if probe else labels.ADVICE)
            )
        found.append(factor)
    scaled = [channel for channel, factor in zip(channels, found, strict=True) if factor != 1]
    # The caller may mean one phase alone, and the samples show whether that can be so.
    meant = all(channel.unit_given for channel in scaled)
    if scaled and not all(c.unit for c in channels) and not (meant and _agree(channels, found)):
        raise source.error(
            f"only some of {list_labels(channels)} have a unit; give one for each phase, in the "
            "file or with units= (--units in the command)"
        )
    if any(channel.unit_given for channel in channels) and not _agree(channels, found):
        raise source.error(
            f"with these units, the sizes of {list_labels(channels)} differ by a factor of over "
            f"{_MOST_UNBALANCE:g}; give units= (--units in the command) for each phase"
        )
    if 0 < len(probes) < len(channels):
        raise source.error(f"only some of the currents {list_labels(channels)} are in volts")
    return found


def _agree(channels: Sequence[Channel], found: Sequence[float]) -> bool:
    if len(set(found)) == 1:
        return True
    with np.errstate(all="ignore"):
        sizes = [
            factor * abs(channel.ratio) * np.sqrt(np.nansum(channel.values**2))
            for channel, factor in zip(channels, found, strict=True)
        ]
    return bool(max(sizes) <= _MOST_UNBALANCE * min(sizes))
