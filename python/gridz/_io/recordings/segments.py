"""Whether the segments that a channel was saved in make one unbroken recording."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from gridz._io.channels import Channel, ChannelSet, Segment

CHOOSE = "choose a part with start= and end= (--start and --end in the command)"
# Seconds. Where one clock shows that two segments meet, a computer's may be off by this much.
_CLOCK_TICK = 0.02


class Join(NamedTuple):
    segment: Segment  # The later one
    lasts: float  # Seconds, of the one before
    pause: float  # Seconds between the two: 0 if they meet, and negative if they overlap
    restarts: bool  # It states the start of the one before, so its place is unknown.


def joins(channel: Channel, fs: float, rounding: float) -> Iterator[Join]:
    """`rounding` is the share by which `fs` may be off."""
    for before, after in pairwise(channel.segments):
        lasts = (after.first - before.first) / fs
        moves = [b - a for a, b in zip(before.starts, after.starts, strict=True) if abs(b - a) > 0]
        pauses = sorted((move - lasts for move in moves), key=abs) or [0.0]
        pause, margin = pauses[-1], 0.5 / fs + rounding * lasts
        meets = abs(pauses[0]) <= margin and abs(pause) <= margin + _CLOCK_TICK
        yield Join(after, lasts, 0.0 if meets else pause, bool(after.starts) and not moves)


def check(
    source: ChannelSet, channels: Sequence[Channel], part: slice, fs: float, rounding: float
) -> list[str]:
    """Refuses a break within the samples `part`. Returns the warnings."""
    restarts = set()
    for channel in channels:
        for k, (segment, lasts, pause, restarted) in enumerate(joins(channel, fs, rounding), 2):
            if segment.first >= part.stop:
                break
            first_step = channel.segments[0].step
            if abs(segment.step - first_step) > 1e-6 * first_step:
                raise source.error(
                    f"the step of {channel.label!r} changes from {first_step:.6g} to "
                    f"{segment.step:.6g} s in segment {k}; save each in a file of its own, or "
                    "read up to there with end= (--end in the command)",
                    segment.first,
                )
            if segment.first <= part.start:
                continue
            if pause:
                raise source.error(
                    f"segment {k} of {channel.label!r} starts {lasts + pause:.6g} s after the one "
                    f"before, which lasts {lasts:.6g} s; {CHOOSE}. If no sample is missing and "
                    'only the stamp is wrong, give lags="ignore" (--lags ignore)',
                    segment.first,
                )
            if restarted:
                restarts.add(segment.first)
    if not restarts:
        return []
    warning = (
        f"the time starts anew at {source.locate(min(restarts))}, and so the file does not show "
        f"whether its {len(restarts) + 1} blocks follow each other without a pause; they were "
        "joined as if they did"
    )
    return [warning]
