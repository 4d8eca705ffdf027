"""Z-tool and IMTB files, against closed forms and the tools' own ways of reading."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz

F = np.array([1.0, 7.5, 50.0, 120.0, 499.5])
PARTS = ("re", "im", "abs", "dB", "pha_rad", "pha_deg")
ROW = " (1+0j)\t (1+0j)\t (0+0j)\t (0+0j)\t (1+0j)"
HEADER = "f\tA-1_d\tA-1_q"


@pytest.fixture
def response():
    z = np.random.default_rng(0).normal(size=(5, 2, 2, 2)) @ [1, 1j]
    return gridz.FrequencyResponse(F, z)


def imtb_table(path, f, **matrices):
    names, columns = ["f"], [f]
    for name, z in matrices.items():
        for row, column in np.ndindex(2, 2):
            x = z[:, row, column]
            names += [f"{name}_{row + 1}{column + 1}_{part}" for part in PARTS]
            columns += [x.real, x.imag, abs(x), 20 * np.log10(abs(x))]
            columns += [np.angle(x), np.degrees(np.angle(x))]
    np.savetxt(path, np.transpose(columns), delimiter=",", header=",".join(names), comments="")
    return path


def test_the_simulated_ztool_grid_is_its_published_branch(shared_data):
    grid = gridz.load(shared_data / "formats" / "ztool" / "PSCAD_case#Y_AC#PCC-2#.txt")
    assert (len(grid.f), grid.f[0], grid.f[-1]) == (384, 1, 499.5)
    series = 24.08 + 2j * np.pi * grid.f * 0.7665
    assert_allclose(grid.z[:, 0, 0].real, 24.08, rtol=2e-3)
    for k in (0, 1):
        assert_allclose(grid.z[:, k, k], series, rtol=2e-3)
    assert_allclose(grid.z[:, 0, 1], -100 * np.pi * 0.7665, rtol=2e-3)
    assert_allclose(grid.z[:, 1, 0], 100 * np.pi * 0.7665, rtol=2e-3)


def test_a_ztool_scan_is_written_back_as_it_was(shared_data, tmp_path):
    original = shared_data / "formats" / "ztool" / "PSCAD_case#Y_AC#PCC-1#.txt"
    copy = tmp_path / original.name
    gridz.load(original).save(copy)
    assert copy.read_text().splitlines()[0] == original.read_text().splitlines()[0]
    assert_allclose(*(np.loadtxt(p, complex, skiprows=1) for p in (copy, original)), rtol=1e-11)


def test_ztool_gets_the_admittance_with_q_lagging(branch, tmp_path):
    path = tmp_path / "case#Y_AC#Grid-2#.txt"
    gridz.FrequencyResponse(F, branch.z(F)).save(path)
    header, first = path.read_text().splitlines()[:2]
    assert header == "f\tGrid-2_d\tGrid-2_q"
    assert first.startswith(" (1.000000000000000000e+00+0.000000000000000000e+00j)\t (")
    series, x = 0.5 + 2j * np.pi * F * 2e-3, np.full(5, 100 * np.pi * 2e-3)
    y = np.array([series, -x, x, series]) / (series**2 + x**2)
    assert_allclose(np.loadtxt(path, complex, skiprows=1), np.transpose([F, *y]), rtol=1e-13)


def test_a_file_name_cannot_break_the_ztool_header(response, tmp_path):
    with pytest.warns(UserWarning, match="port name 'two words', so the header says PCC-1"):
        response.save(path := tmp_path / "case#Y_AC#two words#.txt")
    assert path.read_text().startswith("f\tPCC-1_d\tPCC-1_q\n")


@pytest.mark.parametrize("block", ["Süd", "bus+1", "T(2)", "母线"])
def test_a_ztool_port_may_have_any_other_character(response, tmp_path, block):
    for side in (1, 2):
        response.save(path := tmp_path / f"case#Y_AC#{block}-{side}#.txt")
    assert path.read_text("utf-8").startswith(f"f\t{block}-2_d\t{block}-2_q\n")
    assert list(gridz.load_system(tmp_path)[0][0].ports) == [block]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_ztool_scan_may_pass_through_an_editor(response, tmp_path, encoding):
    response.save(path := tmp_path / "y.txt")
    text = "Netz Süd\n\n" + path.read_text().replace("\t", "  ")
    path.write_bytes(text.replace("\n", "\r\n").rstrip().encode(encoding))
    assert_allclose(gridz.load(path).z, response.z, rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"f\tA-1_dc\n{ROW}\n", "line 2: found 5 numbers, not the 2"),
        (f"f\tA-1_dc\tA-1_dc\n{ROW}\n", "line 1: .*each port once"),
        (f"f\tA-1_q\tA-1_d\n{ROW}\n", "line 1: .*one AC port"),
        (f"{HEADER}\tB-1_d\tB-1_q\n{ROW}\n", "line 2: found 5 numbers, not the 17"),
        (f"{ROW}\n", "no header"),
        (f"{HEADER}\n", "no rows"),
        (f"{HEADER}\n{ROW[:-1]}", "line 2: .*cut short"),
        (f"{HEADER}\n{ROW[:-8]}", "line 2: found 4 numbers"),
        (f"{HEADER}\n{ROW}\n\n{ROW}\n", "line 4: .*ascending"),
        (f"{HEADER}\n{ROW.replace('+0j', '+1j')}\n", "line 2: .*not real"),
        pytest.param(f"{HEADER}\n{'1' * 10**5}", "line 2: .*too long", id="long"),
    ],
)
def test_refuses_what_is_no_ztool_scan(tmp_path, text, message):
    (tmp_path / "y.txt").write_text(text)
    with pytest.raises(gridz.InputError, match=rf"y\.txt.*{message}"):
        gridz.load(tmp_path / "y.txt")


def test_imtb_gets_six_columns_for_each_entry(tmp_path):
    z = [[[3 + 4j, -10], [1j, 0]]]
    gridz.FrequencyResponse([2], z).save(tmp_path / "z.csv", format="imtb")
    header, row = csv.reader((tmp_path / "z.csv").read_text().splitlines())
    assert header == ["f"] + [f"Zdut_dq_{e}_{part}" for e in (11, 12, 21, 22) for part in PARTS]
    expected = [2, 3, 4, 5, 13.9794001, 0.92729522, 53.1301024, -10, 0, 10, 20, np.pi, 180]
    expected += [0, 1, 1, 0, np.pi / 2, 90, 0, 0, 0, -np.inf, 0, 0]
    assert_allclose(np.array(row, dtype=float), expected)
    assert_array_equal(gridz.load(tmp_path / "z.csv").z, z)


def test_imtb_keeps_its_negative_frequencies(branch, tmp_path):
    f = np.array([-49.0, -2, 1, 2, 80])
    scan = gridz.load(imtb_table(tmp_path / "z.csv", f, Zdut_dq=branch.z(f)))
    assert_array_equal(scan.f, f)
    assert_array_equal(scan.z, branch.z(f))
    assert_allclose(scan.g_plus, 0.5 + 2j * np.pi * (scan.f_signed + 50) * 2e-3)


def test_of_two_imtb_responses_the_caller_chooses(branch, response, tmp_path):
    path = imtb_table(tmp_path / "z.csv", F, Zdut_dq=response.z, Znet_dq=branch.z(F))
    assert_array_equal(gridz.load(path, side="dut").z, response.z)
    assert_array_equal(gridz.load(path, side="net").z, branch.z(F))
    with pytest.raises(gridz.InputError, match="side='dut' or side='net'"):
        gridz.load(path)
    with pytest.raises(gridz.InputError, match="side must be"):
        gridz.load(path, side="grid")


@pytest.mark.parametrize(("name", "message"), [("imtb", "Znet_dq_11_re"), ("csv", "only for IMTB")])
def test_a_side_that_is_absent_is_not_replaced(response, tmp_path, name, message):
    response.save(tmp_path / "z.csv", format=name)
    with pytest.raises(gridz.InputError, match=message):
        gridz.load(tmp_path / "z.csv", side="net")


@pytest.mark.parametrize("name", ["Zdut_ab", "Zdut_dc", "Kdut"])
def test_refuses_the_other_tables_of_imtb(response, tmp_path, name):
    with pytest.raises(gridz.InputError, match="only IM_Zdq_MIMO"):
        gridz.load(imtb_table(tmp_path / "z.csv", F, **{name: response.z}))


@pytest.mark.parametrize(("name", "kind"), [("y.txt", "ztool"), ("z.csv", "imtb")])
def test_only_valid_rows_reach_a_format_that_cannot_mark_them(response, tmp_path, name, kind):
    path, valid = tmp_path / name, np.array([False, True, True, False, True])
    with pytest.raises(gridz.InputError, match=f"{name}: no frequency is valid"):
        gridz.FrequencyResponse(F, response.z, valid=F < 0).save(path, format=kind)
    assert not list(tmp_path.iterdir())
    gridz.FrequencyResponse(F, response.z, valid=valid).save(path, format=kind)
    assert_array_equal(gridz.load(path).f, F[valid])
    assert_allclose(gridz.load(path).z, response.z[valid], rtol=1e-13)


def test_an_impedance_without_an_inverse_is_left_out_of_ztool(tmp_path):
    gridz.FrequencyResponse([1, 2], [np.ones((2, 2)), np.eye(2)]).save(tmp_path / "y.txt")
    assert_array_equal(gridz.load(tmp_path / "y.txt").f, [2])


def test_a_ztool_header_may_name_no_port(response, tmp_path):
    response.save(path := tmp_path / "y.txt")
    path.write_text(path.read_text().replace("PCC-1_", ""))
    assert_allclose(gridz.load(path).z, response.z, rtol=1e-13)


@pytest.mark.parametrize("name", ["case_Minor_loop_gain.txt", "CASE_MINOR_LOOP_GAIN (2).TXT"])
def test_the_loop_gain_of_ztool_is_no_admittance(tmp_path, name):
    (tmp_path / name).write_text(f"{HEADER}\n{ROW}\n")
    with pytest.raises(gridz.InputError, match="minor loop gain"):
        gridz.load(tmp_path / name)
