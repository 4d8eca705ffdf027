"""`response.at`, and the flag --at."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz
from gridz._cli import main
from systems import LADDER

F = np.arange(0.0, 1000)


def test_a_resonant_network_is_interpolated_within_its_std():
    f = np.sort(np.random.default_rng(0).uniform(-999, 999, 500))
    moved = gridz.FrequencyResponse(F, LADDER.z(F), std=np.zeros((1000, 2, 2))).at(f)
    assert moved.valid.all()
    error = abs(moved.z - LADDER.z(f))
    assert error.max() < 1e-3 * abs(LADDER.z(f)).max()
    assert (error <= 3 * moved.std + 1e-12).mean() > 0.99


def test_a_gap_and_the_outside_are_not_valid(branch):
    kept = (F < 300) | (F > 310)
    f = [298.5, 299, 299.5, 305, 310.5, 311, 311.5, 999, 999.5]
    marked = gridz.FrequencyResponse(F, np.where(kept[:, None, None], branch.z(F), 9), valid=kept)
    for response in (marked, gridz.FrequencyResponse(F[kept], branch.z(F[kept]))):
        moved = response.at(f)
        assert_array_equal(moved.valid, [1, 1, 0, 0, 0, 1, 1, 1, 0])
        assert np.isnan(moved.z[~moved.valid]).all()
        assert_allclose(moved.z[moved.valid], branch.z(f)[moved.valid])


@pytest.mark.parametrize(
    "f",
    [
        [1, 1000],
        [1, 10, 100, 1000],
        [0, 60, 400, 1000],
        np.geomspace(1, 1000, 30),
        [*range(1, 20), *range(20, 1001, 20)],
    ],
)
def test_a_coarse_or_uneven_grid_has_no_gaps(branch, f):
    at = np.linspace(1, 1000, 700)
    moved = gridz.FrequencyResponse(f, branch.z(f)).at(at)
    assert moved.valid.all()
    assert_allclose(moved.z, branch.z(at))


def test_a_peak_between_the_samples_is_not_valid():
    f = np.arange(0.0, 200, 10)
    z = (1 + 100 / (1 + 1j * (f - 104)))[:, None, None] * np.eye(2)
    assert_array_equal(gridz.FrequencyResponse(f, z).at([15, 104]).valid, [True, False])


def test_an_estimate_stays_one(branch_csv, branch, tmp_path):
    estimate = gridz.identify(gridz.read(branch_csv))
    moved = estimate.at([100 * (1 + 1e-12), 102.5])
    assert_array_equal(moved.z[0], estimate.z[20])
    assert_allclose(moved.y, np.linalg.inv(branch.z(moved.f)), atol=1e-3)
    moved.save(tmp_path / "z.npz")
    loaded = gridz.load(tmp_path / "z.npz")
    assert (loaded.f0, loaded.unit, len(loaded.g_plus)) == (estimate.f0, "ohm", 4)
    with pytest.raises(gridz.InputError, match="ascending"):
        estimate.at([2, 1])


def test_the_flag_takes_a_scan_of_any_ports(branch_csv, branch, tmp_path, capsys):
    scan, out = tmp_path / "case#Y_DC#A-1#B-1#C-1#.txt", tmp_path / "case#Y_AC#PCC-2#.txt"
    f = np.array([7.5, 33, 120.5, 1500])
    table = np.column_stack([f, np.ones((4, 9), complex)])
    np.savetxt(scan, table, delimiter="\t", header="f\tA-1_dc\tB-1_dc\tC-1_dc", comments="")
    words = ["identify", str(branch_csv), "--at", str(scan), "-o"]
    assert main([*words, str(out)]) == 0
    assert "1 of the scan's 4 frequencies have no valid value" in capsys.readouterr().err
    assert_array_equal(gridz.load(out).f, f[:3])
    assert_allclose(gridz.load(out).z, branch.z(f[:3]), atol=2e-3)
    assert main([*words, str(scan)]) == 2
    assert "the scan of --at" in capsys.readouterr().err


def test_an_export_has_the_frequencies_of_a_real_scan(shared_data, example_csv, tmp_path):
    scan = shared_data / "formats" / "ztool" / "PSCAD_case#Y_AC#PCC-1#.txt"
    flags = ["--at", str(scan), "--format", "ztool", "--workers", "1"]
    assert main(["batch", str(example_csv), "-o", str(tmp_path), *flags]) == 0
    ours = tmp_path / "ngspice_ladder#Y_AC#PCC-1#.txt"
    assert_array_equal(*(np.loadtxt(path, complex, skiprows=1)[:, 0] for path in (ours, scan)))


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("step", [20, 60])
@pytest.mark.parametrize("width", [3, 10, 30])
@pytest.mark.parametrize("height", [0.3, 1, 10])
def test_a_coarse_scan_allows_for_the_error_of_interpolating(known, step, width, height):
    def z(f):
        peak = height / (1 + 1j * (f - 512) / width)
        return (1 + 1j * f / 1000 + peak)[:, None, None] * np.eye(2)

    f, at = np.arange(0.0, 1201, step), np.arange(0.25, 1200, 0.5)
    scan = gridz.FrequencyResponse(f, z(f), std=np.zeros((len(f), 2, 2)) if known else None)
    moved = scan.at(at)
    error = abs(moved.z - z(at))[moved.valid, 0, 0]
    assert moved.valid.mean() > 0.7
    assert (error <= 0.05 * abs(z(at))[moved.valid, 0, 0]).all()
    assert (error <= 1.73 * moved.std[moved.valid, 0, 0]).all()
    own = scan.at(f)
    assert own.valid.all()
    assert_array_equal(own.z, scan.z)
    assert_array_equal(own.std, scan.std)


def test_two_lone_samples_do_not_fix_a_steep_step():
    f = np.arange(0.0, 60, 10)
    z = (1 + 5 / (1 + 1j * (f - 25)))[:, None, None] * np.eye(2)
    assert not gridz.FrequencyResponse(f, z, valid=(f > 15) & (f < 35)).at(25).valid[0]


def test_the_scatter_of_a_scan_is_no_resonance(branch):
    f, at = F[::5], F[:-5] + 0.5
    noise = np.random.default_rng(0).normal(size=(len(f), 2, 2, 2)) @ [0.007, 0.007j]
    moved = gridz.FrequencyResponse(f, branch.z(f) * (1 + noise)).at(at)
    assert moved.valid.mean() > 0.95
    assert (abs(moved.z - branch.z(at)) < 1.73 * moved.std)[moved.valid].mean() > 0.9
    assert_allclose(moved.z[moved.valid], branch.z(at)[moved.valid], rtol=0.04)
