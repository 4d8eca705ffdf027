"""A process that has one build of gridz, and times the rows that it is asked for."""

import os
import subprocess
import sys
import sysconfig
import time
from contextlib import contextmanager
from pathlib import Path

from .row import all_rows

ROOT = Path(__file__).parents[2]


@contextmanager
def worker(folder, package=None):
    """Yield `seconds(row)`. `package` is the folder of another build than the installed one."""
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    flags, paths = [], [ROOT / "tests" / "python"]  # the ports are those of the tests
    if package:
        # Without `site`, an editable install cannot take precedence.
        flags = ["-S"]
        paths += Path(package).resolve(), sysconfig.get_path("purelib")
    environment["PYTHONPATH"] = os.pathsep.join(map(str, paths))
    with subprocess.Popen(
        [sys.executable, *flags, "-m", __name__, str(folder)],
        cwd=ROOT,
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def seconds(row):
            print(row.name, file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield seconds


def serve(folder):
    rows = {row.name: row for row in all_rows()}
    answers, sys.stdout = sys.stdout, sys.stderr
    environment = dict(os.environ)
    name = call = None
    for line in sys.stdin:
        if line.strip() != name:
            name = line.strip()
            os.environ.clear()  # a row may set variables
            os.environ.update(environment)
            call = rows[name].prepare(folder)
            call()
        start = time.perf_counter()
        call()
        print(time.perf_counter() - start, file=answers, flush=True)


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
