"""`gridz report`: a recording or a scan in, one HTML page out."""

import argparse
import errno
import math
import os
import sys
from dataclasses import replace
from pathlib import Path

import gridz
from gridz._analysis.strength import base_impedance
from gridz._cli.options import add_estimator_flags, estimator_options
from gridz._cli.reading import add_reading_flags, reading_options
from gridz._cli.subjects import open_subject
from gridz._io.files import write_atomically
from gridz._io.inputs import check_not_input
from gridz._optional import require
from gridz._report import page


def add_parser(
    subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]",
) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "report",
        help="write an HTML page on a recording, a saved result or a scan",
        description="Write one self-contained HTML page: the impedance, grid strength, "
        "resonances, passivity and, with a device, stability.",
        epilog="The reading and estimator flags apply to FILE only.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="the grid: a recording, a saved result or a scan")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="the page, as .html")
    add("--device", type=Path, metavar="FILE", help="judge the stability of this on the grid")
    add(
        "--poles",
        type=float,
        nargs="+",
        action="extend",
        metavar="HZ",
        help="dq frequencies of poles on the axis, such as f0 for a series capacitor",
    )
    add("--rated-voltage", type=float, metavar="V", help="line-to-line rms")
    add("--rated-power", type=float, metavar="VA", help="three-phase, for the short-circuit ratio")
    add_reading_flags(parser)
    add_estimator_flags(parser, f0="frame frequency (default: estimated, or unknown for a scan)")
    return parser


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    grid = open_subject(
        arguments.file, "net", reading_options(arguments), estimator_options(arguments)
    )
    device = None if arguments.device is None else open_subject(arguments.device, "dut", {}, {})
    if device is not None and device.unit != grid.unit:
        raise gridz.InputError(
            f"{grid.name} is in {grid.unit} and {device.name} in {device.unit}; "
            "save both as results in the same unit"
        )
    if device is not None and device.f0 is None:
        device = replace(device, f0=grid.f0)
    for subject in filter(None, (grid, device)):
        for warning in subject.warnings:
            # The text may come from a file, and must not steer the terminal.
            shown = "".join(c if c.isprintable() else "?" for c in f"{subject.name}: {warning}")
            print(f"gridz: warning: {shown}", file=sys.stderr)
    text = page(
        grid,
        device,
        voltage=arguments.rated_voltage,
        power=arguments.rated_power,
        poles=arguments.poles or (),
    )
    with write_atomically(arguments.output) as stream:
        stream.write(text.encode())
    print(f"Saved {arguments.output}")


def _check(arguments: argparse.Namespace) -> None:
    output = arguments.output
    for source in (arguments.file, arguments.device):
        check_not_input(output, source)
    if output.suffix.lower() not in (".html", ".htm"):
        raise gridz.InputError(f"{output}: the name of a report must end in .html")
    if not output.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(output))
    if arguments.poles and arguments.device is None:
        raise gridz.InputError("--poles is for the stability verdict, which needs --device")
    if arguments.f0 is not None and not 0 < arguments.f0 < math.inf:
        raise gridz.InputError(f"f0 must be positive and finite, not {arguments.f0:g}")
    base_impedance(arguments.rated_voltage, arguments.rated_power)
    require("matplotlib", extra="plot", purpose="A report")
