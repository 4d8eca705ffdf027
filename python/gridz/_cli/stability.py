"""`gridz stability`: two impedances in, a verdict out."""

import argparse
import errno
import json
import math
import os
import sys
import textwrap
from pathlib import Path

import gridz
from gridz._cli import figure
from gridz._cli.subjects import load_side
from gridz._io.files import write_atomically
from gridz._io.inputs import same_file

# Raise this only if a key changes its meaning or goes. Keys may be added.
FORMAT_VERSION = 1
_VERDICTS = {True: "stable", False: "unstable", None: "undecided"}
_INDENT = 13


def add_parser(
    subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]",
) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "stability",
        help="judge whether a device is stable on a grid",
        description="Apply the generalised Nyquist criterion to two saved results or scans.",
        epilog="The exit status is 0 whatever the verdict.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("grid", type=Path, metavar="GRID", help="the grid's impedance: .csv, .npz, .mat or .txt")
    add("device", type=Path, metavar="DEVICE", help="the device's, with the current into it")
    add(
        "--poles",
        type=float,
        nargs="+",
        action="extend",
        default=[],
        metavar="HZ",
        help="dq frequencies of poles on the axis, as in --poles 50 for a series capacitor",
    )
    add("--plot", type=Path, metavar="FILE", help="save the eigenloci: .png, .svg or .pdf")
    add("--json", action="store_true", help="print the result as JSON instead of a summary")
    return parser


def run(arguments: argparse.Namespace) -> None:
    paths, plot = (arguments.grid, arguments.device), arguments.plot
    if plot is not None:
        _check_plot(plot, paths)
    (grid, _), (device, _) = load_side(paths[0], "net"), load_side(paths[1], "dut")
    warnings = [
        f"{path}: {warning}"
        for path, side in zip(paths, (grid, device), strict=True)
        if isinstance(side, gridz.Estimate)
        for warning in side.warnings
    ]
    for warning in warnings:
        # The text comes from a file, and must not steer the terminal.
        shown = "".join(c if c.isprintable() else "?" for c in warning)
        print(f"gridz: warning: {shown}", file=sys.stderr)
    result = gridz.stability(grid, device, arguments.poles)
    if plot is not None:
        picture, _ = gridz.plot.eigenloci(result)
        with write_atomically(plot) as stream:
            picture.savefig(stream, format=plot.suffix[1:].lower())
    if arguments.json:
        print(_json(arguments, result, warnings))
        return
    print(_summary(result))
    if plot is not None:
        print(f"\nSaved {plot}")


def _check_plot(plot: Path, inputs: tuple[Path, Path]) -> None:
    if any(same_file(plot, path) for path in inputs):
        raise gridz.InputError(f"{plot}: this is an input; save the plot under another name")
    figure.check(plot)
    if not plot.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(plot))


def _summary(result: gridz.Stability) -> str:
    facts = {"Verdict": _VERDICTS[result.stable], "Reason": result.reason}
    if len(f := result.f):
        facts["Margin"] = f"{result.margin:.3g} (least distance of an eigenlocus from -1)"
        facts["Critical"] = f"{result.critical_frequency:.4g} Hz in the dq frame"
        facts["Band"] = f"{len(f)} frequencies from {f[0]:g} to {f[-1]:g} Hz"
    facts["Assumption"] = result.assumption
    return "\n".join(
        textwrap.fill(text, 100, initial_indent=key.ljust(_INDENT), subsequent_indent=" " * _INDENT)
        for key, text in facts.items()
    )


def _json(arguments: argparse.Namespace, result: gridz.Stability, warnings: list[str]) -> str:
    margin, frequency = (
        value if math.isfinite(value) else None
        for value in (result.margin, result.critical_frequency)
    )
    return json.dumps(
        {
            "format_version": FORMAT_VERSION,
            "gridz_version": gridz.__version__,
            "grid": str(arguments.grid),
            "device": str(arguments.device),
            "poles": arguments.poles,
            "warnings": warnings,
            "stable": result.stable,
            "reason": result.reason,
            "margin": margin,
            "critical_frequency": frequency,
            "assumption": result.assumption,
            "f": result.f.tolist(),
            "eigenloci_re": result.eigenloci.real.tolist(),
            "eigenloci_im": result.eigenloci.imag.tolist(),
        },
        allow_nan=False,
    )
