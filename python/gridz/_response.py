"""A 2x2 impedance on a frequency grid."""

import copy
import math
import os
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridz import _convert
from gridz._errors import InputError
from gridz._optional import require
from gridz._regrid import regrid
from gridz._transfer import (
    Complex,
    Real,
    invert,
    pair_from_matrix,
    sequence_from_matrix,
    star_from_matrix,
)

if TYPE_CHECKING:
    from control import FrequencyResponseData

_Array = TypeVar("_Array", bound=NDArray[Any])
_Response = TypeVar("_Response", bound="FrequencyResponse")

# The radius, in std, of the circle that holds a complex Gaussian error 95 % of the time.
RADIUS_95 = 1.73
# What the rows and columns stand for, by frame.
AXES = {"dq": ("d", "q"), "stationary": ("alpha", "beta")}
_PER_UNIT_VOLTAGE = (0.8, 1.25)
_MOST_PER_UNIT_POWER = 1e3


def read_only(array: _Array) -> _Array:
    array.setflags(write=False)
    return array


class FrequencyResponse:
    """A 2x2 impedance over frequency: an estimate, a loaded scan or a known truth.

    The arrays are read-only copies, so that z, y, G+ and G- always describe the same system.

    Args:
        f: (K,) frequencies in Hz, strictly ascending, at any spacing.
        z: (K, 2, 2) impedance as (frequency, row, column), d before q. NaN means unknown.
        std: (K, 2, 2) rms complex error of each entry. NaN, for unknown, when absent.
        valid: (K,) booleans, false where z should not be used. All true when absent. A frequency at
            which z is not finite is never valid.
        unit: That of z: "ohm", "pu", or None if it is not known.
        frame: "dq", or "stationary" for an alpha-beta matrix at phase frequencies.

    Raises:
        InputError: A shape is wrong, `f` is not finite and ascending, or `std` is negative.
    """

    # The recording's file, which `save` refuses to replace.
    _source: Path | None = None
    _further_sources: tuple[Path | None, ...] = ()  # of an estimate from several recordings
    # The file that `load` opened, which `save` replaces only if nothing is lost.
    _loaded_from: Path | None = None
    # These defaults also serve pickles from before the unit and the frame were recorded.
    _frame = "dq"
    _unit: str | None = None
    _base: float | None = None  # Ohms per unit, if `to_per_unit` made this

    def __init__(
        self,
        f: ArrayLike,
        z: ArrayLike,
        *,
        std: ArrayLike | None = None,
        valid: ArrayLike | None = None,
        unit: str | None = None,
        frame: str = "dq",
    ) -> None:
        self._frame = _convert.word("frame", frame)
        if frame not in AXES:
            raise InputError(f'frame must be "dq" or "stationary", not "{frame}"')
        self._unit = _convert.impedance_unit(unit)
        self._f: Real = read_only(checked_grid(f))
        grid = self._f
        matrices = _convert.numeric_array("z", z, real=False)
        if matrices.shape != (len(grid), 2, 2):
            raise InputError(
                f"z must have shape ({len(grid)}, 2, 2), a matrix per frequency, "
                f"not {matrices.shape}"
            )
        self._z: Complex = read_only(np.array(matrices, dtype=np.complex128, order="C"))
        self._std: Real = read_only(_checked_std(std, matrices.shape))
        usable = np.all(np.isfinite(self._z), axis=(1, 2))
        if valid is not None:
            usable &= _convert.flags("valid", valid, len(grid))
        self._valid: NDArray[np.bool_] = read_only(usable)

    @property
    def f(self) -> Real:
        """(K,) ascending frequencies in Hz, in the frame that `frame` names."""
        return self._f

    @property
    def z(self) -> Complex:
        """(K, 2, 2) complex impedance in `unit`, as `[[dd, dq], [qd, qq]]`. NaN where unknown."""
        return self._z

    @property
    def std(self) -> Real:
        """(K, 2, 2) rms complex error of z, or NaN. The 95 % circle has 1.73 times this radius."""
        return self._std

    @property
    def valid(self) -> NDArray[np.bool_]:
        """(K,) true where z can be used. Elsewhere, neither z nor std means anything."""
        return self._valid

    @property
    def unit(self) -> str | None:
        """That of z and std: "ohm", "pu", or None if it is not known."""
        return self._unit

    @property
    def frame(self) -> str:
        """That of z and f: "dq", or "stationary", where d stands for alpha and q for beta."""
        return self._frame

    @property
    def y(self) -> Complex:
        """(K, 2, 2) admittance, in siemens if z is in ohms. NaN where z is unknown or singular."""
        return self._inverse

    @property
    def f_signed(self) -> Real:
        """(M,) -f and f in Hz, in ascending order, each frequency once."""
        return self._pair[0]

    @property
    def g_plus(self) -> Complex:
        """(M,) G+ on `f_signed`, in `unit`, where v = G+ i + G- conj(i) and signals are d + jq."""
        return self._pair[1]

    @property
    def g_minus(self) -> Complex:
        """(M,) G- on `f_signed`, in `unit`. Zero for a dq-symmetric system."""
        return self._pair[2]

    @property
    def z_pn(self) -> Complex:
        """(K, 2, 2) impedance as `[[pp, pn], [np, nn]]`: p lies at f + f0, and n at f - f0.

        In the stationary frame, these are the positive and negative sequence, both at f.
        """
        return read_only(sequence_from_matrix(self._z))

    @property
    def std_pn(self) -> Real:
        """(K, 2, 2) upper bound on the rms complex error of `z_pn`, or NaN.

        A result does not say how the errors of its four entries correlate, so this is half the sum
        of the four `std`. For equal, independent errors, that is twice the true figure.
        """
        # Each entry is half a sum of all four of z, and how their errors correlate is not known.
        bound = self._std.sum(axis=(1, 2)) / 2
        return read_only(np.repeat(bound, 4).reshape(-1, 2, 2))

    @property
    def z_star(self) -> Complex:
        """(K, 3) impedance of phases a, b, c as a star with three wires.

        Only a response in the stationary frame has it. Any other raises `InputError`.
        """
        return self._star()[0]

    @property
    def std_star(self) -> Real:
        """(K, 3) rms complex error of `z_star`, or NaN. It includes what no star can explain."""
        return self._star()[1]

    def at(self: _Response, f: ArrayLike) -> _Response:
        """A copy on other frequencies, interpolated between valid neighbours.

        It is not valid, and z is NaN, outside the band, across a gap, and where z changes too
        fast for the samples. `std` includes the doubt of interpolating. Between samples whose
        own `std` is not known, their scatter stands in for it.

        Frequencies that the response has are copied, and others come from cubics. A negative
        frequency gives the conjugate of the positive one. An `Estimate` stays one, with its
        warnings.

        A gap is a value that is not valid, or a step over three times as wide as those on both
        sides. The doubt of a step is 1.5 times the most that it changes if an outer neighbour is
        left out, or if the four samples are joined through a resonance. A step is too fast if its
        doubt is over 5 % of the value beyond its noise, unless the response has only two
        frequencies. A resonance that shows in no sample cannot be found.

        `stability` and `fit_model` need no common frequencies, so give them the response itself.

        Args:
            f: One frequency in Hz, or several in strictly ascending order.

        Raises:
            InputError: `f` is not finite and ascending.
        """
        grid = checked_grid(np.atleast_1d(_convert.numeric_array("f", f, real=True)))
        z, std, valid = regrid(self._f, self._z, self._std, self._valid, grid)
        moved = copy.copy(self)
        for derived in ("_inverse", "_pair"):
            vars(moved).pop(derived, None)
        moved._f, moved._z = read_only(grid), read_only(z)
        moved._std, moved._valid = read_only(std), read_only(valid)
        return moved

    def to_per_unit(self: _Response, *, voltage: float, power: float) -> _Response:
        """A copy with z, std, G+ and G- divided by voltage^2 / power. f stays in Hz.

        Args:
            voltage: The base, as line-to-line rms volts.
            power: The base, as three-phase volt-amperes.

        Raises:
            InputError: A base is not positive and finite, or this is in per unit already, on
                a base that is not known.
        """
        base = rated_impedance(self, voltage, power)
        f_signed, g_plus, g_minus = self._pair
        scaled = copy.copy(self)
        vars(scaled).pop("_inverse", None)
        with np.errstate(invalid="ignore"):
            scaled._z, scaled._std = read_only(self._z / base), read_only(self._std / base)
            scaled._pair = f_signed, read_only(g_plus / base), read_only(g_minus / base)
        ohms = self._base if self._unit == "pu" else 1.0
        scaled._unit, scaled._base = "pu", ohms and ohms * base
        return scaled

    def to_control(self) -> "FrequencyResponseData":
        """The impedance at the valid frequencies, as a `control.FrequencyResponseData` in rad/s.

        Its inputs are `i_d` and `i_q`, and its outputs `v_d` and `v_q`. It has no uncertainty.

        Raises:
            InputError: No frequency is valid.
            ModuleNotFoundError: The extra gridz[control] is not installed.
        """
        control = require("control", extra="control", purpose="Converting to python-control")
        rows = usable_rows(self, "python-control", self._z)
        return control.FrequencyResponseData(
            self._z[rows].transpose(1, 2, 0),
            2 * np.pi * self._f[rows],
            inputs=[f"i_{axis}" for axis in AXES[self._frame]],
            outputs=[f"v_{axis}" for axis in AXES[self._frame]],
            sysname="Z",
        )

    def save(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Write a file that `gridz.load` opens. It appears whole or not at all.

        Args:
            path: Ends in `.npz` or `.mat` (everything), `.csv` (f, z, std and valid) or `.txt`
                (Z-tool's admittance, at the valid frequencies only).
            format: "imtb" makes a `.csv` IMTB's table, of the valid frequencies only. "csv",
                "npz", "mat" and "ztool" name what the extensions choose.

        Raises:
            InputError: The extension or format is unknown, `path` is an input, or the format
                takes only valid frequencies or only ohms, and this has none.
            OSError: The file cannot be written.
        """
        # Imported late because the file layer builds on this module.
        from gridz._io.results.registry import save

        save(self, _convert.file_path(path), format=format)

    def _star(self) -> tuple[Complex, Real]:
        if self._frame == "dq":
            raise InputError(
                'the dq frame does not show single phases; identify with frame="stationary"'
            )
        z, std = star_from_matrix(self._z, self._std)
        return read_only(z), read_only(std)

    @cached_property
    def _inverse(self) -> Complex:
        return read_only(invert(self._z))

    @cached_property
    def _pair(self) -> tuple[Real, Complex, Complex]:
        f_signed, g_plus, g_minus = pair_from_matrix(self._f, self._z)
        return read_only(f_signed), read_only(g_plus), read_only(g_minus)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling and deep copies lose the read-only flag.
        self.__dict__.update(state)
        for value in (*state.values(), *state.get("_pair", ())):
            if isinstance(value, np.ndarray):
                read_only(value)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self._facts())}>"

    def _facts(self) -> list[str]:
        facts = [f"{len(self._f)} frequencies from {self._f[0]:g} to {self._f[-1]:g} Hz"]
        if self._frame != "dq":
            facts.append(f"in the {self._frame} frame")
        if self._unit == "pu":
            facts.append("in per unit")
        if unknown := int(np.isnan(self._z).any(axis=(1, 2)).sum()):
            facts.append(f"{unknown} unknown")
        if not self._valid.all():
            facts.append(f"{self._valid.sum()} valid")
        return facts


def checked_grid(f: ArrayLike) -> Real:
    grid = np.array(_convert.numeric_array("f", f, real=True), dtype=np.float64)
    if grid.ndim != 1 or not len(grid):
        raise InputError(f"f must have shape (K,) with K of at least 1, not {grid.shape}")
    if (k := first_out_of_order(grid)) is not None:
        raise InputError(f"f must be finite and strictly ascending, but f[{k}] is {grid[k]}")
    return grid


def rated_impedance(response: FrequencyResponse, voltage: float, power: float) -> float:
    """voltage**2 / power in the unit of the response. A voltage near 1 marks a per-unit rating."""
    rated = _convert.base_impedance(voltage, power)
    if response.unit != "pu":
        return rated
    if _PER_UNIT_VOLTAGE[0] <= voltage <= _PER_UNIT_VOLTAGE[1]:
        if power > _MOST_PER_UNIT_POWER:
            raise InputError(
                f"a voltage of {voltage:g} is in per unit, and a power of {power:g} is not; give "
                "both in per unit, or in volts and volt-amperes"
            )
        return rated
    if response._base is None:
        raise InputError(
            f"the response is in per unit on a base that is not known, and a voltage of "
            f"{voltage:g} is not; give voltage=1 and the power in per unit"
        )
    return rated / response._base


class _HasUnit(Protocol):
    _base: float | None

    @property
    def unit(self) -> str | None: ...


def check_same_unit(**responses: _HasUnit) -> None:
    """Refuse responses that are known to differ in their unit or base. The keywords name them."""
    for (a, first), (b, second) in combinations(responses.items(), 2):
        if first.unit and second.unit and first.unit != second.unit:
            raise InputError(
                f"the {a} has the unit {first.unit!r} and the {b} {second.unit!r}; give both in "
                "ohms, or both in per unit on one base"
            )
        if (
            first._base
            and second._base
            and not math.isclose(first._base, second._base, rel_tol=1e-3)
        ):
            raise InputError(
                f"the {a} is in per unit of {first._base:.6g} ohm and the {b} of "
                f"{second._base:.6g} ohm; convert both with the same voltage and power"
            )


def check_dq(response: FrequencyResponse, purpose: str) -> None:
    if response.frame != "dq":
        raise InputError(
            f"{purpose} needs the dq frame, and this response is in the {response.frame} frame; "
            "identify it again in the dq frame"
        )


def check_same_frame(*responses: FrequencyResponse) -> None:
    if len({response.frame for response in responses}) > 1:
        raise InputError("responses in the dq and the stationary frame cannot be compared")


def first_out_of_order(f: Real) -> int | None:
    """The first index at which `f` is not finite or fails to rise."""
    good = np.isfinite(f)
    good[1:] &= f[1:] > f[:-1]
    return None if good.all() else int(good.argmin())


def usable_rows(response: FrequencyResponse, target: str, values: Complex) -> NDArray[np.bool_]:
    """Where (K, 2, 2) `values` may go to a target that cannot mark any as not valid."""
    rows: NDArray[np.bool_] = response.valid & np.isfinite(values).all(axis=(1, 2))
    if not rows.any():
        cause = "z has no inverse" if response.valid.any() else "no frequency is valid"
        raise InputError(f"{cause}, and {target} cannot mark a value as not valid")
    return rows


def _checked_std(std: ArrayLike | None, shape: tuple[int, ...]) -> Real:
    if std is None:
        return np.full(shape, np.nan)
    values = np.array(_convert.numeric_array("std", std, real=True), dtype=np.float64, order="C")
    if values.shape != shape:
        raise InputError(f"std must have the shape of z, {shape}, not {values.shape}")
    if (negative := np.argwhere(values < 0)).size:
        raise InputError(f"std cannot be negative, but std[{negative[0, 0]}] is")
    return values
