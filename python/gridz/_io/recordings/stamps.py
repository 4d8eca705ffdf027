"""Tells uniform time stamps from a drifting clock and a variable step, and all from faults."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gridz._errors import InputError
from gridz._io.recordings.segments import CHOOSE
from gridz._median import median

Real = NDArray[np.float64]
Refusal = Callable[[str, int], InputError]  # From a cause and the index of a stamp

# As shares of a step: how far a stamp may always lie off the grid, and how far if it is rounded.
_JITTER = 0.01
_ROUNDING = 0.3
_IRREGULAR = 0.55  # A step that is off by more than this share is not a rounded one
_SHORTEST_SECTION = 8
_FEWEST_SHORT_STEPS = 3
_GAP = 3.0  # Among variable steps: this many times the length that 99 % of them stay below
MOST_TRACKING = 0.1  # The range of a clock that follows the grid: 47.5 to 52.5 Hz
_SMOOTH = 1e-3  # Of a step: how much the next may differ while the clock drifts
_FEWEST_TRACKED = 128
_SMOOTHING = 16  # Stamps to each side
_REPEATED = "; rows are repeated, or the stamps have too few digits"


def judge(written: Real, tick: float, t: Real, refuse: Refusal) -> tuple[float | None, Real | None]:
    """The rate if it is uniform, or the true instants of a drifting clock, or neither for a solver.

    `t` is the `written` stamps in seconds. Those are rounded to `tick`, or more coarsely.
    """
    steps = np.diff(t)
    if (steps < 0).any():
        raise _at_step(t, steps < 0, refuse, "; rows are out of order")
    usual = median(steps[:: max(1, len(steps) // 1000)])
    if t[-1] == t[0]:
        raise _at_step(t, steps == 0, refuse, _REPEATED)
    resolution = float(
        max(tick, _resolution(written)) * (t[-1] - t[0]) / (written[-1] - written[0])
    )
    step, distance = _fit_grid(t)
    worst = int(distance.argmax())
    allowed = max(_JITTER * step, min(_ROUNDING * step, resolution))
    even = max(steps.max() - usual, usual - steps.min()) <= _IRREGULAR * usual
    if step > 0 and even and distance[worst] <= allowed:
        return _simplest(float(1 / step), float(distance[worst] / (step * len(t)))), None
    if _drifts(steps, usual, resolution):
        return None, _unrounded(t, resolution)

    _refuse_sections(t, steps, resolution, refuse)
    _refuse_faults(t, steps, resolution, refuse)
    # A solver's stamps wander off every grid. Those of a clock with jitter stay near one.
    if not (distance[worst] > step / 2 and steps.max() > 1.5 * steps.min()):
        raise refuse(
            f"time is not uniform: {t[worst]:.15g} s is {distance[worst] / step:.2g} steps "
            "off a uniform grid, more than rounding explains; export at a fixed step",
            worst,
        )
    return None, None


def _drifts(steps: Real, usual: float, resolution: float) -> bool:
    """A relay's clock follows the grid's frequency, gradually or in a jump every few cycles."""
    if not (resolution <= _ROUNDING * usual and len(steps) >= _FEWEST_TRACKED):
        return False
    rounding = 1.01 * resolution
    if steps.max() - steps.min() > MOST_TRACKING * usual + rounding:
        return False
    # Jitter, a wrong stamp and a splice change the step in quick succession.
    jumps = np.flatnonzero(np.abs(np.diff(steps)) > 2 * rounding + _SMOOTH * usual)
    return bool((np.diff(jumps) >= _SHORTEST_SECTION).all())


def _unrounded(t: Real, resolution: float) -> Real:
    """Smoothed within their rounding, which would otherwise become noise in the signals."""
    window = np.hanning(2 * _SMOOTHING + 1)
    padded = np.pad(t - t[0], _SMOOTHING, "reflect", reflect_type="odd")
    change = np.convolve(padded, window / window.sum(), "valid") - (t - t[0])
    return np.asarray(t + np.clip(change, -resolution / 2, resolution / 2))


def _refuse_sections(t: Real, steps: Real, resolution: float, refuse: Refusal) -> None:
    """Recorders switch between fixed rates, each with its own filter or none."""
    slack = _slack(np.minimum(steps[:-1], steps[1:]), resolution)
    edges = np.flatnonzero(np.pad(np.abs(np.diff(steps)) > slack, 1, constant_values=True))
    long = np.diff(edges) >= _SHORTEST_SECTION
    first, last = edges[:-1][long], edges[1:][long]
    if len(first) < 2 or len(steps) - (last - first).sum() > len(first):
        return
    step = (t[last] - t[first]) / (last - first)
    changes = np.abs(np.diff(step)) > 2 * _slack(step[1:], resolution) / _SHORTEST_SECTION
    if changes.any() and step.all():
        k, longest = int(changes.argmax()), int((last - first).argmax())
        raise refuse(
            f"the sample rate changes from {1 / step[k]:.7g} to {1 / step[k + 1]:.7g} Hz, and the "
            f"file has {changes.sum() + 1} sections at different rates; {CHOOSE}. The one with "
            f"the most samples runs from {t[first[longest]]:.9g} to {t[last[longest]]:.9g} s",
            int(first[k + 1]) + 1,
        )


def _refuse_faults(t: Real, steps: Real, resolution: float, refuse: Refusal) -> None:
    moving = steps[steps > 0]
    if 3 * len(moving) < len(steps):  # A solver writes an instant twice at most.
        raise _at_step(t, steps == 0, refuse, _REPEATED)
    usual = float(np.quantile(moving, 0.5, method="lower"))
    slack = max(_JITTER * usual, float(_slack(np.array(usual), resolution)))
    multiples = moving / moving.min()
    on_a_grid = usual < 3.5 * moving.min() and (np.abs(multiples - np.rint(multiples)) < 0.01).all()
    if on_a_grid:
        usual = float(moving.min())
    place = f" where the usual step is {usual:.6g} s; "
    gap = f"{place}there is a gap; {CHOOSE}"

    if on_a_grid or np.mean(np.abs(moving - usual) <= slack) > 0.5:
        # A solver at its largest step leaves it only for shorter ones, and does so often.
        short = (steps > 0) & (steps < usual - slack)
        if short.sum() < _FEWEST_SHORT_STEPS and not steps.all():
            raise _at_step(t, steps == 0, refuse, _REPEATED)
        if (long := steps > (1 + _IRREGULAR) * usual).any():
            raise _at_step(t, long, refuse, gap)
        if short.sum() < _FEWEST_SHORT_STEPS and (odd := np.abs(steps - usual) > slack).any():
            raise _at_step(t, odd, refuse, f"{place}time is not uniform; {CHOOSE}")
    elif (long := steps > _GAP * np.quantile(moving, 0.99, method="lower")).any():
        raise _at_step(t, long, refuse, gap)


def _slack(step: Real, resolution: float) -> Real:
    """By how much rounding lets equal steps differ."""
    return np.maximum(1e-6 * step, np.minimum(1.01 * resolution, _IRREGULAR * step))


def _at_step(t: Real, marked: NDArray[np.bool_], refuse: Refusal, cause: str) -> InputError:
    k = int(marked.argmax())
    return refuse(f"time goes from {t[k]:.15g} to {t[k + 1]:.15g} s{cause}", k + 1)


def _fit_grid(t: Real) -> tuple[np.float64, Real]:
    """The least-squares step, which averages rounding out, and each stamp's distance from it."""
    n = len(t)
    index = np.arange((1 - n) / 2, n / 2)
    elapsed = t - t[0]
    elapsed -= elapsed.mean()
    step = (index * elapsed).sum() / (n * (n * n - 1) / 12)
    elapsed -= np.multiply(step, index, out=index)
    return step, np.abs(elapsed, out=elapsed)


def _resolution(t: Real) -> float:
    """The coarsest rounding in the stamps: to decimals, to significant digits or to float32."""
    stamps = np.abs(np.concatenate([t[:1000], t[:: len(t) // 1000 + 1], t[-1000:]]))
    # The largest are the coarsest, and some programs give small ones an exponent and more digits.
    stamps = stamps[stamps > stamps.max() / 10]
    resolution = 0.0
    for scale in (np.ones(1), 10 ** np.floor(np.log10(stamps))):
        for digits in range(12):
            counts = stamps / scale * 10.0**digits
            if (np.abs(counts - np.rint(counts)) < 1e-4).all():
                resolution = max(resolution, float(scale.max()) / 10**digits)
                break
    if (np.abs(stamps - stamps.astype(np.float32)) <= max(resolution, 1e-12)).all():
        resolution += float(np.spacing(np.float32(stamps.max())))
    return resolution


def _simplest(value: float, tolerance: float) -> float:
    """`value` in as few digits as a relative tolerance allows: 10000, not 9999.9999999."""
    for digits in range(15):
        rounded = float(f"{value:.{digits}e}")
        if abs(rounded - value) <= max(tolerance, 1e-13) * value:
            return rounded
    return value
