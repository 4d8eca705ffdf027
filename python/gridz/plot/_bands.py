"""The 95 % circles around complex values, as regions in a panel. NaN leaves a gap."""

from collections.abc import Callable

import numpy as np

from gridz._transfer import Complex, Real

Region = tuple[Real, Real, Real]  # frequencies, lower edge, upper edge
Band = Callable[[Real, Complex, Real], list[Region]]


def magnitude(f: Real, values: Complex, radius: Real) -> list[Region]:
    size = np.abs(values)
    return [(f, np.maximum(size - radius, 0), size + radius)]


def error(f: Real, values: Complex, radius: Real) -> list[Region]:
    """Where the size of the error should lie: anywhere below the radius."""
    return [(f, np.zeros(len(f)), np.where(np.isnan(values), np.nan, radius))]


def phase(f: Real, values: Complex, radius: Real) -> list[Region]:
    """In degrees. What leaves the panel at one end comes back at the other."""
    centre = np.angle(values, deg=True)
    with np.errstate(all="ignore"):
        ratio = radius / np.abs(values)
        # A circle around the origin allows any phase.
        half = np.where(ratio >= 1, 180, np.degrees(np.arcsin(ratio)))

    # At a wrap, the region runs on to the next point, breaks, and starts again a turn away.
    after = np.flatnonzero(np.abs(np.diff(centre)) > 180) + 1
    turn = 360 * np.sign(centre[after - 1] - centre[after])
    places = np.repeat(after, 3)
    sources = np.column_stack([after, after, after - 1]).ravel()
    shifts = np.column_stack([turn, turn * np.nan, -turn]).ravel()
    centre = np.insert(centre, places, centre[sources] + shifts)
    f, half = (np.insert(x, places, x[sources]) for x in (f, half))
    low, high = centre - half, centre + half
    return [
        (f, low + shift, high + shift)
        for shift in (0, -360, 360)
        if ((low + shift < 180) & (high + shift > -180)).any()
    ]
