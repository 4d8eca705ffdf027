"""One recording under random names, units, times and formats: right, or else the cause is named."""

import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import gridz
from format_writers import dspace, write_comtrade, write_lvm, write_mat, write_tdms, write_xlsx

FS = 2000.0
T = np.arange(24) / FS
WAVES = np.cos(100 * np.pi * T[:, None] - np.arange(3) * 2 * np.pi / 3)
X = np.hstack([325 * WAVES, 20 * np.roll(WAVES, 3, axis=0)])
X += np.random.default_rng(0).normal(size=X.shape)

# A refusal has to say what to do about one of these.
CAUSES = r"units=|voltage=|current=|no time column"

pick = st.sampled_from
PHASES = ["abc", "ABC", "123", ("L1", "L2", "L3"), "RST", "rst", "RYB", "UVW", "uvw"]
NAMES = {
    "V": ["V{}", "U{}", "U_{}", "V {}", "Voltage {}", "V({})", "Bus1 U{}", "v_pcc_{}", "E{}"],
    "A": ["I{}", "I_{}", "I {}", "Current {}", "I({})", "Line2 I{}", "i_pcc_{}"],
}
# Names of a further set of currents, each with a letter or word that suggests a voltage
DECOYS = ["I(V{})", "V{}#branch", "V{} current", "Utility current {}", "I_V{}", "V{}.i"]
KNOWN = {
    "V": {1: ["V", "Volts", "В"], 1e3: ["kV", "KV", "kv", "kilovolts", "кВ", "㎸"], 1e-3: ["mV"]},
    "A": {1: ["A", "Amps", "А"], 1e3: ["kA", "KA", "kiloamperes", "кА"], 1e-3: ["mA", "мА"]},
    "s": {1: ["s", "sec"], 1e-3: ["ms", "msec", "мс"], 1e-6: ["µs", "usec"]},
}
ODD = {
    "V": {1e3: ["kVpk", "k V", "kilo-volt", "kilovoltios", "千伏", "x1000 V", "10^3 V"]},
    "A": {1e3: ["kApeak", "kAmps"], 1e-3: ["milliampères", "毫安"]},
    "s": {1e-3: ["Millisekunden"]},
}
USUAL_LABELS = ["{} [{}]", "{} ({})", "{} {{{}}}", "{}[{}]", "{} <{}>", "{}（{}）", "{}/{}"]
ODD_LABELS = ["{}_{}", "{} {}", "{} in {}", "{}:{}", "{}-{}", "{}, {}", "[{1}] {0}", "{1}_{0}"]
ODD_LABELS += ["{}_{}_raw", "{} ({}) inst"]
REMARKS = [
    "Time in {s}, voltages in {V}, currents in {A}",
    "units: {s} {V} {A}",
    "[{V}] [{A}] [{s}]",
]


class Case(NamedTuple):
    names: list  # Time first
    units: list
    table: np.ndarray


@st.composite
def cases(draw, usual):
    names, units, scales = [draw(pick(["t", "Time"]))], [], []
    for symbol, count in (("s", 1), ("V", 3), ("A", 3)):
        spellings = [
            (scale, spelling)
            for lexicon in ([KNOWN] if usual else [KNOWN, ODD])
            for scale, listed in lexicon[symbol].items()
            for spelling in listed
        ]
        scale, spelling = draw(pick(spellings))
        units += [spelling] * count
        scales += [scale] * count
        if symbol != "s":
            pattern = draw(pick(NAMES[symbol]))
            names += [pattern.format(phase) for phase in draw(pick(PHASES))]
    table = np.column_stack([T, X]) / scales
    order = [0, *draw(st.permutations(range(1, 7)))]
    return Case([names[k] for k in order], [units[k] for k in order], table[:, order])


def labelled(case, form):
    return [form.format(name, unit) for name, unit in zip(case.names, case.units, strict=True)]


def remark(case, form):
    voltage = case.units[int(np.argmax([name[0] in "VUBvE" for name in case.names]))]
    current = case.units[int(np.argmax([name[0] in "ICLi" for name in case.names]))]
    return form.format(s=case.units[0], V=voltage, A=current)


@st.composite
def rows(draw, case, usual):
    """The table's rows, with its units in one of the places that people put them."""
    body = case.table.tolist()
    wrap = draw(pick(["{}", "[{}]", "({})", "{{{}}}"]))
    units = [wrap.format(unit) for unit in case.units]
    layouts = [
        [labelled(case, draw(pick(USUAL_LABELS if usual else ODD_LABELS))), *body],
        [case.names, units, *body],
        [units, case.names, *body],
        [["Feeder 7, 20 kV"], ["Unit", *units], [""], case.names, *body],
    ]
    if not usual:
        said = remark(case, draw(pick(REMARKS)))
        layouts += [
            [[said], case.names, *body],
            [case.names, [f"# {said}"], *body],
            [case.names, *body, [f"# {said}"]],
            [[*case.names, "note"], [*body[0], said], *([*row, "ok"] for row in body[1:])],
        ]
    return draw(pick(layouts))


