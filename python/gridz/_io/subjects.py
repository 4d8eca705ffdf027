"""Whether a remark with a unit in it speaks of a channel's samples, or of something else."""

import re

import numpy as np

from gridz._io import units
from gridz._io.channels import Channel

_CLAUSE_END = re.compile(r"[,;\t|]|\.\s")
_ASSIGNED = re.compile(r"\s*(?:[=:]\s*)[-+]?[.,]?\d")  # After a gain such as "Kv"
_ALL_SAMPLES = (
    r"\b(?:all|everything|col|ch)\d*\b|value|data|unit|channel|column|signal|sample|trace|wave|phase"
    r"|reading|measur|scal|axis|amplitude|wert|daten|einheit|kan[aä]l|valeur|valor|donn[ée]es"
    r"|result|record|output|export|convert|\b(?:pcc|bus|feeder)"
    r"|значен|данн|единиц|单位"
)
_OWN_SAMPLES = {
    "V": r"volt|spann|tens[iõã]|напряж|电压|\b[uv](?:[abc]{1,3}|l?[123])?\b",
    "A": r"curr|strom|ströme|courant|corr[ie]|ток|电流|\bi(?:[abc]{1,3}|l?[123])?\b",
    "s": r"time|stamp|zeit|temps|tiempo|tempo|врем|时间|step|interval|period|\b(?:[dx]?t|ts|x)\b",
}
# Things of their own, although some hold one of the words above
_OTHER_THINGS = re.compile(
    r"\b(?:dead|rise|fall|settling|response|delay|trip|hold|on|off|ramp|integration) ?times?\b"
    r"|time ?(?:constant|out)|(?:switching|pwm|carrier) period"
    r"|(?:(?:volt|curr)\w* )?\b(?:loop|gain|limit|threshold|set ?point|offset|ripple|trigger)s?\b"
    r"|\b(?:width|delay|duration|leakage|pickup)s?\b"
)
_FILLER = re.compile(
    r"\d+|[ie][nm]|w|is|are|was|as|the|of|[au]nd|note|here|given|shown|stored|saved|logged|recorded"
    r"|exported|rms|peak|primary|secondary"
)
# Within these, samples look like volts, amperes and seconds, and not like a multiple of them.
_LEAST_PEAK = {"V": 100.0, "A": 5.0}
_MOST_PEAK = 2e3
_LONGEST_STEP = 2e-3


def is_aside(match: re.Match[str], unit: str, channel: Channel, symbol: str) -> bool:
    """`match` is the word that holds `unit`. In doubt, the remark is about the samples."""
    if symbol not in _OWN_SAMPLES:
        return False
    before = _CLAUSE_END.split(match.string[max(0, match.start() - 200) : match.start()])[-1]
    after = match.string[match.end() : match.end() + 200]
    rest = f"{before} {match[0].removesuffix(unit)} {_CLAUSE_END.split(after)[0]}"
    words = _OTHER_THINGS.sub("", _plain(rest))
    named = channel.name.casefold().partition(":")[0] in words.split()
    if named or re.search(f"{_ALL_SAMPLES}|{_OWN_SAMPLES[symbol]}", words):
        return False
    if match[0] == unit and _ASSIGNED.match(after) and not re.search(r"(?:_|\bin\s+)$", before):
        return True
    # Further off, such a word is not what the unit belongs to: "gain applied, so in kV".
    lead = _plain(f"{before} {match[0].removesuffix(unit)}").removesuffix(" in")
    if _OTHER_THINGS.match(_plain(after)) or re.search(f"(?:{_OTHER_THINGS.pattern})$", lead):
        return True
    # An unknown subject may be the samples in another language, or the name of the run.
    subject = [w for w in words.split() if not (_FILLER.fullmatch(w) or units.may_be_unit(w))]
    in_prose = match[0] == unit and re.search(r"\s|^$", before[-2:]) and not after.startswith("_")
    return bool(subject and in_prose) and _looks_like_si(channel, symbol, unit)


def _plain(text: str) -> str:
    return re.sub(r"[\W_]+", " ", text).casefold().strip()


def _looks_like_si(channel: Channel, symbol: str, unit: str) -> bool:
    factor = units.factor_to(symbol, unit)
    if factor is None:
        return False
    if symbol == "s":
        return bool(0 < np.diff(channel.values[:2]).sum() < _LONGEST_STEP)
    peak = np.fmax.reduce(np.abs(channel.values), initial=0)
    return bool(peak > _LEAST_PEAK[symbol] if factor > 1 else peak < _MOST_PEAK)
