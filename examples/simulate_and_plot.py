"""Simulate the paper's converter and grid, identify the grid, and score and plot the result."""

import argparse

import numpy as np

import gridz

HIGHEST = 2000  # Hz; above it, the converter's filter lets little of the excitation through


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", help="where to save the Bode plot, such as bode.png")
    arguments = parser.parse_args()

    simulation = gridz.simulate("paper", duration=1.0, seed=0)
    estimate = gridz.identify(simulation.recording)
    truth = simulation.truth(estimate.f)

    scored = estimate.valid & (estimate.f <= HIGHEST)
    z_hat, z = estimate.z[scored], truth.z[scored]
    fit = np.ravel(gridz.fit_percent(z_hat, z))
    held = np.abs(z_hat - z) <= 1.73 * estimate.std[scored]
    print(f"One simulated second with sensor noise, scored where valid from 0 to {HIGHEST} Hz")
    print(f"Valid: {scored.sum()} of {(estimate.f <= HIGHEST).sum()} frequencies")
    print("Fit in percent: Zdd {:.2f}, Zdq {:.2f}, Zqd {:.2f}, Zqq {:.2f}".format(*fit))
    print(f"Relative H-infinity error: {gridz.hinf_error(z_hat, z):.3f}")
    print(f"The 95 % band holds the truth at {100 * held.mean():.1f} % of the values")
    for warning in estimate.warnings:
        print(f"Warning: {warning}")

    figure, _ = gridz.plot.bode(estimate, truth)
    figure.savefig(arguments.picture)
    print(f"Saved {arguments.picture}")


if __name__ == "__main__":
    main()