def as_text(draw, folder, case, usual):
    separator = draw(pick(",;\t"))
    mark = "." if separator == "," else draw(pick(".,"))

    def cell(value):
        if isinstance(value, float):
            return f"{value:.12e}".replace(".", mark)
        return f'"{value}"' if separator in value and value[0] != "#" else value

    text = "".join(separator.join(map(cell, row)) + "\n" for row in draw(rows(case, usual)))
    (folder / "run.csv").write_text(text, draw(pick(["utf-8", "utf-8-sig", "utf-16"])))
    return folder / "run.csv"


def as_xlsx(draw, folder, case, usual):
    return write_xlsx(folder / "run.xlsx", {"Data": draw(rows(case, usual))})


def as_arrays(draw, folder, case, usual):
    names = labelled(case, draw(pick(USUAL_LABELS[:-1] if usual else ODD_LABELS)))
    variables = dict(zip(names, case.table.T, strict=True))
    if not usual and draw(st.booleans()):
        variables = dict(zip(case.names, case.table.T, strict=True))
        variables["units"] = np.array(case.units)
    np.savez(folder / "run.npz", **variables)
    return folder / "run.npz"


def in_fields(draw, case, usual):
    """Samples, rate, names and units, for a format with a field that may be left empty."""
    names, units = case.names[1:], case.units[1:]
    if draw(st.booleans()):
        names, units = (
            labelled(case, draw(pick(USUAL_LABELS if usual else ODD_LABELS)))[1:],
            [""] * 6,
        )
    return case.table[:, 1:], FS, names, units


def as_lvm(draw, folder, case, usual):
    x_columns = draw(pick(["One", "Multi", "No"]))
    return write_lvm(folder / "run.lvm", *in_fields(draw, case, usual), x_columns=x_columns)


def as_tdms(draw, folder, case, usual):
    return write_tdms(folder / "run.tdms", *in_fields(draw, case, usual))


def as_dspace(draw, folder, case, usual):
    return write_mat(folder / "run.mat", dspace(*in_fields(draw, case, usual)))


def as_comtrade(draw, folder, case, usual):
    x, fs, names, units = in_fields(draw, case, usual)
    lines = ["Bay,1,2013", "6,6A,0D"]
    for k, (name, unit) in enumerate(zip(names, units, strict=True), start=1):
        lines.append(f"{k},{name.replace(',', ' ')},,,{unit},1,0,0,-1e9,1e9,1,1,P")
    lines += ["50", "1", f"{fs},{len(x)}", ",", ",", "ASCII", "1", "0,0", "0,0", ""]
    (folder / "run.cfg").write_text("\n".join(lines), "utf-8")
    np.savetxt(folder / "run.dat", np.column_stack([1 + T * fs, T * 1e6, x]), "%.12g", ",")
    return folder / "run.cfg"


def as_pscad(draw, folder, case, usual):
    x, _, names, units = in_fields(draw, case, usual)
    entries = enumerate(zip(names, units, strict=True), start=1)
    text = "".join(
        f'PGB({k}) Output Desc="{n}" Group="Main" Units="{u}"\n' for k, (n, u) in entries
    )
    (folder / "run.inf").write_text(text, "utf-8")
    np.savetxt(folder / "run_01.out", np.column_stack([T, x]), header=" ", comments="")
    return folder / "run.inf"


WRITERS = [as_text, as_xlsx, as_arrays, as_lvm, as_tdms, as_dspace, as_comtrade, as_pscad]
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=40)


def outcome(data, write, case, usual):
    """None if the file reads right, or else the refusal or a warning on the currents."""
    with tempfile.TemporaryDirectory() as folder:
        path = write(data.draw, Path(folder), case, usual)
        try:
            recording = gridz.read(path)
        except gridz.InputError as error:
            return str(error).removeprefix(str(path))
    assert recording.fs == pytest.approx(FS, rel=1e-9)
    assert_allclose(recording.v, X[:, :3], rtol=0, atol=1e-5)
    if recording.warnings:
        return recording.warnings[0]
    assert_allclose(recording.i, X[:, 3:], rtol=0, atol=1e-5)
    return None


@pytest.mark.parametrize("write", WRITERS)
@seeded
@given(cases(usual=True), st.data())
def test_usual_spellings_read_right(write, case, data):
    assert outcome(data, write, case, usual=True) is None


@pytest.mark.parametrize("write", WRITERS)
@seeded
@given(cases(usual=False), st.data())
def test_other_spellings_read_right_or_are_refused_with_the_cause(write, case, data):
    refusal = outcome(data, write, case, usual=False)
    assert refusal is None or re.match(rf"[:,] .*(?:{CAUSES})", refusal)


