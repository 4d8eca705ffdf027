"""Repeat the paper's study on simulated data: print its tables and draw its figures."""

import argparse
from pathlib import Path

from . import figures, tables
from .scoring import NOISY, SEEDS, trials


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.study", description=__doc__)
    parser.add_argument("folder", type=Path, help="where to save the figures")
    folder = parser.parse_args().folder

    print(
        f"Medians of {len(SEEDS)} seeds, each one simulated second on a reconstruction of the "
        'paper\'s grid.\nThe bridge is switched, f0 is given, and "local" is method="paper".\n'
    )
    for title, text in tables.sections():
        print(f"{title}\n\n{text}\n", flush=True)
    for path in figures.draw(trials(NOISY)[0], folder):
        print(f"Saved {path}")


if __name__ == "__main__":
    main()
