"""Finds the units in a channel's label, and in a file's free text.

What might be a unit comes back in a form that no conversion accepts, so it leads to a refusal.
"""

import re
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace

import numpy as np

from gridz._io import subjects, units
from gridz._io.channels import Channel, ChannelSet, list_labels

ADVICE = "Say which unit holds with units= (--units NAME=UNIT in the command)"
MAX_LENGTH = 500

_OPEN, _CLOSE = r"\[({<（［【«", r"\])}>）］】»"
_BRACKETED = re.compile(rf"[{_OPEN}]\s*([^{_OPEN}{_CLOSE}]*?)\s*[{_CLOSE}]")
# Chinese and Japanese put no space around a unit. Folding the case of their range would be slow.
_LETTER = r"(?-i:[^\W\d_\u3040-\u9fff])"
# A run of letters, or a unit that is spelled in pieces: "p.u.", "kilo-volt", "k V"
_WORD = re.compile(
    rf"(?<!{_LETTER})(?:p\.\s?u\b\.?|о\.\s?е\b\.?|per[\s_-]unit|(?:kilo|milli|mega)[\s_-]{_LETTER}+"
    rf"|(?-i:k[\s._]V|k\sA)(?![^\W_])|{_LETTER}+)|[%\u3380-\u33df]"
    r"|[千毫微](?:伏特?|安培?|秒)|(?:キロ|ミリ)(?:ボルト|アンペア)",
    re.IGNORECASE,
)
# A unit at the end of a word: "vakv", "timeMs". After any other word, it may be none.
_GLUED = re.compile(
    r"(?i:(?:[vuie]|voltage|current)(?:abc|[abcавс]{1,2}n?|[rstuvwy]?(?=[kк]))(?:in)?"
    r"(?P<plain>[kmµμкм](?:[vaва]|volts?|amps?)|pu|(?-i:uA))"
    r"|(?:t|time)(?:in)?(?P<time>[mun]s)"
    r"|.+(?P<long>(?:kilo|milli)(?:volt|amp|ampere)s?))"
    r"|.+(?P<unsure>[kmµμ](?:[VA]|Volts?|Amps?)|(?i:kv)|(?<=[a-z])KA|[км][ВА])[abc]?"
)
# Words that end like a prefix, before a letter that numbers them: "BankA", "LinkV"
_NO_PREFIX = re.compile(
    r"(?i:(?:ban|bloc|lin|pea|rac|tan|wor)k|(?:ar|co|fro|no|pw|roo|strea|su|syste)m)[VA]$"
)
_LEADING = re.compile(r"([km][VA])(?:[abcABC]{1,2}|L?[123])")  # "kVa"
# A factor in place of a prefix: "x1000", "10^3 V"
_MULTIPLE = re.compile(
    r"(?:(?<![^\W_])x|[×*/]|scale\W*)\s*(?:10{3,}|1e-?\d|0\.0*1)(?![\d.,]?\d)|10\^-?\d|thousand"
    r"|(?<![^\W_])(?:1e-?[36]|(?:in|units?)\W+10+)\s*[VA]\b",
    re.IGNORECASE,
)
# Words of a title block that give a quantity of their own: "Rated voltage [kV]: 20"
_SETTING = re.compile(
    r"(?<![a-z])rat(?:ed|ing|e)|nom|nenn|base|range|level|limit|interval|period|step|duration|length"
    r"|delay|short.?circuit",
    re.IGNORECASE,
)
_QUANTITY = re.compile(r"volt|current|value|unit|\b[VA]\b", re.IGNORECASE)
_NUMBER_BEFORE = re.compile(r"(?<![^\W_])(\d+(?:[.,]\d+)?)([\s_-]*)$")
_RATING_IN_WORD = re.compile(r"(?<=[^\W\d_])(\d+)((?<=\d{3})\s|)$")  # "Bus20kV", "0p4kV"
# One number that the unit belongs to: "Vn [kV]: 20", "Vn_kV=20, Sn=1", or "Vn,20,kV" in cells
_VALUE_AFTER = re.compile(r"[\W_]*?(\d+(?:[.,]\d+)?)(?:[\W_]*$|\s*[,;]\W*\w+\W?\s*[=:])")
_VALUE_BEFORE = re.compile(r"[^\W\d_]\W*[\t,;]\s*(\d+(?:[.,]\d+)?)\s*[\t,;]\W*$")
_MOST_PER_UNIT = 20.0  # No voltage in per unit is this large.
_CURRENT = re.compile(r"(?:i|current)[\s_]?l?[abc123](?![a-z])", re.IGNORECASE)
UNIT_WORD = re.compile(r"unit|einheit|unidad|dimension|единиц|单位", re.IGNORECASE)
_ANNOUNCED = re.compile(
    r"(?:units?|scale|factor|\bin|\bx|[×*])[\W_]*(?:(?:1|1000)\s*)?$", re.IGNORECASE
)
_CHANNEL_NUMBER = re.compile(
    r"(?:(?<![^\W_])(?:[uvil]|[uvi]l|ch|channel|phase)[\s_]*[123]"
    r"|\b(?:ch|channels?|col|columns?|phases?)\W*\d(?:[\d\W]|to|and){0,20})\s*$",
    re.IGNORECASE,
)
# These are more often something else: medium voltage, a phase voltage, "not available".
_COMMON_WORDS = {"MV", "MA", "MS", "Ms", "ma", "ua", "uv", "us", "na", "nv", "ns", "ks", "%"}
_SECONDARY = ("sec", "sek")  # Beside another unit, these are no seconds.
_ALPHABETS = ("abc", "uvw", "rst", "ryb", "123", "012", "авс", "абв")