@seeded
@given(cases(usual=True), pick(DECOYS), pick(PHASES), st.booleans(), st.data())
def test_a_current_never_stands_in_for_the_voltage(case, decoy, phases, hidden, data):
    """With `hidden`, the true voltages have names that nothing recognises."""
    names = [f"n{k}" if hidden and n[0] in "VUBvE" else n for k, n in enumerate(case.names)]
    names += [decoy.format(phase) for phase in phases]
    case = Case(names, case.units + ["-"] * 3, np.column_stack([case.table, 3 * X[:, 3:]]))

    def write(_, folder, case, __):
        header = "\n".join(["\t".join(case.names), "\t".join(case.units)])
        path = folder / "run.txt"
        np.savetxt(path, case.table, delimiter="\t", header=header, comments="", encoding="utf-8")
        return path

    refusal = outcome(data, write, case, usual=True)
    assert refusal is None or re.search("voltage=|current=", refusal)


class Timing(NamedTuple):
    fs: float
    lags: tuple  # Seconds by which each channel is sampled late
    by_clock: bool  # They are stated as the time of day.
    pause: float  # Seconds between the segments
    restart: bool  # Each segment's axis starts from 0.
    names: list
    x: np.ndarray


@st.composite
def timings(draw):
    fs = draw(pick([2000, 3000, 5120, 10_000, 12_800, 20_000, 51_200, 96_000]))
    spread = draw(pick([0, 0, 0.1, 1, 3])) / fs
    lags = tuple(round(k * spread, 6) for k in draw(pick([range(6), (0, 0, 0, 1, 1, 1)])))
    first = draw(pick([1, 1, 1, 0]))
    names = [f"{word}_{first + k}" for word in ("Voltage", "Current") for k in range(3)]
    pause = draw(pick([0, 0, 0, 1, 40, -7])) / fs
    x = np.tile(X, (40, 1))
    return Timing(fs, lags, draw(st.booleans()), pause, draw(st.booleans()), names, x)


def timed_lvm(draw, folder, case):
    clock = case.lags if case.by_clock else draw(pick([None, (0,) * 6]))
    return write_lvm(
        folder / "run.lvm",
        case.x,
        case.fs,
        case.names,
        x_columns=draw(pick(["One", "Multi", "No"])),
        segments=draw(pick([2, 5] if case.pause else [1, 2, 5])),
        lags=(0,) * 6 if case.by_clock else case.lags,
        clock_lags=clock,
        pause=case.pause,
        restart=case.restart,
    )


def timed_tdms(draw, folder, case):
    date = np.datetime64(draw(pick(["2024-02-03T23:59:59.99", "1904-01-01"])), "us")

    def starts(seconds):
        return {
            name: {"wf_start_time": date + np.timedelta64(round(1e6 * (seconds + lag)), "us")}
            if case.by_clock
            else {"wf_start_offset": float(seconds + lag)}
            for name, lag in zip(case.names, case.lags, strict=True)
        }

    second = len(case.x) / 2 / case.fs + case.pause
    later = starts(second) if case.pause or not case.restart else None
    return write_tdms(
        folder / "run.tdms", case.x, case.fs, case.names, changes=starts(0), later=later
    )


def timed_comtrade(draw, folder, case):
    stamps = np.arange(len(case.x)) / case.fs + case.pause * (np.arange(len(case.x)) >= 500)
    options = {
        "stamps": stamps,
        "rates": draw(pick([None, []])),
        "skews": 1e6 * np.array(case.lags),
    }
    return write_comtrade(folder / "run.cfg", case.x, case.fs, 2013, "BINARY32", **options)


TIME_CAUSES = r"fs=|lags=|voltage=|start=|starts anew|time stamps|out of order|not uniform|repeated"


@pytest.mark.parametrize("write", [timed_lvm, timed_tdms, timed_comtrade])
@settings(seeded, max_examples=120)
@given(timings(), st.data())
def test_any_timing_reads_right_or_the_cause_is_named(write, case, data):
    plain = not case.pause and max(case.lags) * case.fs < 0.9 and "Voltage_3" in case.names
    with tempfile.TemporaryDirectory() as folder:
        try:
            recording = gridz.read(write(data.draw, Path(folder), case))
            doubts = recording.warnings
        except gridz.InputError as error:
            recording, doubts = None, [str(error)]
    assert recording or not plain, doubts
    assert all(re.search(TIME_CAUSES, doubt) for doubt in doubts)
    if recording:
        assert_allclose(np.hstack([recording.v, recording.i]), case.x, rtol=0, atol=1e-5)
    if not doubts:
        assert not case.pause
        assert recording.fs == pytest.approx(case.fs, rel=1e-4)
        assert_allclose(recording.origin.skew or [0] * 6, np.negative(case.lags), atol=1.1e-6)
