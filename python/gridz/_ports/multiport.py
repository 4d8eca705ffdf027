"""An admittance matrix between named AC and DC ports."""

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridz import _convert
from gridz._errors import InputError
from gridz._estimate import Estimate
from gridz._finding import Finding
from gridz._optional import require
from gridz._response import FrequencyResponse, check_dq, checked_grid, read_only
from gridz._transfer import Complex, Real, invert, product_std

if TYPE_CHECKING:
    from control import FrequencyResponseData

AXES = {"ac": ("d", "q"), "dc": ("dc",)}
Ports = Mapping[str, str]


class Multiport:
    """The admittance of a part of a system, with the current counted into it at every port.

    An AC port has the variables d and q, in a frame of its own, and a DC port has one. They stand
    in the order of `ports`. The arrays are read-only.

    Args:
        f: (K,) frequencies in Hz, strictly ascending: dq at an AC port, and plain at a DC port.
        y: (K, n, n) admittance as (frequency, current, voltage). NaN means unknown.
        ports: "ac" or "dc" by name. Parts of a system are joined where their names agree.
        std: (K, n, n) rms complex error of each entry of y. NaN, for unknown, when absent.
        valid: (K,) booleans, false where y should not be used. All true when absent.
        unit: That of z: "ohm" if y is in siemens, "pu", or None if it is not known.

    Raises:
        InputError: A port or a shape is wrong, `f` is not ascending, or `std` is negative.
    """

    # The recordings' files, which `save` refuses to replace.
    _sources: tuple[Path, ...] = ()
    # The file that `load` opened, which `save` replaces only if nothing is lost.
    _loaded_from: Path | None = None
    _base: float | None = None  # Ohms per unit, of the response that this was made from

    def __init__(
        self,
        f: ArrayLike,
        y: ArrayLike,
        ports: Ports,
        *,
        std: ArrayLike | None = None,
        valid: ArrayLike | None = None,
        unit: str | None = None,
    ) -> None:
        self._ports = checked_ports(ports)
        self._unit = _convert.impedance_unit(unit)
        self._f: Real = read_only(checked_grid(f))
        shape = (len(self._f), len(self.variables), len(self.variables))
        std = np.full(shape, np.nan) if std is None else std
        self._y: Complex = read_only(_matrices("y", y, shape, real=False))
        self._std: Real = read_only(_matrices("std", std, shape, real=True))
        if (negative := np.argwhere(self._std < 0)).size:
            raise InputError(f"std cannot be negative, but std[{negative[0, 0]}] is")
        usable = np.all(np.isfinite(self._y), axis=(1, 2))
        if valid is not None:
            usable &= _convert.flags("valid", valid, len(usable))
        self._valid: NDArray[np.bool_] = read_only(usable)
        self._f0: dict[str, float] = {}
        self._findings: tuple[Finding, ...] = ()

    @staticmethod
    def from_response(response: FrequencyResponse, name: str) -> "Multiport":
        """A response as one AC port called `name`. An estimate keeps its frame and findings."""
        if not isinstance(response, FrequencyResponse):
            raise InputError(
                f"response must be a FrequencyResponse, not a {type(response).__name__}"
            )
        check_dq(response, "a port")
        y, std = response.y, product_std(response.y, response.std, response.y)
        part = Multiport(response.f, y, {_checked_name(name): "ac"}, std=std, valid=response.valid)
        part._unit, part._base = response.unit, response._base
        part._sources = () if response._source is None else (response._source,)
        part._loaded_from = response._loaded_from
        if isinstance(response, Estimate):
            part._f0 = {} if response.f0 is None else {name: response.f0}
            part._findings = tuple(response.findings)
        return part

    @property
    def f(self) -> Real:
        """(K,) ascending frequencies in Hz."""
        return self._f

    @property
    def y(self) -> Complex:
        """(K, n, n) admittance."""
        return self._y

    @property
    def z(self) -> Complex:
        """(K, n, n) impedance. NaN where y is unknown or singular."""
        return self._inverse

    @property
    def std(self) -> Real:
        """(K, n, n) rms complex error of y, or NaN."""
        return self._std

    @property
    def valid(self) -> NDArray[np.bool_]:
        """(K,) true where y can be used. Elsewhere, neither y nor std means anything."""
        return self._valid

    @property
    def ports(self) -> dict[str, str]:
        """The kind of each port by name, "ac" or "dc", in the order of the matrices."""
        return dict(self._ports)

    @property
    def unit(self) -> str | None:
        """That of z: "ohm" if y is in siemens, "pu", or None if it is not known."""
        return self._unit

    @property
    def variables(self) -> list[str]:
        """The n names of the rows and columns, such as "left_d" and "link_dc"."""
        return variables_of(self._ports)

    @property
    def f0(self) -> dict[str, float]:
        """The frequency in Hz of each AC port's frame, where it is known."""
        return dict(self._f0)

    @property
    def findings(self) -> list[Finding]:
        """Reasons to doubt an identified part, each with a `kind` and a `message`."""
        return list(self._findings)

    @property
    def warnings(self) -> list[str]:
        """The messages of `findings`."""
        return [finding.message for finding in self._findings]

    def reduce(
        self, ports: str | Iterable[str], *, shorted: str | Iterable[str] = ()
    ) -> "Multiport":
        """The part as seen from some of its ports. The others are open: no current flows there.

        Args:
            ports: The names to keep, in their new order.
            shorted: Other ports that are held by an ideal voltage source instead.

        Raises:
            InputError: A name is unknown, or is given twice.
        """
        kept, held = _listed("ports", ports), _listed("shorted", shorted)
        for n, name in enumerate(named := kept + held):
            if name not in self._ports or name in named[:n]:
                cause = "is given twice" if name in self._ports else "does not exist"
                raise InputError(f"the port {name!r} {cause}; the ports are {listing(self._ports)}")
        a = indices(self._ports, kept)
        b = indices(self._ports, [name for name in self._ports if name not in named])
        # Every current and voltage in terms of the kept ones, so that y becomes left y right.
        both = np.concatenate([a, b])
        y, std = self._y[:, both[:, None], both], self._std[:, both[:, None], both]
        n = len(a)
        left = right = np.broadcast_to(np.eye(n, dtype=complex), (len(y), n, n))
        with np.errstate(invalid="ignore"):
            if len(b):
                inner = invert(y[:, n:, n:])
                left = np.concatenate([left, -y[:, :n, n:] @ inner], axis=2)
                right = np.concatenate([right, -inner @ y[:, n:, :n]], axis=1)
            y, std = y[:, :n] @ right, product_std(left, std, right)
        kinds = {name: self._ports[name] for name in kept}
        part = Multiport(self._f, y, kinds, std=std, valid=self._valid, unit=self._unit)
        part._base, part._loaded_from = self._base, self._loaded_from
        part._f0 = {name: f0 for name, f0 in self._f0.items() if name in kept}
        part._findings, part._sources = self._findings, self._sources
        return part

    def to_response(self) -> FrequencyResponse:
        """The impedance of a part that has one AC port and no other. See `reduce`."""
        if list(self._ports.values()) != ["ac"]:
            raise InputError(
                f"a FrequencyResponse has one AC port, and this part has {listing(self._ports)}; "
                "reduce it first"
            )
        std = product_std(self.z, self._std, self.z)
        response = FrequencyResponse(self._f, self.z, std=std, valid=self._valid, unit=self._unit)
        response._base, response._loaded_from = self._base, self._loaded_from
        response._source = next(iter(self._sources), None)
        return response

    def to_control(self) -> "FrequencyResponseData":
        """The admittance at the valid frequencies, as a `control.FrequencyResponseData` in rad/s.

        Raises:
            InputError: No frequency is valid.
            ModuleNotFoundError: The extra gridz[control] is not installed.
        """
        control = require("control", extra="control", purpose="Converting to python-control")
        if not self._valid.any():
            raise InputError("no frequency is valid, and python-control cannot mark a value so")
        inputs, outputs = (signal_names(symbol, self.variables) for symbol in "vi")
        y, omega = self._y[self._valid].transpose(1, 2, 0), 2 * np.pi * self._f[self._valid]
        return control.FrequencyResponseData(y, omega, inputs=inputs, outputs=outputs, sysname="Y")

    def save(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Write a file that `gridz.load` opens. It appears whole or not at all.

        Args:
            path: Ends in `.npz` or `.mat` (everything) or `.txt` (Z-tool's admittance, at the
                valid frequencies only).
            format: "npz", "mat" and "ztool" name what the extensions choose.

        Raises:
            InputError: The format is none of those, or cannot hold this part, or `path` is an
                input.
            OSError: The file cannot be written.
        """
        # Imported late because the file layer builds on this module.
        from gridz._io.results.registry import save_multiport

        save_multiport(self, _convert.file_path(path), format=format)

    @cached_property
    def _inverse(self) -> Complex:
        return read_only(invert(self._y))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling and deep copies lose the read-only flag.
        vars(self).update(
            {k: read_only(v) if isinstance(v, np.ndarray) else v for k, v in state.items()}
        )

    def __repr__(self) -> str:
        f, valid = self._f, "" if self._valid.all() else f", {self._valid.sum()} valid"
        return (
            f"<Multiport: {listing(self._ports)}; "
            f"{len(f)} frequencies from {f[0]:g} to {f[-1]:g} Hz{valid}>"
        )


def variables_of(ports: Ports) -> list[str]:
    return [f"{name}_{axis}" for name, kind in ports.items() for axis in AXES[kind]]


def indices(ports: Ports, names: Iterable[str]) -> NDArray[np.intp]:
    """The rows of the ports `names` in a matrix over `ports`."""
    owners = [name for name, kind in ports.items() for _ in AXES[kind]]
    return np.array([k for name in names for k, o in enumerate(owners) if o == name], np.intp)


def balance(part: Multiport) -> Real:
    """(n, n) the usual size of each entry of y, as far as its two ports' own admittances set it."""
    levels = np.ones(len(part.variables))
    for name in part.ports:
        rows = indices(part.ports, [name])
        own = np.abs(part.y[part.valid][:, rows[:, None], rows]).max(axis=(1, 2))
        levels[rows] = np.median(own[own > 0]) if own.any() else 1.0
    return np.sqrt(np.outer(levels, levels))


def listing(ports: Ports) -> str:
    return ", ".join(f"{name!r} ({kind.upper()})" for name, kind in ports.items())


def signal_names(symbol: str, variables: Iterable[str]) -> list[str]:
    """For python-control, which keeps the dot for the names of subsystems."""
    return [f"{symbol}_{name}".replace(".", "\N{ONE DOT LEADER}") for name in variables]


def _checked_name(name: object) -> str:
    if not isinstance(name, str) or not name or not name.isprintable():
        raise InputError(f"the name of a port must be printable text, not {name!r:.60}")
    return str(name)


def checked_ports(ports: object) -> dict[str, str]:
    if not isinstance(ports, Mapping) or not ports:
        raise InputError('ports must name one port or more, as in {"left": "ac", "link": "dc"}')
    for name, kind in ports.items():
        if not isinstance(kind, str) or kind not in AXES:
            raise InputError(f'the port {name!r} must be "ac" or "dc", not {kind!r:.60}')
    return {_checked_name(name): str(kind) for name, kind in ports.items()}


def _listed(argument: str, names: object) -> list[str]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        names = [names]
    if not (found := [_checked_name(name) for name in names]) and argument == "ports":
        raise InputError("ports is empty; name the ports to keep")
    return found


def _matrices(name: str, value: object, shape: tuple[int, ...], *, real: bool) -> NDArray[Any]:
    array = _convert.numeric_array(name, value, real=real)
    if array.shape != shape:
        raise InputError(
            f"{name} must have shape {shape}, a matrix per frequency with two variables for each "
            f"AC port and one for each DC port, not {array.shape}"
        )
    return np.array(array, np.float64 if real else np.complex128, order="C")
