"""A whole result as named arrays with a format version, for NPZ and MAT files."""

import json
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridz import _convert
from gridz._errors import InputError
from gridz._estimate import Estimate
from gridz._response import AXES, FrequencyResponse

# Raise this only if older releases would misread the file. They ignore added entries.
FORMAT_VERSION = 2

_ESTIMATE_ENTRIES = frozenset({"f_signed", "g_plus", "g_minus", "ambient_lines", "details"})
NAMES = _ESTIMATE_ENTRIES | {"format_version", "f", "z", "std", "valid", "unit", "frame", "base"}


def from_response(response: FrequencyResponse) -> dict[str, Any]:
    entries: dict[str, Any] = {
        # A release that knows only version 1 would take per unit for ohms, and any frame for dq.
        "format_version": 2 if response.unit == "pu" or response.frame != "dq" else 1,
        "f": response.f,
        "z": response.z,
        "std": response.std,
        "valid": response.valid,
        "unit": response.unit or "unknown",
        "frame": response.frame,
    }
    if response._base is not None:
        entries["base"] = response._base
    if isinstance(response, Estimate):
        details = {
            "f0": response.f0,
            "warnings": response.warnings,
            "kinds": [finding.kind for finding in response.findings],
            "options": response.options,
            "instruction_set": response.instruction_set,
            "householder_bins": response.householder_bins,
        }
        entries.update(
            f_signed=response.f_signed,
            g_plus=response.g_plus,
            g_minus=response.g_minus,
            ambient_lines=np.array(response.ambient_lines, dtype=np.float64),
            details=json.dumps(details),
        )
    return entries


def to_response(names: Collection[str], read: Callable[[str], NDArray[Any]]) -> FrequencyResponse:
    """The result in a file that holds `names`. Only the entries that are needed are read."""
    response = _values(names, read)
    # Files from before the unit was recorded lack these, or hold a user's own under these names.
    if {"unit", "frame"} <= set(names):
        unit, frame = (str(read(name).item()) for name in ("unit", "frame"))
        if frame not in AXES:
            raise InputError(f"the frame is {frame[:40]!r}, which needs a later release of gridz")
        if frame != "dq" and read("format_version") == 1:
            raise InputError(f"the frame is {frame!r}, which format version 1 cannot hold")
        response._frame = frame
        response._unit = _convert.impedance_unit(None if unit == "unknown" else unit)
        if unit == "pu" and "base" in names:
            response._base = _convert.positive("base", read("base").item())
    elif read("format_version") > 1:
        raise InputError("the entry 'unit' or 'frame' is missing")
    return response


def check_version(entry: NDArray[Any]) -> None:
    version = _convert.integer("format_version", entry)
    if not 1 <= version <= FORMAT_VERSION:
        raise InputError(
            f"the format version is {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade gridz"
        )


def _values(names: Collection[str], read: Callable[[str], NDArray[Any]]) -> FrequencyResponse:

    def entry(name: str) -> NDArray[Any]:
        if name not in names:
            raise InputError(f"there is no entry {name!r}, so this is not a gridz result")
        return read(name)

    check_version(entry("format_version"))
    f, z, std, valid = (entry(k) for k in ("f", "z", "std", "valid"))
    response = FrequencyResponse(f, z, std=std, valid=valid)
    if _ESTIMATE_ENTRIES.isdisjoint(names):
        return response

    f_signed, g_plus, g_minus = (entry(k) for k in ("f_signed", "g_plus", "g_minus"))
    if not f_signed.shape == g_plus.shape == g_minus.shape == response.f_signed.shape:
        raise InputError("f_signed, g_plus and g_minus do not match f in length")
    match json.loads(entry("details").item()):
        case {
            "f0": float() | None as f0,
            "warnings": list(warnings),
            "options": dict(options),
            "instruction_set": str(instruction_set),
            "householder_bins": int(householder_bins),
        } as details:
            kinds = details.get("kinds")
            if not isinstance(kinds, list) or len(kinds) != len(warnings):
                kinds = ["unknown"] * len(warnings)
            return Estimate(
                f=response.f,
                z=response.z,
                std=response.std,
                valid=response.valid,
                f_signed=f_signed.astype(np.float64, casting="same_kind"),
                g_plus=g_plus.astype(np.complex128, casting="same_kind"),
                g_minus=g_minus.astype(np.complex128, casting="same_kind"),
                f0=f0,
                warnings=map(str, warnings),
                kinds=map(str, kinds),
                ambient_lines=_convert.frequencies("ambient_lines", entry("ambient_lines")),
                # JSON has no tuples.
                options={k: tuple(v) if isinstance(v, list) else v for k, v in options.items()},
                instruction_set=instruction_set,
                householder_bins=householder_bins,
            )
    raise InputError("the entry 'details' is incomplete")
