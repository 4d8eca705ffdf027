"""Checks of type and shape that turn a caller's values into what the core takes."""

import math
import numbers
import os
import reprlib
import sys
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gridz._core import MAX_SAMPLES
from gridz._errors import InputError

_Scalar = TypeVar("_Scalar", np.float64, np.complex128)
_LARGEST_C_INT = 2**31 - 1


def numeric_array(name: str, value: object, *, real: bool) -> NDArray[Any]:
    """`value` as an array of numbers, in its own dtype. An array is not copied."""
    if type(value) is not np.ndarray:
        if isinstance(value, list | tuple | range):
            _check_length(name, len(value))
        if _has_masked_values(value):
            raise InputError(f"{name} has masked values; every value must be present")
        try:
            value = np.asarray(_without_nullable_types(value))
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} must be a rectangular array of numbers: {error}") from None
    array: NDArray[Any] = value
    kind = array.dtype.kind
    if kind not in "iufc":
        found = {"U": "text", "S": "bytes", "b": "booleans", "O": "other objects"}
        raise InputError(f"{name} must be an array of numbers, not {found.get(kind, array.dtype)}")
    if real and kind == "c":
        raise InputError(f"{name} must be real, but it is complex")
    if array.ndim:
        _check_length(name, len(array))
    return array


def phase_signal(name: str, value: object) -> NDArray[np.float64]:
    """Phases a, b, c as contiguous (N, 3)."""
    array = numeric_array(name, value, real=False)
    if array.dtype.kind == "c":
        raise InputError(f"{name} is complex, but phase values are real; d + jq is for identify_dq")
    if array.ndim != 2 or array.shape[1] != 3:
        hint = "; transpose it" if array.ndim == 2 and len(array) == 3 else ""
        raise InputError(
            f"{name} must have shape (N, 3), a column per phase, not {array.shape}{hint}"
        )
    return _contiguous(array, np.float64)


def dq_signal(name: str, value: object) -> NDArray[np.complex128]:
    """d + jq as contiguous (N,)."""
    array = numeric_array(name, value, real=False)
    if array.ndim != 1:
        raise InputError(f"{name} must have shape (N,), as d + jq, not {array.shape}")
    return _contiguous(array, np.complex128)


def check_same_length(v: NDArray[Any], i: NDArray[Any]) -> None:
    if len(v) != len(i):
        raise InputError(f"v has {len(v)} samples and i has {len(i)}; their lengths must be equal")


