"""`gridz identify`: a recording in, its impedance out."""

import argparse
import sys
from pathlib import Path

import numpy as np

import gridz
from gridz._cli.options import add_estimator_flags, estimator_options
from gridz._io import check_destination

_SUMMARY_ROWS = 6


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
    add_estimator_flags(parser)
    return parser


def run(arguments: argparse.Namespace) -> None:
    if arguments.output is not None:
        check_destination(arguments.output, source=arguments.file)
    recording = gridz.read(arguments.file, arguments.voltage, arguments.current)
    try:
        estimate = gridz.identify(recording, **estimator_options(arguments))
    except gridz.InputError as error:
        raise gridz.InputError(f"{arguments.file}: {error}") from None
    for warning in estimate.warnings:
        print(f"gridz: warning: {warning}", file=sys.stderr)
    if arguments.output is not None:
        estimate.save(arguments.output)

    print(_summary(arguments.file, recording, estimate))
    if arguments.output is not None:
        print(f"\nSaved {arguments.output}")
    else:
        print("\nAdd -o OUT.csv or -o OUT.npz to save every frequency.")


def _summary(path: Path, recording: gridz.Recording, estimate: gridz.Estimate) -> str:
    samples, f = len(recording.v), estimate.f
    unknown = int(np.isnan(estimate.z).any(axis=(1, 2)).sum())
    duration = samples / recording.fs
    lines = [
        f"Recording  {path}: {samples} samples at {recording.fs:.10g} Hz ({duration:g} s)",
        f"Frame      {estimate.f0:.4f} Hz",
        f"Impedance  {len(f)} frequencies from {f[0]:g} to {f[-1]:g} Hz"
        + (f", {unknown} of them undetermined (NaN)" if unknown else ""),
        "",
        f"{'f (Hz)':>10}" + "".join(f"{f'|Z{entry}|':>12}" for entry in ("dd", "dq", "qd", "qq")),
    ]
    # Spaced as on a Bode plot, and short of the top, where anti-alias filters leave little signal.
    shown = np.unique(np.geomspace(1, len(f), _SUMMARY_ROWS + 1)[:-1].astype(int) - 1)
    lines.extend(
        f"{f[k]:>10.6g}" + "".join(f"{abs(z):>12.4g}" for z in estimate.z[k].flat) for k in shown
    )
    return "\n".join(lines)
