"""A whole result as a NumPy archive, with a format version and no pickle."""

import io
import json
import math
import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gridz import _convert
from gridz._errors import InputError
from gridz._estimate import Estimate
from gridz._io.files import MAX_FILE_BYTES, check_readable
from gridz._response import FrequencyResponse

# Raise this only if older releases would misread the file. They ignore added entries.
FORMAT_VERSION = 1

_ESTIMATE_ENTRIES = frozenset(
    f"{name}.npy" for name in ("f_signed", "g_plus", "g_minus", "ambient_lines", "details")
)

# What zipfile, NumPy's header parser and json raise on damaged bytes.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
    EOFError,
    OSError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
)


def write(response: FrequencyResponse, stream: BinaryIO) -> None:
    entries: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "f": response.f,
        "z": response.z,
        "std": response.std,
        "valid": response.valid,
    }
    if isinstance(response, Estimate):
        details = {
            "f0": response.f0,
            "warnings": response.warnings,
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
    np.savez(stream, **entries)


def read(path: Path) -> FrequencyResponse:
    check_readable(path)
    with path.open("rb") as stream:
        try:
            with zipfile.ZipFile(stream) as archive:
                return _response(archive)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except _DAMAGE as error:
            raise InputError(f"{path}: damaged, or not an NPZ archive ({error})") from None


def _response(archive: zipfile.ZipFile) -> FrequencyResponse:
    version = _convert.integer("format_version", _array(archive, "format_version"))
    if not 1 <= version <= FORMAT_VERSION:
        raise InputError(
            f"the format version is {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade gridz"
        )
    f, z, std, valid = (_array(archive, k) for k in ("f", "z", "std", "valid"))
    response = FrequencyResponse(f, z, std=std, valid=valid)
    if _ESTIMATE_ENTRIES.isdisjoint(archive.namelist()):
        return response

    f_signed, g_plus, g_minus = (_array(archive, k) for k in ("f_signed", "g_plus", "g_minus"))
    if not f_signed.shape == g_plus.shape == g_minus.shape == response.f_signed.shape:
        raise InputError("f_signed, g_plus and g_minus do not match f in length")
    match json.loads(_array(archive, "details").item()):
        case {
            "f0": float() | None as f0,
            "warnings": list(warnings),
            "options": dict(options),
            "instruction_set": str(instruction_set),
            "householder_bins": int(householder_bins),
        }:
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
                ambient_lines=_convert.frequencies(
                    "ambient_lines", _array(archive, "ambient_lines")
                ),
                # JSON has no tuples.
                options={k: tuple(v) if isinstance(v, list) else v for k, v in options.items()},
                instruction_set=instruction_set,
                householder_bins=householder_bins,
            )
    raise InputError("the entry 'details' is incomplete")


def _array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    """One entry. Unlike numpy.load, this takes memory only for bytes that are really there."""
    try:
        entry = archive.getinfo(f"{name}.npy")
    except KeyError:
        raise InputError(f"there is no entry {name!r}, so this is not a gridz result") from None
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"the entry {name!r} is not stored as NumPy stores it")
    if max(entry.file_size, entry.compress_size) > MAX_FILE_BYTES:
        raise InputError(f"the entry {name!r} is over the limit of {MAX_FILE_BYTES} bytes")
    data = archive.read(entry)
    stream = io.BytesIO(data)
    if np.lib.format.read_magic(stream) != (1, 0):
        raise InputError(f"the entry {name!r} has an unknown array header")
    shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.hasobject:
        raise InputError(f"the entry {name!r} holds pickled objects, which gridz never loads")
    if math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise InputError(f"the entry {name!r} is damaged: its size does not match shape {shape}")
    values = np.frombuffer(data, dtype=dtype, offset=stream.tell())
    return values.reshape(shape, order="F" if fortran_order else "C")
