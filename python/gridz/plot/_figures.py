"""The public plots: which curves go into which panels."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from gridz import _convert
from gridz._errors import InputError
from gridz._ports.multiport import Multiport
from gridz._response import FrequencyResponse
from gridz.plot import _bands, _curves, _panels
from gridz.plot._curves import Parts, Responses

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ENTRIES = {
    frame: tuple(f"Z{row}{column}" for row in axes for column in axes)
    for frame, axes in {"dq": "dq", "stationary": "\N{GREEK SMALL LETTER ALPHA}β"}.items()
}
_MOST_VARIABLES = 12
# Matplotlib's time for shared axes grows with the square of their number, and ticks are slow too.
_MOST_DETAILED = 5


def bode(
    responses: Responses | Parts,
    truth: FrequencyResponse | Multiport | None = None,
    *,
    band: tuple[float, float] | None = None,
    log_f: bool = True,
    unit: str | None = None,
    figure: Figure | None = None,
) -> tuple[Figure, NDArray[Any]]:
    """Magnitude and phase of the four entries of Z, with the 95 % band. What is not valid is grey.

    A `Multiport` shows its admittance instead, in siemens or per unit, for up to 12 variables.
    With more than five, the panels have equal scales but no grid, and zoom one by one.

    Args:
        responses: One response, or several by label. Their frequencies may differ.
        truth: Drawn dashed, on top.
        band: (low, high) in Hz, both included. Only these frequencies are drawn.
        log_f: A logarithmic frequency axis, which still shows 0 Hz. Otherwise a linear one.
        unit: Of the impedance, for the axis labels. When absent, that of the responses.
        figure: An empty figure to draw into, such as `pyplot.figure()`.

    Returns:
        The figure, and (n, n, 2) axes: row and column of the matrix, then magnitude and phase.

    Raises:
        InputError: An argument cannot be used.
        ImportError: Matplotlib is missing.
    """
    log_f = _convert.flag("log_f", log_f)
    if _curves.has_ports(responses):
        return _admittance(responses, truth, band, log_f, figure)
    curves = _curves.within(_curves.entries(responses, truth), band, signed=False)
    figure, axes = _matrix_of_panels(figure, 2, (10, 8))
    _draw_with_phase(
        axes.reshape(4, 2), curves, _ENTRIES[curves[0].frame], _unit(unit, responses, truth)
    )
    _panels.finish(figure, curves, log_f=log_f)
    return figure, axes


def gains(
    responses: Responses,
    truth: FrequencyResponse | None = None,
    *,
    band: tuple[float, float] | None = None,
    log_f: bool = False,
    unit: str | None = None,
    figure: Figure | None = None,
) -> tuple[Figure, NDArray[Any]]:
    """G+ and G- over signed frequency, on one scale, so that the asymmetry shows in proportion.

    What is not valid is grey. The 95 % band is derived from that of Z, and is approximate.

    Where the band of G- includes zero, the data show no asymmetry.

    Args:
        responses: One response, or several by label. Their frequencies may differ.
        truth: Drawn dashed, on top.
        band: (low, high) in Hz, both included. Only these are drawn, with both signs.
        log_f: A frequency axis that is logarithmic on each side of 0 Hz.
        unit: Of the impedance, for the axis labels. When absent, that of the responses.
        figure: An empty figure to draw into, such as `pyplot.figure()`.

    Returns:
        The figure, and (2, 2) axes: G+ and G-, then magnitude and phase.

    Raises:
        InputError: An argument cannot be used.
        ImportError: Matplotlib is missing.
    """
    curves = _curves.within(_curves.pairs(responses, truth), band, signed=True)
    log_f = _convert.flag("log_f", log_f)
    figure = _panels.blank_figure(figure, (10, 5))
    axes = figure.subplots(2, 2, sharex=True, squeeze=False, height_ratios=[5, 3]).T
    _draw_with_phase(axes, curves, ("G+", "G\N{MINUS SIGN}"), _unit(unit, responses, truth))
    _panels.finish(figure, curves, log_f=log_f)
    return figure, axes


def phases(
    response: FrequencyResponse,
    *,
    band: tuple[float, float] | None = None,
    log_f: bool = True,
    unit: str | None = None,
    figure: Figure | None = None,
) -> tuple[Figure, NDArray[Any]]:
    """The star impedance of each phase, with the 95 % band. What is not valid is grey.

    Args:
        response: In the stationary frame.
        band: (low, high) in Hz, both included. Only these frequencies are drawn.
        log_f: A logarithmic frequency axis, which still shows 0 Hz. Otherwise a linear one.
        unit: Of the impedance, for the axis label. When absent, that of the response.
        figure: An empty figure to draw into, such as `pyplot.figure()`.

    Returns:
        The figure, and (2,) axes: magnitude and phase.

    Raises:
        InputError: The response is in the dq frame, or an argument cannot be used.
        ImportError: Matplotlib is missing.
    """
    curves = _curves.within(_curves.phases(response), band, signed=False)
    log_f = _convert.flag("log_f", log_f)
    figure = _panels.blank_figure(figure, (10, 5))
    axes = figure.subplots(2, 1, sharex=True, squeeze=False, height_ratios=[5, 3]).T
    _draw_with_phase(axes, curves, ("Z",), _unit(unit, response, None))
    _panels.finish(figure, curves, log_f=log_f)
    return figure, axes[0]


def error(
    responses: Responses,
    truth: FrequencyResponse,
    *,
    band: tuple[float, float] | None = None,
    log_f: bool = True,
    unit: str | None = None,
    figure: Figure | None = None,
) -> tuple[Figure, NDArray[Any]]:
    """The size of the complex error of each entry of Z, with that of the truth for scale.

    The band reaches up to 1.73 `std`, and should hold 95 % of the errors.

    Args:
        responses: One response, or several by label, at the frequencies of `truth`.
        truth: The known response. Its magnitude is drawn dashed.
        band: (low, high) in Hz, both included. Only these frequencies are drawn.
        log_f: A logarithmic frequency axis, which still shows 0 Hz. Otherwise a linear one.
        unit: Of the impedance, for the axis labels. When absent, that of the responses.
        figure: An empty figure to draw into, such as `pyplot.figure()`.

    Returns:
        The figure, and (2, 2) axes: row and column of Z.

    Raises:
        InputError: The frequencies differ, or an argument cannot be used.
        ImportError: Matplotlib is missing.
    """
    curves = _curves.within(_curves.errors(responses, truth), band, signed=False)
    log_f = _convert.flag("log_f", log_f)
    figure = _panels.blank_figure(figure, (10, 6))
    axes = figure.subplots(2, 2, sharex=True, squeeze=False)
    unit = _unit(unit, responses, truth)
    for panel, name in enumerate(_ENTRIES[curves[0].frame]):
        _panels.draw_magnitude(
            axes.flat[panel], curves, panel, f"|error of {name}|", unit, _bands.error
        )
    _panels.share_magnitudes(list(axes.flat), curves)
    _panels.finish(figure, curves, log_f=log_f)
    return figure, axes


def _admittance(
    parts: Parts,
    truth: object,
    band: tuple[float, float] | None,
    log_f: bool,
    figure: Figure | None,
) -> tuple[Figure, NDArray[Any]]:
    curves, variables = _curves.admittances(parts, truth)
    if (n := len(variables)) > _MOST_VARIABLES:
        raise InputError(f"{n} variables are over the limit of {_MOST_VARIABLES}; reduce the part")
    curves = _curves.within(curves, band, signed=False)
    unit = _unit(None, parts, truth, si="S")
    figure, axes = _matrix_of_panels(figure, n, (max(8, 2.4 * n + 1), max(5, 2.2 * n + 1)))
    _draw_with_phase(axes.reshape(-1, 2), curves, ("Y",) * n**2, unit)
    for panel in axes[:, 1:].flat:
        panel.set_ylabel("")
        panel.tick_params(labelleft=False)
    for name, left, top in zip(variables, axes[:, 0, 0], axes[0, :, 0], strict=True):
        _panels.as_text(left.set_ylabel(f"i {name}\n|Y| ({unit})"))
        _panels.as_text(top.set_title(f"v {name}", fontsize="medium"))
    _panels.finish(figure, curves, log_f=log_f)
    if n > _MOST_DETAILED:
        _panels.simplify(figure)
    return figure, axes


def _unit(given: str | None, responses: object, truth: object, si: str = "Ω") -> str:
    """The label. A unit that is not known is taken to be that of the others, or else `si`."""
    if given is not None:
        return given
    drawn = responses.values() if isinstance(responses, Mapping) else [responses]
    units = {getattr(one, "unit", None) for one in (*drawn, truth)}
    if "pu" not in units:
        return si
    return f"{si} or p.u." if "ohm" in units else "p.u."


def _matrix_of_panels(
    figure: Figure | None, n: int, size: tuple[float, float]
) -> tuple[Figure, NDArray[Any]]:
    """(n, n, 2) axes: row and column, then magnitude above phase."""
    figure = _panels.blank_figure(figure, size)
    grid = figure.subplots(
        2 * n, n, sharex=n <= _MOST_DETAILED, squeeze=False, height_ratios=[5, 3] * n
    )
    return figure, grid.reshape(n, 2, n).transpose(0, 2, 1)


def _draw_with_phase(
    axes: NDArray[Any], curves: list[_curves.Curve], names: tuple[str, ...], unit: str
) -> None:
    """`axes` is (panels, 2): magnitude and phase."""
    for panel, name in enumerate(names):
        _panels.draw_magnitude(axes[panel, 0], curves, panel, f"|{name}|", unit, _bands.magnitude)
        _panels.draw_phase(axes[panel, 1], curves, panel)
    _panels.share_magnitudes(list(axes[:, 0]), curves)
