"""`gridz stability`: a network and its devices in, a verdict out."""

import argparse
import errno
import json
import math
import os
import textwrap
from dataclasses import asdict
from pathlib import Path

import gridz
from gridz._analysis.stability.system import Side
from gridz._cli import figure, system
from gridz._cli.subjects import load_side
from gridz._cli.terminal import print_warnings
from gridz._io.inputs import same_file
from gridz._report.system import sides_of

# Raise this only if a key changes its meaning or goes. Keys may be added.
FORMAT_VERSION = 1
_VERDICTS = {True: "stable", False: "unstable", None: "undecided"}
_INDENT = 13
_MOST_MODES = 5
_MOST_PORTS = 3


def add_parser(
    subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]",
) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "stability",
        help="judge whether devices are stable on a grid",
        description="Apply the generalised Nyquist criterion to saved results or scans. Parts of "
        "a system are joined by port name, and PORT=FILE names the port of a 2x2 impedance.",
        epilog="The exit status is 0 whatever the verdict.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("grid", type=Path, metavar="GRID", help=".csv, .npz, .mat or .txt, or a Z-tool folder")
    devices = add(
        "devices", type=Path, nargs="+", metavar="DEVICE", help="with the current into it"
    )
    # With "*" instead, older versions of argparse would take a flag after GRID for the end.
    devices.required = False
    system.add_flags(parser)
    add("--sweep", action="store_true", help="find the factor on the grid that flips the verdict")
    add("--plot", type=Path, metavar="FILE", help="save the eigenloci: .png, .svg or .pdf")
    add("--plot-modes", type=Path, metavar="FILE", help="save modal impedances and participation")
    add("--json", action="store_true", help="print the result as JSON instead of a summary")
    return parser


def run(arguments: argparse.Namespace) -> None:
    arguments.devices = arguments.devices or []
    _check(arguments)
    grid, device, warnings = _open(arguments)
    print_warnings(warnings)
    result, limit = gridz.stability(grid, device, arguments.poles), None
    rating = {name: getattr(arguments, f"rated_{name}") for name in ("voltage", "power", "port")}
    if arguments.sweep or any(value is not None for value in rating.values()):
        limit = gridz.stability_limit(grid, device, arguments.poles, **rating)
    plots = {gridz.plot.eigenloci: arguments.plot, gridz.plot.modes: arguments.plot_modes}
    for draw, path in plots.items():
        if path is not None:
            figure.write(draw(result)[0], path)
    if arguments.json:
        print(_json(arguments, result, limit, warnings))
        return
    print(_summary(result, limit))
    for path in filter(None, plots.values()):
        print(f"\nSaved {path}")


def _check(arguments: argparse.Namespace) -> None:
    if not arguments.devices and not arguments.grid.is_dir():
        raise gridz.InputError("give a DEVICE after GRID, unless GRID is a folder of Z-tool scans")
    plots = [path for path in (arguments.plot, arguments.plot_modes) if path is not None]
    if len(set(map(os.path.realpath, plots))) < len(plots):
        raise gridz.InputError(f"{plots[0]}: the two plots need different files")
    for plot in plots:
        inputs = system.input_files(arguments.grid, arguments.devices, arguments)
        if any(same_file(plot, path) for path in inputs):
            raise gridz.InputError(f"{plot}: this is an input; save the plot under another name")
        figure.check(plot)
        if not plot.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(plot))


def _open(arguments: argparse.Namespace) -> tuple[Side, Side, list[str]]:
    paths = arguments.grid, *arguments.devices
    if not system.is_system(arguments.grid, arguments.devices, arguments):
        (grid, _), (device, _) = load_side(paths[0], "net"), load_side(paths[1], "dut")
        if isinstance(grid, gridz.FrequencyResponse) and isinstance(
            device, gridz.FrequencyResponse
        ):
            warnings = [
                f"{path}: {warning}"
                for path, side in zip(paths, (grid, device), strict=True)
                if isinstance(side, gridz.Estimate)
                for warning in side.warnings
            ]
            return grid, device, warnings
    members = system.open_members(arguments.grid, arguments.devices, arguments)
    return *sides_of(members), [f"{m.name}: {w}" for m in members for w in m.part.warnings]


def _summary(result: gridz.Stability, limit: gridz.StabilityLimit | None) -> str:
    f, facts = result.f, [("Verdict", _VERDICTS[result.stable]), ("Reason", result.reason)]
    if result.stable is not result.stable_in_band:
        facts[:1] = [
            ("In band", f"{_VERDICTS[result.stable_in_band]}, from {f[0]:g} to {f[-1]:g} Hz"),
            ("Verdict", "undecided, since that holds only for the modes within the band"),
        ]
    if len(f):
        facts += [
            ("Margin", f"{result.margin:.3g} (least distance of an eigenlocus from -1)"),
            ("Critical", f"{result.critical_frequency:.4g} Hz in the dq frame"),
            ("Band", f"{len(f)} frequencies from {f[0]:g} to {f[-1]:g} Hz"),
        ]
    facts += [(f"Mode {n}", _mode(m)) for n, m in enumerate(result.modes[:_MOST_MODES], 1)]
    if limit is not None:
        facts.append(("Limit", limit.reason))
    if limit is not None and limit.scr is not None:
        critical = "" if limit.critical_scr is None else f", and critical {limit.critical_scr:.3g}"
        facts.append(("SCR", f"{limit.scr:.3g} now{critical}"))
    facts.append(("Assumption", result.assumption))
    return "\n".join(
        textwrap.fill(text, 100, initial_indent=key.ljust(_INDENT), subsequent_indent=" " * _INDENT)
        for key, text in facts
    )


def _mode(mode: gridz.Mode) -> str:
    std = f" +- {mode.growth_std:.2g}" if math.isfinite(mode.growth_std) else ""
    text = f"{mode.frequency:.4g} Hz, growth {mode.growth:+.3g}{std} /s"
    shares = [f"{port} {100 * share:.0f} %" for port, share in mode.participation.items()]
    return f"{text}: {', '.join(shares[:_MOST_PORTS])}" if len(shares) > 1 else text


def _json(
    arguments: argparse.Namespace,
    result: gridz.Stability,
    limit: gridz.StabilityLimit | None,
    warnings: list[str],
) -> str:
    devices = list(map(str, arguments.devices))
    fields = {
        "format_version": FORMAT_VERSION,
        "gridz_version": gridz.__version__,
        "grid": str(arguments.grid),
        "device": next(iter(devices), None),
        "devices": devices,
        "poles": arguments.poles,
        "warnings": warnings,
        "stable": result.stable,
        "stable_in_band": result.stable_in_band,
        "reason": result.reason,
        "margin": result.margin,
        "critical_frequency": result.critical_frequency,
        "modes": [asdict(mode) for mode in result.modes],
        "limit": limit and asdict(limit),
        "assumption": result.assumption,
        "f": result.f.tolist(),
        "eigenloci_re": result.eigenloci.real.tolist(),
        "eigenloci_im": result.eigenloci.imag.tolist(),
    }
    return json.dumps(_without_nan(fields), allow_nan=False)


def _without_nan(value: object) -> object:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_without_nan, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
