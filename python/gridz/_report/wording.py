"""Numbers as a reader should see them."""

import math
from collections.abc import Sequence

_SIGMAS_95 = 1.96
_DIGITS = 4
_MOST_RANGES = 6


def number(value: float) -> str:
    return f"{float(f'{value:.{_DIGITS}g}') + 0.0:g}".replace("-", "\N{MINUS SIGN}")


def measured(value: float, std: float, unit: str = "") -> str:
    """The value and its 95 % interval, to the digits that the interval supports."""
    reach = _SIGMAS_95 * std
    if not math.isfinite(value) or math.isinf(reach):
        return "undetermined"
    if not reach > 0:
        return f"{number(value)} {unit}".strip()
    # An interval below the last digit is shown as that digit.
    last = math.floor(math.log10(abs(value))) - _DIGITS if value else -math.inf
    places = -int(max(math.floor(math.log10(reach)) - 1, last))
    centre = round(value, places) + 0.0
    reach = math.ceil(reach * 10.0**places) / 10.0**places
    text = f"{centre:.{max(places, 0)}f} ± {reach:.{max(places, 0)}f} {unit}"
    return text.replace("-", "\N{MINUS SIGN}").strip()


def ranges(spans: Sequence[tuple[float, float]]) -> str:
    """The widest few of ascending ranges in Hz, and a count of the rest."""
    widest = sorted(sorted(spans, key=lambda span: span[0] - span[1])[:_MOST_RANGES])
    text = ", ".join(f"{low:g} to {high:g}" if low < high else f"{low:g}" for low, high in widest)
    others = len(spans) - len(widest)
    return f"{text} Hz" + (f", and {count(others, 'narrower range')}" if others else "")


def count(n: int, noun: str) -> str:
    return f"{n} {noun}{'' if n == 1 else 's'}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:].removesuffix(".") + "."
