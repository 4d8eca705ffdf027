import inspect
import subprocess
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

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
        "--voltage vb vc va --current ib ic ia"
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
    }
    assert set(options) == set(inspect.signature(gridz.identify).parameters) - {"recording"}


def test_shows_warnings(branch_csv, capsys, monkeypatch):
    with_warning = gridz.load(Path(__file__).parent / "data" / "result_v1.npz")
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
        ("branch.csv -o z.txt", ".csv or .npz"),
        ("branch.csv -o absent/z.csv", "absent/z.csv: No such file"),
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
