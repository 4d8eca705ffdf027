"""The default method's short cuts, against orthogonal factors of the lines."""

import numpy as np
import pytest

import gridz
from field import binary, field_record
from gridz import _core
from systems import ASYMMETRIC, FS, LADDER, RESISTOR, complex_noise

N = 3000


def differences(identify):
    """Of the values and of `std`, over `std`, at the valid frequencies."""
    est, exact = identify(solver="auto"), identify(solver="householder")
    assert (est.valid != exact.valid).mean() < 0.005
    valid = est.valid & exact.valid
    return [(np.abs(a - b) / exact.std)[valid] for a, b in ((est.z, exact.z), (est.std, exact.std))]


@pytest.fixture(params=_core.instruction_sets())
def instruction_set(request, monkeypatch):
    monkeypatch.setenv("GRIDZ_SIMD", request.param)


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(
    ("system", "noise"), [(ASYMMETRIC, 1e-3), (LADDER, 5e-3), (RESISTOR, 2e-3), (ASYMMETRIC, 3e-5)]
)
def test_the_fast_solver_stays_far_within_the_uncertainty(system, noise):
    rec = field_record(system, 1, n=N, noise=noise)
    for difference in differences(lambda solver: gridz.identify(rec, solver=solver)):
        assert difference.max() < 1e-3


def test_a_stretch_of_clean_lines_in_noisy_data_keeps_its_accuracy():
    rng = np.random.default_rng(0)
    boost = np.where(np.abs(np.fft.fftfreq(N, 1 / FS)) < 600, 1e3, 1)
    i = np.fft.ifft(np.fft.fft(binary(0, N)) * boost)
    v, i = (x + 0.3 * complex_noise(rng, N) for x in (ASYMMETRIC.respond(i), i))
    est = gridz.identify_dq(v, i, FS)
    clean = (est.f > 30) & (est.f < 500)
    assert est.valid[clean].all()
    assert (np.abs(est.z - ASYMMETRIC.z(est.f)) < 4 * est.std)[clean].all()


@pytest.mark.parametrize("gain", [1e-9, 1e9])
def test_the_units_do_not_matter(gain):
    rec = field_record(LADDER, 0, n=N, noise=5e-3)
    est, scaled = gridz.identify(rec), gridz.identify(gridz.Recording(gain * rec.v, rec.i, FS))
    assert (np.abs(scaled.z / gain - est.z) < 0.01 * est.std)[est.valid].all()


def test_no_bin_is_counted_as_solved_by_householder():
    rec = field_record(LADDER, 0, n=1000)
    assert gridz.identify(rec, solver="householder").householder_bins == 0
