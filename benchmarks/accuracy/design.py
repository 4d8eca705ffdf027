"""Prints what a designed excitation gains over the binary signal, at the same distortion."""

import numpy as np
from numpy.typing import NDArray

import gridz

BAND = (0, 2000)
SEEDS = range(10)


def size(z: NDArray[np.inexact]) -> NDArray[np.float64]:
    return np.asarray(np.linalg.norm(z, axis=(1, 2)))


def measured(run: gridz.Simulation) -> tuple[gridz.Estimate, tuple[float, float, float]]:
    """The estimate, and its relative rms error, H-infinity error and distortion."""
    estimate = gridz.identify(run.recording, band=BAND)
    truth = run.truth(estimate.f)
    rms = np.sqrt(np.mean((size(estimate.z - truth.z) / size(truth.z)) ** 2))
    turns = run.f0 * np.arange(len(run.excitation))[:, None] / run.recording.fs - np.arange(3) / 3
    v = (run.recording.v * np.exp(-2j * np.pi * turns)).sum(axis=1)
    return estimate, (rms, gridz.hinf_error(estimate, truth), v.std() / abs(v.mean()))


def designed(
    scenario: str, pilot_duration: float, distortion: float, seed: int
) -> tuple[float, ...]:
    pilot = gridz.simulate(scenario, pilot_duration, 100 + seed)
    plan = gridz.design_excitation(
        pilot.recording, pilot.excitation, band=BAND, distortion=distortion, seed=seed
    )
    estimate, figures = measured(gridz.simulate(scenario, seed=seed, excitation=plan.signal))
    return *figures, float(np.median(size(plan.predicted.std) / size(estimate.std)))


def main() -> None:
    print("| Scenario | Pilot | Rms error | H-infinity error | Distortion | Predicted `std` |")
    print("|---|---|---|---|---|---|")
    for scenario in ("paper", "asymmetric"):
        binary = np.median([measured(gridz.simulate(scenario, seed=n))[1] for n in SEEDS], axis=0)
        for pilot in (0.2, 0.5):
            runs = [designed(scenario, pilot, binary[2], seed) for seed in SEEDS]
            ratios = " | ".join(f"{x:.2f}" for x in np.median(runs, axis=0) / [*binary, 1])
            print(f'| `"{scenario}"` | {pilot:g} s | {ratios} |', flush=True)


if __name__ == "__main__":
    main()