def split(source: ChannelSet) -> ChannelSet:
    """With the unit in each name moved to the channel's unit."""
    for channel in source.channels:
        if len(channel.name) > MAX_LENGTH:
            raise source.error(
                f"the name {channel.name[:40]!r}... has over {MAX_LENGTH} characters"
            )
    others = {channel.name.casefold() for channel in source.channels}

    def moved(channel: Channel) -> Channel:
        name, unit = split_label(channel.name, others)
        if bracketed := _BRACKETED.fullmatch(channel.unit):
            channel = replace(channel, unit=bracketed[1])
        if channel.unit:
            counts = _rivals(unit, channel.unit, channel.name)
        else:
            counts = not source.has_unit_field or "?" in unit or _hints_at_unit(unit)
        if not counts:  # What looked like a unit is a part of the name.
            return replace(channel, alias=channel.alias or name)
        return replace(channel, name=name, unit=units.merge(channel.unit, unit))

    time = source.time and moved(source.time)
    return replace(source, channels=[moved(channel) for channel in source.channels], time=time)


def split_label(label: str, others: Container[str] = ()) -> tuple[str, str]:
    """The name and the unit in "Va [kV]", "t (ms)", "Ia/kA", "t in s" or "Va_kV_bus".

    `others` holds the file's labels in lower case. Beside "I_U" and "I_W", "I_V" has no unit.
    """
    name = label
    found: list[str] = []
    for match in reversed(list(_BRACKETED.finditer(label))):
        text, before = match[1], label[: match.start()].strip()
        last = match.end() == len(label) and before != ""
        if before.lower() in ("v", "u", "i"):  # SPICE puts the node in brackets: V(a), I(l1).
            taken = len(text) > 1 and units.may_be_unit(text.rpartition(",")[2])
        else:
            # The last may hold an unknown spelling, but "{PCC}" and Simulink's "<Va>" are names.
            tag = match[0][0] in "{<" and re.fullmatch(r"(?i)(?![kmµ]|u[va]$)[a-z]\w+", text)
            aside = text.lower() == "a" or (found and text.lower() in _SECONDARY)
            taken = (last and not tag) or (not aside and _hints_at_unit(text))
        if taken and not _is_phase(label, match.span(1), others):
            found.append(text)
            name = name[: match.start()] + name[match.end() :]
    name = name.strip()
    multiples = _MULTIPLE.findall(name)
    for match in reversed(list(_WORD.finditer(name))):
        start, unit = _unit_in_word(name, match, stated=any(found))
        if unit and not _is_phase(name, (start, match.end()), others):
            found.append(unit)
            head = re.sub(r"(?:[\s_]+in)?[\s_/,:;|=.-]*$", "", name[:start])
            name = (head + name[match.end() :]).strip(" _/,:")
    if leading := _LEADING.fullmatch(name):
        found.append(leading[1])
    return name or label, units.merge(*multiples, *reversed(found))


