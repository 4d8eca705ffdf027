import errno
import io
import os
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz
from field import field_record
from systems import LADDER, to_phases

HEADER = "f_hz,zdd_re,zdd_im,zdq_re,zdq_im,zqd_re,zqd_im,zqq_re,zqq_im"
STD = "zdd_std,zdq_std,zqd_std,zqq_std"
# Written once by gridz 0.1.0. Never regenerate it: every release must open these bytes.
VERSION_1 = Path(__file__).parents[2] / "data" / "result_v1.npz"


@pytest.fixture
def response():
    z = np.random.default_rng(0).normal(size=(5, 2, 2, 2)) @ [1, 1j]
    z[2, 0, 1] = complex(np.nan, np.nan)
    std, valid = np.abs(z) / 7, [True, False, False, True, True]
    return gridz.FrequencyResponse([0, 1 / 3, 2, 50, 1e4], z, std=std, valid=valid)


@pytest.mark.parametrize("name", ["z.csv", "z.npz", "Z.NPZ", "z.mat"])
def test_a_response_comes_back_exactly(response, tmp_path, name):
    response.save(tmp_path / name)
    loaded = gridz.load(str(tmp_path / name))
    assert type(loaded) is gridz.FrequencyResponse
    assert_array_equal(loaded.f, response.f)
    assert_array_equal(loaded.z, response.z)
    assert_array_equal(loaded.std, response.std)
    assert_array_equal(loaded.valid, [True, False, False, True, True])
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    "row", ["2.0,1.0,2.0,3.0,4.0,5.0,6.0,7.0,8.0,0.1,0.2,0.3,0.4,1", "2.0" + ",nan" * 12 + ",0"]
)
def test_csv_is_a_plain_table_in_row_major_order(tmp_path, row):
    parts = np.array(row.split(",")[1:], dtype=float)
    z = (parts[:8:2] + 1j * parts[1:8:2]).reshape(1, 2, 2)
    gridz.FrequencyResponse([2], z, std=parts[8:12].reshape(1, 2, 2)).save(tmp_path / "z.csv")
    assert (tmp_path / "z.csv").read_text() == f"{HEADER},{STD},valid\n{row}\n"
    assert_array_equal(gridz.load(tmp_path / "z.csv").z, z)


def test_a_scan_needs_only_the_first_nine_columns(tmp_path):
    (tmp_path / "z.csv").write_text(f"{HEADER}\n1{',1' * 8}\n2{',nan' * 8}\n")
    scan = gridz.load(tmp_path / "z.csv")
    assert np.isnan(scan.std).all()
    assert_array_equal(scan.valid, [True, False])


def test_npz_keeps_a_whole_estimate(tmp_path):
    clean = field_record(LADDER, 0, n=2000)
    recording = gridz.Recording(clean.v + to_phases(np.full(2000, 6.5), -250), clean.i, clean.fs)
    estimate = gridz.identify(recording, exclude=[-100], gain=(2, 2), threads=1)
    assert estimate.ambient_lines
    assert 0 < estimate.valid.mean() < 1
    estimate.save(tmp_path / "z.npz")
    loaded = gridz.load(tmp_path / "z.npz")
    for name in ("f", "z", "y", "std", "valid", "f_signed", "g_plus", "g_minus"):
        assert_array_equal(getattr(loaded, name), getattr(estimate, name))
    for name in (
        "f0",
        "warnings",
        "ambient_lines",
        "options",
        "instruction_set",
        "householder_bins",
    ):
        assert getattr(loaded, name) == getattr(estimate, name)
    with np.load(tmp_path / "z.npz", allow_pickle=False) as archive:
        assert dict(archive)["format_version"] == 1