def number(name: str, value: object) -> float:
    if type(value) is float:
        return value
    value = _unwrap(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a real number, not {_show(value)}")
    try:
        return float(value)
    except OverflowError:
        raise InputError(f"{name} is too large") from None


def positive(name: str, value: object) -> float:
    if not 0 < (result := number(name, value)) < math.inf:
        raise InputError(f"{name} must be positive and finite, not {result:g}")
    return result


def sample_rate(value: object) -> float:
    fs = number("fs", value)
    if not (math.isfinite(fs) and fs > 0):
        raise InputError(f"the sample rate fs must be positive and finite, in Hz, not {fs}")
    return fs


def base_impedance(voltage: object, power: object) -> float:
    """From line-to-line rms volts and three-phase volt-amperes."""
    volts, watts = number("voltage", voltage), number("power", power)
    if not (volts > 0 and watts > 0 and 0 < (base := volts * volts / watts) < math.inf):
        raise InputError(
            f"voltage and power must be positive and finite, not {volts:g} and {watts:g}"
        )
    return base


def impedance_unit(value: object) -> str | None:
    if value is not None and not (isinstance(value, str) and value in ("ohm", "pu")):
        raise InputError(f"unit must be 'ohm', 'pu' or None, not {_show(value)}")
    return None if value is None else str(value)


def integer(name: str, value: object) -> int:
    value = _unwrap(value)
    if isinstance(value, bool) or not isinstance(value, int):
        raise InputError(f"{name} must be an integer, not {_show(value)}")
    if abs(value) > _LARGEST_C_INT:
        raise InputError(f"{name} is far out of range")
    return value


def seed(value: object) -> int:
    if isinstance(value, int | np.integer) and not isinstance(value, bool) and 0 <= value < 2**64:
        return int(value)
    raise InputError(f"seed must be an integer from 0 to 2^64 - 1, not {_show(value)}")


def flag(name: str, value: object) -> bool:
    value = _unwrap(value)
    if not isinstance(value, bool):
        raise InputError(f"{name} must be True or False, not {_show(value)}")
    return value


def flags(name: str, value: object, length: int) -> NDArray[np.bool_]:
    """(length,) booleans. Numbers are refused, since they may be indices."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.dtype.kind != "b" or array.shape != (length,) or _has_masked_values(value):
        raise InputError(f"{name} must be {length} booleans, one per frequency, not {_show(value)}")
    return array


def word(name: str, value: object) -> str:
    if not isinstance(value, str) or not (value.isascii() and value.isprintable()):
        raise InputError(f"{name} must be a name such as 'auto', not {_show(value)}")
    return str(value)


def frequencies(name: str, value: object) -> tuple[float, ...]:
    """One frequency or a sequence of them."""
    if type(value) is tuple and not value:
        return ()
    array = numeric_array(name, value, real=True)
    if array.ndim > 1:
        raise InputError(f"{name} must be a flat sequence of frequencies, not shape {array.shape}")
    return tuple(float(f) for f in array.flat)


def interval(name: str, value: object) -> tuple[float, float]:
    ends = frequencies(name, value)
    if len(ends) != 2:
        raise InputError(f"{name} must be (low, high) in Hz, not {_show(value)}")
    return ends[0], ends[1]


def per_channel(name: str, value: object) -> tuple[float, ...]:
    """Six values for va to ic, from six or from one each for voltage and current."""
    array = numeric_array(name, value, real=True)
    if array.shape not in ((2,), (6,), (2, 3)):
        raise InputError(
            f"{name} must be (voltage, current) or (va, vb, vc, ia, ib, ic), not {_show(value)}"
        )
    return tuple(float(x) for x in np.repeat(array, 6 // array.size))


def file_path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in os.fsdecode(value):
        raise InputError(f"path must be a file name, not {_show(value)}")
    return Path(os.fsdecode(value))


def _check_length(name: str, length: int) -> None:
    if length > MAX_SAMPLES:
        raise InputError(f"{name} has {length} samples, over the limit of {MAX_SAMPLES}")


def _without_nullable_types(value: Any) -> object:  # noqa: ANN401
    """NumPy would turn pandas' Float64 and its kin into objects. What is missing becomes NaN."""
    if not (hasattr(value, "to_numpy") and type(value).__module__.startswith("pandas")):
        return value
    types = value.dtypes if value.ndim == 2 else [value.dtype]
    if all(each.kind in "iuf" for each in types) and not all(
        isinstance(t, np.dtype) for t in types
    ):
        return value.to_numpy(np.float64, na_value=np.nan)
    return value


def _has_masked_values(value: object) -> bool:
    """NumPy's conversion drops masks, also those of the rows of a list."""
    if isinstance(value, list | tuple) and value and isinstance(value[0], np.ndarray):
        return any(map(_has_masked_values, value))
    if "numpy.ma" not in sys.modules:  # Then nothing is masked, and the import is slow.
        return False
    return isinstance(value, np.ma.MaskedArray) and bool(np.any(value.mask))


def _contiguous(array: NDArray[Any], dtype: type[_Scalar]) -> NDArray[_Scalar]:
    result = np.ascontiguousarray(array, dtype=dtype)
    return result if result.flags.aligned else result.copy()


def _unwrap(value: object) -> object:
    """The Python scalar in a NumPy scalar or a 0-d array."""
    if (isinstance(value, np.generic) or type(value) is np.ndarray) and value.ndim == 0:
        return value.item()
    return value


def _show(value: object) -> str:
    return reprlib.repr(value)
