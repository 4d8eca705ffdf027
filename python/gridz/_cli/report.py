"""`gridz report`: a recording or a scan in, one HTML page out."""

import argparse
import errno
import math
import os
from dataclasses import replace
from pathlib import Path

import gridz
from gridz._analysis.strength import base_impedance
from gridz._cli import system
from gridz._cli.options import add_estimator_flags, estimator_options
from gridz._cli.reading import add_reading_flags, reading_options
from gridz._cli.subjects import open_subject, refuse_flags
from gridz._cli.terminal import print_warnings
from gridz._io.files import write_atomically
from gridz._io.inputs import check_not_input
from gridz._optional import require
from gridz._report.page import page, system_page


def add_parser(
    subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]",
) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "report",
        help="write an HTML page on a recording, a saved result, a scan or a system",
        description="Write one self-contained HTML page: the impedance, grid strength, "
        "resonances, passivity and, with a device, stability.",
        epilog="The reading and estimator flags apply to FILE only.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE",
        help="the grid: a recording, a result, a scan or a folder",
    )
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="the page, as .html")
    add(
        "--device",
        type=Path,
        action="append",
        default=[],
        dest="devices",
        metavar="FILE",
        help="judge the stability of this on the grid; may be repeated, with PORT=FILE",
    )
    system.add_flags(parser)
    add_reading_flags(parser)
    add_estimator_flags(parser, f0="frame frequency (default: estimated, or unknown for a scan)")
    return parser


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    several = system.is_system(arguments.file, arguments.devices, arguments)
    text = (None if several else _pair_page(arguments)) or _system_page(arguments)
    with write_atomically(arguments.output) as stream:
        stream.write(text.encode())
    print(f"Saved {arguments.output}")


def _pair_page(arguments: argparse.Namespace) -> str | None:
    """None if a file turns out to hold ports."""
    flags = reading_options(arguments), estimator_options(arguments)
    grid, device = open_subject(arguments.file, "net", *flags), None
    if grid is None:
        return None
    if arguments.rated_port is not None:
        raise gridz.InputError("--rated-port is for a system with named ports")
    for path in arguments.devices:
        if (device := open_subject(path, "dut", {}, {})) is None:
            return None
        if device.unit != grid.unit:
            raise gridz.InputError(
                f"{grid.name} is in {grid.unit} and {device.name} in {device.unit}; "
                "save both as results in the same unit"
            )
        device = replace(device, f0=grid.f0 if device.f0 is None else device.f0)
    print_warnings(f"{s.name}: {w}" for s in filter(None, (grid, device)) for w in s.warnings)
    rating = {"voltage": arguments.rated_voltage, "power": arguments.rated_power}
    return page(grid, device, poles=arguments.poles, **rating)


def _system_page(arguments: argparse.Namespace) -> str:
    members = system.open_members(arguments.file, arguments.devices, arguments)
    refuse_flags(arguments.file, reading_options(arguments) | estimator_options(arguments))
    print_warnings(f"{m.name}: {w}" for m in members for w in m.part.warnings)
    return system_page(
        arguments.case or arguments.file.name or str(arguments.file),
        members,
        voltage=arguments.rated_voltage,
        power=arguments.rated_power,
        port=arguments.rated_port,
        poles=arguments.poles,
    )


def _check(arguments: argparse.Namespace) -> None:
    output = arguments.output
    for source in system.input_files(arguments.file, arguments.devices, arguments):
        check_not_input(output, source)
    if output.suffix.lower() not in (".html", ".htm"):
        raise gridz.InputError(f"{output}: the name of a report must end in .html")
    if not output.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(output))
    if arguments.poles and not arguments.devices and not arguments.file.is_dir():
        raise gridz.InputError("--poles is for the stability verdict, which needs --device")
    if arguments.f0 is not None and not 0 < arguments.f0 < math.inf:
        raise gridz.InputError(f"f0 must be positive and finite, not {arguments.f0:g}")
    base_impedance(arguments.rated_voltage, arguments.rated_power)
    require("matplotlib", extra="plot", purpose="A report")
