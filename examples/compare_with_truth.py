"""Compare a saved estimate with a known impedance, and fail if it differs or is not valid."""

import argparse
import sys

import numpy as np

import gridz

TOLERANCE = 1e-3


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("estimate", help="a result of `gridz identify`")
    parser.add_argument("truth", help="the known impedance, on some of the same frequencies")
    arguments = parser.parse_args()
    estimate, truth = gridz.load(arguments.estimate), gridz.load(arguments.truth)

    nearest = np.abs(estimate.f - truth.f[:, None]).argmin(axis=1)
    error = gridz.hinf_error(estimate.z[nearest], truth.z)
    print(
        f"Relative H-infinity error from {truth.f[0]:g} to {truth.f[-1]:g} Hz: "
        f"{error:.1e} (limit {TOLERANCE:.0e})"
    )
    valid = estimate.valid[nearest]
    print(f"Valid: {valid.sum()} of those {len(valid)} frequencies")
    return 0 if error <= TOLERANCE and valid.all() else 1


if __name__ == "__main__":
    sys.exit(main())
