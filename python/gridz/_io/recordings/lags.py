"""What becomes of the lags that a file states between its channels.

A lag under one step is skew, as a multiplexer causes it. A larger one may be real or a wrong stamp,
so it brings a warning, unless the caller has settled that.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gridz._errors import InputError
from gridz._io.channels import Channel, ChannelSet
from gridz._io.recordings import segments
from gridz._io.recordings.timebase import Timebase
from gridz._recording import UNDER_A_STEP, Start

_MOST_SKEW = 0.02  # Of the duration, as in the core
_IGNORE = 'lags="ignore" (--lags ignore in the command)'


class Settled(NamedTuple):
    skew: list[float]  # Seconds, for each channel
    start: Start | None
    warnings: list[str]


def as_chosen(source: ChannelSet, choice: object) -> ChannelSet:
    """`choice` is the argument `lags` of `gridz.read`."""
    if choice is not None and not (isinstance(choice, str) and choice in ("apply", "ignore")):
        raise InputError(f"lags must be 'apply', 'ignore' or None, not {choice!r}")
    if choice != "ignore":
        return source
    channels = [
        replace(c, skew=0.0, date=None, segments=[s._replace(starts=()) for s in c.segments])
        if c.unit != "s"
        else c
        for c in source.channels
    ]
    return replace(source, channels=channels)


def by_date(channels: Sequence[Channel]) -> list[float]:
    """The skew of each channel that follows from its date. What starts late shows events early."""
    first = next((channel.date for channel in channels if channel.date), None)
    return [first.since(c.date) if first and c.date else 0.0 for c in channels]


def settle(
    source: ChannelSet, base: Timebase, channels: Sequence[Channel], choice: str | None
) -> Settled:
    """For the voltages and currents of one terminal."""
    warnings = []
    if base.variable is None:
        warnings += segments.check(source, channels, base.part, base.fs, base.rounding)
    step = UNDER_A_STEP / base.fs
    # What all channels share matters only beside other terminals, so it moves the start.
    shared = channels[0].skew if abs(channels[0].skew) >= step else 0.0
    dated = by_date(channels)
    # An offset may undo a date, so the two are judged together.
    both = [channel.skew + lag for channel, lag in zip(channels, dated, strict=True)]
    if choice is None and min(max(x) - min(x) for x in (dated, both)) >= step:
        warnings.append(
            f"by the file's time of day, {_widest(channels, dated)}. That is a step or more, and "
            "a computer's clock is often so far off, so it was not corrected as skew; if the lag "
            'is real, give lags="apply" (--lags apply in the command)'
        )
        dated = [0.0] * len(channels)
    skew = [channel.skew - shared + lag for channel, lag in zip(channels, dated, strict=True)]
    for channel, lag in zip(channels, skew, strict=True):
        if not abs(lag) <= _MOST_SKEW * base.duration:
            raise source.error(
                f"{channel.label!r} has a skew of {lag:g} s, which is over {100 * _MOST_SKEW:g} % "
                f"of the recording; if that is wrong, give {_IGNORE}"
            )
    if choice is None and max(skew) - min(skew) >= step:
        warnings.append(
            f"the file states that {_widest(channels, skew)}. That is a step or more, and was "
            f"corrected as skew; if it is wrong, give {_IGNORE}"
        )
    date = next((channel.date for channel in channels if channel.date), base.date)
    start = None if choice == "ignore" else Start(base.first - shared, date, choice == "apply")
    return Settled(skew, start, warnings)


def _widest(channels: Sequence[Channel], skew: list[float]) -> str:
    late, early = (channels[skew.index(pick(skew))].label for pick in (min, max))
    return f"{late!r} is sampled {max(skew) - min(skew):.6g} s after {early!r}"
