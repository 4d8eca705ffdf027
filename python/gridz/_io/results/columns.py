"""The columns of a result in a text table, found by name."""

from collections.abc import Iterable

from gridz._io import labels, units
from gridz._io.channels import Channel, ChannelSet, list_labels
from gridz._response import first_out_of_order
from gridz._transfer import Real


def named(source: ChannelSet, name: str) -> list[Channel]:
    return [c for c in source.channels if _key(name) in (_key(c.label), _key(c.name))]


def column(source: ChannelSet, name: str, symbol: str, expected: str) -> Real:
    """The one column called `name`, in the unit `symbol`. `expected` describes the format."""
    found = named(source, name)
    if len(found) != 1:
        raise source.error(
            f"{'several columns are' if found else 'no column is'} named {name!r}; {expected}, "
            f"and this file has {list_labels(source.channels)}"
        )
    channel = found[0]
    advice = f"Put the unit in each column's name, as in '{name} [{symbol}]'"
    labels.check_remarks(source, [channel], symbol, advice)
    factor = units.factor_to(symbol, channel.unit)
    if factor is None:
        raise source.error(f"{channel.label!r} has the unit {channel.unit!r}; expected {symbol}")
    return source.values(channel, finite=False) * factor


def frequencies(source: ChannelSet, name: str, expected: str) -> Real:
    f = column(source, name, "Hz", expected)
    if (k := first_out_of_order(f)) is not None:
        raise source.error(f"frequencies must be finite and strictly ascending, not {f[k]:g} Hz", k)
    return f


def holds_more(source: ChannelSet, names: Iterable[str]) -> bool:
    """Whether the table has other columns than `names`, or more than a header above its rows."""
    known = sum(len(named(source, name)) for name in names)
    return known < len(source.channels) or source.locate(0) != "line 2"


def _key(text: str) -> str:
    return text.lower().replace(" ", "_").replace("-", "_")
