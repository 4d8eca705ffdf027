"""Units as people write them in channel labels."""

import re
import unicodedata

_SYMBOLS = {
    "V": ("v", "volt", "volts"),
    "A": ("a", "amp", "amps", "ampere", "amperes"),
    "s": ("s", "sec", "secs", "second", "seconds"),
    "Hz": ("hz", "hertz"),
    "ohm": ("ohm", "ohms", "\N{GREEK SMALL LETTER OMEGA}"),
}
_PREFIXES = {
    "": 1.0,
    "k": 1e3,
    "kilo": 1e3,
    "m": 1e-3,
    "milli": 1e-3,
    "u": 1e-6,
    "\N{GREEK SMALL LETTER MU}": 1e-6,
    "micro": 1e-6,
    "n": 1e-9,
    "nano": 1e-9,
}
_UNITS = {
    prefix + spelling: (symbol, factor)
    for symbol, spellings in _SYMBOLS.items()
    for spelling in spellings
    for prefix, factor in _PREFIXES.items()
}
_BRACKETED = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]")
_EMBEDDED = re.compile(r"[\[(](\w+)[\])]")
_CURRENT = re.compile(r"(?:i|current)[\s_]?l?[abc123](?![a-z])", re.IGNORECASE)
_SUFFIXED = re.compile(r"(.+?)(?:\s*/\s*|\s+in\s+|[\s_]+)([^\s_/]+)")


def is_unit(text: str) -> bool:
    return _fold(text) in _UNITS or is_per_unit(text)


def is_per_unit(text: str) -> bool:
    return _fold(text).replace(".", "") == "pu"


def symbol_of(unit: str) -> str | None:
    """The SI unit that `unit` is a multiple of: "V" for "kV"."""
    return _UNITS.get(_fold(unit), (None, None))[0]


def factor_to(symbol: str, unit: str) -> float | None:
    """What turns `unit` into the SI unit `symbol`, or None if that is not certain."""
    if not unit:
        return 1.0
    found, factor = _UNITS.get(_fold(unit), (None, None))
    # In a header in capitals, MV may be mega or milli. No one counts time in megaseconds.
    ambiguous = unit[0] == "M" and symbol != "s" and not _fold(unit).startswith(("milli", "micro"))
    return factor if found == symbol and not ambiguous else None


def split_label(label: str) -> tuple[str, str]:
    """The name and the unit in "Va [kV]", "t (ms)", "Ia/kA", "t in s" or "Va_kV"."""
    if match := _BRACKETED.fullmatch(label):
        name, unit = match[1], match[2].strip()
        # SPICE puts the node in brackets: V(a), I(l1).
        names_a_node = name.lower() in ("v", "u", "i") and (len(unit) == 1 or not is_unit(unit))
        return (label, "") if names_a_node else (name, unit)
    if (match := _EMBEDDED.search(label)) and is_unit(match[1]) and match[1].lower() != "a":
        return label.replace(match[0], "").strip(), match[1]
    match = _SUFFIXED.fullmatch(label)
    if match and match[2] in ("Ua", "UA", "ua") and not _CURRENT.match(match[1]):
        return label, ""  # "Bus_Ua" is a voltage, not microamperes.
    # The A of "I_A" is a phase. Where it is the ampere, it changes no number.
    if match and is_unit(match[2]) and (match[2].lower() != "a" or "/" in label):
        return match[1], match[2]
    return label, ""


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
