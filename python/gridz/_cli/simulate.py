"""`gridz simulate`: a scenario in, a simulated recording and its true impedance out."""

import argparse
import os
from pathlib import Path

import numpy as np

import gridz
from gridz._io import scenario_json
from gridz._io.extras import require_writer
from gridz._io.files import write_atomically
from gridz._io.recordings import write as recording_csv
from gridz._io.results.registry import check_destination

_OPTIONS = (
    "duration",
    "seed",
    "accuracy_class",
    "bridge",
    "excitation",
    "amplitude",
    "settling_time",
)


def add_parser(
    subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]",
) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "simulate",
        help="simulate a recording whose impedance is known",
        description="Simulate a converter that excites a grid, and save what its sensors record.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help="paper, asymmetric, or your own as a .json file")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="the recording, as .csv")
    add("--truth", type=Path, metavar="FILE", help="save the true impedance as .csv or .npz")
    add("--duration", type=float, metavar="S", help="length in seconds (default: 1)")
    add("--seed", type=int, metavar="N", help="picks the excitation and the noise (default: 0)")
    add(
        "--accuracy-class",
        type=float,
        metavar="PERCENT",
        help="of the sensors; 0 for no noise (default: 0.5)",
    )
    add("--bridge", choices=("switched", "averaged"), help="(default: switched)")
    add(
        "--excitation",
        choices=("random_binary", "maximum_length", "multisine"),
        help="(default: random_binary)",
    )
    add("--amplitude", type=float, metavar="PU", help="peak on each axis (default: 0.05)")
    add("--settling-time", type=float, metavar="S", help="before the recording (default: 1)")
    return parser


def run(arguments: argparse.Namespace) -> None:
    output, truth = arguments.output, arguments.truth
    if output.suffix.lower() != ".csv":
        raise gridz.InputError(f"{output}: the name of a recording must end in .csv")
    if truth is not None:
        check_destination(truth, source=None)
        require_writer(truth)
        if os.path.realpath(truth) == os.path.realpath(output):
            raise gridz.InputError(f"{truth}: the recording and its truth need different names")
    options = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}
    simulation = gridz.simulate(_scenario(arguments.scenario), **options)

    recording, excitation = simulation.recording, simulation.excitation
    samples, fs = len(excitation), recording.fs
    with write_atomically(output) as stream:
        extra = dict(
            zip(recording_csv.EXCITATION_COLUMNS, (excitation.real, excitation.imag), strict=True)
        )
        recording_csv.write(recording, extra, stream)
    print(f"Saved {output}: {samples} simulated samples at {fs:.10g} Hz ({samples / fs:g} s)")
    if truth is not None:
        f = np.arange((samples + 1) // 2) * fs / samples  # those of an estimate
        simulation.truth(f).save(truth)
        print(f"Saved {truth}: the true impedance from 0 to {f[-1]:g} Hz")


def _scenario(argument: str) -> gridz.Scenario:
    if argument.lower().endswith(".json"):
        return scenario_json.read(Path(argument))
    try:
        return gridz.Scenario.named(argument)
    except gridz.InputError as error:
        raise gridz.InputError(f"{error}; a file of your own must end in .json") from None
