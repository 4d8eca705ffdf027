"""What is particular to LabVIEW, TDMS, Excel, dSPACE and MATLAB's tables."""

import re
import sys
import zipfile

import numpy as np
import pytest
import xlsxwriter
from numpy.testing import assert_allclose

import gridz
from format_writers import NAMES, dspace, write_lvm, write_mat, write_tdms, write_xlsx

LATE = (0, 0, 0, 2e-5, 2e-5, 2e-5)


@pytest.fixture
def x(branch):
    return np.hstack([branch.v, branch.i])


def assert_reads_as(path, x, fs=2000, **options):
    recording = gridz.read(path, **options)
    assert recording.fs == pytest.approx(fs, rel=1e-9)
    assert_allclose(np.hstack([recording.v, recording.i]), x, atol=1e-6)
    return recording


def edit(path, old, new, count=-1):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, count))
    return path


def test_lvm_is_told_by_its_contents_and_may_hold_comments(x, tmp_path):
    path = write_lvm(tmp_path / "run.txt", x, 2000)
    edit(path, b"\r\n0.001000", b"\tbreaker closed, by hand\r\n0.001000")
    edit(path, b"Channels", b"***Start_Special***\r\n1\t2\r\n***End_Special***\r\nChannels")
    assert_reads_as(path, x)


@pytest.mark.parametrize("x_columns", ["One", "Multi", "No"])
def test_lvm_channels_that_start_late_have_a_skew(x, tmp_path, x_columns):
    path = write_lvm(tmp_path / "run.lvm", x, 2000, x_columns=x_columns, lags=LATE)
    assert_allclose(assert_reads_as(path, x).origin.skew, np.negative(LATE), atol=1e-12)


def test_lvm_with_a_rounded_step_asks_for_the_rate(x, tmp_path):
    path = write_lvm(tmp_path / "run.lvm", x, 5120, x_columns="No")
    assert "5128.21 Hz may be 0.26 % off" in gridz.read(path).warnings[0]
    assert gridz.read(path, fs=5120).fs == 5120
    assert gridz.read(path, fs=5120).warnings == []
    with pytest.raises(gridz.InputError, match="fs is 5000 Hz"):
        gridz.read(path, fs=5000)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"Samples\t200", b"Samples\t201", "announces 201 samples, but 200"),
        (b"\tVolts", b"\tkV", "channels or units differ"),
        (b"X_Value", b"X-Value", "no row of names"),
        (b"X_Dimension\tTime", b"X_Dimension\tFrequency", "needs time"),
        (b"X0\t1.0000", b"X0\t1.5000", r"starts 0\.15 s after the one before, which lasts 0\.1 s"),
    ],
)
def test_lvm_segments_must_join(x, tmp_path, old, new, message):
    path = write_lvm(tmp_path / "run.lvm", x, 2000, x_columns="No", segments=2)
    with pytest.raises(gridz.InputError, match=rf"run\.lvm, line \d+: .*{message}"):
        gridz.read(edit(path, old, new, 1))


def test_tdms_applies_its_scales_and_start_times(x, tmp_path):
    scale = {
        "NI_Scaling_Status": "unscaled",
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": 4.0,
        "NI_Scale[0]_Linear_Y_Intercept": 0.0,
    }
    start = np.datetime64("2024-02-03T10:11:12.000000")
    changes = {
        name: {"wf_start_time": start + np.timedelta64(round(lag * 1e6), "us")}
        for name, lag in zip(NAMES, LATE, strict=True)
    }
    changes["Va"] |= scale
    path = write_tdms(tmp_path / "run.tdms", x / [4, 1, 1, 1, 1, 1], 2000, changes=changes)
    assert_allclose(assert_reads_as(path, x).origin.skew, np.negative(LATE), atol=1.1e-6)
    changes["Va"]["NI_Scale[0]_Scale_Type"] = "Secret"
    with pytest.raises(gridz.InputError, match="Unsupported scale type"):
        gridz.read(write_tdms(path, x, 2000, changes=changes))


def test_tdms_may_have_a_time_channel_and_no_rate(x, branch, tmp_path):
    table = np.column_stack([1e3 * branch.t, x])
    path = write_tdms(tmp_path / "run.tdms", table, 1, ["Time", *NAMES], ["ms", *"VVVAAA"])
    assert_reads_as(path, x)


