"""Several terminals that were recorded at once, and the call into the core that identifies them."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from gridz import _convert, _core, _sample_rate
from gridz._errors import InputError
from gridz._finding import Finding
from gridz._options import core_options
from gridz._ports.alignment import align
from gridz._ports.multiport import Multiport, checked_ports, variables_of
from gridz._recording import Origin, Recording
from gridz._transfer import Complex, Real

# In samples, over the whole recording. Rates that come from time stamps are never quite equal.
_MOST_SLIP = 0.01


class DcRecording:
    """The voltage and current at a DC terminal.

    Args:
        v: (N,) voltage.
        i: (N,) current, positive into the part being identified.
        fs: Sample rate in Hz.
        unit: That of v / i: "ohm" for volts and amperes, or "pu".
        origin: Internal: what a file's reader passes on to `identify_ports`.

    Raises:
        InputError: A shape or the rate is wrong, or a sample is NaN or infinite.
    """

    def __init__(
        self,
        v: ArrayLike,
        i: ArrayLike,
        fs: float,
        *,
        unit: str | None = None,
        origin: Origin | None = None,
    ) -> None:
        self._unit, self._origin = _convert.impedance_unit(unit), origin or Origin()
        self._fs = _convert.sample_rate(fs)
        self._v, self._i = _dc_signal("v", v), _dc_signal("i", i)
        _convert.check_same_length(self._v, self._i)

    @property
    def v(self) -> Real:
        """(N,) voltage."""
        return self._v

    @property
    def i(self) -> Real:
        """(N,) current."""
        return self._i

    @property
    def fs(self) -> float:
        """Sample rate in Hz."""
        return self._fs

    @property
    def unit(self) -> str | None:
        """The unit of v / i: "ohm", "pu", or None if it is not known."""
        return self._unit

    def __repr__(self) -> str:
        n = len(self._v)
        return f"<DcRecording: {n} samples at {self._fs:.10g} Hz, {n / self._fs:g} s>"


def identify_ports(
    recordings: Mapping[str, Recording | DcRecording],
    *,
    quantity: str = "admittance",
    band: tuple[float, float] | None = None,
    threads: int | None = None,
    excitation: Mapping[str, ArrayLike] | None = None,
) -> Multiport:
    """Identify the admittance between AC and DC terminals that were excited at once.

    Each of d, q and dc needs a wideband excitation of its own, and all terminals must be sampled
    at the same instants. Each AC port gets a frame with d on its own mean voltage.

    Args:
        recordings: A `Recording` or a `DcRecording` by the name of each port.
        quantity: What is fitted: "admittance" where the voltages were perturbed, and "impedance"
            where the currents were. The result has both either way.
        band: (low, high) in Hz, both included. Only these frequencies are solved.
        threads: For this call only; OpenMP's default when absent. The result is the same.
        excitation: (N,) the signal that was injected at each port, by its name, if all were logged:
            d + jq at an AC port, and real at a DC port. It removes the bias of a disturbance.

    Raises:
        InputError: A recording or an option cannot be used, or the rates, lengths or stated
            starts differ.
    """
    _, options = core_options(quantity=quantity, band=band, threads=threads)
    ports = _kinds(recordings)
    units = {one.unit: name for name, one in recordings.items() if one.unit}
    if len(units) > 1:
        raise InputError(
            f"port {units['pu']!r} is in per unit and port {units['ohm']!r} in volts and amperes; "
            "give all in the same unit"
        )
    origins = {name: one._origin for name, one in recordings.items()}
    signals = _excitations(recordings, excitation)
    fs = _common_rate(recordings)
    aligned = align(origins, {name: len(one.v) for name, one in recordings.items()}, fs)
    terminals = [
        (name, one.v[rows], one.i[rows], skew, signals[name][rows] if signals else None)
        for (name, one), (rows, skew) in zip(recordings.items(), aligned, strict=True)
    ]
    result = _core.identify_ports(terminals, fs, options)

    f, valid = result["f"], result["valid"]
    for origin in origins.values():
        if origin.trusted_up_to is not None:
            valid &= f <= origin.trusted_up_to
    shape = (len(f), size := len(variables_of(ports)), size)
    y, std = result["y"].reshape(shape), result["std"].reshape(shape)
    part = Multiport(f, y, ports, std=std, valid=valid, unit=next(iter(units), None))
    part._f0 = {name: f0 for name, f0 in zip(ports, result["f0"], strict=True) if f0 is not None}
    noticed = [
        Finding("recording", f"port {name!r}: {message}")
        for name, origin in origins.items()
        for message in dict.fromkeys(
            (*origin.warnings, *_sample_rate.doubts(fs, part.f0.get(name)))
        )
    ]
    part._findings = (
        *noticed,
        *(Finding(*found) for found in result["findings"]),
    )
    part._sources = tuple(o.source for o in origins.values() if o.source is not None)
    return part


def _kinds(recordings: object) -> dict[str, str]:
    if not isinstance(recordings, Mapping) or not recordings:
        raise InputError('recordings must name one port or more, as in {"left": recording}')
    for name, one in recordings.items():
        if not isinstance(one, Recording | DcRecording):
            raise InputError(
                f"the port {name!r} must be a Recording or a DcRecording, "
                f"not a {type(one).__name__}"
            )
    return checked_ports(
        {name: "ac" if isinstance(one, Recording) else "dc" for name, one in recordings.items()}
    )


def _excitations(
    recordings: Mapping[str, Recording | DcRecording], given: object
) -> dict[str, Complex]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or given.keys() != recordings.keys():
        raise InputError(f"excitation must map each of the ports {list(recordings)} to its signal")
    signals = {}
    for name, one in recordings.items():
        what = f"the excitation of port {name!r}"
        signals[name] = signal = _convert.dq_signal(what, given[name])
        if len(signal) != len(one.v):
            raise InputError(f"{what} has {len(signal)} samples, but the port has {len(one.v)}")
    return signals


def _common_rate(recordings: Mapping[str, Recording | DcRecording]) -> float:
    (first, reference), *others = recordings.items()
    for name, one in others:
        if abs(one.fs / reference.fs - 1) * len(reference.v) > _MOST_SLIP:
            raise InputError(
                f"port {first!r} has a sample rate of {reference.fs:.10g} Hz but port {name!r} "
                f"of {one.fs:.10g} Hz: all ports must be sampled by one clock"
            )
    return reference.fs


def _dc_signal(name: str, value: object) -> Real:
    array = _convert.numeric_array(name, value, real=True)
    if array.ndim != 1 or not len(array):
        raise InputError(f"{name} must have shape (N,) with N of at least 1, not {array.shape}")
    signal = np.require(array, np.float64, ["C", "A"])
    if not (finite := np.isfinite(signal)).all():
        n = int(finite.argmin())
        raise InputError(f"{name} is {'NaN' if np.isnan(signal[n]) else 'infinite'} at sample {n}")
    return signal
