"""The calls into the C++ core. Types and shapes are checked here, and values there."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from numpy.typing import ArrayLike

from gridz import _convert, _core, _sample_rate
from gridz._errors import InputError
from gridz._estimate import Estimate
from gridz._options import core_options
from gridz._recording import Recording
from gridz._transfer import Complex


def identify(
    recording: Recording | Sequence[Recording],
    *,
    method: str = "auto",
    order: int | None = None,
    radius: int | None = None,
    f0: float | None = None,
    band: tuple[float, float] | None = None,
    symmetric: bool = False,
    periodic: bool = False,
    exclude: ArrayLike = (),
    solver: str = "auto",
    threads: int | None = None,
    quantity: str = "impedance",
    excitation: ArrayLike | Sequence[ArrayLike] | None = None,
    skew: ArrayLike | None = None,
    gain: ArrayLike | None = None,
    current_direction: str = "in",
    event: bool = False,
    frame: str = "dq",
) -> Estimate:
    """Identify the dq impedance from a three-phase recording with a wideband excitation.

    Finds the grid frequency, applies the Park transform with d on the mean voltage, and fits a
    local rational model around each spectral line.

    Current is positive into the network being identified, and units follow the input. The call
    releases the GIL. With `method="paper"`, `symmetric` and `periodic` together give the plain
    division V / I, which is NaN at 0 Hz and at excluded lines, and has no `std` and so no valid
    value.

    Args:
        recording: From `gridz.read` or `gridz.Recording`. Or a list of up to 16 recordings of one
            network, such as one excited on d and one on q. They must share their rate, but their
            lengths may differ.
        method: "auto" is the best estimator that gridz has, and may improve between releases.
            "paper" is the published one.
        order: Degree of the local polynomials, at most 32. When absent, it is chosen for each
            frequency, or is 4 for "paper". Raise it for resonances that lie close together.
        radius: Spectral lines on each side of a frequency, at most 4096. When absent, it is chosen
            for each frequency, or is 4 * order + 2 for "paper". Given without `order`, it fixes
            that at 4. A wider window averages more noise and blurs more.
        f0: Frequency of the dq frame in Hz. When absent, it is estimated from the voltages, and
            followed through a long recording.
        band: (low, high) in Hz, both included. Only these frequencies are solved.
        symmetric: Assume G- = 0. Less noise on a passive grid, and wrong on a converter.
        periodic: Assume whole periods of a steady state, so that no transient is fitted.
        exclude: Signed dq frequencies in Hz. The line nearest to each is left out of every fit. On
            a 50 Hz grid, the 5th harmonic is at -300 and the 7th at 300.
        solver: "auto" is vectorised. "householder" is a far slower cross-check.
        threads: For this call only; OpenMP's default when absent. The result is the same.
        quantity: "admittance" fits that instead, for a device that was perturbed in voltage. `z`
            and `std` are still those of the impedance.
        excitation: (N,) the injected signal as d + jq at any scale, if it was logged. "paper"
            cannot use it. It guards against bias from noise and from disturbances in the grid. Its
            delay and clock error are found and corrected. For a list of recordings, a list of
            signals. When absent, the one that `gridz.read` was told to read, if any.
        skew: Seconds by which each channel lags: (voltage, current), or six values, va to ic. At
            most 2 % of the recording's length. It is added to any skew that the recording's file
            states.
        gain: Factors that the channels are multiplied by, in the same layout. -1 turns a probe
            round.
        current_direction: "out" if the current counts out of the network being identified.
        event: The excitation is a switching event on the side that the current comes from. Ten
            cycles around the strongest one are used. One event gives a symmetric impedance, and
            unlike events in several recordings may give the full matrix.
        frame: "stationary" gives the alpha-beta matrix, which describes unequal passive phases and
            no converter. `band`, `exclude` and the result are then in phase frequencies.

    Returns:
        The impedance at K = (N + 1) // 2 frequencies from 0 Hz in steps of fs / N, or at those of
        them within `band`. For several recordings, N is their total length.

    Raises:
        InputError: The recording or an option cannot be used.
    """
    recordings = _listed(recording)
    unit = _common_unit(recordings)
    options, for_core = core_options(
        method=method,
        order=order,
        radius=radius,
        f0=f0,
        band=band,
        symmetric=symmetric,
        periodic=periodic,
        exclude=exclude,
        solver=solver,
        threads=threads,
        quantity=quantity,
        skew=skew,
        gain=gain,
        current_direction=current_direction,
        event=event,
        frame=frame,
    )
    signals = _excitations(recordings, excitation, several=not isinstance(recording, Recording))
    for each in recordings:
        check_corrections(each, options)
    limits = (each.origin.trusted_up_to for each in recordings)
    for_core.valid_up_to = min((limit for limit in limits if limit is not None), default=None)
    result = _core.identify(
        [
            (each.v, each.i, _instrument(signal), each.origin.skew or (0.0,) * 6)
            for each, signal in zip(recordings, signals, strict=True)
        ],
        recordings[0].fs,
        for_core,
    )
    noticed = [
        f"recording {n}: {message}" if len(recordings) > 1 else message
        for n, each in enumerate(recordings, 1)
        for message in each.warnings
    ]
    if f0 is None:
        doubts = _sample_rate.doubts(recordings[0].fs, result["f0"])
        noticed += [doubt for doubt in doubts if doubt not in recordings[0].warnings]
    result["warnings"][:0] = noticed
    result["kinds"][:0] = ["recording"] * len(noticed)
    estimate = Estimate(
        **result, options=options | {"excitation": None if signals[0] is None else True}
    )
    estimate._source, estimate._unit = recordings[0].origin.source, unit
    estimate._further_sources = tuple(each.origin.source for each in recordings[1:])
    return estimate


def identify_dq(
    v: ArrayLike,
    i: ArrayLike,
    fs: float,
    *,
    method: str = "auto",
    order: int | None = None,
    radius: int | None = None,
    f0: float | None = None,
    band: tuple[float, float] | None = None,
    symmetric: bool = False,
    periodic: bool = False,
    exclude: ArrayLike = (),
    solver: str = "auto",
    threads: int | None = None,
    quantity: str = "impedance",
    excitation: ArrayLike | None = None,
    skew: ArrayLike | None = None,
    gain: ArrayLike | None = None,
    current_direction: str = "in",
) -> Estimate:
    """Identify the impedance from signals that are already in the dq frame.

    The means are removed, and the frame is taken as given.

    The options are those of `identify`, which describes them in full. The three phases of a
    quantity must share their `skew` and `gain`. Give `f0` with `skew`, unless the lag arose after
    the Park transform.

    Args:
        v: (N,) voltage as d + jq. Contiguous complex128 is used without a copy.
        i: (N,) current as d + jq, positive into the network being identified.
        fs: Sample rate in Hz.
        method: "auto" is the best estimator that gridz has. "paper" is the published one.
        order: Highest degree of the local polynomials; 4 for "paper" when absent.
        radius: Spectral lines on each side of a bin; 4 * order + 2 for "paper" when absent.
        f0: Frequency of the dq frame in Hz, to be kept with the result.
        band: (low, high) in Hz, both included. Only these frequencies are solved.
        symmetric: Assume G- = 0. Less noise on a passive grid, and wrong on a converter.
        periodic: Assume whole periods of a steady state, so that no transient is fitted.
        exclude: Signed dq frequencies in Hz. The line nearest to each is left out of every fit.
        solver: "auto" is vectorised. "householder" is a far slower cross-check.
        threads: For this call only; OpenMP's default when absent. The result is the same.
        quantity: "admittance" fits that instead, for a device that was perturbed in voltage.
        excitation: (N,) the injected signal as d + jq, where it was recorded. It guards against
            bias from noise and from disturbances in the grid.
        skew: Seconds by which each channel lags: (voltage, current), or six values, va to ic.
        gain: Factors that the channels are multiplied by, in the same layout.
        current_direction: "out" if the current counts out of the network being identified.

    Raises:
        InputError: A signal or an option cannot be used.
    """
    options, for_core = core_options(
        method=method,
        order=order,
        radius=radius,
        f0=f0,
        band=band,
        symmetric=symmetric,
        periodic=periodic,
        exclude=exclude,
        solver=solver,
        threads=threads,
        quantity=quantity,
        skew=skew,
        gain=gain,
        current_direction=current_direction,
    )
    result = _core.identify_dq(
        _convert.dq_signal("v", v),
        _convert.dq_signal("i", i),
        _convert.number("fs", fs),
        for_core,
        _instrument(excitation),
    )
    return Estimate(
        **result, options=options | {"excitation": None if excitation is None else True}
    )


def _listed(given: object) -> list[Recording]:
    recordings: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    for each in recordings:
        if not isinstance(each, Recording):
            raise InputError(
                "recording must come from gridz.read(path) or gridz.Recording(v, i, fs), "
                f"not be a {type(each).__name__}"
            )
    if not recordings:
        raise InputError("the list of recordings is empty")
    for n, each in enumerate(recordings, 1):
        # A rate that was taken from time stamps is not exact.
        if not math.isclose(each.fs, recordings[0].fs, rel_tol=1e-5):
            raise InputError(
                f"recording {n} is sampled at {each.fs:.10g} Hz and recording 1 at "
                f"{recordings[0].fs:.10g} Hz, but one estimate needs one rate"
            )
    return recordings


def _common_unit(recordings: list[Recording]) -> str | None:
    units = {each.unit for each in recordings} - {None}
    if len(units) > 1:
        raise InputError("some recordings are in per unit and others in volts and amperes")
    return next(iter(units), None)


def _excitations(recordings: list[Recording], given: object, *, several: bool) -> list[Any]:
    if given is None:
        return [each.origin.excitation for each in recordings]
    if not several:
        return [given]
    if not isinstance(given, Collection) or len(given) != len(recordings):
        raise InputError(
            f"excitation must be a list of {len(recordings)} signals, one for each recording"
        )
    return list(given)


def check_corrections(recording: Recording, options: dict[str, Any]) -> None:
    """A phase that was computed from several channels has no sensor of its own to correct."""
    for name in ("skew", "gain"):
        for first, quantity in ((0, "voltages"), (3, "currents")):
            values = (options[name] or ())[first : first + 3]
            if recording.origin.derived[first // 3] and len(set(values)) > 1:
                raise InputError(
                    f"{name} differs between the {quantity}, but they were computed from "
                    "line-to-line voltages or two currents; give one value for all three"
                )


def _instrument(excitation: ArrayLike | None) -> Complex | None:
    if excitation is None:
        return None
    signal = _convert.dq_signal("excitation", excitation)
    if not len(signal):
        raise InputError("excitation is empty")
    return signal
