import errno
import inspect
import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz
from gridz._cli import main


def identify(*words):
    return main(["identify", *map(str, words)])


@pytest.mark.parametrize("name", ["z.csv", "z.npz"])
def test_identifies_a_branch(branch, branch_csv, tmp_path, capsys, name):
    assert identify(branch_csv, "-o", tmp_path / name, "--band", 0, 500) == 0
    result = gridz.load(tmp_path / name)
    assert_allclose(result.z, branch.z(result.f), atol=1e-3)
    summary = capsys.readouterr().out
    assert "400 samples at 2000 Hz" in summary
    assert "101 frequencies from 0 to 500 Hz" in summary
    assert name in summary


def test_writes_nothing_unless_asked(branch_csv, capsys, monkeypatch):
    monkeypatch.chdir(branch_csv.parent)
    assert identify(branch_csv) == 0
    assert "|Zdd|" in capsys.readouterr().out
    assert list(branch_csv.parent.iterdir()) == [branch_csv]


def test_every_option_has_a_flag(branch_csv, tmp_path):
    flags = (
        "--method paper --order 2 --radius 12 --f0 50 --band 10 200 --symmetric --periodic "
        "--exclude -300 -1e2 25.5 --exclude -.5 --solver householder --threads 1 "
        "--voltage vb vc va --current ib ic ia --quantity admittance --skew 0 -1e-5 "
        "--gain 1 1 1 -2 -2 -2 --current-direction out"
    )
    assert identify(branch_csv, *flags.split(), "-o", tmp_path / "z.npz") == 0
    options = gridz.load(tmp_path / "z.npz").options
    assert options == {
        "method": "paper",
        "order": 2,
        "radius": 12,
        "f0": 50,
        "band": (10, 200),
        "symmetric": True,
        "periodic": True,
        "exclude": (-300, -100, 25.5, -0.5),
        "solver": "householder",
        "threads": 1,
        "quantity": "admittance",
        "skew": (0, 0, 0, -1e-5, -1e-5, -1e-5),
        "gain": (1, 1, 1, -2, -2, -2),
        "current_direction": "out",
        "event": False,
        "frame": "dq",
        "excitation": None,
    }
    assert set(options) == set(inspect.signature(gridz.identify).parameters) - {"recording"}


def test_the_excitation_is_used_only_when_named(tmp_path, capsys):
    path, out, names = tmp_path / "run.csv", tmp_path / "z.npz", ("excitation_d", "excitation_q")
    hint = "--excitation excitation_d excitation_q"
    assert main(["simulate", "paper", "-o", str(path), "--duration", "0.2"]) == 0
    run = gridz.simulate("paper", 0.2)

    assert identify(path, "-o", out) == 0
    assert hint in capsys.readouterr().out
    assert_array_equal(gridz.load(out).z, gridz.identify(run.recording).z)

    assert identify(path, *hint.split(), "-o", out) == 0
    assert hint not in capsys.readouterr().out
    expected = gridz.identify(run.recording, excitation=run.excitation)
    for estimate in (gridz.load(out), gridz.identify(gridz.read(path, excitation=names))):
        assert estimate.options["excitation"] is True
        assert_array_equal(estimate.z, expected.z)


@pytest.fixture
def summary_of(branch_csv, capsys, monkeypatch):
    """What the command prints if z is 2 +- 0.1 where `valid` is "x", and 777 elsewhere."""

    def run(marks):
        valid, f = np.array([mark == "x" for mark in marks]), np.arange(len(marks)) * 10.0
        z = np.where(valid, 2 + 0j, 777)[:, None, None] * np.ones((2, 2))
        plain = gridz.FrequencyResponse(f, z)
        estimate = gridz.Estimate(
            **{name: getattr(plain, name) for name in ("f", "z", "f_signed", "g_plus", "g_minus")},
            std=np.where(z == 2, 0.1, 777),
            valid=valid,
            f0=50.0,
            warnings=[],
            ambient_lines=[-299.96, 127.34],
            options={"method": "auto"},
            instruction_set="baseline",
            householder_bins=0,
        )
        monkeypatch.setattr(gridz, "identify", lambda _: estimate)
        assert identify(branch_csv) == 0
        return " ".join(capsys.readouterr().out.replace(str(branch_csv), "").split())

    return run


