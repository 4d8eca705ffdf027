"""`gridz design`: a pilot recording in, the signal to inject out."""

import argparse
import sys
from pathlib import Path

import gridz
from gridz._cli.options import add_estimator_flags, estimator_options
from gridz._cli.reading import add_reading_flags, reading_options
from gridz._cli.summary import fact, usable
from gridz._io.plan import check_destination
from gridz._io.recordings.assemble import to_recording
from gridz._io.recordings.read import read_channels
from gridz._io.recordings.write import EXCITATION_COLUMNS

_WISHES = ("distortion", "duration", "accuracy", "peak", "seed")


def add_parser(
    subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]",
) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "design",
        help="design the signal to inject, from a pilot recording",
        description="Design the excitation that measures a band best within a distortion budget.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("pilot", type=Path, metavar="PILOT", help="a short recording with its injected signal")
    add("-o", "--output", type=Path, metavar="OUT", help="save the signal: .csv, or .h for C")
    add(
        "--band",
        type=float,
        nargs=2,
        required=True,
        metavar=("LOW", "HIGH"),
        help="the dq frequencies to measure, in Hz",
    )
    add(
        "--distortion",
        type=float,
        required=True,
        metavar="FRACTION",
        help="the most rms of the dq voltage about its mean, over that mean, such as 0.03",
    )
    length = parser.add_mutually_exclusive_group().add_argument
    length("--duration", type=float, metavar="S", help="length in seconds (default: 1)")
    length("--accuracy", type=float, metavar="FRACTION", help="the relative std that is wanted")
    add("--peak", type=float, metavar="VALUE", help="limit of |d + jq|, in the excitation's unit")
    add("--seed", type=int, default=0, metavar="N", help="picks the phases (default: 0)")
    add_reading_flags(
        parser,
        excitation=f"the injected signal's channels (default: {' '.join(EXCITATION_COLUMNS)})",
    )
    add_estimator_flags(
        parser, ("f0", "symmetric", "quantity", "skew", "gain", "current_direction", "threads")
    )
    return parser


def run(arguments: argparse.Namespace) -> None:
    path, output = arguments.pilot, arguments.output
    if output is not None:
        check_destination(output, path)
    source, reading = read_channels(path), reading_options(arguments)
    if {channel.name.casefold() for channel in source.channels}.issuperset(EXCITATION_COLUMNS):
        reading.setdefault("excitation", EXCITATION_COLUMNS)
    elif "excitation" not in reading:
        raise source.error("name the channels of the injected signal with --excitation D Q")
    pilot = to_recording(source, **reading)
    wishes = {name: vars(arguments)[name] for name in _WISHES}
    try:
        plan = gridz.design_excitation(pilot, **wishes, **estimator_options(arguments))
    except gridz.InputError as error:
        raise gridz.InputError(f"{path}: {error}") from None
    for warning in (*pilot.warnings, *plan.predicted.warnings):
        print(f"gridz: warning: in the pilot, {warning}", file=sys.stderr)
    if output is not None:
        plan.save(output)

    length = f"{len(plan.signal)} samples at {plan.fs:.10g} Hz ({plan.duration:g} s)"
    print(fact("Signal", f"{length}, with a peak of {plan.peak:.4g}"))
    print(fact("Distortion", f"{100 * plan.distortion:.3g} %"))
    print(fact("Usable", usable(plan.predicted)))
    print(fact("Uncertainty", f"within {100 * plan.error:.2g} % at 95 % of the frequencies"))
    if plan.needs_log:
        print("\nThis needs the injected signal to be logged, and given as --excitation.")
    print(f"\nSaved {output}" if output else "\nAdd -o OUT.csv or -o OUT.h to save the signal.")
