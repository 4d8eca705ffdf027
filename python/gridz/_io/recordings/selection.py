"""Chooses the channels of the three phases: those that were named, or the only ones that fit."""

import re
from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from gridz._errors import InputError
from gridz._io import units
from gridz._io.channels import Channel, ChannelSet, list_labels
from gridz._io.recordings import names

Phases = dict[str, Channel]  # By role: "a" for a phase, "ab" for a line-to-line voltage
_Candidates = dict[str, list[Channel]]

_ASSIGNED = re.compile(r"([abc]|ab|ba|bc|cb|ca|ac)\s*=\s*(.+)", re.IGNORECASE)
_RULES = {
    "voltage": "voltage must be three channel names, in phase order, or two or three "
    "line-to-line channels, as in 'ab=CH1', 'bc=CH2'",
    "current": "current must be three channel names, in phase order, or two with their "
    "phases, as in 'a=CH3', 'c=CH4'",
}
_MOST_SETS_SHOWN = 12
_MOST_NEUTRAL = 0.3  # Of a phase's rms


def phases(source: ChannelSet, quantity: str, given: Sequence[str] | None) -> Phases:
    chosen = _recognise(source, quantity) if given is None else _assign(source, quantity, given)
    return dict(sorted(chosen.items()))


def passed_over(source: ChannelSet, quantity: str, chosen: Phases) -> list[Channel]:
    """The sets with less usual names that recognition did not choose."""
    sets, _ = _group(source, quantity, names.meanings(source.channels, quantity))
    return [
        c
        for found in sets
        for c in _members(found)
        if set(_members(found)).isdisjoint(chosen.values())
    ]


def axes(source: ChannelSet, given: Sequence[str]) -> list[Channel]:
    listed = _strings(given)
    if len(listed) != 2:
        raise InputError(f"excitation must be two channel names, d and then q, not {given!r}")
    found = [only(source, name) for name in listed]
    # Any unit will do, since the scale of the excitation cancels.
    if found[0].unit != found[1].unit:
        raise source.error(f"the excitation channels {list_labels(found)} differ in their unit")
    return found


def named(channels: Sequence[Channel], name: str) -> list[Channel]:
    """The channels that a label, a name or a number such as "#3" stands for."""
    for fold in (str, str.casefold):
        for keys in (attrgetter("label", "name"), attrgetter("alias", "name")):
            if found := [c for c in channels if name and fold(name) in map(fold, keys(c))]:
                return found
    number = re.fullmatch(r"#([1-9]\d{0,8})", name)
    return list(channels[int(number[1]) - 1 :][:1]) if number else []


def _assign(source: ChannelSet, quantity: str, given: Sequence[str]) -> Phases:
    listed = _strings(given)
    refusal = InputError(f"{_RULES[quantity]}, not {given!r}")
    if len(listed) not in (2, 3):
        raise refusal
    matches = [match for name in listed if (match := _ASSIGNED.fullmatch(name))]
    if len(matches) == len(listed):
        roles = [match[1].lower() for match in matches]
        channels = [only(source, match[2]) for match in matches]
    elif matches:
        raise refusal
    else:
        channels = [only(source, name) for name in listed]
        roles = _implied_roles(source, quantity, channels)
    if not _is_complete(quantity, roles):
        raise refusal
    return dict(zip(roles, channels, strict=True))


def _implied_roles(source: ChannelSet, quantity: str, channels: list[Channel]) -> list[str]:
    """Three channels are a, b, c, unless the file calls them line-to-line."""
    found, fields = names.meanings(source.channels, quantity), names.stated_roles(source.channels)
    roles = [max(found[c].role if c in found else "", fields[c], key=len) for c in channels]
    unpaired = quantity == "voltage" and len(roles) == 3 and max(map(len, roles)) < 2
    if "??" in roles or (unpaired and names.look_line_to_line(channels)):
        raise source.error(
            f"{list_labels(channels)} look line-to-line, but their names do not tell between which "
            f"phases; say what each is, as in 'ab={channels[0].name}' or 'a={channels[0].name}'"
        )
    if len(roles) == 2:
        return roles
    if quantity == "current" or max(map(len, roles)) < 2 or any(map(names.repeats_a_phase, roles)):
        return list("abc")
    if [set(role) for role in roles] != [set("ab"), set("bc"), set("ca")]:
        raise source.error(
            f"{list_labels(channels)} look line-to-line, but not like ab, bc, ca in this order; "
            f"say what each is, as in 'ab={channels[0].name}' or 'a={channels[0].name}'"
        )
    return roles


def _is_complete(quantity: str, roles: Sequence[str]) -> bool:
    if len({frozenset(role) for role in roles}) < max(2, len(roles)):
        return False
    if any(map(names.repeats_a_phase, roles)):
        return False
    sizes = {len(role) for role in roles}
    if quantity == "current":
        return sizes == {1}
    return sizes == {2} or (sizes == {1} and len(roles) == 3)


