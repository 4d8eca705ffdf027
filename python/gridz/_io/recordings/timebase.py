"""When a file's samples were taken: their rate, and which of them lie between two times."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gridz import _sample_rate
from gridz._instant import Instant
from gridz._io import labels, units
from gridz._io.channels import Channel, ChannelSet, list_labels, names_time
from gridz._io.recordings import resample, segments, stamps, tracking

_SAME_RATE = 1e-4
# A rounded step that gives a whole rate up to this is believed. Above, six decimals no longer tell
# usual rates apart: 51.2 kHz reads as 50, and 96 as 100.
_HIGHEST_BELIEVED_HZ = 10_000
_MOST_ROUNDING = 0.005  # That of six decimals there. It holds for any whole rate.
_TRUSTED_SHARE = 0.2  # Of the rate that a solver's output is resampled at
_ON_THE_EDGE = 1e-3  # Of a step: a sample this close to `start` or `end` lies on it


@dataclass(frozen=True, eq=False)
class Timebase:
    part: slice  # The samples to use
    fs: float
    start: float
    variable: NDArray[np.float64] | None = None  # Their times, if they must be resampled to `fs`
    tracking: bool = False  # Those times are a recorder's, and not a solver's
    trusted_up_to: float | None = None  # Hz
    warnings: tuple[str, ...] = ()
    rounding: float = 0.0  # The share by which `fs` may be off
    date: Instant | None = None  # When the time column is zero, if it gives the time of day

    @property
    def first(self) -> float:
        """The time of the first sample that `resample` gives."""
        if self.variable is None:
            return self.start
        if self.tracking:
            return float(self.variable[resample.MARGIN])
        return self.start + (resample.MARGIN + 1) / self.fs

    @property
    def duration(self) -> float:
        if self.variable is None:
            return float((self.part.stop - self.part.start) / self.fs)
        return float(self.variable[-1] - self.variable[0])

    def resample(self, signals: NDArray[np.float64]) -> NDArray[np.float64]:
        """(N, C) samples of `part` at the uniform rate."""
        if self.variable is None:
            return signals
        method = tracking.resample if self.tracking else resample.resample
        return method(self.variable, signals, self.fs)


def find(
    source: ChannelSet,
    fs: float | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Timebase:
    """The time base of the samples from `start` up to, but not including, `end`."""
    time = time_channel(source, fs)
    with np.errstate(all="ignore"):
        if time is None:
            found = _from_rate(source, fs, start, end)
        else:
            found = replace(_from_stamps(source, time, fs, start, end), date=time.date)
    if fs is not None and not math.isclose(fs, found.fs, rel_tol=_SAME_RATE):
        raise source.error(f"fs is {fs:.10g} Hz, but the file is sampled at {found.fs:.10g} Hz")
    return found


def time_channel(source: ChannelSet, fs: float | None = None) -> Channel | None:
    """A rate from the caller prevails over a column that gives the time of day by another name."""
    if source.time is not None or source.fs is not None:
        return source.time
    found = [c for c in source.channels if names_time(c.name)]
    found = found or [
        c for c in source.channels if units.symbol_of(c.unit) == "s" and not (fs and c.date)
    ]
    if len(found) > 1:
        raise source.error(f"the time could be any of {list_labels(found)}; rename all but one")
    return found[0] if found else None


def _from_rate(
    source: ChannelSet, given: float | None, start: float | None, end: float | None
) -> Timebase:
    fs, rounding = given if source.fs is None else source.fs, source.fs_rounding
    if fs is None:
        raise source.error(
            f"found no time column among {list_labels(source.channels)}; name it 't' or 'time', "
            "or give the sample rate with fs= (--fs in the command)"
        )
    if not 0 < fs < math.inf:
        raise source.error(f"the file states a sample rate of {fs:g} Hz")
    overridden = []
    if (
        given
        and source.fs_is_a_guess
        and not math.isclose(given, fs, rel_tol=rounding + _SAME_RATE)
    ):
        overridden.append(f"the file's time step suggests {fs:g} Hz, but fs={given:g} was used")
    if given and (overridden or math.isclose(given, fs, rel_tol=rounding)):
        fs, rounding = given, 0.0
    elif fs.is_integer() and fs <= _HIGHEST_BELIEVED_HZ:
        rounding = 0.0
    warnings = overridden + _sample_rate.doubts(fs)
    if rounding > (_MOST_ROUNDING if fs.is_integer() else _SAME_RATE):
        warnings.append(
            f"the file gives its time step in so few digits that the rate of {fs:g} Hz may be "
            f"{100 * rounding:.2g} % off; give the true one with fs= (--fs in the command)"
        )
    t = np.zeros(len(source.channels[0].values) if source.channels else 0)
    for join in segments.joins(source.channels[0], fs, rounding) if len(t) else ():
        t[join.segment.first] = join.pause
    t = source.start + np.cumsum(t) + np.arange(len(t)) / fs
    part = _between(source, t, start, end)
    return Timebase(part, fs, float(t[part.start]), warnings=tuple(warnings), rounding=rounding)


def _from_stamps(
    source: ChannelSet, time: Channel, given: float | None, start: float | None, end: float | None
) -> Timebase:
    seconds = units.factor_to("s", time.unit)
    if seconds is None:
        raise source.error(
            f"{time.label!r} has the unit {time.unit!r}; expected s, ms, us or ns. {labels.ADVICE}"
        )
    written = source.values(time)
    warnings: tuple[str, ...] = ()
    if given and not time.unit and len(written) > 1 and np.median(np.diff(written[:1000])) == 1:
        seconds = 1 / given  # The column counts samples.
    else:
        warnings = tuple(labels.check_remarks(source, [time], "s"))
    t = written * seconds
    part = _between(source, t, start, end)
    t = t[part]
    fs, clock = stamps.judge(
        written[part], time.tick, t, lambda why, k: source.error(why, part.start + k)
    )
    rate = fs or float((len(t) - 1) / (t[-1] - t[0]))
    if not 0 < rate < math.inf:
        raise source.error(f"{time.label!r} gives a sample rate of {rate:g} Hz")
    if not time.unit and rate < _sample_rate.LOWEST_PLAUSIBLE_HZ:
        raise source.error(
            f"{time.label!r}, read as seconds, gives a sample rate of only {rate:g} Hz; put its "
            f"unit in the header, as in '{time.name} [ms]', or give fs= if it counts samples"
        )
    if fs is not None:
        return Timebase(part, fs, float(t[0]), warnings=warnings)
    steps = np.diff(t if clock is None else clock)
    if clock is None:
        fs = _solver_rate(source, float(steps.max()), given)
        trusted = _TRUSTED_SHARE * fs
        cause = f"the time step varies from {steps.min():.3g} to {steps.max():.3g} s"
    else:
        near = given and math.isclose(given, rate, rel_tol=stamps.MOST_TRACKING / 2)
        fs = given if given and near else float(f"{rate:.6g}")
        trusted = tracking.trusted_up_to(min(fs, 1 / steps.max()))
        cause = f"the sample rate drifts between {1 / steps.max():.5g} and {1 / steps.min():.5g} Hz"
    if (t[-1] - t[0]) * fs < 4 * resample.MARGIN:
        raise source.error(
            f"time is not uniform, and {t[-1] - t[0]:.3g} s is too short to resample at {fs:g} Hz"
        )
    warning = (
        f"{cause}, so the signals were filtered and resampled at {fs:g} Hz; use the result only "
        f"below {trusted:g} Hz"
    )
    instants = t if clock is None else clock
    return Timebase(
        part, fs, float(t[0]), instants, clock is not None, trusted, (*warnings, warning)
    )


def _solver_rate(source: ChannelSet, longest: float, given: float | None) -> float:
    """The rate of the longest step, to two digits: nothing faster is resolved throughout."""
    highest = float(f"{1 / longest:.1e}")
    if given is not None and given > highest:
        raise source.error(
            f"the longest step of {longest:.3g} s allows a rate of at most {highest:g} Hz, not "
            f"fs = {given:g} Hz; simulate with a smaller maximum step"
        )
    return given or highest


def _between(
    source: ChannelSet, t: NDArray[np.float64], start: float | None, end: float | None
) -> slice:
    if len(t) < 2:
        raise source.error(f"{'one sample is' if len(t) else 'no samples are'} too few to use")
    if start is None and end is None:
        return slice(0, len(t))
    margin = _ON_THE_EDGE * abs(t[-1] - t[0]) / len(t)
    low, high = -math.inf if start is None else start, math.inf if end is None else end
    inside = np.flatnonzero((t >= low - margin) & (t < high - margin))
    if len(inside) < 2:
        raise source.error(
            f"fewer than two samples lie between start and end; the file runs from "
            f"{t[0]:.9g} to {t[-1]:.9g} s"
        )
    return slice(int(inside[0]), int(inside[-1]) + 1)
