"""`gridz ports`: several terminals that were recorded at once in, their admittance out."""

import argparse
import errno
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import gridz
from gridz._cli import figure
from gridz._cli.options import add_estimator_flags, estimator_options
from gridz._cli.reading import add_reading_flags, reading_options
from gridz._cli.terminal import print_warnings
from gridz._io.channels import ChannelSet
from gridz._io.extras import require_writer
from gridz._io.inputs import check_not_input
from gridz._io.recordings import scales
from gridz._io.recordings.assemble import to_recording
from gridz._io.recordings.dc import to_dc_recording
from gridz._io.recordings.read import read_channels
from gridz._io.results.registry import multiport_format
from gridz._ports.multiport import listing


class _Port(NamedTuple):
    kind: str
    name: str
    path: Path
    channels: list[str]


class _AddPort(argparse.Action):
    """Both flags fill one list, so that the ports keep their order."""

    def __call__(
        self,
        _parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: str | Sequence[Any] | None,
        flag: str | None = None,
    ) -> None:
        words, kind = list(values or ()), str(flag)[2:]
        counts = (4,) if kind == "dc" else (2, 6, 7, 8)
        if len(words) not in counts:
            raise argparse.ArgumentError(self, "takes NAME FILE, and then all channels or none")
        port = _Port(kind, words[0], Path(words[1]), words[2:])
        namespace.ports = [*(namespace.ports or []), port]


def add_parser(
    subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]",
) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "ports",
        help="identify the admittance between several AC and DC terminals",
        description="Identify the admittance between terminals that were excited at once. Their "
        "channels may lie in one file or in several with the same time stamps.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "--ac",
        dest="ports",
        action=_AddPort,
        nargs="+",
        metavar=("NAME FILE", "CHANNEL"),
        help="an AC port, with its voltages and then its currents (default: recognised)",
    )
    add(
        "--dc",
        dest="ports",
        action=_AddPort,
        nargs=4,
        metavar=("NAME", "FILE", "VOLTAGE", "CURRENT"),
        help="a DC port",
    )
    add("-o", "--output", type=Path, metavar="OUT", help="save the result: .npz, .mat or .txt")
    add("--plot", type=Path, metavar="FILE", help="save a Bode plot: .png, .svg or .pdf")
    add_reading_flags(parser, only=("units", "fs", "start", "end", "lags"))
    add_estimator_flags(
        parser,
        only=("band", "threads", "quantity"),
        quantity="what is fitted: impedance if the currents were perturbed (default: admittance)",
    )
    return parser


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    recordings = _read(arguments.ports, reading_options(arguments))
    part = gridz.identify_ports(recordings, **estimator_options(arguments))
    print_warnings(part.warnings)
    if arguments.output is not None:
        part.save(arguments.output)
    if arguments.plot is not None:
        figure.write(gridz.plot.bode(part)[0], arguments.plot)

    valid = part.f[part.valid]
    print(f"Ports        {listing(part.ports)}")
    for name, f0 in part.f0.items():
        print(f"Frame        {f0:.4f} Hz at {name!r}")
    print(f"Frequencies  {len(part.f)}, from {part.f[0]:g} to {part.f[-1]:g} Hz")
    span = f", from {valid[0]:g} to {valid[-1]:g} Hz" if len(valid) else ""
    print(f"Valid        {len(valid)}{span}\n")
    for path in filter(None, (arguments.output, arguments.plot)):
        print(f"Saved {path}")
    if arguments.output is None:
        print("Add -o OUT.npz to save the admittance.")


def _check(arguments: argparse.Namespace) -> None:
    ports = arguments.ports
    if not ports:
        raise gridz.InputError("give each port with --ac NAME FILE or --dc NAME FILE V I")
    names = [port.name for port in ports]
    if twice := [name for name in names if names.count(name) > 1]:
        raise gridz.InputError(f"two ports are called {twice[0]!r}")
    if arguments.output is not None:
        multiport_format(arguments.output)
        require_writer(arguments.output)
    if arguments.plot is not None:
        figure.check(arguments.plot)
    for path in filter(None, (arguments.output, arguments.plot)):
        for port in ports:
            check_not_input(path, port.path)
        if not path.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))


def _read(
    ports: Sequence[_Port], options: dict[str, Any]
) -> dict[str, gridz.Recording | gridz.DcRecording]:
    files = {path: read_channels(path) for path in dict.fromkeys(port.path for port in ports)}
    files = _with_units(files, options.pop("units", {}))
    recordings: dict[str, gridz.Recording | gridz.DcRecording] = {}
    for kind, name, path, channels in ports:
        if kind == "dc":
            recordings[name] = to_dc_recording(files[path], channels[0], channels[1], **options)
            continue
        # Of five channels, two are line-to-line voltages if the third is not one too.
        two = len(channels) == 4 or (
            len(channels) == 5 and channels[0].find("=") == 2 and channels[2].find("=") != 2
        )
        voltage, current = channels[: 3 - two] or None, channels[3 - two :] or None
        recordings[name] = to_recording(files[path], voltage, current, **options)
    return recordings


def _with_units(files: dict[Path, ChannelSet], units: dict[str, str]) -> dict[Path, ChannelSet]:
    """Each unit goes to every file that has such a channel, and to all if none has."""
    given: dict[Path, dict[str, str]] = {path: {} for path in files}
    for name, unit in units.items():
        holders = [path for path, source in files.items() if scales.called(source, name)]
        for path in holders or files:
            given[path][name] = unit
    return {path: scales.with_units(source, given[path]) for path, source in files.items()}
