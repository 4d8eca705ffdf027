"""A unit is applied wherever it stands, or the file is refused, and `units` settles the matter."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gridz
from format_writers import (
    NAMES,
    dspace,
    write_comtrade,
    write_mat,
    write_pscad,
    write_tdms,
)
from gridz._cli import main

HEADER = "t,Va,Vb,Vc,Ia,Ib,Ic"
KILOVOLTS = {"Va": "kV", "Vb": "kV", "Vc": "kV"}


@pytest.fixture
def write(branch, tmp_path):
    def write(header, volts=1e3, footer=""):
        table = np.column_stack([branch.t, branch.v / volts, branch.i])
        path = tmp_path / "run.csv"
        np.savetxt(path, table, "%.17g", ",", "\n", header, footer, "", "utf-8")
        return path

    return write


def voltages(form, phases="abc"):
    return ",".join(["t", *map(form.format, phases), "Ia,Ib,Ic"])


@pytest.mark.parametrize(
    "header",
    [
        *map(voltages, ["V{}kV", "v{}kv", "V{}_kV_bus", "kV V{}", "V{}.kV", "V{} «кВ»"]),
        *map(voltages, ["V{} (kV) 20kV bus", "U ({}) [kV]", "V{}Kilovolts", "V{}_k_V"]),
        *map(
            voltages, ["V{}千伏", "V{}kVolts", "V{}KV", "V{}кВ", "V{} キロボルト", "V{} Bus10 kV"]
        ),
        voltages("UL{}kV", "123"),
        "Time_s_,Va_kV_,Vb_kV_,Vc_kV_,Ia_A_,Ib_A_,Ic_A_",
        voltages("U_{}_kV", "UVW"),
        f"{HEADER}\nUnit,kV,kV,kV,A,A,A",
        f"{HEADER}\n,in kV,in kV,in kV,,,",
        f"Einheit:,s,kV,kV,kV,A,A,A\nRange,1,1,1,1,1,1\n{HEADER}",
        f"# s,kV,kV,kV,A,A,A\n{HEADER}",
    ],
)
def test_kilovolts_are_applied(write, branch, header):
    assert_allclose(gridz.read(write(header)).v, branch.v)


@pytest.mark.parametrize(
    "header",
    [
        *map(
            voltages,
            ["V{} (20 kV)", "V{} 20 kV", "V{} x1000", "V{}_kVpk", "V{} %", "V{}_mv_1", "V{} 1e3 V"],
        ),
        *map(voltages, ["V{}_kV1", "V{}_gridKV", "V{} in 1000 V", "V{}_kilo", "V{} {{kilovolz}}"]),
        voltages("U{}0kV", "123"),
        *(
            f"{title}\n{HEADER}"
            for title in (
                "电压单位kV",
                "voltageInKV",
                "Columns 2-4 kV",
                "Voltage unit: 1000 V",
                "s,1000 V,1000 V,1000 V,A,A,A",
                "Grid voltage [kV]: 0.4",
                "Nominal voltage,0.4,kV",
                "Model in pu",
            )
        ),
        voltages("V{} [V]") + "\ns,kV,kV,kV,A,A,A",
        f"Unit,kV,kV,kV,A,A,A\n{HEADER}\ns,V,V,V,A,A,A",
        f"Voltages in kV\n{HEADER}",
        f"Voltages x1000\n{HEADER}",
        f"Va [kV],0.33\n{HEADER}",
        f"All values per unit\n{HEADER}",
        f"Voltage scale: 1 kV\n{HEADER}",
        f",Spannung [kV],,,Strom,,\n{HEADER}",
        f"{HEADER}\n# voltages are kilovolts",
    ],
)
def test_doubt_is_refused_until_the_caller_settles_it(write, branch, header):
    path = write(header)
    with pytest.raises(gridz.InputError, match=r"run\.csv.*units="):
        gridz.read(path, ["#2", "#3", "#4"])
    given = {"#2": "kV", "#3": "kV", "#4": "kV", "Ia": "A", "Ib": "A", "Ic": "A"}
    assert_allclose(gridz.read(path, ["#2", "#3", "#4"], units=given).v, branch.v)


@pytest.mark.parametrize(
    "header",
    [
        f"Feeder 7, 20 kV, MV side, Boston MA\n{HEADER}",
        f"Rated voltage [kV],0.4\nInterval: 2 ms\nScale: 1 kV/div\nTHD in the bay: 3 %\n{HEADER}",
        f"Phase,A,B,C,A,B,C\n{HEADER}",
        f"Grid voltage [kV]: 0.4\nNominal voltage,0.4,kV\nRated current;1.2;kA\n{HEADER}",
        f"Ts [us] = 500\nPretrigger,10,ms\nRate (kS/s): 2\nBy Ms. Smith\n{HEADER}",
        f"Injection [pu]: 0.05\nModel: mmc_pu\nClamp (mV/A): 10\n{HEADER}",
        f'{{"Vn_kV": 0.4, "Ts_us": 500}}\n{HEADER}',
        *map(voltages, ["V{}_0p4kV", "V{}_Bus20kV", "V{}_LinkV", "V{} {{PCC}}", "V{} (sec) [V]"]),
        "t,Va,Vb,Vc,Ia_SystemA,Ib_SystemA,Ic_SystemA",
        *map(voltages, ["V{}_20kV", "110 kV bus V{}", "V{}_MV_bus", "V{} 400 V", "Voltage ({})"]),
        voltages("U_{}", "RST"),
        "t,Va,Vb,Vc,I_bankA,I_bankB,I_bankC",
        "t,Va,Vb,Vc,I_U,I_V,I_W",
    ],
)
def test_ratings_and_phases_are_no_units(write, branch, header):
    recording = gridz.read(write(header, volts=1), current=["#5", "#6", "#7"])
    assert_allclose(np.hstack([recording.v, recording.i]), np.hstack([branch.v, branch.i]))
    assert recording.warnings == []


@pytest.mark.parametrize(
    "remark",
    [
        *("Kv = 0.3", "voltage controller: Kp=1, Kv=0.3", "kA: 2", "gain kv", "kV meter off"),
        *(
            "pulse width in ms",
            "pulse_width_ms",
            "dead time [us]",
            "exposure in ms",
            "latency (ms)",
        ),
        *("mA loop off", "Data of bench 3; 4-20 mA loop off", "current limit in kA"),
        *("insulation test in kV", "fault level in kA", "sensor noise in mV"),
    ],
)
def test_a_remark_on_something_else_refuses_nothing(write, branch, remark):
    for header, footer in ((f"# {remark}\n{HEADER}", ""), (HEADER, f"# {remark}")):
        recording = gridz.read(write(header, volts=1, footer=footer))
        assert_allclose(np.hstack([recording.v, recording.i]), np.hstack([branch.v, branch.i]))
        assert recording.fs == branch.fs
        assert all("something else" in w and "units=" in w for w in recording.warnings)


def test_such_a_remark_brings_a_warning_until_units_are_given(write):
    path = write(f"# Kv = 2e-3\n{HEADER}", volts=1)
    assert "line 1 mentions 'Kv'" in gridz.read(path).warnings[0]
    assert gridz.read(path, units=dict.fromkeys(KILOVOLTS, "V")).warnings == []


@pytest.mark.parametrize(
    ("remark", "volts"),
    [
        *((text, 1) for text in ("values in kV", "in kV", "Recorded in kV", "U in kV", "Va: kV")),
        *((text, 1) for text in ("Ströme in mA", "time in ms", "Kv = 0.3, all in kV")),
        *(
            (text, 1e3)
            for text in ("Jännite kV", "Feeder 7 (kV)", "kV export", "Voltages in kV: 3")
        ),
    ],
)
def test_a_remark_that_may_concern_the_samples_still_does(write, remark, volts):
    with pytest.raises(gridz.InputError, match="line 1 mentions"):
        gridz.read(write(f"# {remark}\n{HEADER}", volts=volts))


def test_pscad_warns_only_while_a_unit_is_missing(branch, tmp_path):
    path = write_pscad(tmp_path / "a.inf", np.hstack([branch.v, branch.i]), branch.fs)
    path.write_text(path.read_text().replace('"kA"', '""'))
    recording = gridz.read(path, units={"I": "kA"})
    assert recording.warnings == []
    assert_allclose(recording.i, branch.i)


def test_units_supply_and_override(write, branch):
    assert_allclose(gridz.read(write(HEADER), units=KILOVOLTS).v, branch.v)
    assert_allclose(gridz.read(write(voltages("V{} [mV]")), units=KILOVOLTS).v, branch.v)
    assert gridz.read(write(HEADER), units={"t": "ms"}).fs == 1000 * branch.fs
    per_unit = dict.fromkeys(HEADER.split(",")[1:], "pu")
    assert gridz.identify(gridz.read(write(HEADER), units=per_unit)).unit == "pu"


def test_one_phase_alone_may_differ_only_if_its_samples_do(write, branch):
    mixed = write(HEADER, volts=np.array([1e3, 1, 1]))
    assert_allclose(gridz.read(mixed, units={"Va": "kV"}).v, branch.v)
    for header in (HEADER, voltages("V{} [V]")):
        with pytest.raises(gridz.InputError, match="for each phase"):
            gridz.read(write(header), units={"Va": "kV"})


@pytest.mark.parametrize(
    ("units", "message"),
    [
        ("kV", "must be a dict"),
        ({"Va": 1000}, "must be a dict"),
        ({"Va": "furlong"}, "does not know"),
        ({"Vx": "kV"}, "units names 'Vx', but the file has"),
        ({"Va": "kV", "va": "V"}, "twice"),
        (dict.fromkeys(KILOVOLTS, "kA"), "has the unit 'kA'"),
    ],
)
def test_bad_units_are_explained(write, units, message):
    with pytest.raises(gridz.InputError, match=message):
        gridz.read(write(HEADER), units=units)


def test_the_flag(write, branch, tmp_path, capsys):
    path, out = str(write(HEADER)), tmp_path / "z.npz"
    flags = ["--units", "Va=kV", "Vb=kV", "--units", "Vc=kV"]
    assert main(["identify", path, "-o", str(out), *flags]) == 0
    assert_allclose(gridz.load(out).at(100).z, branch.z([100]), atol=1e-3)
    assert main(["info", path, *flags]) == 0
    assert "Va       kV" in capsys.readouterr().out
    assert main(["identify", path, "--units", "kV"]) == 2
    assert "NAME=UNIT" in capsys.readouterr().err


@pytest.mark.parametrize(
    "extra", [{"v_unit": "kV"}, {"units": {"v": "kV"}}, {"note": np.array(["v in kV", "i in A "])}]
)
def test_a_unit_among_the_variables_is_not_passed_over(branch, tmp_path, extra):
    path = write_mat(tmp_path / "a.mat", {"v": branch.v / 1e3, "i": branch.i, "fs": 2e3} | extra)
    with pytest.raises(gridz.InputError, match="mentions 'kV'"):
        gridz.read(path)
    assert_allclose(gridz.read(path, units={"v": "kV"}).v, branch.v)


def test_a_step_in_a_title_counts_if_the_stamps_share_it(write):
    with pytest.raises(gridz.InputError, match="mentions 'ms'"):
        gridz.read(write(f"dt [ms]: 0.0005\n{HEADER}", volts=1))


def test_the_name_of_a_structure_counts_only_for_what_it_holds(branch, tmp_path):
    variables = {"v": branch.v, "i": branch.i, "t": branch.t}
    settings = {"base_kV": {"bus": 0.4}, "ms": {"delay": 1.0}, "control": {"mode": "pu"}}
    assert_allclose(gridz.read(write_mat(tmp_path / "a.mat", variables | settings)).v, branch.v)
    with pytest.raises(gridz.InputError, match="'run_kV' mentions 'kV'"):
        gridz.read(write_mat(tmp_path / "a.mat", {"run_kV": variables}))
    described = variables | {"v": {"data": branch.v, "unit": "decivolt"}}
    with pytest.raises(gridz.InputError, match="has the unit 'decivolt'"):
        gridz.read(write_mat(tmp_path / "a.mat", described))


@pytest.mark.parametrize("place", ["hdr", "cff", "circuit", "group", "path", "comment"])
def test_free_text_counts_beside_an_empty_unit_field(branch, tmp_path, place):
    def replace(path, old, new):
        path.write_bytes(path.read_bytes().replace(old, new))

    x, voltage = np.hstack([branch.v, branch.i]), NAMES[:3]
    if place == "group":
        path, voltage = write_pscad(tmp_path / "a.inf", x, branch.fs), ["V"]
        replace(path, b'Units="kV"', b'Units=""')
        replace(path, b"Main", b"Meters_kV")
    elif place in ("path", "comment"):
        run = dspace(x / np.repeat([1e3, 1], 3), branch.fs, units=["", "", "", *"AAA"])["rec"]
        run["Y"][0]["Path"] += "/Voltage in kV" * (place == "path")
        run["Description"] = {"Comment": "Voltage in kV" * (place == "comment")}
        path = write_mat(tmp_path / "a.mat", {"rec": run})
    else:
        path = write_comtrade(tmp_path / ("a.cff" if place == "cff" else "a.cfg"), x, branch.fs)
        replace(path, b",,kV,", b",kV,," if place == "circuit" else b",,,")
        replace(path, b"note", b"Voltage in kV")
        (tmp_path / "a.hdr").write_text("Voltage in kV" * (place == "hdr"))
    with pytest.raises(gridz.InputError, match="mentions 'kV'"):
        gridz.read(path)
    assert_allclose(gridz.read(path, units=dict.fromkeys(voltage, "kV")).v, branch.v, atol=0.02)


@pytest.mark.parametrize("form", ["{} sec", "{} (sec)", "{} Volts", "BUS220KV_{}"])
def test_words_of_a_name_do_not_contradict_the_unit_field(branch, tmp_path, form):
    names = [*map(form.format, NAMES[:3]), *NAMES[3:]]
    x = np.hstack([branch.v * 1e3, branch.i])
    path = write_tdms(tmp_path / "a.tdms", x, 2000, names, ["[mV]"] * 3 + ["A"] * 3)
    assert_allclose(gridz.read(path).v, branch.v)


def test_a_structure_may_give_its_unit(branch, tmp_path):
    variables = {"v": {"data": branch.v / 1e3, "unit": "kV"}, "i": branch.i, "fs": 2e3}
    assert_allclose(gridz.read(write_mat(tmp_path / "a.mat", variables)).v, branch.v)


def test_a_doubtful_name_counts_beside_an_empty_unit_field(branch, tmp_path):
    names = [*(f"U_{k}_kV_raw" for k in "123"), "Ia", "Ib", "Ic"]
    path = write_tdms(tmp_path / "a.tdms", np.hstack([branch.v, branch.i]), 2000, names, [""] * 6)
    with pytest.raises(gridz.InputError, match="units="):
        gridz.read(path)


def test_a_name_must_agree_with_the_unit_field(branch, tmp_path):
    path = write_comtrade(tmp_path / "a.cfg", np.hstack([branch.v, branch.i]), branch.fs)
    text = path.read_text("utf-8")
    path.write_text(
        text.replace(",A,,kV", " (20 kV bus),A,,kV").replace(",Ib,", ",Ib [A],"), "utf-8"
    )
    assert_allclose(gridz.read(path, ["#1", "#2", "#3"]).v, branch.v, atol=0.02)
    path.write_text(text.replace(",Va,", ",Va [V],"), "utf-8")
    with pytest.raises(gridz.InputError, match="'kV or V'"):
        gridz.read(path)


@pytest.mark.parametrize(
    ("title", "peak"),
    [
        *((text, 187) for text in ("Results in kV", "Recording in kV", "PCC in kV and kA")),
        *((text, 11) for text in ("Voltages kV: 1-3", "gain applied so in kV")),
        *((text, 11) for text in ("Offset removed and converted to kV", "Trigger record in kV")),
    ],
)
def test_a_title_is_no_aside_for_the_size_of_the_samples_or_a_word_in_it(
    write, branch, title, peak
):
    with pytest.raises(gridz.InputError, match="line 1 mentions"):
        gridz.read(write(f"# {title}\n{HEADER}", volts=np.abs(branch.v).max() / peak))