def test_tdms_channels_at_another_rate_are_not_paired(x, tmp_path):
    changes = {name: {"wf_increment": 1e-3} for name in NAMES[3:]}
    with pytest.raises(gridz.InputError, match="length or rate differs"):
        gridz.read(write_tdms(tmp_path / "run.tdms", x, 2000, changes=changes))


def test_a_cut_tdms_file_is_refused(x, tmp_path):
    path = write_tdms(tmp_path / "run.tdms", x, 2000)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(gridz.InputError, match=r"run\.tdms: .*truncated"):
        gridz.read(path)


@pytest.fixture
def sheet(branch, x):
    return [["t", *NAMES], *np.column_stack([branch.t, x]).tolist()]


def test_the_sheet_with_the_table_is_found(sheet, x, tmp_path):
    shifted = [[], [], *([None, *row] for row in sheet)]
    settings = [list("abcde"), [1, 2, 3, 4, 5]]
    sheets = {"Cover": [["Feeder 7"]], "Empty": [], "Settings": settings, "Data": shifted}
    assert_reads_as(write_xlsx(tmp_path / "run.xlsx", sheets, "0.00%"), x)


def test_cells_beside_the_table_are_searched_for_a_unit(sheet, x, tmp_path):
    sheet[3] += [None, "largest", 3.2]
    assert_reads_as(write_xlsx(tmp_path / "run.xlsx", {"Data": sheet}), x)
    sheet[5] += [None, "voltages in kV"]
    with pytest.raises(gridz.InputError, match="line 6 mentions 'kV'"):
        gridz.read(write_xlsx(tmp_path / "run.xlsx", {"Data": sheet}))


@pytest.mark.parametrize("in_title", [False, True])
def test_what_no_cell_holds_is_searched_for_a_unit(sheet, tmp_path, in_title):
    with xlsxwriter.Workbook(tmp_path / "run.xlsx") as book:
        book.set_properties({"title": "Voltages in kV" * in_title})
        page = book.add_worksheet()
        page.set_header("" if in_title else "&CkV")
        for k, row in enumerate(sheet):
            page.write_row(k, 0, row)
    with pytest.raises(gridz.InputError, match="page header mentions 'kV'"):
        gridz.read(tmp_path / "run.xlsx")


def test_workbooks_that_leave_a_doubt(sheet, tmp_path):
    holed = [*sheet[:8], [*sheet[8][:-1], None], *sheet[9:]]
    for sheets, number_format, message in (
        ({"A": sheet, "B": sheet}, None, "any of the sheets 'A', 'B'"),
        ({"A": sheet, "Info": [["Voltages in kV"]]}, None, "the sheet 'Info' mentions 'kV'"),
        ({"A": sheet}, '0.000 "kV"', "a number format mentions 'kV'"),
        ({"A": holed}, None, "line 9: 'Ic' has no value"),
        ({"A": []}, None, "no rows of numbers"),
    ):
        with pytest.raises(gridz.InputError, match=message):
            gridz.read(write_xlsx(tmp_path / "run.xlsx", sheets, number_format))
    (tmp_path / "run.xlsx").write_bytes((tmp_path / "run.xlsx").read_bytes()[:-50])
    with pytest.raises(gridz.InputError, match=r"run\.xlsx: .*truncated or damaged"):
        gridz.read(tmp_path / "run.xlsx")


def test_dspace_ports_are_named_by_their_blocks_and_keep_their_rasters(x, tmp_path):
    variables = dspace(x, 2000, ["In1"] * 6)
    run = variables["rec"]
    for signal, name in zip(run["Y"], NAMES, strict=True):
        signal |= {"Path": f"Model Root/{name}", "XIndex": 2.0}
    run["X"] = [run["X"] | {"Data": run["X"]["Data"] * 10}, run["X"]]
    run["Y"].append(run["Y"][0] | {"Name": "Speed", "XIndex": 1.0})
    assert "Speed" in assert_reads_as(write_mat(tmp_path / "a.mat", variables), x).warnings[0]


