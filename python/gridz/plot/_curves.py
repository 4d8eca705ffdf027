"""From a caller's responses to the numbers that are drawn. Nothing here needs Matplotlib."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeGuard

import numpy as np
from numpy.typing import NDArray

from gridz import _convert
from gridz._errors import InputError
from gridz._estimate import Estimate
from gridz._metrics import check_same_frequencies
from gridz._ports.multiport import Multiport, listing
from gridz._response import RADIUS_95, FrequencyResponse, check_same_frame
from gridz._transfer import Complex, Real

Responses = FrequencyResponse | Mapping[str, FrequencyResponse]
Parts = Multiport | Mapping[str, Multiport]

# A value this far below its neighbours at the same frequency is a zero with rounding errors.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Curve:
    """One response across the panels of a figure."""

    label: str
    f: Real  # (K,)
    values: Complex  # (K, panels), NaN where unknown
    radius: Real  # (K, panels) of the 95 % circle, NaN where unknown
    valid: NDArray[np.bool_]  # (K,)
    is_truth: bool
    frame: str = "dq"

    @property
    def trusted(self) -> Complex:
        """The values, with NaN where they are not valid."""
        return np.where(self.valid[:, None], self.values, np.nan)

    @property
    def doubtful(self) -> Complex:
        """The known values that are not valid, and their neighbours, so that the lines join."""
        bad = np.pad(~self.valid[:, None] & ~np.isnan(self.values), ((1, 1), (0, 0)))
        return np.where(bad[:-2] | bad[1:-1] | bad[2:], self.values, np.nan)

    @property
    def has_band(self) -> bool:
        return not self.is_truth and bool(np.isfinite(self.trusted + self.radius).any())


def entries(responses: object, truth: object) -> list[Curve]:
    """Zdd, Zdq, Zqd and Zqq."""
    curves = []
    for label, r, is_truth in _labelled(responses, truth):
        values, radius = _cleaned(r.z.reshape(-1, 4)), RADIUS_95 * r.std.reshape(-1, 4)
        curves.append(Curve(label, r.f, values, radius, r.valid, is_truth, r.frame))
    return curves


def phases(response: object) -> list[Curve]:
    """The star impedances, as a curve each."""
    r = _check_response("response", response)
    z, radius = r.z_star, RADIUS_95 * r.std_star
    return [
        Curve(f"phase {name}", r.f, z[:, [n]], radius[:, [n]], r.valid, False, r.frame)
        for n, name in enumerate("abc")
    ]


def admittances(parts: Parts, truth: object) -> tuple[list[Curve], list[str]]:
    """The entries of Y row by row, and the variables, which all parts must share."""
    given = {"part": parts} if isinstance(parts, Multiport) else parts
    labelled: list[tuple[str, object, bool]] = [(str(k), v, False) for k, v in given.items()]
    first, curves = next(iter(given.values())), []
    for label, part, is_truth in labelled + [("truth", truth, True)] * (truth is not None):
        if not isinstance(part, Multiport) or part.variables != first.variables:
            raise InputError(f"{label!r} must be a Multiport with the ports {listing(first.ports)}")
        y, std = part.y.reshape(len(part.f), -1), part.std.reshape(len(part.f), -1)
        curves.append(Curve(label, part.f, _cleaned(y), RADIUS_95 * std, part.valid, is_truth))
    return curves, first.variables


def has_ports(responses: object) -> TypeGuard[Parts]:
    first = next(iter(responses.values()), None) if isinstance(responses, Mapping) else responses
    return isinstance(first, Multiport)


def pairs(responses: Responses, truth: FrequencyResponse | None) -> list[Curve]:
    """G+ and G-."""
    curves = []
    for label, r, is_truth in _labelled(responses, truth):
        values = _cleaned(np.column_stack([r.g_plus, r.g_minus]))
        # As for the values, a frequency that is given outranks the mirror of another.
        _, first = np.unique(np.concatenate([r.f, -r.f]), return_index=True)
        # The variances of Z sum to those of G+ and G- at both signs. How they split between the
        # signs is unknown, so each is given the whole, shared between G+ and G-.
        std = np.tile(np.linalg.norm(r.std, axis=(1, 2)), 2)[first] / np.sqrt(2)
        radius = np.where(values == 0, np.nan, RADIUS_95 * std[:, None])
        curves.append(
            Curve(label, r.f_signed, values, radius, np.tile(r.valid, 2)[first], is_truth, r.frame)
        )
    return curves


def errors(responses: Responses, truth: FrequencyResponse) -> list[Curve]:
    """The entries of each response less those of the truth, and then the truth itself."""
    _check_response("truth", truth)
    *curves, known = entries(responses, truth)
    for curve in curves:
        check_same_frequencies(repr(curve.label), curve.f, "the truth", known.f)
    differences = (
        replace(curve, values=curve.values - known.values, valid=curve.valid & known.valid)
        for curve in curves
    )
    return [*differences, known]


def within(curves: list[Curve], band: tuple[float, float] | None, *, signed: bool) -> list[Curve]:
    """The parts inside `band`. With `signed`, the band covers both signs of a frequency."""
    if band is None:
        return curves
    low, high = _convert.interval("band", band)
    parts = []
    for curve in curves:
        f = np.abs(curve.f) if signed else curve.f
        inside = (low <= f) & (f <= high)
        if not inside.any():
            raise InputError(
                f"the band from {low:g} to {high:g} Hz holds no frequency of {curve.label!r}, "
                f"which runs from {f.min():g} to {f.max():g} Hz"
            )
        # The gap between the two signs stays, as unknown values, so that no line bridges it.
        first, last = np.flatnonzero(inside)[[0, -1]]
        values = np.where(inside[:, None], curve.values, np.nan)
        kept = slice(first, last + 1)
        parts.append(
            replace(
                curve,
                f=curve.f[kept],
                values=values[kept],
                radius=curve.radius[kept],
                valid=curve.valid[kept],
            )
        )
    return parts


def magnitude(f: Real, values: Complex) -> tuple[Real, Real]:
    """A line for a logarithmic axis, which has no place for zero."""
    return f, np.where(values != 0, np.abs(values), np.nan)


def phase(f: Real, values: Complex) -> tuple[Real, Real]:
    """A line in degrees that is broken where it wraps."""
    degrees = np.where(values != 0, np.angle(values, deg=True), np.nan)
    # Rounding would otherwise flip a negative real value between the two ends.
    degrees[degrees < -180 + 1e-9] = 180
    wraps = np.flatnonzero(np.abs(np.diff(degrees)) > 180) + 1
    return np.insert(f, wraps, f[wraps]), np.insert(degrees, wraps, np.nan)


def isolated(y: Real) -> list[int]:
    """The points with no known neighbour, which a line would not show."""
    known = np.pad(np.isfinite(y), 1)
    return [int(k) for k in np.flatnonzero(known[1:-1] & ~known[:-2] & ~known[2:])]


def _cleaned(values: Complex) -> Complex:
    finite = np.isfinite(values)
    size = np.abs(np.where(finite, values, 0))
    zero = size < _ROUNDING * size.max(axis=1, keepdims=True)
    return np.where(finite, np.where(zero, 0, values), np.nan)


def _labelled(responses: object, truth: object) -> list[tuple[str, FrequencyResponse, bool]]:
    if isinstance(responses, FrequencyResponse):
        responses = {"estimate" if isinstance(responses, Estimate) else "response": responses}
    if not isinstance(responses, Mapping):
        raise InputError(
            "responses must be a FrequencyResponse or a dict of them by label, "
            f"not a {type(responses).__name__}"
        )
    if not responses:
        raise InputError("responses is empty, so there is nothing to draw")
    found = [
        (str(label), _check_response(f"responses[{label!r}]", response), False)
        for label, response in responses.items()
    ]
    if truth is not None:
        found.append(("truth", _check_response("truth", truth), True))
    check_same_frame(*(response for _, response, _ in found))
    return found


def _check_response(name: str, value: object) -> FrequencyResponse:
    if not isinstance(value, FrequencyResponse):
        raise InputError(
            f"{name} must be a FrequencyResponse, such as gridz.FrequencyResponse(f, z) or "
            f"simulation.truth(f), not a {type(value).__name__}"
        )
    return value
