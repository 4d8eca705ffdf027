"""COMTRADE records: made here from known samples, and those of real recorders."""

import re
import shutil

import comtrade
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz
from format_writers import write_comtrade
from gridz._io.recordings.read import read_channels


@pytest.fixture
def x(branch):
    return np.column_stack([branch.v, branch.i])


@pytest.fixture
def cfg(tmp_path):
    return tmp_path / "record.cfg"


def assert_reads_as(path, x, **options):
    recording = gridz.read(path, **options)
    assert recording.fs == 2000
    assert_allclose(recording.v, x[:, :3], atol=0.02)
    assert_allclose(recording.i, x[:, 3:], atol=0.001)


def replace(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


@pytest.mark.parametrize("opened", ["record.CFG", "RECORD.Dat"])
def test_either_file_opens_the_record_in_any_case(cfg, x, opened):
    write_comtrade(cfg, x, 2000)
    cfg.rename(cfg.with_name("record.CFG"))
    cfg.with_suffix(".dat").rename(cfg.with_name("RECORD.Dat"))
    assert_reads_as(cfg.with_name(opened), x)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("suffix", [".cfg", ".cff"])
@pytest.mark.parametrize("line_end", ["\r", "\n\n"])
def test_encodings_and_line_ends(cfg, x, encoding, suffix, line_end):
    path = write_comtrade(cfg.with_suffix(suffix), x, 2000, 2013)
    for file in path.parent.iterdir():
        file.write_bytes(
            (file.read_text("utf-8").replace("\n", line_end) + "\x1a").encode(encoding)
        )
    assert_reads_as(path, x)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"02/03/2021", b"12/31/21"),
        (b"02/03/2021,10:00:00.000000", b","),
        (b"02/03/2021,10:00:00.000000", b""),
        (b"02/03/2021,", b","),
        (b",10:00:00.000000", b","),
        (b"\r\n50\r\n", b"\r\n\r\n"),
        (b",1,1999", b", north,1,1997"),
        (b"-99999,99999", b","),
        (b",S\r", b", s,\r"),
    ],
)
def test_harmless_departures_from_the_standard(cfg, x, old, new):
    replace(write_comtrade(cfg, x, 2000, secondary=True, rates=[]), old, new)
    assert_reads_as(cfg, x)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"23,6A", b"24,6A", "line 2: expected COMTRADE's channel counts"),
        (b"23,6A", b"900017,900000A", "line 2: there are fewer lines than channels"),
        (b"kV,", b"kV,0,", "line 3: expected analog channel 1"),
        (b"kV,", b"kV,x", "line 3: expected analog channel 1"),
        (b"400,5,S", b"400,0,S", "'Ia' has no usable transformer ratio"),
        (b"400,5,S", b"400,5,X", "'Ia' has no usable transformer ratio"),
        (b"2000,400", b"-2000,400", "a rate of -2000 Hz"),
        (b"2000,400", b"2000,4000000000", "ends after 400 of 4000000000 samples"),
        (b"BINARY", b"BINARY32", "record 2: the sample number goes from 1 to"),
        (b"BINARY", b"FLOAT64", "line 31: expected the type of data"),
    ],
)
def test_a_bad_configuration_is_explained(cfg, x, old, new, message):
    replace(write_comtrade(cfg, x, 2000, 1999, "BINARY", secondary=True), old, new)
    with pytest.raises(gridz.InputError, match=re.escape(message)):
        gridz.read(cfg)


@pytest.mark.parametrize(
    ("revision", "encoding", "mark"),
    [
        (1991, "ASCII", 999999),
        (1999, "ASCII", 99999),
        (1991, "BINARY", -1),
        (1999, "BINARY", -(2**15)),
        (2013, "BINARY32", -(2**31)),
        (2013, "FLOAT32", -3.4028234e38),
    ],
)
def test_missing_samples_give_their_place(cfg, x, revision, encoding, mark):
    def edit(counts):
        counts[120, 0] = mark

    write_comtrade(cfg, x, 2000, revision, encoding, edit=edit)
    with pytest.raises(gridz.InputError, match=r"record.dat \w+ 121: 'Va' is marked as missing"):
        gridz.read(cfg)


def test_minus_one_on_a_smooth_trace_of_1991_is_a_value(cfg, x):
    def edit(counts):
        counts[:, 0] = np.arange(400) - 200

    va = read_channels(write_comtrade(cfg, x, 2000, 1991, "BINARY", edit=edit)).channels[0]
    assert va.fault is None
    assert_allclose(np.diff(va.values, 2), 0, atol=1e-15)


def test_a_lost_line_is_found_by_its_number(cfg, x):
    dat = write_comtrade(cfg, x, 2000).with_suffix(".dat")
    lines = dat.read_bytes().splitlines(keepends=True)
    dat.write_bytes(b"".join(lines[:50] + lines[51:]))
    with pytest.raises(gridz.InputError, match="line 51: the sample number goes from 50 to 52"):
        gridz.read(cfg)