def test_format_version_1_still_opens(branch):
    estimate = gridz.load(VERSION_1)
    assert_array_equal(estimate.f, [0, 5, 10])
    assert_allclose(estimate.z, branch.z(estimate.f), rtol=1e-14)
    assert_allclose(estimate.g_plus, 0.5 + 2j * np.pi * (estimate.f_signed + 50) * 2e-3)
    assert_array_equal(estimate.std, np.arange(1, 13).reshape(3, 2, 2) / 1000)
    assert_array_equal(estimate.valid, [False, True, True])
    assert estimate.ambient_lines == (-300, 300)
    assert estimate.f0 == 50
    assert estimate.warnings == ["a simulated RL branch"]
    assert estimate.options["band"] == (0, 10)
    assert (estimate.instruction_set, estimate.householder_bins) == ("baseline", 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "version is 3.*upgrade"),
        ({"format_version": 2}, "'unit' or 'frame' is missing"),
        ({"unit": "ohm", "frame": "stationary"}, "frame is 'stationary'"),
        ({"format_version": 2, "unit": "ohm", "frame": "abc"}, "needs a later release"),
        ({"unit": "mohm", "frame": "dq"}, "unit must be"),
        ({"unit": "pu", "frame": "dq", "base": -1.0}, "base must be positive"),
        ({"format_version": None}, "not a gridz result"),
        ({"z": np.array([{}])}, "pickled"),
        ({"z": np.ones((2, 2, 2))}, "shape"),
        ({"valid": None}, "no entry 'valid'"),
        ({"valid": np.ones(3)}, "valid must be 3 booleans"),
        ({"std": np.ones(3)}, "std must have the shape"),
        ({"ambient_lines": np.ones((2, 2))}, "ambient_lines must be"),
        ({"g_plus": np.ones(2)}, "length"),
        ({"details": "{}"}, "incomplete"),
        ({"details": "{"}, "damaged"),
    ],
)
def test_refuses_an_archive_that_it_would_misread(tmp_path, change, message):
    with np.load(VERSION_1) as archive:
        entries = {**archive, **change}
    np.savez(tmp_path / "z.npz", **{k: v for k, v in entries.items() if v is not None})
    with pytest.raises(gridz.InputError, match=rf"z\.npz: .*{message}"):
        gridz.load(tmp_path / "z.npz")


def test_takes_no_memory_on_the_word_of_a_header(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    )
    with zipfile.ZipFile(tmp_path / "z.npz", "w") as archive:
        archive.writestr("format_version.npy", header.getvalue())
    with pytest.raises(gridz.InputError, match="size does not match"):
        gridz.load(tmp_path / "z.npz")


def test_a_damaged_archive_gives_an_error_or_the_right_result(tmp_path):
    rng = np.random.default_rng(3)
    original, z = VERSION_1.read_bytes(), gridz.load(VERSION_1).z
    for trial in range(400):
        content = bytearray(original)
        place = rng.integers(len(content))
        content[place] = rng.integers(256)
        (tmp_path / "z.npz").write_bytes(content if trial % 8 else content[:place])
        try:
            loaded = gridz.load(tmp_path / "z.npz")
        except gridz.InputError:
            continue
        assert_array_equal(loaded.z, z)


def test_csv_may_pass_through_a_spreadsheet(response, tmp_path):
    path = tmp_path / "z.csv"
    response.save(path)
    text = path.read_text().replace("\n", ",note\n").replace(",", ";").replace(".", ",")
    path.write_text(text.upper(), encoding="utf-16")
    assert_array_equal(gridz.load(path).z, response.z)
    assert_array_equal(gridz.load(path).valid, response.valid)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,va,vb\n0,1,2\n", "no column is named 'f_hz'"),
        (f"{HEADER}\n2{',1' * 8}\n1{',1' * 8}\n", "line 3: .*ascending"),
        (f"{HEADER}\n1{',1' * 8}\n2{',1' * 5}", "line 3: .*truncated"),
        (f"{HEADER},valid\n1{',1' * 9}\n2{',1' * 8},nan\n", "line 3: 'valid' must be 0 or 1"),
        (f"{HEADER},{STD}\n1{',1' * 11},-1\n", "line 2: 'zqq_std' is negative"),
        (f"{HEADER},zdd_std\n1{',1' * 9}\n", "no column is named 'zdq_std'"),
    ],
)
def test_refuses_a_table_that_is_no_result(tmp_path, text, message):
    (tmp_path / "z.csv").write_text(text)
    with pytest.raises(gridz.InputError, match=message):
        gridz.load(tmp_path / "z.csv")


def test_an_unknown_extension_writes_nothing(response, tmp_path):
    with pytest.raises(gridz.InputError, match=r"\.csv, \.npz, \.mat or \.txt"):
        response.save(tmp_path / "z.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_the_old_file(response, tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "z.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"No space.*z\.csv"):
        response.save(path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_never_replaces_the_recording(branch_csv):
    before = branch_csv.read_bytes()
    link = branch_csv.with_name("link.csv")
    link.symlink_to(branch_csv)
    estimate = gridz.identify(gridz.read(branch_csv))
    for path in (branch_csv, link):
        with pytest.raises(gridz.InputError, match="input recording"):
            estimate.save(path)
    assert branch_csv.read_bytes() == before


@pytest.mark.parametrize("name", ["ngspice_ladder", "ngspice_offnominal", "motulator_gfl"])
def test_opens_the_truth_of_the_simulated_recordings(shared_data, name):
    path = shared_data / "recordings" / f"{name}.truth.csv"
    expected = np.loadtxt(path, delimiter=",", skiprows=1)
    truth = gridz.load(path)
    assert_array_equal(truth.f, expected[:, 0])
    assert_array_equal(truth.z[:, 1, 0], expected[:, 5] + 1j * expected[:, 6])
