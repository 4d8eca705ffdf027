"""One simulated recording in every format, the layouts of PSCAD, MAT and NPZ, and damage."""

import re
import struct
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

import gridz
import parsers
from format_writers import (
    NAMES,
    dspace,
    write_comtrade,
    write_lvm,
    write_mat,
    write_mat73,
    write_pscad,
    write_tdms,
)
from gridz._io.formats import isolated
from gridz._io.recordings.read import read_channels

NUMBERED = {"voltage": ["2", "3", "4"], "current": ["5", "6", "7"]}


def times(x, fs):
    return np.arange(len(x)) / fs


def simulink(x, fs):
    signals = [
        {"values": x[:, :3], "dimensions": 3.0, "label": "<Vabc>"},
        {"values": x[:, 3:], "dimensions": 3.0, "label": "Iabc"},
    ]
    return {"scope": {"time": times(x, fs), "signals": signals, "blockName": "m/Scope"}}


def to_workspace(x, fs):
    return {
        name: {"time": times(x, fs), "signals": {"values": values, "label": ""}}
        for name, values in (("Vabc", x[:, :3]), ("Iabc", x[:, 3:]))
    } | {"tout": np.linspace(0, 1, 77)}


LAYOUTS = {
    "vectors": lambda x, fs: {"t": times(x, fs), **dict(zip(NAMES, x.T, strict=True))},
    "arrays": lambda x, fs: {"v": x[:, :3], "i": x[:, 3:].T, "fs": fs, "gains": np.ones(4)},
    "units": lambda x, fs: {"v_kV": x[:, :3] / 1e3, "i": x[:, 3:], "t_ms": times(x, fs) * 1e3},
    "rows": lambda x, fs: {"data": np.vstack([times(x, fs), x.T])},
    "columns": lambda x, fs: {"data": np.column_stack([times(x, fs), x])},
    "structure": lambda x, fs: {"run": {"t": times(x, fs), "pcc": {"v": x[:, :3], "i": x[:, 3:]}}},
    "simulink": simulink,
    "to_workspace": to_workspace,
    "dspace": dspace,
}


def write_npz(path, variables):
    np.savez_compressed(path, **variables)
    return path


def laid_out(write, layout, **options):
    return lambda path, x, fs: write(path, LAYOUTS[layout](x, fs), **options)


def comtrade(revision, encoding, **options):
    options.setdefault("secondary", revision > 1991)
    return partial(write_comtrade, revision=revision, encoding=encoding, **options)


# The file's name -> its writer, and the error of a sample as a share of the peak
FORMATS = {
    "1991_ascii.cfg": (comtrade(1991, "ASCII"), 6e-6),
    "1991_binary.cfg": (comtrade(1991, "BINARY"), 2e-5),
    "1999_ascii.cfg": (comtrade(1999, "ASCII", status=0), 6e-6),
    "1999_binary.cfg": (comtrade(1999, "BINARY", secondary=False), 2e-5),
    "1999_stamps.cfg": (comtrade(1999, "BINARY", rates=[]), 2e-5),
    "2013_binary32.cfg": (comtrade(2013, "BINARY32"), 3e-10),
    "2013_float32.cfg": (comtrade(2013, "FLOAT32"), 7e-8),
    "2013_ascii.cff": (comtrade(2013, "ASCII"), 6e-6),
    "2013_binary32.cff": (comtrade(2013, "BINARY32"), 3e-10),
    "pscad.inf": (write_pscad, 1e-13),
    "one_x.lvm": (write_lvm, 1e-10),
    "each_x.lvm": (partial(write_lvm, x_columns="Multi", decimal=",", segments=3), 1e-10),
    "no_x.lvm": (partial(write_lvm, x_columns="No", separator=",", segments=2), 1e-10),
    "run.tdms": (write_tdms, 0),
    "v73_dspace.mat": (laid_out(write_mat73, "dspace"), 0),
    "vectors.npz": (laid_out(write_npz, "vectors"), 0),
    "arrays.npz": (laid_out(write_npz, "arrays"), 0),
    "units.npz": (laid_out(write_npz, "units"), 1e-15),
    "v4_rows.mat": (laid_out(write_mat, "rows", format="4"), 0),
    **{f"v5_{name}.mat": (laid_out(write_mat, name), 1e-15) for name in LAYOUTS},
    "v7_simulink.mat": (laid_out(write_mat, "simulink", do_compression=True), 0),
    "v73_rows.mat": (laid_out(write_mat73, "rows"), 0),
    "v73_to_workspace.mat": (laid_out(write_mat73, "to_workspace"), 0),
    "v73_simulink.mat": (laid_out(write_mat73, "simulink", compression="gzip"), 0),
}


