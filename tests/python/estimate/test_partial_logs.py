"""A logged excitation that is limited in band, and runs on beyond both ends of the recording."""

import numpy as np
import pytest

import gridz
from field import deviations, field_record
from systems import FS, LADDER, RL_BRANCH, complex_noise

N = 10_000


@pytest.mark.parametrize("system", [RL_BRANCH, LADDER])
@pytest.mark.parametrize(("order", "corner"), [(4, 200), (8, 500), (8, 2000), (50, 1000)])
def test_leakage_from_the_ends_of_a_log_is_no_excitation(system, order, corner):
    f = np.fft.fftfreq(3 * N, 1 / FS)
    for seed in range(3):
        lines = complex_noise(np.random.default_rng(seed), 3 * N)
        drive = np.fft.ifft(lines / np.sqrt(1 + (f / corner) ** (2 * order)))
        drive *= 2 / drive.std()
        recording = field_record(system, seed, drive=drive, noise=3e-4)
        estimate = gridz.identify(recording, excitation=drive[N : 2 * N])
        assert estimate.valid[estimate.f < 0.9 * corner].mean() > 0.95
        assert deviations(estimate, system).max() < 5