def check_remarks(
    source: ChannelSet, channels: Sequence[Channel], symbol: str, advice: str = ADVICE
) -> list[str]:
    """Refuses a channel without a unit if the file's text may give it another than `symbol`.

    Returns a warning if the text has such a unit, but speaks of something else.
    """
    asides: dict[Channel, str] = {}
    for channel in channels:
        for place, word, aside in () if channel.unit else _mentions(source, channel, symbol):
            mention = f"{place} mentions {word!r}"
            if not aside:
                raise source.error(
                    f"{channel.label!r} has no unit of its own, but {mention}. {advice}"
                )
            asides.setdefault(channel, mention)
    if not asides:
        return []
    warning = (
        f"{next(iter(asides.values()))}, which seems to concern something else, so "
        f"{list_labels(list(asides))} count as {symbol}; if that is wrong, give units= (--units in "
        "the command)"
    )
    return [warning]


def _mentions(source: ChannelSet, channel: Channel, symbol: str) -> Iterator[tuple[str, str, bool]]:
    """The place and word of each unit that could be the channel's, and whether it is an aside."""
    scaled = symbol in ("V", "A", "ohm")
    for place, text in source.notes:
        for word in _MULTIPLE.findall(text) if scaled and _QUANTITY.search(text) else ():
            yield place, word, False
        for match in _WORD.finditer(text):
            word = match[0] if units.may_be_unit(match[0]) else _glued(match[0])[1].rstrip("?")
            if word and units.factor_to(symbol, word) != 1:
                kind = units.symbol_of(word)
                fits = kind == symbol or (scaled and kind in (None, "pu"))
                if fits and _states_unit(text, match) and _may_hold(channel, symbol, word, match):
                    yield place, word, subjects.is_aside(match, word, channel, symbol)


def _rivals(found: str, stated: str, label: str) -> bool:
    """Whether what a name holds is a second statement of the unit, which has to agree."""
    # A relay's "Bus Volts A" and "Ia sec" say what is measured, and on which side.
    spelled = re.fullmatch(r"(?i)volts?|amps?", found) and not _BRACKETED.search(label)
    if (spelled or found.lower() in _SECONDARY) and units.factor_to("s", stated) is None:
        return False
    if _is_common(found) or (len(found) == 1 and units.symbol_of(found) != units.symbol_of(stated)):
        return False
    return _hints_at_unit(found) and "?" not in found


def _states_unit(text: str, match: re.Match[str]) -> bool:
    """False for a quantity, as in "20 kV feeder" or "Rating [kV]: 20", and for common words."""
    word, before = match[0], text[max(0, match.start() - 200) : match.start()]
    after = text[match.end() : match.end() + 40]
    of_units = UNIT_WORD.search(before + after) is not None
    if re.match(r"(?i:\w+/div|ks/s)|mV/[AV]\b", word + after):  # A display, a rate or a probe
        return False
    if not of_units and (word == "%" or (_SETTING.search(before) and _VALUE_AFTER.match(after))):
        return False
    if _ANNOUNCED.search(before):
        return word != "US"
    if _NUMBER_BEFORE.search(before):
        return _CHANNEL_NUMBER.search(before) is not None
    return of_units or not _is_common(word) or (word != "MV" and before.endswith(("[", "(", "{")))


def _may_hold(channel: Channel, symbol: str, unit: str, match: re.Match[str]) -> bool:
    """False if the unit in a text is that of a setting, and the samples bear this out."""
    text = match.string
    before, after = text[max(0, match.start() - 200) : match.start()], text[match.end() :][:40]
    key = "".join(re.findall(r"[^\W_]+", before.casefold())[:1])
    named = key == channel.name.casefold().partition(":")[0]
    if named or UNIT_WORD.search(before + after) or symbol not in ("V", "A", "s"):
        return True
    peak = float(np.fmax.reduce(np.abs(channel.values), initial=0))
    if units.is_per_unit(unit):  # Unless it speaks of the currents, the voltages settle this.
        currents = re.search(r"(?i)current|strom|\bi(?:[abc123]|abc)?(?![a-z])", text)
        return peak < _MOST_PER_UNIT if symbol == "V" else currents is not None
    value = _VALUE_AFTER.match(after) or _VALUE_BEFORE.search(before)
    if not value or not (factor := units.factor_to(symbol, unit)):
        return True
    number = float(value[1].replace(",", "."))
    if symbol == "s":  # Beside "dt [ms]: 0.1", stamps 0.1 apart are milliseconds.
        steps = np.diff(channel.values[:2])
        return number == 0 or bool(np.isclose(number, [peak, *steps], rtol=0.1, atol=0).any())
    # Beside "Grid voltage [kV]: 0.4", samples of 326 are volts, and samples of 0.326 are not.
    if 0.1 * peak < number * factor < 10 * peak:
        return False
    return 0.01 * number < peak < 10 * number or not _SETTING.search(before)


