"""What a channel's name, unit and phase field say about what it measures."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from gridz._io import units
from gridz._io.channels import Channel

SYMBOLS = {"voltage": "V", "current": "A"}

# Cyrillic letters that look like those of the phases are typed in their place.
_LOOKALIKES = str.maketrans("авс", "abc")
# In phase order. The last is the Cyrillic alphabet's start, after that translation.
_OTHER_LETTERS = ("rst", "ryb", "uvw", "aбb")
_WORDS = {"voltage": r"(?:voltage|volt|v|u)", "current": r"(?:current|curr|i)"}
# Tried in order on a name in lower case, with "_" for punctuation. What is left over is the tag.
_FORMS = (
    # Va, UL1, U12, V_an, IA_G1, J2 -VA, Ia2
    r"(?<![a-z0-9]){word}_?(?P<role>{pair}|{phase})(?:_?n)?(?![a-z])(?!(?<=\d)\d)",
    # Phase A current, R phase voltage
    r"(?<![a-z0-9])(?P<role>{pair}|{phase})(?:_?phase|_ph)?_?(?:{long})(?![a-z0-9])",
    # Vpcc_ab, Vabc:1, Grid voltage PCC L1
    r"(?<![a-z0-9]){word}(?P<tag>\w*?)_(?P<role>{pair}|{phase})(?:_?n)?$",
    # Vga, Isb. With other letters, this would match too much.
    r"^{word}(?P<tag>[a-z]+?)(?P<role>{letter})n?$",
)
# PSCAD's voltmeters: Ea, Eab, Ea1, Eabc:1, E_pcc_a
_EMF = r"(?<![a-z0-9])e(?=(?:[{0}]{{1,3}}n?|l?\d{{1,2}})?(?![a-z0-9])|[{0}]{{1,2}}\d)"
# "Line:m:U:bus1:A", where the object's name before the variable may hold any word
_POWERFACTORY = re.compile(r"(.*?)(?<![a-z0-9])[mn]:(ul?|i)(:bus\w*)?:([abc])", re.IGNORECASE)
_SPICE = re.compile(r"\s*-?(?:(v)|i[a-z]*)\(.*\)|.*#branch|@.*\[i\w?\]", re.IGNORECASE)
_SPELLED = {
    "voltage": re.compile(r"voltage|(?<![a-z])volt(?![a-z])|spannung|tensi[oó]n|напряж|电压"),
    "current": re.compile(
        r"(?<!over)current|strom(?![a-z])|stromst|courant|intensit|intensidad|corri?ente|[电電]流"
        r"|(?<![^\W_])(?:curr?|amps|ток|струм|prąd|proud)(?![^\W\d_])"
    ),
}
_LONE_I = re.compile(r"(?<![a-z0-9])i(?:l?[abc123]|in|out|meas|load|grid|src)?(?![a-z0-9])")
_PLACE_I = re.compile(r"(?<=voltage_[abc])_terminal_i$")  # PowerFactory's end of a line
_LINE_TO_LINE = re.compile(r"(?<![a-z])(?:line_?(?:to_)?line|ph(?:ase)?_(?:to_)?ph(?:ase)?|l_l)")
_NO_WAVEFORM = re.compile(r"rms|angle|mag(?:nitude)?$|ref$|thd|^(?:ang|dq0?|[dq]|ll|seq)$")


class Meaning(NamedTuple):
    role: str  # A phase, "a", the two phases of a line-to-line channel, "ab", or "??" if unknown
    tag: str  # What the channels of one set share: "g1" in "IA_G1"
    plain: bool  # The phase follows the quantity directly, so that two channels make a set
    usual: bool = True  # V, U or I, with a, b, c or 1, 2, 3


def meanings(channels: Sequence[Channel], quantity: str) -> dict[Channel, Meaning]:
    """How each channel that could be a waveform of `quantity` would be one."""
    fields = stated_roles(channels)
    candidates = [c for c in channels if not says_other(c, quantity)]
    found = {c: m for c in candidates if (m := _meaning(c, quantity, "abc", fields[c]))}
    # Other letters count only as a whole set: Is and Ir alone are a stator's and a rotor's.
    for letters in _OTHER_LETTERS:
        groups: dict[tuple[str, int], dict[Channel, Meaning]] = defaultdict(dict)
        for channel in candidates:
            if m := _meaning(channel, quantity, letters, ""):
                groups[m.tag, len(m.role)][channel] = m._replace(
                    tag=f"{m.tag}/{letters}", usual=False
                )
        for group in groups.values():
            roles = [m.role for m in group.values()]
            if set("".join(roles)) == set("abc") and not any(map(repeats_a_phase, roles)):
                found |= group
    return {channel: found[channel] for channel in channels if channel in found}


def by_field(channels: Sequence[Channel], quantity: str) -> dict[Channel, Meaning]:
    """By the phase field, for inputs that are numbered through: U3, U4, U5, or M5-VA, M6-VB."""
    return {
        channel: Meaning(role, "?", plain=False)
        for channel, role in stated_roles(channels).items()
        if role
        and (
            re.fullmatch(rf"{_WORDS[quantity]}_?\d+", _words(channel.name))
            or (
                has_unit_of(channel, quantity)
                and not says_other(channel, quantity)
                and (named := _meaning(channel, quantity, "abc", role))
                and named.role != "??"
            )
        )
    }


def by_index(channels: Sequence[Channel], quantity: str) -> dict[Channel, Meaning]:
    """PSCAD's three-phase meters keep their default names, which gives Ea:1, Ea:2 and Ea:3."""
    form = r"(e[a-z]*|[vu][abc]):([123])" if quantity == "voltage" else r"(i[abc]):([123])"
    return {
        channel: Meaning(_role(match[2], "abc"), match[1], plain=False)
        for channel in channels
        if (match := re.fullmatch(form, channel.name.lower()))
        and (len(match[1]) == 2 or has_unit_of(channel, quantity))
        and not _NO_WAVEFORM.search(match[1][1:])
        and not says_other(channel, quantity)
    }