def _recognise(source: ChannelSet, quantity: str) -> Phases:
    advice = f"name the {quantity}s with {quantity}= (--{quantity} in the command)"
    sets, strays = _candidate_sets(source, quantity)
    fields = names.stated_roles(source.channels)
    if not sets:
        seen = {role for candidates in strays for role in candidates}
        missing = next((f"{quantity} of phase {p}" for p in "abc" if p not in seen), None)
        raise source.error(
            f"found no {missing or f'set of three {quantity}s'} among "
            f"{list_labels(source.channels)}; {advice}"
        )
    if len(sets) > 1:
        shown = [f"({list_labels(_members(found))})" for found in sets[:_MOST_SETS_SHOWN]]
        more = f" or {len(sets) - len(shown)} more sets" if len(sets) > len(shown) else ""
        raise source.error(f"the {quantity}s could be {' or '.join(shown)}{more}; {advice}")

    chosen = {}
    for role, found in sets[0].items():
        # Relays list a magnitude under nearly the waveform's name, with a filler for its phase.
        confirmed = [c for c in found if fields[c] or not c.phase.strip()] or found
        if len(confirmed) > 1:
            raise source.error(
                f"the {quantity} of phase {role} could be any of {list_labels(found)}; {advice}"
            )
        channel = chosen[role] = confirmed[0]
        if fields[channel] not in ("", role):
            raise source.error(
                f"the name {channel.label!r} says phase {role}, but its phase field says "
                f"{channel.phase!r}; {advice}"
            )
    if not _is_complete(quantity, list(chosen)):
        raise source.error(
            f"the {quantity}s could be any of {list_labels(list(chosen.values()))}; {advice}"
        )
    _check_numbering(source, chosen, advice)
    return chosen


def _check_numbering(source: ChannelSet, chosen: Phases, advice: str) -> None:
    """Beside a channel 0 that looks like a phase, and not like a neutral, 1 may be phase b."""
    first, second, *_ = (chosen[role] for role in sorted(chosen))
    if first.phase.strip(" 1") and names.stated_roles(source.channels)[first]:
        return
    for channel in names.zeroth(first, second, source.channels):
        if not _size(channel) < _MOST_NEUTRAL * _size(first) and not _is_outside(channel, chosen):
            raise source.error(
                f"the channels {list_labels([channel, *chosen.values()])} may be numbered from 0, "
                f"so it is not clear which is phase a; {advice}"
            )


def _is_outside(zeroth: Channel, chosen: Phases) -> bool:
    """Whether 1 to 3 cancel as three phases do, and far better than 0 to 2."""
    first, second, *third = (chosen[role] for role in sorted(chosen))
    return bool(third) and _size(first, second, *third) < 0.5 * _size(zeroth, first, second)


def _size(*channels: Channel) -> float:
    """The rms of the alternating part of their sum, in SI units where they have a prefix."""
    total = np.zeros(len(channels[0].values))
    with np.errstate(all="ignore"):
        for channel in channels:
            factor = units.factor_to(units.symbol_of(channel.unit) or "", channel.unit) or 1.0
            total += factor * channel.ratio * channel.values
        known = total[np.isfinite(total)]
        return float(known.std()) if len(known) else 0.0


def _may_be_components(source: ChannelSet, group: _Candidates) -> bool:
    """I1 and I2 beside an I0 are symmetrical components, or the last two of three phases."""
    first = group["a"][0]
    found = names.zeroth(first, group["b"][0], source.channels)
    return any(channel.name.count("0") > first.name.count("0") for channel in found)


def _candidate_sets(
    source: ChannelSet, quantity: str
) -> tuple[list[_Candidates], list[_Candidates]]:
    """The groups of like-named channels that determine all three phases, and the other groups."""
    found = {q: names.meanings(source.channels, q) for q in names.SYMBOLS}
    # A terminal that is named in the usual way prevails over, say, a machine's U, V, W.
    usual = {q: _group(source, q, {c: m for c, m in found[q].items() if m.usual}) for q in found}
    if all(sets for sets, _ in usual.values()):
        return usual[quantity]
    sets, strays = _group(source, quantity, found[quantity])
    for guess in (names.by_field, names.by_index):
        sets = sets or _group(source, quantity, guess(source.channels, quantity))[0]
    return sets, strays


def _group(
    source: ChannelSet, quantity: str, meanings: dict[Channel, names.Meaning]
) -> tuple[list[_Candidates], list[_Candidates]]:
    groups: dict[tuple[str, int], _Candidates] = defaultdict(lambda: defaultdict(list))
    loose = set()
    for channel, found in meanings.items():
        if quantity == "voltage" or len(found.role) == 1:
            key = found.tag, len(found.role)
            groups[key][found.role].append(channel)
            if not found.plain:
                loose.add(key)
    complete = {
        key: group
        for key, group in groups.items()
        if len(group) >= (3 if key in loose or (quantity, key[1]) == ("voltage", 1) else 2)
        and not any(map(names.repeats_a_phase, group))
        and not (set(group) == {"a", "b"} and _may_be_components(source, group))
    }
    # Phase and line-to-line voltages of one place hold the same information.
    sets = [
        group for (tag, size), group in complete.items() if size == 1 or (tag, 1) not in complete
    ]
    possible = [
        group
        for group in sets
        if any(not c.unit or _may_measure(c, quantity) for c in _members(group))
    ]
    return possible or sets, [group for key, group in groups.items() if key not in complete]


def _may_measure(channel: Channel, quantity: str) -> bool:
    """A current probe gives volts, so only a unit such as degrees rules a channel out."""
    return units.is_per_unit(channel.unit) or units.symbol_of(channel.unit) in (
        "V",
        names.SYMBOLS[quantity],
    )


def _members(candidates: _Candidates) -> list[Channel]:
    return [channel for found in candidates.values() for channel in found]


def _strings(given: object) -> list[str]:
    listed = list(given) if isinstance(given, list | tuple | np.ndarray) else []
    return [name.strip() for name in listed] if all(isinstance(n, str) for n in listed) else []


def only(source: ChannelSet, name: str) -> Channel:
    found = named(source.channels, name)
    if len(found) > 1:
        places = " or ".join(f"'#{source.channels.index(c) + 1}'" for c in found[:40])
        raise source.error(f"several channels are named {name!r}; choose by number: {places}")
    if not found:
        raise source.error(
            f"no channel is named {name!r}; the file has {list_labels(source.channels)}"
        )
    return found[0]