@pytest.mark.parametrize(
    ("marks", "usable"),
    [
        ("xxxx", "0 to 30 Hz (4 of 4"),
        ("..xxx.x..", "20 to 40 Hz, 60 Hz (4 of 9"),
        ("xx.x.xx.xx.xxx", "0 to 10 Hz, 50 to 60 Hz, 80 to 90 Hz, 110 to 130 Hz and 1 narrower"),
    ],
)
def test_the_summary_shows_only_what_is_valid(summary_of, marks, usable):
    text = summary_of(marks)
    assert f"Usable {usable}" in text
    assert "Uncertainty typically 5 %" in text
    assert "left out at -300, 127.3 Hz" in text
    assert " 2 +-0.17" * 4 in text
    assert "777" not in text


def test_the_summary_shows_no_value_when_none_is_valid(summary_of):
    text = summary_of("....")
    assert "Usable none" in text
    assert not any(word in text for word in ("|Zdd|", "Uncertainty", "777"))


@pytest.mark.parametrize(
    ("labels", "names", "value", "message"),
    [
        ("d,q", "dq", "1", "two channel names"),
        ("d,q", ["d"], "1", "two channel names"),
        ("d [V],q [kV]", ["d", "q"], "1", "differ in their unit"),
        ("d,q", ["d", "q"], "nan", "line 2: 'q' is NaN"),
    ],
)
def test_excitation_columns_are_checked_only_when_named(branch_csv, labels, names, value, message):
    header, *rows = branch_csv.read_text().splitlines()
    branch_csv.write_text(f"{header},{labels}\n" + "".join(f"{row},1,{value}\n" for row in rows))
    assert len(gridz.read(branch_csv).v) == len(rows)
    with pytest.raises(gridz.InputError, match=message):
        gridz.read(branch_csv, excitation=names)


