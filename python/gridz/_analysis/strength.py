"""The impedance at the fundamental, and the short-circuit ratio."""

import math
from dataclasses import dataclass

import numpy as np

from gridz import _convert
from gridz._analysis.usable import check_usable, signed_gain
from gridz._errors import InputError
from gridz._response import FrequencyResponse, rated_impedance

# Further from the fundamental, a series resonance or a converter's control can hide in the gap.
_FARTHEST_HZ = 20.0
_LARGEST_DOUBT = 0.1  # of an extrapolation, relative to its value
# Machines and grid-forming converters swing at a few hertz, and hold no voltage below that.
_HIDDEN_SWING = 0.25


@dataclass(frozen=True)
class GridStrength:
    """The result of `grid_strength`. Each `_std` is an rms error, or NaN where that is unknown.

    Attributes:
        r: Resistance at the fundamental, in the unit of Z.
        r_std: Its error.
        x: Reactance at the fundamental, in the unit of Z.
        x_std: Its error.
        x_over_r: The ratio X/R.
        x_over_r_std: Its error, which is infinite where `r` is within 2 `r_std` of zero.
        scr: The short-circuit ratio. None without a rating.
        scr_std: Its error.
        extrapolated_from: The lowest valid frequency in Hz. None if 0 Hz itself is valid.
    """

    r: float
    r_std: float
    x: float
    x_std: float
    x_over_r: float
    x_over_r_std: float
    scr: float | None
    scr_std: float | None
    extrapolated_from: float | None


def grid_strength(
    response: FrequencyResponse, *, voltage: float | None = None, power: float | None = None
) -> GridStrength:
    """R + jX, which is G+ at 0 Hz, and the short-circuit ratio voltage^2 / (|R + jX| power).

    If 0 Hz is not valid, the value comes from G+ on both sides of it. Each `_std` then includes an
    estimate of that step's error, which must be under 10 %. Where a wandering frequency or an
    unresolved mode has cost the lowest lines, they may hide the swing of a machine or a converter.
    The error is then at least 25 %, unless the estimate was made with `symmetric=True`.

    This is a small-signal value. Converters limit their current in a fault, so in a grid with
    converters it does not predict the fault current.

    Args:
        response: An estimate or a scan. It needs a valid frequency at or below 20 Hz.
        voltage: The rating, as line-to-line rms volts. For a response in per unit it may be in per
            unit too, and must be unless `to_per_unit` made the response.
        power: The rating, as three-phase volt-amperes, or in per unit with `voltage`.

    Raises:
        InputError: The rating is incomplete or not positive, or the valid frequencies do not
            determine the value at 0 Hz.
    """
    base = base_impedance(voltage, power)
    check_usable(response)
    if voltage is not None and power is not None:
        base = rated_impedance(response, voltage, power)
    lowest = float(np.abs(response.f[response.valid]).min())
    z, r_std, x_std = _extrapolated(response, lowest) if lowest else _measured(response)

    r, x, size = np.float64(z.real), np.float64(z.imag), np.float64(abs(z))
    # To first order, with the errors of R and X taken as independent.
    with np.errstate(all="ignore"):
        ratio = x / r
        ratio_std = math.inf if abs(r) <= 2 * r_std else np.hypot(x_std, ratio * r_std) / abs(r)
        scr = scr_std = None
        if base is not None:
            scr = float(base / size)
            scr_std = float(scr * np.hypot(r * r_std, x * x_std) / size**2)
    return GridStrength(
        z.real, r_std, z.imag, x_std, float(ratio), float(ratio_std), scr, scr_std, lowest or None
    )


def base_impedance(voltage: float | None, power: float | None) -> float | None:
    if voltage is None and power is None:
        return None
    if voltage is None or power is None:
        raise InputError("a rating needs both voltage and power")
    return _convert.base_impedance(voltage, power)


def _measured(response: FrequencyResponse) -> tuple[complex, float, float]:
    k = int(np.searchsorted(response.f, 0))
    (dd, dq), (qd, qq) = response.z[k]
    std = response.std[k]
    # Sums, since the errors of the entries may be fully correlated.
    r_std, x_std = float(std[0, 0] + std[1, 1]) / 2, float(std[0, 1] + std[1, 0]) / 2
    return complex(dd + qq + 1j * (qd - dq)) / 2, r_std, x_std


def _may_hide_a_swing(response: FrequencyResponse) -> bool:
    """Whether lines near 0 Hz were lost, in a network that was not declared symmetric."""
    kinds = {finding.kind for finding in getattr(response, "findings", ())}
    z = response.z[response.valid]
    return bool(kinds & {"wandering_frequency", "unresolved"} and (z[:, 0, 0] != z[:, 1, 1]).any())


def _extrapolated(response: FrequencyResponse, lowest: float) -> tuple[complex, float, float]:
    """G+ is known on both sides of 0 Hz, and its even part is smooth in f squared."""
    if lowest > _FARTHEST_HZ:
        raise InputError(
            f"the valid frequency nearest to the fundamental is {lowest:g} Hz from it, and grid "
            f"strength needs one within {_FARTHEST_HZ:g} Hz"
        )
    gain = signed_gain(response)
    # Points far enough apart that their noise is not magnified.
    picks = [len(gain.f) // 2]
    while len(picks) < 3:
        picks.append(int(np.searchsorted(gain.f, 1.5 * gain.f[picks[-1]])))
        if picks[-1] == len(gain.f):
            raise InputError(
                f"0 Hz is not valid, and the valid frequencies from {lowest:g} to "
                f"{gain.f[-1]:g} Hz are too few or too close together to extrapolate to it"
            )
    even = ((gain.values + gain.values[::-1]) / 2)[picks]
    squares = (gain.f[picks] / lowest) ** 2
    line, parabola = (np.linalg.inv(np.vander(squares[:n]))[-1] for n in (2, 3))
    z = complex(line @ even[:2])
    doubt = float(max(abs(z - even[0]), abs(z - parabola @ even)))
    # The mean of G+ at two signs has at most half of the variance of Z, and R and X share that.
    noise = float(np.abs(line) @ gain.std[picks[:2]]) / 2
    if doubt > _LARGEST_DOUBT * abs(z):
        raise InputError(
            f"0 Hz is not valid, and the impedance changes too fast from {lowest:g} Hz on to "
            "extrapolate to it"
        )
    if _may_hide_a_swing(response):
        doubt = max(doubt, _HIDDEN_SWING * abs(z))
    std = doubt if math.isnan(noise) else math.hypot(doubt, noise)
    return z, std, std
