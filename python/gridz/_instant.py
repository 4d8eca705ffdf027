"""A date and time of day as a file states it."""

import datetime as dt
import re
from contextlib import suppress
from typing import NamedTuple

DAY = 86400

# What precedes it is the date. A zone is passed over, since only differences are used.
_TIME_OF_DAY = re.compile(
    r"(?<![\d:])(?:(\d{1,4}):)?(\d\d?):(\d\d?(?:[.,]\d*)?)\s*([AP]M)?\s*(?:Z|UTC|[-+]\d\d:?\d\d)?$",
    re.IGNORECASE,
)
_DATE = re.compile(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})[\s,T]*")


class Instant(NamedTuple):
    """In two parts, since one double since 1970 resolves only a quarter of a microsecond."""

    day: int | None  # Its ordinal number, if the date is known
    seconds: float  # After midnight

    def since(self, other: "Instant") -> float:
        """In seconds, to a nanosecond. Without both dates, the shorter way round the clock."""
        seconds = self.seconds - other.seconds
        days = self.day - other.day if self.day and other.day else -round(seconds / DAY)
        return round(seconds + DAY * days, 9)


def parse(text: str, *, month_first: bool = False) -> Instant | None:
    """From "12:00:10.25", or "00:10.25", after any date. `month_first` serves a year at the end."""
    text = text.strip()
    if not (clock := _TIME_OF_DAY.search(text[:80])):
        return None
    hours = int(clock[1] or 0)
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].upper() == "PM")
    seconds = 3600 * hours + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    before = text[: clock.start()]
    return Instant(_day(before, month_first), -seconds if before == "-" else seconds)


def _day(text: str, month_first: bool) -> int | None:
    if not (date := _DATE.fullmatch(text)):
        return None
    day, month, year = map(int, date.groups())
    if len(date[1]) == 4:
        day, year = year, day
    elif month_first:
        day, month = month, day
    with suppress(ValueError):
        return dt.date(year + 2000 * (year < 100), month, day).toordinal()
    return None
