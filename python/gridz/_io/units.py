"""Units as people spell them."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache

_SYMBOLS = {
    "V": "v volt volts в вольт 伏 伏特 ボルト",
    "A": "a amp amps ampere amperes ampère ampères а ампер 安 安培 アンペア",
    "s": "s sec secs second seconds sek с сек 秒",
    "Hz": "hz hertz гц",
    "ohm": "ohm ohms ω ом",
}
_PREFIXES = {
    1e6: "mega мега",
    1e3: "k kilo κ к кило 千 キロ",
    1e-3: "m milli м милли 毫 ミリ",
    1e-6: "u μ micro мк микро 微",
    1e-9: "n nano",
}
_UNITS = {
    prefix + spelling: (symbol, factor)
    for symbol, spellings in _SYMBOLS.items()
    for spelling in spellings.split()
    for factor, prefixes in (*_PREFIXES.items(), (1.0, ""))
    for prefix in prefixes.split() or [""]
    if not (prefix in ("u", "n") and spelling in ("а", "в", "с"))  # U with a Cyrillic phase
}
_UNITS |= dict.fromkeys(("pu", "perunit", "ое"), ("pu", 1.0))
_UNITS["кb"] = _UNITS["кв"]  # Typed with the Latin letter that looks the same
# Readers take every legacy code page for Windows-1252.
_CODE_PAGES = ("cp1251", "cp866", "gbk")
_SCALED = re.compile(
    r"(?:[kqc]h?u?ilo|mill?i|mega|mi[ck]ro|кило|кіло|милли|мега|микро)(?:volt|amp|se[cgk]|воль|амп)"
    r".*|[km](?:v|a|volts?|amps?)(?:p[kp]?|peak|rms|eff|ac|l[ln]|pri|sec|inst)|%|pct|percent"
    r"|kilo|milli"
)


def is_unit(text: str) -> bool:
    return _parse(text) is not None


def may_be_unit(text: str) -> bool:
    """Also true of spellings that imply a scale which gridz cannot apply."""
    return is_unit(text) or _SCALED.fullmatch(_fold(text)) is not None


def is_per_unit(text: str) -> bool:
    return symbol_of(text) == "pu"


def symbol_of(unit: str) -> str | None:
    """The SI unit that `unit` is a multiple of: "V" for "kV"."""
    return (_parse(unit) or (None,))[0]


def factor_to(symbol: str, unit: str) -> float | None:
    """What turns `unit` into the SI unit `symbol`, or None if that is not certain."""
    if not unit or (symbol, unit) == ("V", "B"):  # B stands for the Cyrillic volt.
        return 1.0
    found, factor = _parse(unit) or (None, None)
    # In a header in capitals, MV may be mega or milli. No one counts time in megaseconds.
    capital = unicodedata.normalize("NFKC", unit)[0] in "MМÌŒ" and factor == 1e-3
    ambiguous = capital and symbol != "s" and not _fold(unit).startswith(("milli", "милли"))
    return factor if found == symbol and not ambiguous else None


def same(a: str, b: str) -> bool:
    return (_parse(a) or a) == (_parse(b) or b)


def merge(*stated: str) -> str:
    """The one unit that all statements give. If they differ, a text that is no unit."""
    distinct = {_parse(unit) or unit: unit for unit in stated if unit}
    return " or ".join(distinct.values())


@lru_cache(maxsize=4096)
def _parse(text: str) -> tuple[str, float] | None:
    spellings = [text]
    for page in () if text.isascii() else _CODE_PAGES:
        with suppress(UnicodeError):
            spellings.append(text.encode("cp1252").decode(page))
    return next((_UNITS[key] for key in map(_fold, spellings) if key in _UNITS), None)


def _fold(text: str) -> str:
    return re.sub(r"[\s._-]", "", unicodedata.normalize("NFKC", text).casefold())