def test_a_pause_shows_only_in_the_stamps(cfg, x):
    stamps = np.arange(400) / 2000 + 0.02 * (np.arange(400) >= 300)
    write_comtrade(cfg, x, 2000, stamps=stamps)
    assert_allclose(read_channels(cfg).time.values, stamps, atol=1e-12)
    with pytest.raises(gridz.InputError, match=r"line 301.*gap"):
        gridz.read(cfg)


def test_each_rate_holds_up_to_its_last_sample(cfg, x):
    stamps = np.append(np.arange(300) / 2000, 299 / 2000 + np.arange(1, 101) / 500)
    write_comtrade(cfg, x, 2000, rates=[(2000, 300), (500, 400)], stamps=stamps)
    assert_allclose(read_channels(cfg).time.values, stamps, atol=1e-12)
    assert_reads_as(cfg, x[:300], end=0.1499)


def test_stamps_that_contradict_the_rate_are_reported(cfg, x):
    source = read_channels(write_comtrade(cfg, x, 2000, rates=[(200, 400)]))
    assert source.fs == 200
    assert "advance by 0.0005 s and the stated rate by 0.005 s" in source.warnings[0]


@pytest.mark.parametrize("drift", [-1e-3, 2e-4, 8e-3])
@pytest.mark.parametrize("encoding", ["ASCII", "BINARY"])
def test_stamps_that_drift_from_the_rate_are_reported(cfg, x, drift, encoding):
    stamps = np.arange(400) / 2000 + drift * np.maximum(0, np.arange(400) - 150) / 2000
    (warning,) = gridz.read(write_comtrade(cfg, x, 2000, 1999, encoding, stamps=stamps)).warnings
    assert f"drift {abs(drift) * 249 / 2000:.2g}"[:9] in warning


@pytest.mark.parametrize("wrap", [np.inf, 2**15 * 1e-6])
def test_rounded_or_wrapping_stamps_are_no_drift(cfg, x, wrap):
    write_comtrade(cfg, x, 5760, stamps=np.arange(400) / 5760 % wrap)
    assert gridz.read(cfg).warnings == []


@pytest.mark.parametrize("revision", [1999, 2013])
@pytest.mark.parametrize("blank", [b"\r\n\r\n", b"\r\n \r\n", b"\r\n"])
@pytest.mark.parametrize("rates", [[], None])
def test_a_blank_multiplier_is_one(cfg, x, revision, blank, rates):
    write_comtrade(cfg, x, 2000, revision, rates=rates, stamps=np.arange(400) / 4000)
    replace(cfg, b"\r\n0.5\r\n", blank)
    assert_reads_as(cfg, x)
    assert len(gridz.read(cfg).warnings) == (rates == [])


def test_99999_is_a_value_in_2013(cfg, x):
    def edit(counts):
        counts[120, 0] = 99999

    va = read_channels(write_comtrade(cfg, x, 2000, 2013, edit=edit)).channels[0]
    assert va.fault is None
    assert va.values.argmax() == 120
    replace(cfg.with_suffix(".dat"), b",99999,", b",,")
    with pytest.raises(gridz.InputError, match="line 121: 'Va' is marked as missing"):
        gridz.read(cfg)


@pytest.mark.parametrize("encoding", ["ASCII", "BINARY", "FLOAT32"])
@pytest.mark.parametrize("options", [{}, {"voltage": list("345"), "current": list("678")}])
def test_a_lone_data_file_names_its_configuration(cfg, x, encoding, options):
    write_comtrade(cfg, x, 2000, 2013, encoding).unlink()
    with pytest.raises(gridz.InputError, match=r"record\.cfg, which holds the configuration"):
        gridz.read(cfg.with_suffix(".dat"), **options)


@pytest.mark.parametrize("codec", ["utf-8", "cp1251", "cp866"])
def test_cyrillic_units_in_any_code_page(cfg, x, codec):
    text = write_comtrade(cfg, x, 2000).read_text("utf-8").replace("Süd", "ПС")
    cfg.write_bytes(text.replace(",,kV,", ",,кВ,").replace(",,A,", ",,А,").encode(codec))
    assert_reads_as(cfg, x)


@pytest.mark.parametrize("stated", [False, True], ids=["stamps alone", "a rate for each section"])
def test_a_clock_that_tracks_the_grid_gives_the_impedance(cfg, branch, stated):
    rng = np.random.default_rng(0)
    rates = 4000 * (1 + 0.002 * np.cumsum(rng.normal(size=25)))
    t = np.append(0, np.cumsum(np.repeat(1 / rates, 80)[1:]))
    f = np.arange(-1750.0, 1800, 2)
    i = np.where(f == 50, 20, 0.03 * np.exp(2j * np.pi * rng.random(len(f))))
    v = np.where(f == 50, 325, (0.5 + 2j * np.pi * f * 2e-3) * i)
    vectors = np.exp(2j * np.pi * np.outer(t, f)) @ np.column_stack([v, i])
    x = (vectors[:, :, None] * np.exp(-2j * np.pi * np.arange(3) / 3)).real.reshape(-1, 6)
    sections = [(rate, 80 * k) for k, rate in enumerate(rates, start=1)] * stated
    recording = gridz.read(write_comtrade(cfg, x, 4000, 2013, "BINARY32", rates=sections, stamps=t))
    assert "resampled" in recording.warnings[-1]
    instants = t[32] + np.arange(len(recording.v)) / recording.fs
    expected = (np.exp(2j * np.pi * np.outer(instants, f)) @ i).real
    steepest = np.abs(np.diff(expected)).max() * recording.fs
    assert_allclose(recording.i[:, 0], expected, atol=0.5e-6 * steepest)  # A stamp's resolution

    estimate = gridz.identify(recording)
    assert estimate.valid[estimate.f < 1500].mean() > 0.9
    assert not estimate.valid[estimate.f > 0.4 * recording.fs].any()
    truth = branch.z(estimate.f)
    error = np.linalg.norm(estimate.z - truth, axis=(1, 2)) / np.linalg.norm(truth, axis=(1, 2))
    assert error[estimate.valid].max() < 5e-3