def read(path):
    return gridz.read(path, **(NUMBERED if re.search("rows|columns", path.name) else {}))


def samples(recording):
    return np.column_stack([recording.v, recording.i])


def impedance(recording):
    return gridz.identify(recording, method="paper", f0=50, band=(0, 2000)).z


def distance(z, reference):
    """The largest error at any frequency, as a share of the impedance there."""
    return (
        np.linalg.norm(z - reference, axis=(1, 2)) / np.linalg.norm(reference, axis=(1, 2))
    ).max()


@pytest.fixture(scope="module")
def ladder(example_csv):
    x = np.loadtxt(example_csv, delimiter=",", skiprows=1)
    return x[:, 1:], impedance(gridz.Recording(x[:, 1:4], x[:, 4:], 1e4))


@pytest.fixture
def x(branch):
    return samples(branch)


@pytest.mark.parametrize("name", FORMATS)
def test_the_ladder_gives_the_same_impedance(ladder, tmp_path, name):
    (x, z), (write, precision) = ladder, FORMATS[name]
    recording = read(write(tmp_path / name, x, 1e4))
    assert recording.fs == pytest.approx(1e4, rel=1e-12)
    assert (np.abs(samples(recording) - x) <= precision * np.abs(x).max(axis=0)).all()
    # The excitation is a small share of the peak, and rounding is most of this recording's noise.
    assert distance(impedance(recording), z) <= min(5e4 * precision + 1e-7, 1e-3 + 500 * precision)


def test_skew_is_undone(ladder, tmp_path):
    x, z = ladder
    skews = np.array([0, 4, 8, 12, 16, 20])  # us after the start of the sample period
    padded = np.pad(x, ((2000, 2000), (0, 0)), "reflect", reflect_type="odd")
    padded *= np.minimum(1, 20 * np.hanning(len(padded)))[:, None]
    turn = np.exp(2j * np.pi * np.fft.rfftfreq(len(padded), 1e-4)[:, None] * skews * 1e-6)
    late = np.fft.irfft(np.fft.rfft(padded, axis=0) * turn, axis=0)[2000:-2000]
    path = write_comtrade(tmp_path / "skew.cfg", late, 1e4, 2013, "BINARY32", skews=skews)
    assert distance(impedance(gridz.Recording(late[:, :3], late[:, 3:], 1e4)), z) > 0.1
    estimate = gridz.identify(gridz.read(path), method="paper", f0=50, band=(0, 2000))
    grid = np.arange(len(z), dtype=float)
    expected = np.stack([np.interp(estimate.f, grid, e) for e in z.reshape(-1, 4).T], axis=1)
    assert distance(estimate.z[10:], expected.reshape(-1, 2, 2)[10:]) < 5e-3


def attempt(path):
    """The samples, or None after an error that names one of the recording's files."""
    try:
        return samples(read(path))
    except gridz.InputError as error:
        message = str(error)
    assert str(path.with_suffix("")) in message
    return None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [name for name in FORMATS if not re.match("v73_[rtd]", name)])
def test_damage_gives_an_error_or_the_right_samples(x, tmp_path, name):
    path = FORMATS[name][0](tmp_path / name, x[:60], 2000.0)
    right = samples(read(path))
    rng = np.random.default_rng(list(name.encode()))
    has_checksum = name.endswith(".npz") or name.startswith("v7_")
    for file in sorted(tmp_path.iterdir()):
        whole = file.read_bytes()
        for _ in range(2 if name.startswith("v73") else 20):
            file.write_bytes(whole[: rng.integers(len(whole))])
            if (found := attempt(path)) is not None:
                assert_array_equal(found, right[: len(found)])

            damaged = bytearray(whole)
            reach = min(len(whole), rng.choice([400, len(whole)]))
            damaged[rng.integers(reach)] = rng.choice([0, 255, rng.integers(256)])
            file.write_bytes(damaged)
            found = attempt(path)
            # A changed number is still a number, but it must not spill into other channels.
            if found is not None and found.shape == right.shape:
                changed = ~np.isclose(found, right, rtol=0, atol=0 if has_checksum else 2e-3)
                assert changed.any(axis=0).sum() <= (0 if has_checksum else 1)
        file.write_bytes(whole)