def test_shows_warnings(branch_csv, capsys, monkeypatch):
    with_warning = gridz.load(Path(__file__).parents[1] / "data" / "result_v1.npz")
    monkeypatch.setattr(gridz, "identify", lambda _: with_warning)
    assert identify(branch_csv) == 0
    assert capsys.readouterr().err == "gridz: warning: a simulated RL branch\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("absent.csv", "absent.csv: No such file"),
        ("branch.csv --radius 2", "radius"),
        ("branch.csv --order 99999999999999999999", "order"),
        ("branch.csv --voltage x y z", "no channel is named 'x'"),
        ("branch.csv --excitation d q", "no channel is named 'd'"),
        ("branch.csv --excitation va vb", "'va' is chosen twice"),
        ("branch.csv --gain 1 2 3", "gain must be (voltage, current)"),
        ("branch.csv -o z.xls", "must end in .csv"),
        ("branch.csv -o z.npz --format ztool", "must end in .txt"),
        ("branch.csv --format csv", "needs -o"),
        ("branch.csv --plot z.csv", "must end in .png"),
        ("branch.csv --json --plot absent/z.png", f"absent{os.sep}z.png: No such file"),
        ("branch.csv -o absent/z.csv", f"absent{os.sep}z.csv: No such file"),
        ("branch.csv -o ./branch.csv", "input recording"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(branch_csv, capsys, monkeypatch, words, message):
    monkeypatch.chdir(branch_csv.parent)
    before = branch_csv.read_bytes()
    assert identify(*words.split()) == 2
    output = capsys.readouterr()
    assert message in output.err.splitlines()[-1]
    assert not output.out
    assert branch_csv.read_bytes() == before


@pytest.mark.parametrize(
    ("words", "status", "text"),
    [("--version", 0, gridz.__version__), ("", 2, "COMMAND"), ("identify .", 2, "a directory")],
)
def test_runs_as_a_module(words, status, text):
    command = [sys.executable, "-m", "gridz", *words.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=60)
    assert done.returncode == status
    assert text in done.stdout + done.stderr
    assert "Traceback" not in done.stderr


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_json_holds_the_result_and_nothing_else(branch_csv, tmp_path, capsys):
    assert identify(branch_csv, "--json", "--band", 0, 300, "-o", tmp_path / "z.npz") == 0
    report, saved = strict_json(capsys.readouterr().out), gridz.load(tmp_path / "z.npz")
    assert (report["format_version"], report["samples"], report["fs"]) == (1, 400, 2000)
    assert (report["f0"], report["warnings"]) == (saved.f0, saved.warnings)
    assert report["options"]["band"] == [0, 300]
    assert_array_equal(np.array(report["z_re"]) + 1j * np.array(report["z_im"]), saved.z)
    for name in ("f", "std", "valid"):
        assert_array_equal(report[name], getattr(saved, name))


def test_json_has_null_for_what_is_not_finite(branch_csv, capsys):
    flags = "--json --method paper --symmetric --periodic --band 0 inf"
    assert identify(branch_csv, *flags.split()) == 0
    report = strict_json(capsys.readouterr().out)
    assert report["std"][1] == [[None, None], [None, None]]
    assert (report["uncertainty"], report["options"]["band"]) == (None, [0, None])


def test_saves_in_the_named_format(branch_csv, tmp_path):
    assert identify(branch_csv, "-o", tmp_path / "z.csv", "--format", "imtb") == 0
    gridz.identify(gridz.read(branch_csv)).save(tmp_path / "expected.csv", format="imtb")
    assert (tmp_path / "z.csv").read_bytes() == (tmp_path / "expected.csv").read_bytes()


def test_saves_a_plot(branch_csv, tmp_path):
    assert identify(branch_csv, "--plot", tmp_path / "z.SVG") == 0
    assert "Zdq" in (tmp_path / "z.SVG").read_text(encoding="utf-8")


def test_a_failed_plot_leaves_the_old_one(branch_csv, tmp_path, monkeypatch):
    def half_written(_figure, stream, **_):
        stream.write(b"new")
        raise OSError(errno.ENOSPC, "No space left")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", half_written)
    (tmp_path / "z.png").write_text("old")
    assert identify(branch_csv, "--plot", tmp_path / "z.png") == 2
    assert (tmp_path / "z.png").read_text() == "old"


@pytest.mark.parametrize(
    ("target", "message"), [("branch.csv", "input recording"), ("z.npz", "different files")]
)
def test_a_plot_replaces_neither_input_nor_result(branch_csv, tmp_path, capsys, target, message):
    (tmp_path / "z.png").symlink_to(target)
    assert identify(branch_csv, "--plot", tmp_path / "z.png", "-o", tmp_path / "z.npz") == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "package", "extra"),
    [
        ("identify branch.csv -o z.npz --plot z.png", "matplotlib", "plot"),
        ("identify branch.csv -o z.mat", "scipy", "mat"),
        ("identify run.mat", "scipy", "mat"),
        ("info run.mat", "scipy", "mat"),
        ("simulate paper -o run.csv --truth z.mat", "scipy", "mat"),
        ("batch branch.csv -o out --format mat", "scipy", "mat"),
        ("batch branch.csv run.mat -o out", "scipy", "mat"),
        ("batch branch.csv -o out --scheduler inproc://unused", "distributed", "dask"),
    ],
)
def test_a_missing_extra_stops_the_work(branch_csv, capsys, monkeypatch, words, package, extra):
    from scipy.io import savemat

    monkeypatch.chdir(branch_csv.parent)
    savemat("run.mat", {"t": np.arange(9.0)})
    monkeypatch.setitem(sys.modules, package, None)
    for name in ("identify", "simulate"):
        monkeypatch.setattr(gridz, name, lambda *_, **__: pytest.fail("the work has started"))
    assert main(words.split()) == 2
    printed = capsys.readouterr()
    assert f"gridz[{extra}]" in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert sorted(path.name for path in Path().iterdir()) == ["branch.csv", "run.mat"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such name")
@pytest.mark.parametrize(
    "words",
    [
        "identify {0}.csv -o {0}.npz",
        "identify {0}.absent",
        "info {0}.csv",
        "info a.csv {0}",
        "ports --ac bus {0}.csv -o {0}.npz",
        "batch {0}.csv {0}.absent -o {0} --workers 1 --progress",
    ],
)
def test_a_file_name_cannot_steer_the_terminal(branch_csv, monkeypatch, capsys, words):
    name = "a\x1b[2J\r\x9b\a\N{RIGHT-TO-LEFT OVERRIDE}ü"
    monkeypatch.chdir(branch_csv.parent)
    branch_csv.rename(f"{name}.csv")
    with suppress(SystemExit):
        main([word.format(name) for word in words.split()])
    shown = "".join(capsys.readouterr())
    assert "a?[2J????ü" in shown
    assert "\x1b" not in shown
