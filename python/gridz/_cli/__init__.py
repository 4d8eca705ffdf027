"""The command `gridz`. Each subcommand is a module with `add_parser` and `run`."""

import argparse
import importlib
import re
import sys
from collections.abc import Sequence

from gridz import InputError, __version__
from gridz._optional import MissingExtraError

_SUBCOMMANDS = ("info", "design", "identify", "ports", "batch", "stability", "report", "simulate")
_NEGATIVE_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status: 0, 1 if part of a batch failed, or 2."""
    from gridz._cli import terminal  # Late, like all of this package's modules

    with terminal.guarded():
        return _run(sys.argv[1:] if argv is None else argv)


def _run(words: Sequence[str]) -> int:
    # argparse takes -3e2 for an option, unless a space hides the sign.
    arguments = _parser(words).parse_args(
        [f" {w}" if _NEGATIVE_NUMBER.fullmatch(w) else w for w in words]
    )
    try:
        status: int | None = arguments.run(arguments)
    except (InputError, MissingExtraError) as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        return _fail("out of memory; try a shorter recording")
    except KeyboardInterrupt:
        return 130
    return status or 0


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gridz",
        description="The 2x2 dq impedance of a three-phase network, from one short recording.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"gridz {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    # Only the help and a mistyped command need them all.
    for name in [word for word in words[:1] if word in _SUBCOMMANDS] or _SUBCOMMANDS:
        subcommand = importlib.import_module(f"gridz._cli.{name}")
        subcommand.add_parser(subparsers).set_defaults(run=subcommand.run)
    return parser


def _fail(message: str) -> int:
    print(f"gridz: error: {message}", file=sys.stderr)
    return 2