@pytest.mark.parametrize("title", ["", "10 kV run 2"])
def test_any_pscad_file_opens_the_run(x, tmp_path, title):
    write_pscad(tmp_path / "run.inf", x, 2000, title)
    assert_allclose(samples(gridz.read(tmp_path / "run_02.out")), x, rtol=1e-13)


@pytest.mark.parametrize(
    ("name", "edit", "message"),
    [
        ("run.inf", None, "run.inf, which holds the names"),
        ("run_02.out", None, "run_02.out, which holds channels 11 to 13"),
        ("run_02.out", lambda s: s[:-5], "line 401: the row is short"),
        ("run_02.out", lambda s: s[: s.rindex("\n", 0, -1) + 1], "399 samples, and 400"),
        ("run_02.out", lambda s: s.replace("5.0000000000000E-04", "6E-4"), "line 3: the time"),
        ("run.inf", lambda s: s[: s.index("PGB(13)")], "4 fields where run.inf calls for 3"),
        ("run.inf", lambda s: s.replace("PGB(5)", "PGB(6)"), "line 5: expected PSCAD's 'PGB(5)"),
    ],
)
def test_pscad_files_must_agree(x, tmp_path, name, edit, message):
    write_pscad(tmp_path / "run.inf", x, 2000)
    file = tmp_path / name
    if edit:
        file.write_text(edit(file.read_text()))
    else:
        file.unlink()
    with pytest.raises(gridz.InputError, match=re.escape(message)):
        gridz.read(tmp_path / "run_01.out")


def test_an_infx_opens_the_run_beside_it(x, tmp_path):
    write_pscad(tmp_path / "run.inf", x, 2000)
    (tmp_path / "run.infx").write_text("<Output/>")
    assert_allclose(samples(gridz.read(tmp_path / "run.infx")), x, rtol=1e-13)


def test_fortran_exponents_of_three_digits(x, tmp_path):
    path = write_pscad(tmp_path / "run.inf", x, 2000)
    out = tmp_path / "run_01.out"
    out.write_text(out.read_text().replace("1.0000000000000E+00", "0.2500000000000-101", 1))
    assert read_channels(path).channels[0].values[0] == 0.25e-101


def test_pscad_currents_without_a_unit_are_reported(x, tmp_path):
    path = write_pscad(tmp_path / "run.inf", x, 2000)
    assert not gridz.read(path).warnings
    path.write_text(path.read_text().replace('"kA"', '""'))
    assert "'I:1', 'I:2', 'I:3' have no unit" in gridz.read(path).warnings[0]


@pytest.mark.parametrize("name", ["table.out", "table_01.out", "table.dat"])
def test_plain_tables_keep_these_extensions(branch_csv, x, name):
    path = branch_csv.with_name(name)
    path.write_text(branch_csv.read_text().replace(",", " "))
    assert_array_equal(samples(gridz.read(path)), x)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("run.psout", "anything", "legacy .out files"),
        ("run.infx", "<Output/>", "run.inf, which names the channels"),
        ("Harm.out", "  F(Hz)  |Z0|(ohms)\n 1.0 2.0\n", "impedance against frequency"),
        ("record.inf", "[Public Record_Information]\n", "for a COMTRADE record, open the .cfg"),
        ("text.mat", "# Created by Octave\n" * 9, "save it with -v7"),
    ],
)
def test_files_that_are_no_recordings(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(gridz.InputError, match=message):
        gridz.read(tmp_path / name)


@pytest.mark.parametrize("name", ["result.npz", "result.mat"])
def test_a_saved_result_is_no_recording(branch, tmp_path, name):
    f = np.arange(50.0)
    gridz.FrequencyResponse(f, branch.z(f)).save(tmp_path / name)
    with pytest.raises(gridz.InputError, match="saved impedance, not a recording"):
        gridz.read(tmp_path / name)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"v": np.array([{}])}, "pickled"),
        ({"v": np.ones((400, 3), complex)}, "is complex"),
        ({"i": np.ones((399, 3))}, "left out 'i', whose length or time differs"),
        ({"t": np.arange(399.0)}, "'t' has 399 samples and the channels have 400"),
        ({"t": np.arange(400.0), "time": np.arange(400.0) / 2}, "'t' or 'time', which differ"),
        ({"fs": -1}, "not a sample rate"),
        ({"sample_rate": 10}, "different sample rates"),
    ],
)
def test_unusable_arrays(x, tmp_path, change, message):
    path = write_npz(tmp_path / "bad.npz", LAYOUTS["arrays"](x, 2000) | change)
    with pytest.raises(gridz.InputError, match=message):
        gridz.read(path)