def test_a_last_number_that_may_be_cut_is_left_out(cfg, x):
    dat = write_comtrade(cfg, x, 2000, status=0).with_suffix(".dat")
    dat.write_bytes(dat.read_bytes()[:-4])
    assert_reads_as(cfg, x[:-1])
    assert "last sample is left out" in read_channels(cfg).warnings[0]


def test_absent_data_are_named(cfg, x):
    write_comtrade(cfg, x, 2000).with_suffix(".dat").unlink()
    with pytest.raises(gridz.InputError, match=r"record\.dat, which holds the samples, is not"):
        gridz.read(cfg)


@pytest.mark.parametrize(
    ("name", "channels", "samples"),
    [
        ("comtrade-io/ascii_1991.cfg", 24, 2131),
        ("comtrade-io/ascii_cff_2013.cff", 96, 186),
        ("wisp-comtrade/1.cfg", 4, 5316),
    ],
)
def test_real_records_that_the_package_alone_rejects(shared_data, name, channels, samples):
    source = read_channels(shared_data / "formats" / name)
    assert np.shape([channel.values for channel in source.channels]) == (channels, samples)
    assert np.isfinite([channel.values for channel in source.channels]).all()


@pytest.mark.parametrize(
    "name",
    [
        "drewsilcock-comtrade/real_1999_bin.cfg",
        "pycomtrade/test1.cfg",
        "python-comtrade/sample_ascii.cff",
        "python-comtrade/sample_ascii.cfg",
        "python-comtrade/sample_bin.cfg",
        "python-comtrade/sample_float32.cff",
        "python-comtrade/sample_iso8859-1.cfg",
        "python-comtrade/sample_iso8859-1_bin.cfg",
        "wisp-comtrade/4.CFG",
        "wisp-comtrade/5.cfg",
    ],
)
def test_real_records_match_the_package(shared_data, name):
    path = shared_data / "formats" / name
    theirs = comtrade.load(
        str(path), encoding="latin-1", use_double_precision=True, ignore_warnings=True
    )
    ours = read_channels(path)
    assert_array_equal([channel.values for channel in ours.channels], theirs.analog)
    time = ours.time.values if ours.time else np.arange(theirs.total_samples) / ours.fs
    assert_allclose(time - time[0], np.subtract(theirs.time, theirs.time[0]), atol=1e-12)


@pytest.mark.parametrize(
    ("name", "label", "rms", "ratio"),
    [
        ("drewsilcock-comtrade/real_1999_bin.cfg", "J1 -IA", 1.54485, 25),
        ("pycomtrade/test1.cfg", "IA_G1", 1637.35, 1),
    ],
)
def test_known_rms_values(shared_data, name, label, rms, ratio):
    (channel,) = [
        c for c in read_channels(shared_data / "formats" / name).channels if c.label == label
    ]
    assert np.sqrt(np.mean(channel.values**2)) == pytest.approx(rms, rel=4e-6)
    assert (channel.unit, channel.ratio, channel.phase) == ("A", ratio, "A")


@pytest.mark.parametrize("stem", ["sample_ascii", "sample_bin"])
def test_real_missing_marks(shared_data, cfg, stem):
    folder = shared_data / "formats" / "python-comtrade"
    shutil.copyfile(folder / f"{stem}.cfg", cfg)
    shutil.copyfile(folder / f"{stem}_missing.dat", cfg.with_suffix(".dat"))
    absent = np.isnan(comtrade.load(str(cfg)).analog)
    assert absent.any()
    expected = [(row.argmax(), "is marked as missing") if row.any() else None for row in absent]
    assert [channel.fault for channel in read_channels(cfg).channels] == expected


@pytest.mark.parametrize("padding", [(2000, 400), (0, 400), (0, 0)])
def test_a_table_of_rates_may_be_padded(x, tmp_path, padding):
    rates = [(2000, 150), (2000, 400), padding, padding]
    recording = gridz.read(write_comtrade(tmp_path / "a.cfg", x, 2000, rates=rates))
    assert (recording.fs, len(recording.v), recording.warnings) == (2000, 400, [])


def test_stamps_are_as_coarse_as_their_multiplier(x, tmp_path):
    assert gridz.read(write_comtrade(tmp_path / "a.cfg", x, 51200, rates=[])).fs == 51200
