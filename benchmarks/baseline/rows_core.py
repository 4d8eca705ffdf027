"""Identifying at 10 kHz on one thread."""

import os
from functools import partial
from pathlib import Path

import numpy as np

import gridz

from .row import Row

FS = 1e4
EXAMPLE = Path(__file__).parents[2] / "examples" / "data" / "ngspice_ladder.csv"


def write(folder):
    for name, duration in (("short", 0.2), ("long", 10.0), ("paper", 1.0)):
        run = gridz.simulate("paper", duration, 0)
        v, i = run.recording.v, run.recording.i
        np.savez(folder / f"{name}.npz", v=v, i=i, excitation=run.excitation)
    turns = 50 * np.arange(len(v))[:, None] / FS - np.arange(3) / 3
    harmonics = sum(np.cos(2 * np.pi * n * turns) / n for n in (5, 7, 11, 13, 17, 19, 23, 25))
    np.savez(
        folder / "harmonics.npz", v=v + 0.1 * v.std() * harmonics, i=i + 0.1 * i.std() * harmonics
    )
    ladder = gridz.read(EXAMPLE)
    np.savez(folder / "ladder.npz", v=ladder.v, i=ladder.i)


def prepare(simd, data, options, folder):
    os.environ["GRIDZ_SIMD"] = simd
    saved = np.load(folder / f"{data}.npz")
    if options.get("excitation"):
        options = {**options, "excitation": saved["excitation"]}
    return partial(
        gridz.identify, gridz.Recording(saved["v"], saved["i"], FS), threads=1, **options
    )


def prepare_ports(simd, _folder):
    from terminals import THREE, Bench

    os.environ["GRIDZ_SIMD"] = simd
    bench = Bench(THREE, samples=20_000, noise=(0.2 / 300, 0.2 / 300))
    return partial(gridz.identify_ports, bench.record(), threads=1)


CASES = [
    ("auto", "paper", {}, 2.5),
    ("auto, 10 s", "long", {}, 3),
    ("auto, 0.2 s", "short", {}, 0.9),
    ("auto, excitation=", "paper", {"excitation": True}, 2),
    ("auto, 0-2 kHz", "paper", {"band": (0, 2000)}, None),
    ("auto, eight harmonics", "harmonics", {}, None),
    ("auto, ngspice ladder", "ladder", {}, 0.9),
    ("paper, order 4", "paper", {"method": "paper", "order": 4}, None),
    ("paper, order 10", "paper", {"method": "paper", "order": 10}, None),
]
SETS = [name for name in gridz._core.instruction_sets() if name != "baseline"] or ["baseline"]
ROWS = [
    *(
        Row(f"{simd}: {name}", partial(prepare, simd, data, options), target, write)
        for simd in SETS
        for name, data, options, target in CASES
    ),
    *(Row(f"{simd}: five port variables, 2 s", partial(prepare_ports, simd), 3) for simd in SETS),
]
