"""Time reading against another version of gridz, and the command against importing NumPy.

Run this with the Python of a normal install, as an editable one starts more slowly. The argument is
a Python that holds the other version. All commands take turns, so they meet the same machine.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

ROUNDS = 5
EXAMPLE = Path(__file__).parents[1] / "examples/data/ngspice_ladder.csv"
READ = (
    "import sys, time; from gridz import read; clocks = time.perf_counter, time.process_time;"
    "starts = [c() for c in clocks]; read(sys.argv[1]);"
    "print(*(c() - start for c, start in zip(clocks, starts)))"
)


def seconds(command: list[str | Path]) -> list[float]:
    """Elapsed and of the processor: of the whole command, unless it times itself."""
    start, busy = time.perf_counter(), sum(os.times()[2:4])
    output = subprocess.run(command, check=True, capture_output=True).stdout
    whole = [time.perf_counter() - start, sum(os.times()[2:4]) - busy]
    return list(map(float, output.split())) if READ in command else whole


def compare(commands: dict[str, list[str | Path]]) -> None:
    rounds = [[seconds(command) for command in commands.values()] for _ in range(ROUNDS)]
    for k, name in enumerate(commands):
        for n, clock in enumerate(("elapsed", "processor")):
            ratio = median(times[k][n] / times[0][n] for times in rounds)
            print(f"{name:24}{clock:10}{median(t[k][n] for t in rounds):7.3f} s{ratio:7.2f} x")


def main(other: str, folder: Path) -> None:
    from test_reading import write_recording

    write_recording(path := folder / "long.csv")
    python = sys.executable
    compare({"read": [python, "-c", READ, path], "read, other version": [other, "-c", READ, path]})
    identify = [Path(python).with_name("gridz"), "identify", EXAMPLE]
    compare(
        {
            "import numpy": [python, "-c", "import numpy"],
            "gridz identify": identify,
            "gridz identify -o z.csv": [*identify, "-o", folder / "z.csv"],
        }
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(sys.argv[1], Path(temporary))
