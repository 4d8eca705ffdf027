"""A COMTRADE configuration, parsed by the comtrade package and checked before and after."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from gridz import _instant
from gridz._errors import InputError
from gridz._io.formats.number_rows import Lines

ENCODINGS = ("ASCII", "BINARY", "BINARY32", "FLOAT32")

_COUNTS = re.compile(r"(\d{1,6}),(\d{1,6})A,(\d{1,6})D,*", re.IGNORECASE)
# The date, the time of day or both may be blank.
_CLOCK = re.compile(r"(?:[^,]*,)?[^,.]*:[^,.]*(\.\d{1,12})?[^,]*,*|[\d ]*[-/.][-/.\d ]*,*")


@dataclass(frozen=True)
class Analog:
    name: str
    phase: str
    circuit: str
    unit: str
    gain: float
    offset: float
    skew: float  # Seconds by which the channel is sampled late
    maximum: float
    ratio: float | None  # To primary; None where it is needed, and the file's is unusable


@dataclass(frozen=True)
class Config:
    revision: int
    analog: list[Analog]
    status_count: int
    rates: list[tuple[float, int]]  # Hz up to a sample number; empty where only stamps count
    samples: int
    encoding: str
    tick: float  # Seconds per count of a time stamp
    date: _instant.Instant | None  # Of the first sample
    has_ratios: bool
    has_multiplier: bool  # False where it is due but blank, and 1 is assumed


class _Feed:
    """Hands lines to the package, and knows which one it stumbled on."""

    def __init__(self, path: Path, lines: Lines) -> None:
        self.path, self.lines = path, lines
        self.index = -1
        self.role = ""
        self.revision = 1991
        self.date: _instant.Instant | None = None
        self.has_ratios = self.has_multiplier = True
        self._tidy = self._tidied()

    def readline(self) -> str:
        return next(self._tidy, "")

    def error(self, cause: str = "") -> InputError:
        found = self.lines.texts[self.index].strip()[:80]
        cause = cause or f"expected {self.role}"
        return InputError(
            f"{self.path}, line {self.lines.numbers[self.index]}: {cause}; found {found!r}"
        )

    def _next(self, role: str) -> list[str]:
        self.index, self.role = self.index + 1, role
        if self.index == len(self.lines.texts):
            raise InputError(f"{self.path}: the configuration ends before {role}; it is truncated")
        return [field.strip() for field in self.lines.texts[self.index].split(",")]

    def _ahead(self) -> list[str]:
        """The lines still to come. Blank ones are not among them."""
        return [line.strip(", \t") for line in self.lines.texts[self.index + 1 :]]

    def _tidied(self) -> Iterator[str]:
        """The lines, without what the package would reject although no number depends on it."""
        fields = self._next("the station's name")
        if len(fields) > 2 and re.fullmatch(r"(19|20)\d\d", fields[-1]):
            self.revision = int(fields[-1])
        # Devices also write years such as 1997, for which the package skips the time multiplier.
        yield ",,1999"

        fields = self._next("COMTRADE's channel counts, such as '8,6A,2D'")
        counts = _COUNTS.fullmatch(",".join(fields).replace(" ", ""))
        if not counts or int(counts[1]) != int(counts[2]) + int(counts[3]):
            raise self.error()
        if int(counts[1]) > len(self.lines.texts):
            raise self.error("there are fewer lines than channels, so the file is truncated")
        if not int(counts[2]):
            raise self.error("the record has no analog channels")
        yield counts[0]
        for k in range(1, int(counts[2]) + 1):
            fields = self._next(f"analog channel {k}, in 10 or 13 fields with decimal points")
            while len(fields) > 10 and not fields[-1]:
                fields.pop()
            if len(fields) not in (10, 13):
                raise self.error()
            self.has_ratios &= len(fields) == 13
            optional = [field or "0" for field in fields[8:]]
            yield ",".join(fields[:8] + optional + ["1", "1", "P"] * (len(fields) == 10))
        for k in range(1, int(counts[3]) + 1):
            if not 2 <= len(self._next(f"status channel {k}")) <= 9:
                raise self.error()
            yield str(k)

        ahead = self.lines.texts[self.index + 2 : self.index + 3]
        if not (ahead and "," in ahead[0].strip(", \t")):  # The frequency may be left blank.
            self._next("the line frequency")
        yield ""
        count = self._next("the number of sample rates")[0]
        if not re.fullmatch(r"[0-9]{1,3}", count):
            raise self.error()
        yield count
        for _ in range(max(1, int(count))):
            yield ",".join(self._next("a sample rate and its last sample's number")).rstrip(",")
        decimals = ".0"  # Only these matter: over six make the stamps nanoseconds.
        for event in ("first sample", "trigger"):
            if not "".join(self._ahead()[:1])[:1].isalpha() or ":" in self._ahead()[0]:
                clock = _CLOCK.fullmatch(",".join(self._next(f"the date and time of the {event}")))
                if not clock:
                    raise self.error()
                decimals = max(decimals, clock[1] or "", key=len)
                if event == "first sample":
                    self.date = _instant.parse(
                        clock[0].strip(","), month_first=self.revision == 1991
                    )
        yield from [f"01/01/2000,00:00:00{decimals}"] * 2
        encoding = self._next(f"the type of data, one of {', '.join(ENCODINGS)}")[0].upper()
        if encoding not in ENCODINGS:
            raise self.error()
        yield encoding
        if self.revision > 1991:
            # In 2013, two lines of two fields each follow the multiplier.
            rest = self._ahead()
            codes = self.revision >= 2013 and len(rest) <= 2 and all("," in line for line in rest)
            self.has_multiplier = bool(rest) and not codes
            if self.has_multiplier:
                yield ",".join(self._next("the time stamps' multiplier")).rstrip(",")


def parse_config(path: Path, lines: Lines) -> Config:
    import comtrade  # Late, since it imports pandas where that is installed.

    feed = _Feed(path, lines)
    parsed = comtrade.Cfg(ignore_warnings=True)
    try:
        parsed.read(feed)
    except InputError:
        raise
    except ValueError:
        raise feed.error() from None

    rates = [(float(rate), int(last)) for rate, last in parsed.sample_rates]
    # Some recorders fill a table of fixed length, with zeros or with its last line.
    rates[1:] = [now for before, now in pairwise(rates) if now[1] not in (0, before[1])]
    samples = rates[-1][1]
    if parsed.timestamp_critical or rates == [(0, samples)]:
        rates = []
    before = 0
    for rate, last in rates:
        if not 1e-9 < rate < 1e15 or last <= before:
            raise InputError(f"{path}: a rate of {rate:g} Hz up to sample {last} is impossible")
        before = last
    if not 0 < samples < 10**10:
        raise InputError(f"{path}: the configuration announces {samples} samples")
    tick = parsed.time_base * parsed.timemult
    if not rates and not 0 < tick < math.inf:
        raise feed.error("with no sample rate, the time stamps need a positive multiplier")
    return Config(
        revision=feed.revision,
        analog=[_analog(channel) for channel in parsed.analog_channels],
        status_count=parsed.status_count,
        rates=rates,
        samples=samples,
        encoding=parsed.ft,
        tick=tick,
        date=feed.date,
        has_ratios=feed.has_ratios,
        has_multiplier=feed.has_multiplier,
    )


def _analog(channel: Any) -> Analog:  # noqa: ANN401 (the package has no types)
    ratio = None
    if channel.pors.upper() == "P" or channel.primary == channel.secondary > 0:
        ratio = 1.0
    elif channel.pors.upper() == "S" and channel.primary > 0 and channel.secondary > 0:
        ratio = channel.primary / channel.secondary
    return Analog(
        name=channel.name.strip('"') or str(channel.n),
        phase=channel.ph,
        circuit=channel.ccbm,
        unit=channel.uu,
        gain=channel.a,
        offset=channel.b,
        skew=channel.skew * 1e-6,
        maximum=channel.cmax,
        ratio=ratio if ratio and math.isfinite(ratio) else None,
    )
