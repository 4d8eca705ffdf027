"""What every reader yields: named columns of numbers, with their units as written."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridz._errors import InputError
from gridz._instant import Instant

_TIME_NAMES = frozenset(
    {"t", "time", "timestamp", "seconds", "zeit", "xaxis", "simulationtime", "btnow", "время"}
)


class Segment(NamedTuple):
    """A run of samples for which the file states a step and a start anew. NaN is not stated."""

    first: int  # Its first sample
    step: float  # Seconds
    starts: tuple[float, ...]  # Seconds, on each of the clocks that the format has


@dataclass(frozen=True, eq=False)
class Channel:
    label: str  # As in the file: "Va [kV]"
    name: str  # A reader leaves a unit in it, and `labels.split` takes that out: "Va"
    unit: str  # Empty where the file gives none
    values: NDArray[np.float64]
    # The first sample that could not be read, and why. It matters only if the channel is used.
    fault: tuple[int, str] | None = None
    skew: float = 0.0  # Seconds by which the trace lags, on the clock that takes the samples
    date: Instant | None = None  # When its time axis is zero, by the time of day
    segments: Sequence[Segment] = ()  # If there are several
    tick: float = 0.0  # What time stamps are multiples of, where the format says so
    ratio: float = 1.0  # Transformer ratio to primary, not yet applied to the values
    phase: str = ""  # The file's own phase field, as a hint
    alias: str = ""  # Another name that chooses it
    unit_given: bool = False  # By the caller, and not by the file


@dataclass(frozen=True, eq=False)
class ChannelSet:
    path: Path
    channels: Sequence[Channel]
    locate: Callable[[int], str]  # A sample's place in the file: "line 12"
    format: str = ""  # A name for people
    fs: float | None = None  # A rate that the file states, where it has no time column
    time: Channel | None = None  # Where the reader knows which it is; not among `channels`
    start: float = 0.0  # Time of the first sample in seconds, when `fs` is given
    fs_rounding: float = 0.0  # The share by which the digits of that rate may be off
    fs_is_a_guess: bool = False  # It comes from a number without a unit, so `fs=` overrides it.
    warnings: Sequence[str] = ()
    # (place, text) of all that the file says beside its channels, since it may state a unit.
    notes: Sequence[tuple[str, str]] = ()
    has_unit_field: bool = False  # If so, brackets in a name need not hold a unit.
    unit_doubt: str = ""  # Why a channel without a unit may not be in SI units

    def error(self, cause: str, sample: int | None = None) -> InputError:
        place = "" if sample is None else f", {self.locate(sample)}"
        return InputError(f"{self.path}{place}: {cause}")

    def values(
        self, channel: Channel, *, finite: bool = True, part: slice = slice(None)
    ) -> NDArray[np.float64]:
        """The channel's numbers in `part`, provided that all of them could be read."""
        first, stop, _ = part.indices(len(channel.values))
        if channel.fault is not None:
            sample, cause = channel.fault
            # Where a fault leaves a NaN, so do those after it, and they are found below.
            passed = sample < first and np.isnan(channel.values[sample])
            if not (passed or stop <= sample < len(channel.values)):
                raise self.error(f"{channel.label!r} {cause}", sample)
        values = channel.values[part]
        if finite and not (good := np.isfinite(values)).all():
            sample = first + int(good.argmin())
            value = "NaN" if np.isnan(channel.values[sample]) else "infinite"
            raise self.error(f"{channel.label!r} is {value} at sample {sample}", sample)
        return values


def rate_of(step: float) -> float:
    """In Hz, without the error of the division."""
    return float(f"{1 / step:.14g}")


def rounding_of(number: str) -> float:
    """The share by which a positive number may be off for its last digit: 0.025 for "0.000020"."""
    _, digits, _ = Decimal(number.replace(",", ".")).as_tuple()
    if len(digits) == 1 and "e" in number.lower():  # "2e-5" is short because it is exact.
        return 0.0
    return 0.5 / int("".join(map(str, digits[:20])))


def rounding_of_binary(step: float) -> float:
    """The same for a step that is stored as a number. One that gives a whole rate is exact."""
    return 0.0 if rate_of(step).is_integer() else rounding_of(f"{step:.14g}")


def names_time(name: str) -> bool:
    return re.sub(r"[\W_]", "", name.casefold()) in _TIME_NAMES


def list_labels(channels: Sequence[Channel]) -> str:
    shown = ", ".join(repr(channel.label[:40]) for channel in channels[:40])
    return shown + (", ..." if len(channels) > 40 else "")
