"""Opening a system of parts with named ports, for `gridz stability` and `gridz report`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import gridz
from gridz._cli.subjects import load_side
from gridz._io.results.ztool_case import case_files
from gridz._report.system import Member


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The flags of a verdict."""
    add = parser.add_argument
    add(
        "--poles",
        type=float,
        nargs="+",
        action="extend",
        default=[],
        metavar="HZ",
        help="dq frequencies of poles on the axis, as in --poles 50 for a series capacitor",
    )
    add("--case", metavar="NAME", help="the Z-tool case, if the folder holds several")
    add(
        "--network",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="a further part of the network; may be repeated",
    )
    add("--rated-voltage", type=float, metavar="V", help="line-to-line rms")
    add("--rated-power", type=float, metavar="VA", help="three-phase, for the short-circuit ratio")
    add("--rated-port", metavar="NAME", help="the AC port of the rating, if there are several")


def is_system(grid: Path, devices: Sequence[Path], arguments: argparse.Namespace) -> bool:
    """As far as the words show. A single file may turn out to hold ports too."""
    named = any(_split(path)[0] is not None for path in (grid, *devices))
    several = len(devices) > 1 or bool(arguments.network)
    return grid.is_dir() or arguments.case is not None or named or several


def input_files(grid: Path, devices: Sequence[Path], arguments: argparse.Namespace) -> list[Path]:
    first = case_files(grid, arguments.case) if grid.is_dir() else [_split(grid)[1]]
    return first + [_split(path)[1] for path in (*arguments.network, *devices)]


def open_members(
    grid: Path, devices: Sequence[Path], arguments: argparse.Namespace
) -> list[Member]:
    if grid.is_dir():
        sides = zip(("network", "device"), gridz.load_system(grid, arguments.case), strict=True)
        members = [Member(p._sources[0].name, role, p) for role, side in sides for p in side]
    elif arguments.case is not None:
        raise gridz.InputError(f"{grid}: --case needs a folder of Z-tool scans, and this is none")
    else:
        members = [_member(grid, "network")]
    members += [_member(path, "network") for path in arguments.network]
    return members + [_member(path, "device") for path in devices]


def _split(word: Path) -> tuple[str | None, Path]:
    """PORT=FILE names the port of a file, unless a file has that whole name."""
    name, equals, rest = str(word).partition("=")
    return (name, Path(rest)) if equals and not word.exists() else (None, word)


def _member(word: Path, role: str) -> Member:
    name, path = _split(word)
    loaded, _ = load_side(path, "net" if role == "network" else "dut")
    if isinstance(loaded, gridz.Multiport):
        if name is not None:
            raise gridz.InputError(f"{path}: this file names its own ports; leave out '{name}='")
        return Member(str(path), role, loaded)
    if name is None:
        raise gridz.InputError(f"{path}: this file names no port; give it as PORT={path}")
    return Member(str(path), role, gridz.Multiport.from_response(loaded, name))
