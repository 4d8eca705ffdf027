"""`gridz identify`: a recording in, its impedance out."""

import argparse
import errno
import os
from itertools import combinations
from pathlib import Path

import gridz
from gridz._cli import figure, scan
from gridz._cli.options import add_estimator_flags, estimator_options
from gridz._cli.reading import add_reading_flags, reading_options
from gridz._cli.summary import summary
from gridz._cli.terminal import print_warnings
from gridz._io.extras import require_writer
from gridz._io.inputs import check_not_input, same_file
from gridz._io.recordings.assemble import to_recording
from gridz._io.recordings.read import read_channels
from gridz._io.recordings.write import EXCITATION_COLUMNS
from gridz._io.results.registry import FORMATS, check_destination


def add_parser(
    subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]",
) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "identify",
        help="identify the dq impedance in a recording",
        description="Identify the dq impedance from three-phase voltages and currents.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="the recording, in any format that gridz reads; or several of one network",
    )
    add("-o", "--output", type=Path, metavar="OUT", help="save the result: .csv, .npz, .mat, .txt")
    add("--format", choices=FORMATS, help="of OUT (default: by its extension)")
    scan.add_flag(parser)
    add("--plot", type=Path, metavar="FILE", help="save a Bode plot: .png, .svg or .pdf")
    add("--json", action="store_true", help="print the result as JSON instead of a summary")
    add_reading_flags(parser)
    add_estimator_flags(parser)
    return parser


def run(arguments: argparse.Namespace) -> None:
    _check_paths(arguments)
    grid = scan.frequencies(arguments)
    files = arguments.files
    recordings, holds_excitation = zip(*(_read(path, arguments) for path in files), strict=True)
    try:
        estimate = gridz.identify(recordings, **estimator_options(arguments))
    except gridz.InputError as error:
        raise gridz.InputError(f"{', '.join(map(str, files))}: {error}") from None
    print_warnings(estimate.warnings)
    if grid is not None:
        estimate = estimate.at(grid)
        scan.warn_of_holes(files[0], int(estimate.valid.sum()), len(grid))
    if arguments.output is not None:
        estimate.save(arguments.output, format=arguments.format)
    if arguments.plot is not None:
        figure.save(estimate, arguments.plot, "p.u." if estimate.unit == "pu" else "Ω")
    if arguments.json:
        from gridz._cli.json_result import json_result

        print(json_result(files, recordings, estimate, arguments.output))
        return

    print(summary(files, recordings, estimate))
    if all(holds_excitation) and arguments.excitation is None and arguments.method != "paper":
        print(
            "\nThe file holds the injected signal, which helps where the excitation is weak."
            f"\nAdd --excitation {' '.join(EXCITATION_COLUMNS)} to use it."
        )
    print()
    for path in filter(None, (arguments.output, arguments.plot)):
        print(f"Saved {path}")
    if arguments.output is None:
        print("Add -o OUT.csv or -o OUT.npz to save every frequency.")


def _check_paths(arguments: argparse.Namespace) -> None:
    output, plot = arguments.output, arguments.plot
    for first, second in combinations(arguments.files, 2):
        if same_file(first, second):
            raise gridz.InputError(f"{second}: this recording is given twice")
    if output is not None:
        for source in arguments.files:
            check_destination(output, source=source, format=arguments.format)
        require_writer(output)
    elif arguments.format is not None:
        raise gridz.InputError("--format needs -o OUT, the file to save the result in")
    if plot is not None:
        for source in arguments.files:
            check_not_input(plot, source)
        figure.check(plot)
        if output is not None and os.path.realpath(plot) == os.path.realpath(output):
            raise gridz.InputError(f"{plot}: the plot and the result need different files")
    for path in filter(None, (output, plot)):
        if arguments.at is not None and same_file(path, arguments.at):
            raise gridz.InputError(f"{path}: this is the scan of --at; choose another name")
        if not path.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))


def _read(path: Path, arguments: argparse.Namespace) -> tuple[gridz.Recording, bool]:
    """The recording, and whether the file holds the excitation."""
    source = read_channels(path)
    recording = to_recording(source, **reading_options(arguments))
    names = {channel.name.casefold() for channel in source.channels}
    return recording, names.issuperset(EXCITATION_COLUMNS)
