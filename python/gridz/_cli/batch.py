"""`gridz batch`: many recordings in, a folder of impedances and a summary out."""

import argparse
import codecs
import glob
import os
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import gridz
from gridz._batch import cluster, table
from gridz._batch.item import status
from gridz._cli import scan
from gridz._cli.options import add_estimator_flags, estimator_options
from gridz._cli.reading import add_reading_flags, reading_options
from gridz._io.results.registry import FORMATS

_MOST_ROWS = 40


def add_parser(
    subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]",
) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "batch",
        help="identify many recordings",
        description="Identify many recordings in parallel. Repeat the command to resume it.",
        epilog="The exit status is 1 if any file failed.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="recordings, folders or quoted glob patterns")
    add("--list", type=Path, metavar="FILE", help="a text file with more of them, one on each line")
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FOLDER",
        help=f"for the results and {table.NAME}",
    )
    add("--format", choices=FORMATS, help="of the results (default: npz)")
    scan.add_flag(parser)
    add("--workers", type=int, metavar="COUNT", help="files at once (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, as in tcp://HOST:8786")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: only on a terminal)",
    )
    add_reading_flags(parser)
    add_estimator_flags(parser, threads="for each file (default: 1)")
    return parser


def run(arguments: argparse.Namespace) -> int:
    files = [*arguments.files, *(_listed(arguments.list) if arguments.list else ())]
    grid = scan.frequencies(arguments)
    with ExitStack() as stack:
        executor = None
        if arguments.scheduler is not None:
            executor, workers = stack.enter_context(cluster.connect(arguments.scheduler))
            if not workers:
                print("gridz: warning: the cluster has no workers yet; waiting", file=sys.stderr)
        try:
            items = gridz.identify_many(
                files,
                output=arguments.output,
                format=arguments.format,
                read_options=reading_options(arguments),
                at=grid,
                executor=executor,
                workers=arguments.workers,
                progress=sys.stderr.isatty() if arguments.progress is None else arguments.progress,
                **estimator_options(arguments),
            )
        except KeyboardInterrupt:
            print("gridz: interrupted; repeat the command to resume", file=sys.stderr)
            raise
    errors = [item.error for item in items if item.error is not None]
    for error in errors[:_MOST_ROWS]:
        print(f"gridz: error: {error}", file=sys.stderr)
    for item in items[:_MOST_ROWS] if grid is not None else ():
        scan.warn_of_holes(item.path, item.valid_frequencies, item.frequencies)
    print(*_table(items), "", _totals(items), sep="\n")
    print(f"Saved {arguments.output / table.NAME}, with every warning and error")
    return 1 if errors else 0


def _listed(path: Path) -> list[str]:
    data = path.read_bytes()
    # Windows PowerShell redirects output as UTF-16.
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        data = data.decode("utf-16", "replace").encode()
    names = map(_decoded, data.removeprefix(codecs.BOM_UTF8).splitlines())
    return [name for name in names if name.strip()]


def _decoded(name: bytes) -> str:
    """On Windows, editors write the ANSI code page, and `dir /b > list` that of the console."""
    if sys.platform != "win32":
        return name.decode("utf-8", "surrogateescape")
    readings = []
    for encoding in ("utf-8", "ansi", "oem"):
        with suppress(UnicodeDecodeError):
            readings.append(name.decode(encoding))
    found = (text for text in readings if os.path.lexists(text) or glob.glob(text, recursive=True))  # noqa: PTH207
    return next(found, readings[0] if readings else name.decode("ansi", "replace"))


def _table(items: Sequence[gridz.BatchItem]) -> Iterator[str]:
    """Every file, or of too many those that need a look."""
    shown = items
    if len(items) > _MOST_ROWS:
        shown = sorted(items, key=lambda i: (i.error is None, status(i) == "ok", not i.warnings))
        shown = shown[:_MOST_ROWS]
    row = "{:<8}  {:>8}  {:>13}  {:>11}  {:>8}  {}".format
    yield row("Status", "f0 (Hz)", "Valid", "Uncertainty", "Warnings", "File")
    here = os.path.join(Path.cwd(), "")  # noqa: PTH118 (for the separator at its end)
    for item in shown:
        failed = item.error is not None
        yield row(
            status(item),
            "" if item.f0 is None else f"{item.f0:.4f}",
            "" if failed else f"{item.valid_frequencies}/{item.frequencies}",
            "" if item.uncertainty is None else f"{100 * item.uncertainty:.2g} %",
            "" if failed else len(item.warnings),
            str(item.path).removeprefix(here),
        )
    if len(shown) < len(items):
        yield f"and {len(items) - len(shown)} more"


def _totals(items: Sequence[gridz.BatchItem]) -> str:
    counts = Counter(map(status, items))
    text = f"{len(items)} recording{'s' if len(items) > 1 else ''}: "
    text += ", ".join(f"{counts[name]} {name}" for name in ("ok", "unusable", "failed"))
    resumed = sum(item.resumed for item in items)
    return text + (f" ({resumed} kept from an earlier run)" if resumed else "")
