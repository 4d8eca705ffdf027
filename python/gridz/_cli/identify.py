"""`gridz identify`: a recording in, its impedance out."""

import argparse
import sys
from pathlib import Path

import gridz
from gridz._cli.options import add_estimator_flags, estimator_options
from gridz._cli.summary import summary
from gridz._io import check_destination
from gridz._io.assemble import to_recording
from gridz._io.recording_csv import EXCITATION_COLUMNS
from gridz._io.recordings import read_channels


def add_parser(
    subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]",
) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "identify",
        help="identify the dq impedance in a recording",
        description="Identify the dq impedance from three-phase voltages and currents.",
        allow_abbrev=False,
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="the recording, as CSV")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT", help="save the result as .csv or .npz"
    )
    for quantity in ("voltage", "current"):
        parser.add_argument(
            f"--{quantity}",
            nargs=3,
            metavar=("A", "B", "C"),
            help=f"names of the {quantity} channels (default: recognised)",
        )
    parser.add_argument(
        "--excitation",
        nargs=2,
        metavar=("D", "Q"),
        help="names of the channels that hold the injected signal (default: not used)",
    )
    add_estimator_flags(parser)
    return parser


def run(arguments: argparse.Namespace) -> None:
    if arguments.output is not None:
        check_destination(arguments.output, source=arguments.file)
    recording, holds_excitation = _read(arguments)
    try:
        estimate = gridz.identify(recording, **estimator_options(arguments))
    except gridz.InputError as error:
        raise gridz.InputError(f"{arguments.file}: {error}") from None
    for warning in estimate.warnings:
        print(f"gridz: warning: {warning}", file=sys.stderr)
    if arguments.output is not None:
        estimate.save(arguments.output)

    print(summary(arguments.file, recording, estimate))
    if holds_excitation and arguments.excitation is None and arguments.method != "paper":
        print(
            "\nThe file holds the injected signal, which helps where the excitation is weak."
            f"\nAdd --excitation {' '.join(EXCITATION_COLUMNS)} to use it."
        )
    if arguments.output is not None:
        print(f"\nSaved {arguments.output}")
    else:
        print("\nAdd -o OUT.csv or -o OUT.npz to save every frequency.")


def _read(arguments: argparse.Namespace) -> tuple[gridz.Recording, bool]:
    """The recording, and whether its file has the excitation columns of `gridz simulate`."""
    source = read_channels(arguments.file)
    recording = to_recording(source, arguments.voltage, arguments.current, arguments.excitation)
    return recording, {c.name.casefold() for c in source.channels}.issuperset(EXCITATION_COLUMNS)
