"""Print how many times as fast as the baseline each row is."""

import argparse
import tempfile
from pathlib import Path
from statistics import median

from .row import all_rows
from .worker import worker

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("baseline", help="the folder that holds the baseline's gridz package")
parser.add_argument("--checkout", help="such a folder, to time instead of the installed gridz")
parser.add_argument("--rows", default="", help="only the rows with this in their name")
arguments = parser.parse_args()

rows = [row for row in all_rows() if arguments.rows in row.name]
print(f"{'':44} {'baseline ms':>11} {'ms':>8} {'times as fast':>14}")
with (
    tempfile.TemporaryDirectory() as folder,
    worker(folder, arguments.baseline) as before,
    worker(folder, arguments.checkout) as now,
):
    for write in dict.fromkeys(row.write for row in rows if row.write):
        write(Path(folder))
    for row in rows:
        pairs = [(before(row), now(row)) for _ in range(row.rounds)]
        old, new = (1e3 * median(times) for times in zip(*pairs, strict=True))
        ratio = median(first / second for first, second in pairs)
        verdict = row.target and f"  (>= {row.target} {'met' if ratio >= row.target else 'MISSED'})"
        print(f"{row.name:44} {old:11.1f} {new:8.1f} {ratio:14.2f}{verdict or ''}", flush=True)
