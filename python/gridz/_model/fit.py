"""The entry point, and the checks of its arguments."""

import math
from numbers import Integral

from gridz import _convert
from gridz._errors import InputError
from gridz._model.model import Model
from gridz._model.samples import take
from gridz._model.search import search
from gridz._ports.multiport import Multiport
from gridz._response import FrequencyResponse, check_dq

_HIGHEST_ORDER = 100


def fit_model(
    response: FrequencyResponse | Multiport,
    /,
    *,
    order: int | None = None,
    band: tuple[float, float] | None = None,
    quantity: str | None = None,
) -> Model:
    """Fit a real, stable rational model to the valid frequencies. Check its `fits`.

    It needs four or more valid frequencies from 0 Hz up. The ports of a `Multiport` are scaled to
    count alike.

    Args:
        response: An estimate, a scan or a `Multiport`. Errors are weighted by its `std`, or without
            one by the size of the matrix.
        order: The number of poles, at most 100. Chosen from the data, up to 40, when absent.
        band: (low, high) in Hz, both included. Only these frequencies are fitted.
        quantity: "impedance" or "admittance": the one that is modelled, and so must be stable. When
            absent, the impedance of a response and the admittance of a `Multiport`.

    Raises:
        InputError: An argument is wrong, or too few frequencies are valid.
    """
    if not isinstance(response, FrequencyResponse | Multiport):
        raise InputError(
            "fit_model needs an estimate or a FrequencyResponse or Multiport, "
            f"not {type(response).__name__}"
        )
    if isinstance(response, FrequencyResponse):
        check_dq(response, "a model")
    if quantity is None:
        quantity = "admittance" if isinstance(response, Multiport) else "impedance"
    if not isinstance(quantity, str) or quantity not in ("impedance", "admittance"):
        raise InputError(f'quantity must be "impedance" or "admittance", not {quantity!r}')
    samples = take(response, quantity, _checked_band(band))
    rational, unstable = search(samples, _checked_order(order, len(samples.f)))
    return Model(rational, samples, quantity, unstable, response)


def _checked_band(band: tuple[float, float] | None) -> tuple[float, float]:
    if band is None:
        return 0.0, math.inf
    edges = _convert.numeric_array("band", band, real=True)
    if edges.shape != (2,) or not 0 <= edges[0] <= edges[1]:
        raise InputError(f"band must be (low, high) in Hz with 0 <= low <= high, not {band!r}")
    return float(edges[0]), float(edges[1])


def _checked_order(order: object, frequencies: int) -> int | None:
    if order is None:
        return None
    if isinstance(order, bool) or not isinstance(order, Integral):
        raise InputError(f"order must be an integer, not {order!r}")
    if not 0 <= (count := int(order)) <= _HIGHEST_ORDER:
        raise InputError(f"order must lie between 0 and {_HIGHEST_ORDER}, not {count}")
    if count + 2 > frequencies:
        raise InputError(
            f"order {count} needs at least {count + 2} valid frequencies, "
            f"but there are {frequencies}"
        )
    return count