def says_other(channel: Channel, quantity: str) -> bool:
    """Whether the name says current where a voltage is sought, or the other way round."""
    if match := _POWERFACTORY.fullmatch(channel.name):
        return (match[2].lower() == "i") != (quantity == "current")
    if match := _SPICE.fullmatch(channel.name):
        return (match[1] is None) != (quantity == "current")
    name = _words(channel.name)
    spelled = {q for q, word in _SPELLED.items() if word.search(channel.name.casefold())}
    if quantity == "current":  # "Voltage source Ia" is a current, and "Input voltage A" is none.
        is_voltage = "voltage" in spelled or _patterns("voltage", "abc")[0].search(name)
        plain = (
            p.search(name) for x in ("abc", *_OTHER_LETTERS) for p in _patterns(quantity, x)[:2]
        )
        return bool(is_voltage) and not (quantity in spelled or any(plain))
    # A lone I also numbers a busbar, so a unit of volts outweighs it.
    lone = _LONE_I.search(_PLACE_I.sub("", name))
    return "current" in spelled or bool(lone and not has_unit_of(channel, quantity))


def look_line_to_line(channels: Sequence[Channel]) -> bool:
    """Whether three names go round the phases in pairs, as "Va-Vb", "Vb-Vc" and "Vc-Va" do."""
    names = [channel.name.casefold() for channel in channels]
    columns = ["".join(column) for column in zip(*names, strict=False) if len(set(column)) == 3]
    turned = any(x[1:] + x[:1] in columns for x in columns)
    return turned or all(re.search(r"(?<![a-z])[uv]_?ll(?![a-z])", name) for name in names)


def repeats_a_phase(role: str) -> bool:
    """Beside a U11, the second digit of U21 numbers something other than a phase."""
    return len(set(role)) < len(role)


def zeroth(first: Channel, second: Channel, channels: Sequence[Channel]) -> list[Channel]:
    """Those that come before two numbered channels: "I0" or a plain "I" before "I1" and "I2"."""
    one, two = _words(first.name), _words(second.name)
    earlier = "".join(
        str(int(a) - 1) if a + b in ("12", "23") else a for a, b in zip(one, two, strict=False)
    )
    bare = "".join(a for a, b in zip(one, two, strict=False) if a + b != "12")
    wanted = {earlier, _words(bare)} - {one} if len(one) == len(two) else set()
    found = [channel for channel in channels if _words(channel.name) in wanted]
    if (first.phase.strip(), second.phase.strip()) == ("1", "2"):
        found += [c for c in channels if c.phase.strip() == "0" and c.unit == first.unit]
    return found


