"""Opening a file for a report, whether it holds a recording, a saved result or a scan."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import gridz
from gridz._io.channels import ChannelSet
from gridz._io.files import check_readable
from gridz._io.recordings import selection
from gridz._io.recordings.assemble import to_recording
from gridz._io.recordings.read import read_channels
from gridz._io.results.registry import EXTENSIONS
from gridz._report.subject import Subject

Options = dict[str, Any]


def open_subject(path: Path, side: str, reading: Options, estimator: Options) -> Subject | None:
    """None for a part with ports. `side` chooses from a scan that holds both sides."""
    check_readable(path)
    try:
        source = read_channels(path)
        recording = to_recording(source, **reading)
    except gridz.InputError as as_recording:
        if path.suffix.lower() not in EXTENSIONS.values():
            raise
        try:
            response, origin = load_side(path, side)
        except gridz.InputError as as_result:
            raise gridz.InputError(
                f"{path} can be read neither as a recording nor as a result.\n"
                f"  As a recording: {as_recording}\n  As a result: {as_result}"
            ) from None
        if isinstance(response, gridz.Multiport):
            return None
        return _saved(path, response, origin, reading | estimator)
    return _identified(source, recording, reading, estimator)


def load_side(path: Path, side: str) -> tuple[gridz.FrequencyResponse | gridz.Multiport, str]:
    """A saved response and what it is. From an IMTB scan that holds both sides, `side`."""
    try:
        return gridz.load(path), "saved result or scan"
    except gridz.InputError:
        with suppress(gridz.InputError):
            return gridz.load(path, side=side), f"the side {side!r} of an IMTB scan"
        raise


def _saved(path: Path, response: gridz.FrequencyResponse, origin: str, flags: Options) -> Subject:
    facts, f0 = [("Source", origin if response.unit else f"{origin}, taken to be in ohms")], None
    if isinstance(response, gridz.Estimate):
        facts.append(("Method", str(response.options.get("method", "unknown"))))
        f0 = response.f0
    if f0 is None:
        f0 = flags.pop("f0", None)
    refuse_flags(path, flags)
    return Subject(str(path), response, "p.u." if response.unit == "pu" else "Ω", f0, tuple(facts))


def refuse_flags(path: Path, flags: Options) -> None:
    if flags:
        raise gridz.InputError(
            f"{path}: this is a result and not a recording, so {_typed(flags)} cannot apply"
        )


def _identified(
    source: ChannelSet, recording: gridz.Recording, reading: Options, estimator: Options
) -> Subject:
    try:
        estimate = gridz.identify(recording, **estimator)
    except gridz.InputError as error:
        raise gridz.InputError(f"{source.path}: {error}") from None
    voltages, currents = (
        selection.phases(source, quantity, reading.get(quantity)).values()
        for quantity in ("voltage", "current")
    )
    samples, fs = len(recording.v), recording.fs
    facts = (
        ("Source", f"recording of {samples / fs:g} s at {fs:.10g} Hz"),
        ("Voltages", ", ".join(channel.name for channel in voltages)),
        ("Currents", ", ".join(channel.name for channel in currents)),
        ("Options", _typed(reading | estimator) or "the defaults"),
    )
    unit = "p.u." if estimate.unit == "pu" else "Ω"
    return Subject(str(source.path), estimate, unit, estimate.f0, facts)


def _typed(flags: Options) -> str:
    """The flags as on a command line."""
    words = []
    for name, value in flags.items():
        if isinstance(value, dict):
            value = [f"{key}={item}" for key, item in value.items()]  # noqa: PLW2901
        values = value if isinstance(value, list) else [] if value is True else [value]
        words += [f"--{name.replace('_', '-')}", *(str(v).removesuffix(".0") for v in values)]
    return " ".join(words)
