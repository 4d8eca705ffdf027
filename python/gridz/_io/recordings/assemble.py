"""The step from named channels to a recording, shared by all formats."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from gridz import _convert
from gridz._errors import InputError
from gridz._io.channels import Channel, ChannelSet, list_labels
from gridz._io.recordings import names, scales, selection, timebase, wiring
from gridz._io.recordings.lags import as_chosen, settle
from gridz._io.recordings.selection import Phases
from gridz._io.recordings.timebase import Timebase
from gridz._recording import Origin, Recording

Real = NDArray[np.float64]

_CACHED_ROWS = 2**12  # So many rows of a table stay in the cache from one column to the next.
_MOST_LOOP_ERROR = 0.2
_SAME_SAMPLES = 2e-5  # Of the peak: what printing six digits may change


def to_recording(
    source: ChannelSet,
    voltage: Sequence[str] | None = None,
    current: Sequence[str] | None = None,
    excitation: Sequence[str] | None = None,
    *,
    units: Mapping[str, str] | None = None,
    fs: float | None = None,
    start: float | None = None,
    end: float | None = None,
    lags: str | None = None,
) -> Recording:
    """The arguments are those of `gridz.read`."""
    fs = None if fs is None else _convert.sample_rate(fs)
    start, end = _instant("start", start), _instant("end", end)
    source = as_chosen(scales.with_units(source, units), lags)
    v = selection.phases(source, "voltage", voltage)
    i = selection.phases(source, "current", current)
    axes = [] if excitation is None else selection.axes(source, excitation)
    measured = [*v.values(), *i.values()]
    chosen = [timebase.time_channel(source, fs), *measured, *axes]
    for channel in (*measured, *axes):
        if chosen.count(channel) > 1:
            raise source.error(f"the channel {channel.label!r} is chosen twice")

    # An oscilloscope may not know that a probe measures current, but whoever names it does.
    probes = [c for c in i.values() if current is not None and names.has_unit_of(c, "voltage")]
    per_unit = scales.all_per_unit(measured)
    doubts = scales.doubts(source, list(v.values()), list(i.values()))
    v_factors = scales.factors(source, "voltage", list(v.values()), per_unit, [])
    i_factors = scales.factors(source, "current", list(i.values()), per_unit, probes)
    base = timebase.find(source, fs, start, end)
    settled = settle(source, base, measured, lags)
    with np.errstate(all="ignore"):  # An overflow is reported as the infinity that it leaves.
        voltages, v_skew = _three_phases(source, base, v, v_factors, settled.skew[: len(v)])
        currents, i_skew = _three_phases(source, base, i, i_factors, settled.skew[len(v) :])
        injected = sampled(source, base, axes, [1.0, 1.0]) if axes else None
        _check_distinct(source, base, v, i)
    warnings = [*source.warnings, *doubts, *base.warnings, *settled.warnings]
    warnings += _warnings(v, i, probes)
    for quantity, given, used in (("voltage", voltage, v), ("current", current, i)):
        if given is None and (others := selection.passed_over(source, quantity, used)):
            warnings.append(
                f"the {quantity}s {list_labels(list(used.values()))} were used, and not "
                f"{list_labels(others)}; choose with {quantity}= (--{quantity} in the command)"
            )
    origin = Origin(
        source=source.path.resolve(),
        excitation=None if injected is None else injected[:, 0] + 1j * injected[:, 1],
        warnings=tuple(warnings),
        skew=(*v_skew, *i_skew) if any(v_skew + i_skew) else None,
        trusted_up_to=base.trusted_up_to,
        derived=(not wiring.is_direct(list(v)), not wiring.is_direct(list(i))),
        start=settled.start,
    )
    try:
        return Recording(
            voltages, currents, base.fs, unit="pu" if per_unit else "ohm", origin=origin
        )
    except InputError as error:
        raise source.error(str(error)) from None


def _instant(name: str, value: object) -> float | None:
    if value is None:
        return None
    if math.isnan(seconds := _convert.number(name, value)):
        raise InputError(f"{name} must be a time in seconds, not NaN")
    return seconds


def _check_distinct(source: ChannelSet, base: Timebase, v: Phases, i: Phases) -> None:
    """Simulators list one signal under several names, and with either sign."""
    for voltage, current in product(v.values(), i.values()):
        for stride in (1 + (base.part.stop - base.part.start) // 64, 1):
            a, b = (abs(channel.values[base.part][::stride]) for channel in (voltage, current))
            if not abs(a - b).max() < _SAME_SAMPLES * a.max():
                break
        else:
            raise source.error(
                f"the voltage {voltage.label!r} and the current {current.label!r} hold the same "
                "samples; name the right channels with voltage= and current= (--voltage and "
                "--current in the command)"
            )


def _three_phases(
    source: ChannelSet, base: Timebase, phases: Phases, factors: list[float], skew: list[float]
) -> tuple[Real, list[float]]:
    """(N, 3) phases, and the skew of each that is left to correct."""
    roles, channels = list(phases), list(phases.values())
    signals = sampled(source, base, channels, factors)
    if wiring.is_direct(roles):
        return signals, skew
    if len(set(skew)) > 1:
        signals = wiring.advance(signals, (np.array(skew) - skew[0]) * base.fs)
    if len(roles) == 3 and (error := wiring.loop_error(roles, signals)) > _MOST_LOOP_ERROR:
        raise source.error(
            f"{list_labels(channels)} were taken as the line-to-line voltages {', '.join(roles)}, "
            f"but their sum is {100 * error:.0f} % of their size, not zero; one may be reversed "
            "or mislabelled"
        )
    return wiring.to_phases(roles, signals), [skew[0]] * 3


def sampled(
    source: ChannelSet, base: Timebase, channels: list[Channel], factors: list[float]
) -> Real:
    """A column for each channel, scaled to primary values, at the uniform rate."""
    signals = np.empty((base.part.stop - base.part.start, len(channels)))
    finite = True
    for first in range(0, len(signals), _CACHED_ROWS):
        rows = slice(first, first + _CACHED_ROWS)
        for column, channel, factor in zip(signals[rows].T, channels, factors, strict=True):
            np.multiply(channel.values[base.part][rows], factor * channel.ratio, out=column)
        # One pass over the compact copy is much faster than one over each column of a table.
        finite &= bool(np.isfinite(signals[rows]).all())
    for channel in channels:
        source.values(channel, finite=not finite, part=base.part)
    return base.resample(signals)


def _warnings(voltages: Phases, currents: Phases, probes: list[Channel]) -> Iterator[str]:
    if odd := [c for c in voltages.values() if names.says_other(c, "voltage")]:
        yield f"{list_labels(odd)} were named as voltages, although their names say current"
    if len(currents) == 2:
        (missing,) = set("abc") - set(currents)
        yield (
            f"the current of phase {missing} was taken as minus the sum of "
            f"{list_labels(list(currents.values()))}, which is right only if no neutral or earth "
            "current flows"
        )
    if probes:
        yield (
            f"the currents {list_labels(probes)} are in volts and were read as 1 A per V; if the "
            "probes have another factor, gain= (--gain in the command) must supply it"
        )
