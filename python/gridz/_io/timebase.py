"""The sample rate behind a column of time stamps, which must be uniform."""

import numpy as np
from numpy.typing import NDArray

from gridz._io import units
from gridz._io.channels import Channel, ChannelSet

# As shares of a step: how far a stamp may always lie off the grid, and how far if it is rounded.
_JITTER = 0.01
_ROUNDING = 0.3
# No AC grid can be sampled this slowly, so unlabelled stamps are then not seconds.
_LOWEST_PLAUSIBLE_HZ = 30.0


def sample_rate(source: ChannelSet, time: Channel) -> float:
    seconds = units.factor_to("s", time.unit)
    if seconds is None:
        raise source.error(f"{time.label!r} has the unit {time.unit!r}; expected s, ms, us or ns")
    t = source.values(time)
    if len(t) < 2:
        raise source.error("one sample is too few to give a sample rate")
    with np.errstate(all="ignore"):
        _check_steps(source, t, time.unit or "s")
        step, scatter = _fit_grid(source, t, time.unit or "s")
        fs = _simplest(float(1 / (step * seconds)), float(scatter / (step * len(t))))
    if not time.unit and fs < _LOWEST_PLAUSIBLE_HZ:
        raise source.error(
            f"{time.label!r}, read as seconds, gives a sample rate of only {fs:g} Hz; "
            f"put its unit in the header, as in '{time.name} [ms]'"
        )
    return fs


def _check_steps(source: ChannelSet, t: NDArray[np.float64], unit: str) -> None:
    steps = np.diff(t)
    if not (rising := steps > 0).all():
        k = int(rising.argmin())
        cause = "repeated, or the stamps have too few digits" if steps[k] == 0 else "out of order"
        raise source.error(
            f"time goes from {t[k]:.15g} to {t[k + 1]:.15g} {unit}; rows are {cause}", k + 1
        )
    usual = np.median(steps[:: max(1, len(steps) // 1000)])
    if (irregular := np.abs(steps - usual) > 0.55 * usual).any():
        k = int(irregular.argmax())
        cause = "there is a gap, or the step varies" if steps[k] > usual else "the step varies"
        raise source.error(
            f"time goes from {t[k]:.15g} to {t[k + 1]:.15g} {unit} where the usual step is "
            f"{usual:.6g} {unit}; {cause}, and sampling must be uniform",
            k + 1,
        )


def _fit_grid(source: ChannelSet, t: NDArray[np.float64], unit: str) -> tuple[np.float64, float]:
    """The least-squares step, which averages rounding out, and the largest distance from it."""
    index = np.arange(len(t)) - (len(t) - 1) / 2
    elapsed = t - t[0]
    elapsed -= elapsed.mean()
    step = (index * elapsed).sum() / (index * index).sum()
    distance = np.abs(elapsed - step * index)
    worst = int(distance.argmax())
    if not distance[worst] <= max(_JITTER * step, min(_ROUNDING * step, _resolution(t))):
        raise source.error(
            f"time is not uniform: {t[worst]:.15g} {unit} is {distance[worst] / step:.2g} steps "
            "off a uniform grid, more than rounding explains; export at a fixed step",
            worst,
        )
    return step, float(distance[worst])


def _resolution(t: NDArray[np.float64]) -> float:
    """The coarsest rounding in the stamps: to decimals, to significant digits or to float32."""
    stamps = np.abs(np.concatenate([t[:1000], t[-1000:]]))
    stamps = stamps[stamps > 0]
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