@pytest.mark.filterwarnings("ignore:duration_to_mat")
@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_matlab_tables_and_timetables(branch, x, tmp_path, monkeypatch, version):
    matio, pandas = pytest.importorskip("matio"), pytest.importorskip("pandas")
    from matio.utils.converters import mattables

    def with_units(make=mattables.make_table_props):
        props = make()
        units = np.empty((1, 7), object)
        units[0] = [np.array([unit]) for unit in ("ms", "kV", "kV", "kV", "A", "A", "A")]
        props["VariableUnits"][0, 0] = units
        return props

    monkeypatch.setattr(mattables, "make_table_props", with_units)
    path = tmp_path / "run.mat"
    scaled = np.column_stack([1e3 * branch.t, x / np.repeat([1e3, 1], 3)])
    table = pandas.DataFrame(scaled, columns=["t", *NAMES])
    matio.save_to_mat(path, {"run": table, "gain": np.ones((1, 1))}, version=version)
    assert assert_reads_as(path, x).warnings == []

    index = pandas.to_timedelta(500 * np.arange(len(x)), "us").rename("Time")
    matio.save_to_mat(path, {"run": {"pcc": pandas.DataFrame(x, index, NAMES)}}, version=version)
    assert_reads_as(path, x)
    arrays = {"v": branch.v, "i": branch.i, "fs": np.full((1, 1), 2e3), "settings": table[:2]}
    matio.save_to_mat(beside := tmp_path / "arrays.mat", arrays, version=version)
    monkeypatch.setitem(sys.modules, "matio", None)
    with pytest.raises(ModuleNotFoundError, match=r"gridz\[tables\]"):
        gridz.read(path)
    assert "table object 'settings'" in assert_reads_as(beside, x).warnings[0]


@pytest.mark.parametrize(("package", "extra"), [("nptdms", "tdms"), ("python_calamine", "xlsx")])
def test_a_missing_extra_is_named(tmp_path, monkeypatch, package, extra):
    (tmp_path / f"run.{extra}").write_text("anything")
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ModuleNotFoundError, match=rf"gridz\[{extra}\]"):
        gridz.read(tmp_path / f"run.{extra}")


def test_tdms_may_mix_versions_and_hold_text_that_is_not_utf_8(x, tmp_path):
    table = x * np.repeat([1, 1e6], 3)
    path = write_tdms(tmp_path / "run.tdms", table, 2000, units=[*"VVV", "~A", "~A", "~A"])
    edit(path, b"\2\0\0\0~A", "\2\0\0\0µA".encode("latin-1"))
    edit(path, (4712).to_bytes(4, "little"), (4713).to_bytes(4, "little"), 1)
    assert assert_reads_as(path, x).warnings == []


@pytest.mark.parametrize("cell", ["A1048576", "H1048576", "XFD1048576", "XFD1", "B500"])
def test_a_stray_cell_is_only_a_remark(sheet, x, tmp_path, cell):
    def write(remark):
        with xlsxwriter.Workbook(tmp_path / "run.xlsx") as book:
            page = book.add_worksheet()
            for k, row in enumerate(sheet, start=2):
                page.write_row(k, 0, row)
            page.write(cell, remark)
        return tmp_path / "run.xlsx"

    assert_reads_as(write("checked"), x)
    with pytest.raises(gridz.InputError, match=f"line {cell.lstrip('ABDFHX')} mentions 'kV'"):
        gridz.read(write("voltages in kV"))


@pytest.mark.skipif(sys.version_info < (3, 11), reason="python-calamine 0.11 needs Python 3.11")
def test_a_spill_error_beside_the_table_does_no_harm(sheet, x, tmp_path):
    sheet[3].append("=#NAME?")
    with zipfile.ZipFile(write_xlsx(tmp_path / "run.xlsx", {"Data": sheet})) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    page, spilled = "xl/worksheets/sheet1.xml", b'<c r="H4" t="e"><v>#SPILL!</v></c>'
    entries[page], count = re.subn(rb'<c r="H4".*?</c>', spilled, entries[page])
    assert count == 1
    with zipfile.ZipFile(tmp_path / "run.xlsx", "w") as archive:
        for name, data in entries.items():
            archive.writestr(name, data)
    assert_reads_as(tmp_path / "run.xlsx", x)
