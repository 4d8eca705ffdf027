"""The flag --at, which moves results onto the frequencies of another tool's scan."""

import argparse
import sys
from pathlib import Path

from gridz._transfer import Real


def add_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        type=Path,
        metavar="SCAN",
        help="give the result at the frequencies of this scan or saved result, as Z-tool needs",
    )


def frequencies(arguments: argparse.Namespace) -> Real | None:
    if arguments.at is None:
        return None
    from gridz._io.results import scan_grid

    return scan_grid.frequencies(arguments.at)


def warn_of_holes(path: Path, valid: int, count: int) -> None:
    if valid < count:
        print(
            f"gridz: warning: {path}: {count - valid} of the scan's {count} frequencies have no "
            "valid value. A file for Z-tool or IMTB leaves them out, and Z-tool needs the same "
            "frequencies in all its files",
            file=sys.stderr,
        )