def _unit_in_word(name: str, match: re.Match[str], *, stated: bool) -> tuple[int, str]:
    """Where the unit starts in `name`, and the unit. `stated`: the label has given one already."""
    word, start, before = match[0], match.start(), name[: match.start()]
    if _in_node(name):
        return start, ""
    if not units.may_be_unit(word):
        offset, unit = _glued(word)
        return start + offset, "" if stated and "?" in unit else unit
    if name[match.end() : match.end() + 1].isdigit() and units.is_unit(word):
        # "KA1" is a relay and "6kV6" a rating, but "Va_kV1" may be a column of the same name.
        unsure = re.fullmatch(r"[km][VA]|kv", word) and not (stated or before[-1:].isdigit())
        return start, f"{word}?" if unsure else ""
    # MATLAB turns "Time (s)" into "Time_s_".
    last = match.end() == len(name.rstrip("_")) and before != "" and not stated
    number = _NUMBER_BEFORE.search(before)
    if not number and not re.search(r"(?i)(?<![a-z])(?:[uvil]|[uvi]l|ch)[123]{1,2}\s?$", before):
        number = _RATING_IN_WORD.search(before)
        if number and re.fullmatch(r"(?i)[uv][123]0", before):  # Phase 2 to earth, or 20 kV
            return start, f"{number[0]}{word}?"
    plain = any(units.factor_to(symbol, word) == 1 for symbol in ("V", "A", "s", "Hz", "ohm"))
    if number and not plain:
        # "Ua 110 kV" may name the bus, "Ua_110kV" does, and "U 1 kV" is phase 1 in kilovolts.
        rating = len(number[1]) > 1 and number[1] not in ("12", "23", "31")
        if (not number[2] and number[1] not in ("1", "2", "3")) or stated or (rating and not last):
            return start, ""
        if not last or not number[2] or (rating and number[2].isspace()):
            return start, f"{number[0]}{word}?"
    if last and re.search(r"[\s_/,]$", before):
        if word.lower() in ("a", "а"):  # In "I_A" it is a phase, and as amperes it scales nothing.
            return start, word * ("/" in name)
        # "Bus_Ua" is a voltage, not microamperes.
        return start, word * (word not in ("Ua", "UA", "ua") or bool(_CURRENT.match(name)))
    if word in ("uA", "MA") and _CURRENT.match(name) and not stated:
        return start, f"{word}?"
    if plain or (_is_common(word) and word not in ("ma", "%")):
        return start, ""
    # Elsewhere in a name, "mv" and "KA" may be abbreviations.
    unsure = re.fullmatch(r"(?i)[km][va]", word) and not re.fullmatch(r"[km][VA]|[kK][vV]", word)
    return start, f"{word}?" if unsure else word


def _glued(word: str) -> tuple[int, str]:
    """Where a unit starts within `word`, and that unit."""
    glued = _GLUED.fullmatch(word)
    if not glued or not (part := glued.lastgroup) or (part == "unsure" and _NO_PREFIX.search(word)):
        return 0, ""
    return glued.start(part), glued[part] + "?" * (part == "unsure")


def _in_node(name: str) -> bool:
    return re.fullmatch(r"(?i)[vui]\(.*\)", name) is not None


def _is_common(word: str) -> bool:
    return word in _COMMON_WORDS or (word.lower() in _COMMON_WORDS and word != "mA")


def _hints_at_unit(text: str) -> bool:
    """Whether `text` is or holds a unit, other than the rating in "110 kV" and a phase "A"."""
    words = [m for m in _WORD.finditer(text) if not _NUMBER_BEFORE.search(text[: m.start()])]
    inner = any(units.may_be_unit(m[0]) and m[0] not in ("MV", *"AVSavs") for m in words)
    return inner or units.may_be_unit(text) or _MULTIPLE.search(text) is not None


def _is_phase(label: str, span: tuple[int, int], others: Container[str]) -> bool:
    """Whether the file has the same label for the other two phases, or pairs of phases."""
    head, text, tail = (
        part.casefold() for part in (label[: span[0]], label[slice(*span)], label[span[1] :])
    )
    for letters in _ALPHABETS if 0 < len(text) <= 2 else ():
        turns = [str.maketrans(letters, letters[k:] + letters[:k]) for k in (1, 2)]
        for kept in range(len(text)):
            turned = {text[:kept] + text[kept:].translate(turn) for turn in turns}
            if text not in turned and all(head + other + tail in others for other in turned):
                return True
    return False
