"""Identifying one second at 10 kHz on one thread."""

import os
from functools import partial

import numpy as np

import gridz

from .row import Row

FS = 1e4


def write(folder):
    run = gridz.simulate("paper", 1.0, 0)
    v, i = run.recording.v, run.recording.i
    np.savez(folder / "paper.npz", v=v, i=i, excitation=run.excitation)
    turns = 50 * np.arange(len(v))[:, None] / FS - np.arange(3) / 3
    harmonics = sum(np.cos(2 * np.pi * n * turns) / n for n in (5, 7, 11, 13, 17, 19, 23, 25))
    np.savez(
        folder / "harmonics.npz", v=v + 0.1 * v.std() * harmonics, i=i + 0.1 * i.std() * harmonics
    )


def prepare(simd, data, options, folder):
    os.environ["GRIDZ_SIMD"] = simd
    saved = np.load(folder / f"{data}.npz")
    if options.get("excitation"):
        options = {**options, "excitation": saved["excitation"]}
    return partial(
        gridz.identify, gridz.Recording(saved["v"], saved["i"], FS), threads=1, **options
    )


CASES = [
    ("auto", "paper", {}, 1.5),
    ("auto, excitation=", "paper", {"excitation": True}, 1.5),
    ("auto, 0-2 kHz", "paper", {"band": (0, 2000)}, None),
    ("auto, eight harmonics", "harmonics", {}, 1.5),
    ("paper, order 4", "paper", {"method": "paper", "order": 4}, 1.3),
    ("paper, order 10", "paper", {"method": "paper", "order": 10}, 1.3),
]
SETS = [name for name in gridz._core.instruction_sets() if name != "baseline"] or ["baseline"]
ROWS = [
    Row(f"{simd}: {name}", partial(prepare, simd, data, options), target, write)
    for simd in SETS
    for name, data, options, target in CASES
]
