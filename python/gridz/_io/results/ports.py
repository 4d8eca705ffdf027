"""A whole Multiport as named arrays with a format version, for NPZ and MAT files."""

import json
from collections.abc import Callable, Collection
from dataclasses import asdict
from typing import Any

from numpy.typing import NDArray

from gridz import _convert
from gridz._errors import InputError
from gridz._finding import Finding
from gridz._io.results import entries
from gridz._ports.multiport import Multiport
from gridz._response import FrequencyResponse

# The first version that knows ports.
_VERSION = 2


def from_result(part: FrequencyResponse | Multiport) -> dict[str, Any]:
    if isinstance(part, FrequencyResponse):
        return entries.from_response(part)
    details = {
        "ports": list(part.ports.items()),
        "unit": part.unit,
        "base": part._base,
        "f0": part.f0,
        "findings": [asdict(finding) for finding in part.findings],
    }
    return {
        "format_version": _VERSION,
        "f": part.f,
        "y": part.y,
        "std": part.std,
        "valid": part.valid,
        "multiport": json.dumps(details),
    }


def to_result(
    names: Collection[str], read: Callable[[str], NDArray[Any]]
) -> FrequencyResponse | Multiport:
    """Whichever kind of result a file with the entries `names` holds."""
    if "multiport" not in names or "z" in names:
        return entries.to_response(names, read)
    if missing := [n for n in ("format_version", "f", "y", "std", "valid") if n not in names]:
        raise InputError(f"there is no entry {missing[0]!r}, so the result is incomplete")
    entries.check_version(read("format_version"))
    match json.loads(read("multiport").item()):
        case {
            "ports": list(ports),
            "unit": str() | None as unit,
            "base": float() | None as base,
            "f0": dict(f0),
            "findings": list(findings),
        }:
            # MATLAB drops trailing dimensions of 1.
            y, std = (x[:, None, None] if x.ndim == 1 else x for x in (read("y"), read("std")))
            part = Multiport(read("f"), y, dict(ports), std=std, valid=read("valid"), unit=unit)
            part._base = base
            part._f0 = {name: _convert.positive("f0", value) for name, value in f0.items()}
            part._findings = tuple(Finding(*map(str, _fields(**one))) for one in findings)
            return part
    raise InputError("the entry 'multiport' is incomplete")


def _fields(kind: object, message: object, **_later: object) -> tuple[object, object]:
    return kind, message
