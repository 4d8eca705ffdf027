"""Simulate the paper's converter and grid, identify the grid, and score and plot the result."""

import argparse

import numpy as np

import gridz

BAND = (0, 2000)  # Hz; above it, the converter's filter lets little of the excitation through


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", help="where to save the Bode plot, such as bode.png")
    arguments = parser.parse_args()

    simulation = gridz.simulate("paper", duration=1.0, seed=0)
    estimate = gridz.identify(simulation.recording, band=BAND)
    truth = simulation.truth(estimate.f)

    fit = np.ravel(gridz.fit_percent(estimate, truth))
    print(f"One simulated second with sensor noise, scored from {BAND[0]} to {BAND[1]} Hz")
    print("Fit in percent: Zdd {:.1f}, Zdq {:.1f}, Zqd {:.1f}, Zqq {:.1f}".format(*fit))
    print(f"Relative H-infinity error: {gridz.hinf_error(estimate, truth):.3f}")
    for warning in estimate.warnings:
        print(f"Warning: {warning}")

    figure, _ = gridz.plot.bode(estimate, truth)
    figure.savefig(arguments.picture)
    print(f"Saved {arguments.picture}")


if __name__ == "__main__":
    main()