def stated_roles(channels: Sequence[Channel]) -> dict[Channel, str]:
    """The role in the file's own phase field, or an empty string."""
    fields = {c: re.sub(r"^(?:phase|ph)|_", "", _words(c.phase)) for c in channels if c.phase}
    used = set("".join(field for field in fields.values() if len(field) <= 2))
    # B is the third phase beside a Y, and the second beside an A.
    alphabets = [x for x in (*_OTHER_LETTERS, "abc") if used >= set(x) or x == "abc"]
    if used >= set("abcry"):
        fields = {c: "" if "b" in field else field for c, field in fields.items()}
    roles = dict.fromkeys(channels, "")
    for letters in (*reversed(alphabets), "123"):
        one = rf"(?:[{letters}]|l[123])"
        for channel, field in fields.items():
            # Bare digits also number circuits, so they count only as all of 1, 2 and 3.
            if (letters != "123" or (used >= set("123") and not used & set("456789"))) and (
                match := re.fullmatch(rf"({one}{one}?)[neg]?", field)
            ):
                roles[channel] = _role(match[1], letters.replace("123", "abc"))
    return roles


def has_unit_of(channel: Channel, quantity: str) -> bool:
    return units.symbol_of(channel.unit) == SYMBOLS[quantity]


def _meaning(channel: Channel, quantity: str, letters: str, field: str) -> Meaning | None:
    if match := _POWERFACTORY.fullmatch(channel.name):
        role = "??" if match[2].lower() == "ul" else match[4].lower()
        tag = _words(match[1] + (match[3] or ""))
        return Meaning(role, tag, plain=True) if letters == "abc" else None
    name = _words(channel.name)
    found = _from_name(name, quantity, letters)
    if not found and quantity == "voltage" and "e" in name:
        emf = _from_name(re.sub(_EMF.format(letters), "v", name, count=1), quantity, letters)
        found = emf and emf._replace(tag=f"{emf.tag}/e", usual=False)
    if not found and has_unit_of(channel, quantity):
        # Bare digits and letters are no evidence: they also number an oscilloscope's inputs.
        only_a_phase = rf"(?:phase|ph)_?(?:[{letters}]|l?[123])|l[123](?:_?n|_?l[123])?"
        role = _role(name, letters) if re.fullmatch(only_a_phase, name) else field
        if role and (letters == "abc" or not re.search(r"\d", name)):
            found = Meaning(role, "?", plain=False)
    if not found:
        return None
    if any(map(_NO_WAVEFORM.search, re.split("[_/]", name if found.tag == "?" else found.tag))):
        return None
    if quantity == "voltage" and len(found.role) == 1 and _LINE_TO_LINE.search(name):
        return found._replace(role="??")
    return found


@lru_cache(maxsize=4096)
def _from_name(name: str, quantity: str, letters: str) -> Meaning | None:
    for form, pattern in enumerate(_patterns(quantity, letters)):
        match = pattern.search(name)
        if match and not (form == 1 and match["role"] == "ac"):  # "AC voltage" names no phases.
            if match["role"] == "ac" and re.search(r"_(?:l[123]|[abc])$", name[match.end() :]):
                continue
            rest = (
                f"{name[: match.start()]}_{match.groupdict().get('tag', '')}_{name[match.end() :]}"
            )
            # The A that ends "Ia_A" is the ampere.
            tag = "_".join(word for word in rest.split("_") if word not in ("", "a"))
            return Meaning(_role(match["role"], letters), tag, plain=form < 2)
    return None


@cache
def _patterns(quantity: str, letters: str) -> list[re.Pattern[str]]:
    letter, usual = f"[{letters}]", letters == "abc"
    pair = f"{letter}{{2}}"  # "Ib_A" is phase b in amperes.
    if quantity == "voltage":
        pair = f"{letter}_?{letter}" + usual * r"|l[123]_?l[123]|[123]{2}"
    parts = {
        "word": _WORDS[quantity],
        "long": f"{quantity}|{quantity[:4]}",
        "letter": letter,
        "pair": pair,
        "phase": r"(?:phase_?|ph_?|l)?[abc123]" if usual else rf"(?:phase_?|ph_?)?{letter}",
    }
    return [re.compile(form.format(**parts)) for form in (_FORMS if usual else _FORMS[:-1])]


@lru_cache(maxsize=4096)
def _words(text: str) -> str:
    return re.sub(r"[\W_]+", "_", text.casefold().translate(_LOOKALIKES)).strip("_")


def _role(text: str, letters: str) -> str:
    return re.sub(r"phase|ph|[ln_]", "", text).translate(str.maketrans(f"{letters}123", "abcabc"))
