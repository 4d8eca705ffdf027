"""The step from two named channels to the recording of a DC port."""

import numpy as np

from gridz._errors import InputError
from gridz._io.channels import ChannelSet
from gridz._io.recordings import assemble, names, scales, selection, timebase
from gridz._io.recordings.lags import as_chosen, settle
from gridz._ports.identify import DcRecording
from gridz._recording import Origin


def to_dc_recording(
    source: ChannelSet,
    voltage: str,
    current: str,
    *,
    fs: float | None = None,
    start: float | None = None,
    end: float | None = None,
    lags: str | None = None,
) -> DcRecording:
    """The keywords are those of `gridz.read`."""
    source = as_chosen(source, lags)
    v, i = (selection.only(source, name) for name in (voltage, current))
    if len({v, i, timebase.time_channel(source, fs)}) < 3:
        raise source.error(f"{voltage!r} and {current!r} must be two channels, and not the time")
    if names.has_unit_of(i, "voltage"):
        raise source.error(f"the DC current {i.label!r} is in volts; give its unit with --units")
    per_unit = scales.all_per_unit([v, i])
    doubts = scales.doubts(source, [v], [i])
    factors = [
        *scales.factors(source, "voltage", [v], per_unit, []),
        *scales.factors(source, "current", [i], per_unit, []),
    ]
    base = timebase.find(source, fs, start, end)
    settled = settle(source, base, [v, i], lags)
    with np.errstate(all="ignore"):  # An overflow is reported as the infinity that it leaves.
        volts, amperes = assemble.sampled(source, base, [v, i], factors).T
    origin = Origin(
        source=source.path.resolve(),
        warnings=(*source.warnings, *doubts, *base.warnings, *settled.warnings),
        skew=(settled.skew[0],) * 3 + (settled.skew[1],) * 3,
        trusted_up_to=base.trusted_up_to,
        start=settled.start,
    )
    try:
        return DcRecording(volts, amperes, base.fs, unit="pu" if per_unit else "ohm", origin=origin)
    except InputError as error:
        raise source.error(str(error)) from None
