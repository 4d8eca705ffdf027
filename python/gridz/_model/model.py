"""A fitted model, and its export."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gridz import _convert
from gridz._errors import InputError
from gridz._model.misfit import doubts, failures, relative_errors
from gridz._model.rational import Rational, realisation
from gridz._model.samples import Samples
from gridz._optional import require
from gridz._ports.multiport import Multiport, signal_names, variables_of
from gridz._response import FrequencyResponse, first_out_of_order, read_only
from gridz._transfer import Complex, Real, invert

if TYPE_CHECKING:
    from control import StateSpace


class Model:
    """The real, stable n x n model c (sI - a)^-1 b + d + s proportional, from `fit_model`.

    n is 2, or the number of variables of a `Multiport`. The realisation need not be minimal. `d`
    and `proportional` are exactly zero unless the data ask for them.
    """

    # Of a Multiport, and the unit of its impedance. These defaults also serve older pickles.
    _ports: dict[str, str] | None = None
    _impedance_unit: str | None = None
    _base: float | None = None  # Ohms per unit
    _f0: tuple[tuple[str, float], ...] = ()

    def __init__(
        self,
        rational: Rational,
        samples: Samples,
        quantity: str,
        unstable: Complex,
        fitted: FrequencyResponse | Multiport,
    ) -> None:
        self._rational = replace(rational, coefficients=rational.coefficients * samples.scale)
        self._quantity, self._impedance_unit, self._base = quantity, fitted.unit, fitted._base
        if isinstance(fitted, Multiport):
            self._ports, self._f0 = fitted.ports, tuple(fitted.f0.items())
        self._top, self._unit = samples.top, 2 * math.pi * samples.top
        self._measured, self._left_out = fitted.f, ~np.isin(fitted.f, samples.f)
        self._error = float(np.sqrt(np.mean(relative_errors(samples, rational) ** 2)))
        self._failures = failures(samples, rational, unstable, quantity)
        self._doubts = doubts(samples, rational)

    @property
    def quantity(self) -> str:
        """What the poles and matrices describe: "impedance" or "admittance"."""
        return self._quantity

    @property
    def order(self) -> int:
        """The number of poles, which the entries share."""
        return self._rational.order

    @property
    def poles(self) -> Complex:
        """(order,) poles in rad/s, conjugates included, by rising size."""
        upper = self._rational.poles * self._unit
        poles = np.concatenate([upper, upper[upper.imag != 0].conj()])
        return read_only(poles[np.lexsort((poles.imag, np.abs(poles)))])

    @property
    def fits(self) -> bool:
        """Whether the model explains the data at every fitted frequency."""
        return not self._failures

    @property
    def warnings(self) -> list[str]:
        """Why the model does not fit, and other reasons to doubt it, as sentences."""
        return self._failures + self._doubts

    @property
    def error(self) -> float:
        """Rms over the fitted frequencies of |model - data| / |data|, in the Frobenius norm.

        It includes the noise of the data.
        """
        return self._error

    @property
    def a(self) -> Real:
        """(n order, n order) state matrix, in 1/s. Each input has its own copy of the poles."""
        a, _ = realisation(self._rational.poles)
        return read_only(np.asarray(np.kron(a * self._unit, self._identity), dtype=np.float64))

    @property
    def b(self) -> Real:
        """(n order, n) input matrix."""
        _, b = realisation(self._rational.poles)
        return read_only(
            np.asarray(np.kron(b[:, None] * self._unit, self._identity), dtype=np.float64)
        )

    @property
    def c(self) -> Real:
        """(n, n order) output matrix."""
        n = self._rational.size
        residues = self._rational.coefficients[: self.order].reshape(self.order, n, n)
        return read_only(residues.transpose(1, 0, 2).reshape(n, n * self.order).copy())

    @property
    def d(self) -> Real:
        """(n, n) constant term."""
        return read_only(self._rational.term(0).copy())

    @property
    def proportional(self) -> Real:
        """(n, n) factor of s: an inductance, or for an admittance a capacitance. Often zero."""
        return read_only(self._rational.term(1) / self._unit)

    def response(self, f: ArrayLike) -> FrequencyResponse | Any:  # noqa: ANN401
        """The model at ascending frequencies in Hz. `z` is the impedance, whatever was fitted.

        It is a `Multiport` if one was fitted. It is valid only between fitted frequencies, and
        nowhere if the model does not fit.

        Raises:
            InputError: `f` is not a finite, strictly ascending vector.
        """
        grid = np.array(_convert.numeric_array("f", f, real=True), dtype=np.float64, ndmin=1)
        if grid.ndim != 1:
            raise InputError(f"f must have shape (K,), not {grid.shape}")
        if (k := first_out_of_order(grid)) is not None:
            raise InputError(f"f must be finite and strictly ascending, but f[{k}] is {grid[k]}")
        h = self._rational.at(np.asarray(1j * grid / self._top, np.complex128))
        h = h.reshape(len(grid), *self._identity.shape)
        covered = np.interp(np.abs(grid), self._measured, self._left_out, left=1, right=1) == 0
        valid, unit = covered & self.fits, self._impedance_unit
        if self._ports is not None:
            y = h if self._quantity == "admittance" else invert(h)
            part = Multiport(grid, y, self._ports, valid=valid, unit=unit)
            part._base, part._f0 = self._base, dict(self._f0)
            return part
        z = h if self._quantity == "impedance" else invert(h)
        response = FrequencyResponse(grid, z, valid=valid, unit=unit)
        response._base = self._base
        return response

    def to_scipy(self, *, rolloff: float | None = None) -> Any:  # noqa: ANN401
        """The fitted quantity as a `scipy.signal.StateSpace`.

        Args:
            rolloff: In Hz. A state space cannot hold a term in s, so that term alone is divided by
                1 + s / (2 pi rolloff). That adds n states, and changes the term by about f /
                rolloff. Needed only if `proportional` is not zero, which `quantity="admittance"`
                usually avoids for an inductive grid.

        Raises:
            InputError: `rolloff` is needed and absent, or not positive and finite.
            ModuleNotFoundError: SciPy is not installed.
        """
        signal = require("scipy.signal", extra="control", purpose="Converting to SciPy")
        return signal.StateSpace(*self._proper(rolloff))

    def to_control(self, *, rolloff: float | None = None) -> "StateSpace":
        """The fitted quantity as a `control.StateSpace`. `rolloff` is as for `to_scipy`."""
        control = require("control", extra="control", purpose="Converting to python-control")
        variables = ["d", "q"] if self._ports is None else variables_of(self._ports)
        inputs, outputs = (signal_names(symbol, variables) for symbol in "iv")
        if self._quantity == "admittance":
            inputs, outputs = outputs, inputs
        return control.StateSpace(*self._proper(rolloff), inputs=inputs, outputs=outputs)

    @property
    def _identity(self) -> Real:
        return np.eye(self._rational.size)

    def _proper(self, rolloff: float | None) -> tuple[Real, Real, Real, Real]:
        corner = None if rolloff is None else 2 * math.pi * _convert.number("rolloff", rolloff)
        if corner is not None and not 0 < corner < math.inf:
            raise InputError(f"rolloff must be positive and finite, not {rolloff}")
        if not self.proportional.any():
            return self.a.copy(), self.b.copy(), self.c.copy(), self.d.copy()
        if corner is None:
            raise InputError(
                f"this {self._quantity} has a term proportional to s, which a state space cannot "
                f"hold. Give rolloff, in Hz, to level it off far above the data: "
                f"rolloff={1000 * self._top:.3g} changes it by 0.1 % at {self._top:g} Hz"
            )
        lag, gain = corner * self._identity, corner * self.proportional
        a = np.pad(self.a, (0, len(lag)))
        a[-len(lag) :, -len(lag) :] = -lag
        return a, np.vstack([self.b, lag]), np.hstack([self.c, -gain]), self.d + gain

    def __repr__(self) -> str:
        verdict = "fits" if self.fits else "does not fit"
        return (
            f"<Model: {self._quantity} of order {self.order}, {verdict}, "
            f"{100 * self._error:.2g} % from the data>"
        )
