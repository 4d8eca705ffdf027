"""Starts, steps and segments as files state them, and times that are written as text."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz
from format_writers import NAMES, write_comtrade, write_lvm, write_mat, write_tdms, write_xlsx
from gridz._cli import main

NOON = np.datetime64("2024-02-03T12:00:00", "us")


@pytest.fixture
def x(branch):
    return np.hstack([branch.v, branch.i])


def samples(recording):
    return np.hstack([recording.v, recording.i])


def at(seconds, date=NOON):
    return {"wf_start_time": date + np.timedelta64(round(seconds * 1e6), "us")}


def with_late_currents(kind, folder, x, lag):
    lags = (0, 0, 0, lag, lag, lag)
    if kind == "COMTRADE skew":
        return write_comtrade(folder / "a.cfg", x, 2000, skews=[1e6 * each for each in lags])
    if kind.startswith("LVM"):
        options = {"lags": lags} if "X0" in kind else {}
        return write_lvm(folder / "a.lvm", x, 2000, clock_lags=lags * ("Time" in kind), **options)
    stated = {
        "TDMS offset": lambda lag: {"wf_start_offset": float(lag)},
        "TDMS relative": lambda lag: at(lag, np.datetime64("1904-01-01", "us")),
        "TDMS time": at,
    }[kind]
    return write_tdms(
        folder / "a.tdms", x, 2000, changes=dict(zip(NAMES, map(stated, lags), strict=True))
    )


ON_THE_AXIS = ["COMTRADE skew", "LVM X0", "LVM X0 and Time", "TDMS offset", "TDMS relative"]
BY_THE_CLOCK = ["LVM Time", "TDMS time"]


@pytest.mark.parametrize("kind", ON_THE_AXIS + BY_THE_CLOCK)
def test_a_lag_under_one_step_is_skew(x, tmp_path, kind):
    path = with_late_currents(kind, tmp_path, x, 4e-4)
    recording = gridz.read(path)
    assert recording.warnings == []
    assert_allclose(recording.origin.skew, [0, 0, 0, -4e-4, -4e-4, -4e-4], atol=1.1e-6)
    assert gridz.read(path, lags="ignore").origin.skew is None


@pytest.mark.parametrize("lag", [5e-4, -2e-3])
@pytest.mark.parametrize("kind", ON_THE_AXIS + BY_THE_CLOCK)
def test_a_larger_lag_is_never_applied_silently(x, tmp_path, kind, lag):
    path = with_late_currents(kind, tmp_path, x, lag)
    default, applied, ignored = (gridz.read(path, lags=k) for k in (None, "apply", "ignore"))
    assert_allclose(applied.origin.skew, [0, 0, 0, -lag, -lag, -lag], atol=1.1e-6)
    assert (applied.warnings, ignored.warnings, ignored.origin.skew) == ([], [], None)
    (warning,) = default.warnings
    assert default.origin.skew == (applied if kind in ON_THE_AXIS else ignored).origin.skew
    assert f'lags="{"ignore" if kind in ON_THE_AXIS else "apply"}"' in warning


def test_a_lag_beyond_correction_can_be_ignored(x, tmp_path, capsys):
    path = with_late_currents("TDMS offset", tmp_path, x, 3.0)
    assert main(["identify", str(path)]) == 2
    assert "--lags ignore" in capsys.readouterr().err
    assert main(["identify", str(path), "--lags", "ignore"]) == 0
    with pytest.raises(gridz.InputError, match="lags must be 'apply', 'ignore' or None"):
        gridz.read(path, lags=True)


def test_the_start_of_an_unused_channel_does_not_matter(x, tmp_path):
    changes = {name: at(0) for name in NAMES} | {"Speed": at(-9) | {"wf_start_offset": 4.0}}
    table = np.column_stack([np.ones(len(x)), x])
    path = write_tdms(tmp_path / "a.tdms", table, 2000, ["Speed", *NAMES], "-VVVAAA", changes)
    recording = gridz.read(path)
    assert (recording.origin.skew, recording.warnings) == (None, [])


@pytest.mark.parametrize(
    ("fs", "read_as"), [(51200, 50000), (96000, 100000), (102400, 100000), (20000, 20000)]
)
def test_a_coarse_step_asks_for_the_rate(x, tmp_path, fs, read_as):
    path = write_lvm(tmp_path / "a.lvm", x, fs, x_columns="No", segments=2)
    (warning,) = gridz.read(path).warnings
    assert f"{read_as} Hz may be" in warning
    assert "fs=" in warning
    recording = gridz.read(path, fs=fs)
    assert (recording.fs, recording.warnings) == (fs, [])


@pytest.mark.parametrize(
    ("step", "asks"), [("1.95E-05", True), ("2.000E-05", False), ("2e-5", False)]
)
@pytest.mark.parametrize(
    "header",
    [
        "X,{},Start,Increment\nSequence,V,V,V,A,A,A,0,{}",
        "TraceName,{}\nVUnit,V,V,V,A,A,A\nHResolution,{}",
    ],
    ids=["Rigol", "Yokogawa"],
)
def test_so_does_that_of_an_oscilloscope(x, tmp_path, header, step, asks):
    table = np.column_stack([np.arange(len(x)), x]) if header[0] == "X" else x
    header = header.format(",".join(NAMES), step)
    np.savetxt(path := tmp_path / "a.csv", table, delimiter=",", header=header, comments="")
    assert ["fs=" in warning for warning in gridz.read(path).warnings] == [True] * asks
    assert gridz.read(path, fs=51200 if asks else 50000).warnings == []


@pytest.mark.parametrize(("fs", "cause"), [(5e-4, "give fs=2000"), (20_000, "grid at 500")])
def test_a_rate_that_suits_no_grid_is_reported_once(branch, tmp_path, fs, cause):
    np.savez(path := tmp_path / "a.npz", v=branch.v, i=branch.i)
    for recording in (gridz.read(path, fs=fs), gridz.Recording(branch.v, branch.i, fs)):
        for result in (gridz.identify(recording), gridz.identify_ports({"bus": recording})):
            assert sum(cause in warning for warning in result.warnings) == 1


@pytest.mark.parametrize("f0", [16.7, 47, 60, 400])
def test_usual_grids_are_not_reported(branch, f0):
    estimate = gridz.identify(gridz.Recording(branch.v, branch.i, 40 * f0))
    assert not [warning for warning in estimate.warnings if "usual" in warning]


@pytest.mark.parametrize(
    ("later", "cause"),
    [
        (at(0), None),
        (at(0.1), None),
        ({"wf_start_offset": 0.1}, None),
        ({"unit_string": "Amps", "note": "second half"}, None),
        (at(0.101), r"starts 0\.101 s after the one before, which lasts 0\.1 s"),
        ({"wf_start_offset": 0.05}, r"starts 0\.05 s after"),
        ({"wf_increment": 1e-3}, r"step of 'Ib' changes from 0\.0005 to 0\.001 s"),
        ({"unit_string": "mA"}, "changes its unit from 'A' to 'mA'"),
    ],
)
def test_tdms_segments_are_joined_or_refused(x, tmp_path, later, cause):
    changes = {name: at(0) for name in NAMES}
    path = write_tdms(tmp_path / "a.tdms", x, 2000, changes=changes, later={"Ib": later})
    if cause:
        with pytest.raises(gridz.InputError, match=rf"a\.tdms, sample 201: .*{cause}"):
            gridz.read(path)
    recording = gridz.read(path, end=0.1 if cause else None)
    assert_array_equal(samples(recording), x[:200] if cause else x)
    assert (recording.fs, recording.warnings) == (2000, [])


@pytest.mark.parametrize(
    ("later", "cause"),
    [({"unit_string": "kV"}, "from '' to 'kV'"), ({"wf_start_offset": 5.0}, "starts 5 s after")],
)
def test_a_later_tdms_segment_does_not_speak_for_the_first(x, tmp_path, later, cause):
    path = write_tdms(tmp_path / "a.tdms", x, 2000, units=["", *"VVAAA"], later={"Va": later})
    path.write_bytes(path.read_bytes().replace(b"wf_start_offset", b"no_start_offset", 6))
    with pytest.raises(gridz.InputError, match=cause):
        gridz.read(path)


def test_a_tdms_scale_must_not_change(x, tmp_path):
    scale = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Linear"}
    scale |= {"NI_Scale[0]_Linear_Slope": 1.0, "NI_Scale[0]_Linear_Y_Intercept": 0.0}
    later = {"Va": {"NI_Scale[0]_Linear_Slope": 2.0}}
    path = write_tdms(tmp_path / "a.tdms", x, 2000, changes={"Va": scale}, later=later)
    with pytest.raises(gridz.InputError, match="'Va' changes its scale after 200 samples"):
        gridz.read(path, end=0.1)


def test_a_pause_can_be_avoided_or_ignored(x, tmp_path):
    later = {name: {"wf_start_offset": 5.0} for name in NAMES}
    path = write_tdms(tmp_path / "a.tdms", x, 2000, later=later)
    assert_array_equal(samples(gridz.read(path, start=5)), x[200:])
    assert_array_equal(samples(gridz.read(path, lags="ignore")), x)


@pytest.mark.parametrize("x_columns", ["One", "Multi", "No"])
def test_lvm_blocks_that_restart_are_placed_by_the_time_of_day(x, tmp_path, x_columns):
    def read(**options):
        path = tmp_path / "a.lvm"
        return gridz.read(
            write_lvm(path, x, 2000, x_columns=x_columns, segments=4, restart=True, **options)
        )

    unplaced, placed = read(), read(clock_lags=(0,) * 6)
    assert_allclose([samples(unplaced), samples(placed)], [x, x], atol=1e-8)
    assert (unplaced.fs, placed.fs, placed.warnings) == (2000, 2000, [])
    assert "4 blocks" in unplaced.warnings[0]
    with pytest.raises(gridz.InputError, match=r"starts 0\.07 s after the one before"):
        read(clock_lags=(0,) * 6, pause=0.02)


def write_table(path, times, x, header="Time", separator=",", mark="."):
    rows = [[header, *NAMES]] if header else []
    rows += [[t, *map(repr, row)] for t, row in zip(times, x.tolist(), strict=True)]
    path.write_text("".join(separator.join(row).replace(".", mark) + "\n" for row in rows), "utf-8")
    return path


def near_midnight(t, form):
    stamp = np.datetime64("2023-12-31T23:59:59.9") + np.timedelta64(round(t * 1e6), "us")
    return stamp.item().strftime(form)


TIMES = [
    lambda t: f"{t:g} sec",
    lambda t: f"{1e3 * t - 20:.1f}ms",
    lambda t: f"{t:.4e} s",
    lambda t: "0" if not t else f"{1e6 * t:g} µs" if t < 1e-3 else f"{1e3 * t:g} ms",
    lambda t: f"00:{t:07.4f}",
    lambda t: f"{'-' * (t < 0.1)}00:00:{abs(t - 0.1):07.4f}",
    lambda t: f"0 days 00:00:{t:09.6f}",
    *(
        lambda t, form=form: near_midnight(t, form)
        for form in (
            "%H:%M:%S.%f",
            "%Y-%m-%dT%H:%M:%S.%fZ",
            "%Y-%m-%d %H:%M:%S.%f+01:00",
            "%m/%d/%Y %I:%M:%S.%f %p",
            "%d-%b-%Y %H:%M:%S.%f",
        )
    ),
]


@pytest.mark.parametrize("written", TIMES)
@pytest.mark.parametrize(("separator", "mark"), [",.", ";,", "\t."])
@pytest.mark.parametrize("header", ["Time", "Time [hh:mm:ss]", "Date/Time"])
def test_times_may_be_text(x, branch, tmp_path, written, separator, mark, header):
    times = map(written, branch.t.tolist())
    recording = gridz.read(write_table(tmp_path / "a.csv", times, x, header, separator, mark))
    assert (recording.fs, recording.warnings) == (2000, [])
    assert_array_equal(samples(recording), x)


def test_times_as_text_in_a_workbook_and_without_a_header(x, branch, tmp_path):
    times = [near_midnight(t, "%H:%M:%S.%f") for t in branch.t]
    rows = [["Time", *NAMES], *([t, *row] for t, row in zip(times, x.tolist(), strict=True))]
    assert gridz.read(write_xlsx(tmp_path / "a.xlsx", {"Data": rows})).fs == 2000
    path = write_table(tmp_path / "a.csv", times, x, header=None)
    assert gridz.read(path, list("234"), list("567")).fs == 2000


def test_faults_among_such_times_have_their_place(x, branch, tmp_path):
    times = [f"{t:g} sec" for t in branch.t]
    for wrong, cause in (("0.0035", "holds no time like '0 sec'"), ("7 sec", "time goes from")):
        path = write_table(tmp_path / "a.csv", [*times[:7], wrong, *times[8:]], x)
        with pytest.raises(gridz.InputError, match=rf"a\.csv, line (9|10): .*{cause}"):
            gridz.read(path)


def test_a_given_rate_prevails_over_a_logged_time_of_day(x, tmp_path):
    path = write_table(tmp_path / "a.csv", ["12:00:00"] * len(x), x, header="Saved at")
    assert_array_equal(samples(gridz.read(path, fs=2000)), x)


def test_small_stamps_may_have_an_exponent(x, tmp_path):
    times = [f"{t:.6E}" if t < 1e-4 else f"{t:.6f}" for t in np.arange(len(x)) / 51200]
    assert gridz.read(write_table(tmp_path / "a.csv", times, x)).fs == 51200


@pytest.mark.parametrize("step", [5e-4, np.float32(5e-4)])
def test_a_mat_file_may_give_its_interval(x, tmp_path, step):
    variables = dict(zip("ABCDEF", x.T, strict=True)) | {"Tinterval": step, "Tstart": -0.1}
    path = write_mat(tmp_path / "a.mat", variables)
    recording = gridz.read(path, list("ABC"), list("DEF"), start=0)
    assert (recording.fs, recording.warnings) == (2000, [])
    assert_array_equal(samples(recording), x[200:])


def test_an_offset_may_undo_a_time_of_day(x, tmp_path):
    late = at(1e-3) | {"wf_start_offset": -1e-3}
    changes = {name: late if k >= 3 else at(0) for k, name in enumerate(NAMES)}
    recording = gridz.read(write_tdms(tmp_path / "a.tdms", x, 2000, changes=changes))
    assert recording.warnings == []
    assert_allclose(recording.origin.skew or 0, 0, atol=1.1e-6)


@pytest.mark.parametrize(("step", "words"), [(4.9e-4, "so few digits"), (0.5, "suggests 2 Hz")])
def test_the_interval_of_a_mat_file_yields_to_the_rate(x, tmp_path, step, words):
    path = write_mat(tmp_path / "a.mat", dict(zip(NAMES, x.T, strict=True)) | {"Tinterval": step})
    recording = gridz.read(path, fs=2020)
    assert recording.fs == 2020
    assert words in " ".join(gridz.read(path).warnings + recording.warnings)