def test_signals_on_different_clocks_are_not_paired(x, tmp_path):
    variables = to_workspace(x, 2000)
    variables["Iabc"]["time"] += 1e-4
    with pytest.raises(gridz.InputError, match="length or time differs"):
        gridz.read(write_mat(tmp_path / "two.mat", variables))


def element(kind, body):
    return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)


def mat5(path, class_id, *parts):
    body = element(6, struct.pack("<II", class_id, 0)) + b"".join(parts)
    path.write_bytes(b"MATLAB 5.0".ljust(124) + b"\0\1IM" + element(14, body))
    return path


def test_timeseries_objects_come_with_advice(tmp_path):
    old = mat5(tmp_path / "a.mat", 17, *(element(1, s) for s in (b"v", b"MCOS", b"timeseries")))
    new = write_mat73(tmp_path / "b.mat", {"v": np.ones(6)})
    with h5py.File(new, "r+") as file:
        file["v"].attrs["MATLAB_class"] = np.bytes_("timeseries")
    for path in (old, new):
        with pytest.raises(gridz.InputError, match=r"timeseries object 'v'.*Structure With Time"):
            gridz.read(path)


@pytest.mark.parametrize(("class_id", "kind"), [(1, 14), (2, 5), (4, 4), (6, 9), (6, 8), (6, 99)])
def test_a_huge_shape_takes_no_memory(tmp_path, class_id, kind):
    shape = element(5, struct.pack("<ii", 30000, 30000))
    path = mat5(tmp_path / "huge.mat", class_id, shape, element(1, b"v"), element(kind, b""))
    tracemalloc.start()
    try:
        with pytest.raises(gridz.InputError, match=r"damaged|found no vector"):
            gridz.read(path)
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("fault", ["lacks some of the data", "is a link", "16 levels"])
def test_hdf5_that_matlab_never_writes(tmp_path, fault):
    path = write_mat73(tmp_path / "odd.mat", {"s": {"t": np.arange(9.0)}})
    with h5py.File(path, "r+") as file:
        if fault == "is a link":
            file["v"] = h5py.ExternalLink("other.mat", "v")
        elif fault == "16 levels":
            file["s/again"] = file["s"]
        else:
            file.create_dataset("v", (3, 10**10), "f8", chunks=(3, 1000))
    with pytest.raises(gridz.InputError, match=fault):
        gridz.read(path)


@pytest.mark.parametrize(
    ("parse", "seconds", "message"),
    [(parsers.crash, 60, "crashed"), (parsers.spin, 1e-3, "did not finish")],
)
def test_a_failing_parser_spares_the_caller(x, tmp_path, monkeypatch, parse, seconds, message):
    path = FORMATS["v5_vectors.mat"][0](tmp_path / "a.mat", x, 2000)
    with monkeypatch.context() as patch:
        patch.setattr(isolated, "SECONDS", seconds)
        with pytest.raises(gridz.InputError, match=rf"a\.mat: the reader of MAT files {message}"):
            isolated.call(parse, path, "MAT")
    assert_array_equal(samples(gridz.read(path)), x)


def test_a_parser_whose_watchdog_fails_is_ended(branch_csv, monkeypatch):
    monkeypatch.setattr(isolated, "SECONDS", 0.5)
    monkeypatch.setattr(isolated, "_GRACE", 0.5)
    with pytest.raises(gridz.InputError, match="did not finish"):
        isolated.call(parsers.hang, branch_csv, "MAT")


def test_threads_that_read_at_once_get_their_own_files(x, tmp_path):
    paths = [FORMATS["v5_vectors.mat"][0](tmp_path / f"{k}.mat", k * x, 2000) for k in range(1, 9)]
    with ThreadPoolExecutor(2) as pool:
        for k, recording in enumerate(pool.map(gridz.read, paths), start=1):
            assert_array_equal(samples(recording), k * x)


@pytest.mark.parametrize("version", ["double_4.2c_SOL2", "double_6.1_SOL2", "hdf5_7.4_GLNX86"])
def test_files_that_matlab_wrote(version):
    path = Path(scipy.io.matlab.__file__).parent / "tests" / "data" / f"test{version}.mat"
    if not path.exists():
        pytest.skip("this SciPy was installed without its test data")
    (channel,) = read_channels(path).channels
    assert_allclose(channel.values, np.arange(9) * np.pi / 4)
