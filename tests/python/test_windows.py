"""What only Windows does: files that are held open, and code pages."""

import os
import shutil
import stat
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest

import gridz
from batches import campaign
from gridz._cli import main

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows or wine")

HELD = "another program, such as Excel, holds this file open"


@contextmanager
def held(path, *, readable=True):
    """As Excel opens a file: others may read it, and no more."""
    import _winapi

    access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    handle = _winapi.CreateFile(str(path), access, int(readable), 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("command", "flag", "name"),
    [("identify", "-o", "z.csv"), ("identify", "--plot", "z.svg"), ("report", "-o", "z.html")],
)
def test_a_held_destination_is_named_and_kept(branch_csv, tmp_path, capsys, command, flag, name):
    (path := tmp_path / name).write_text("earlier")
    before, words = contents(tmp_path), [command, str(branch_csv), flag, str(path)]
    with held(path):
        assert main(words) == 2
    assert f"gridz: error: {path}: {HELD}" in capsys.readouterr().err
    assert contents(tmp_path) == before
    assert main(words) == 0
    assert path.read_bytes() != b"earlier"


def test_a_destination_that_is_held_for_a_moment_is_replaced(branch_csv, tmp_path):
    estimate = gridz.identify(gridz.read(branch_csv))
    scanner = (path := tmp_path / "z.npz").open("wb")
    threading.Timer(0.3, scanner.close).start()
    estimate.save(path)
    assert len(gridz.load(path).f) == len(estimate.f)


def test_a_read_only_destination_is_named_and_kept(branch_csv, tmp_path):
    (path := tmp_path / "z.csv").write_text("earlier")
    path.chmod(stat.S_IREAD)
    before = contents(tmp_path)
    with pytest.raises(PermissionError, match="read-only"):
        gridz.identify(gridz.read(branch_csv)).save(path)
    assert contents(tmp_path) == before


def test_a_held_recording_is_read_or_named(branch, branch_csv, capsys):
    with held(branch_csv):
        assert len(gridz.read(branch_csv).v) == len(branch.v)
    with held(branch_csv, readable=False):
        assert main(["identify", str(branch_csv)]) == 2
    assert f"{branch_csv}: another program holds this file open" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "status"), [("summary.csv", 2), ("run0.csv", 1)])
def test_a_batch_names_and_keeps_a_held_file(branch, tmp_path, capsys, name, status):
    campaign(branch, tmp_path / "in", 2)
    out = tmp_path / "out"
    words = ["batch", str(tmp_path / "in"), "-o", str(out), "--format", "csv", "--workers", "1"]
    assert main(words) == 0
    before, words = (out / name).read_bytes(), [*words, "--band", "0", "100"]
    with held(out / name):
        assert main(words) == status
    assert f"{out / name}: {HELD}" in capsys.readouterr().err
    assert (out / name).read_bytes() == before
    assert main(words) == 0
    assert gridz.load(out / "run0.csv").f[-1] == 100


def test_a_held_outdated_summary_does_not_fail_a_batch(branch, tmp_path):
    files, out = campaign(branch, tmp_path / "in", 1), tmp_path / "out"
    gridz.identify_many(files, output=out)
    with held((out / "summary.csv").rename(out / ".summary-outdated.csv")):
        assert gridz.identify_many(files, output=out)[0].resumed
    assert (out / "summary.csv").exists()


@pytest.mark.parametrize("encoding", ["ansi", "oem", "utf-8"])
def test_a_list_in_a_code_page(branch_csv, tmp_path, monkeypatch, encoding):
    monkeypatch.chdir(tmp_path)
    shutil.copy(branch_csv, "Prüfung.csv")
    (tmp_path / "list").write_text("Prüfung.csv\nPrü*.csv\n", encoding=encoding)
    assert main(["batch", "--list", "list", "-o", "out"]) == 0
    assert (tmp_path / "out" / "Prüfung.npz").exists()


@pytest.mark.parametrize("code_page", ["cp1252", "cp437", "cp932"])
def test_output_in_a_code_page_that_lacks_a_name(branch_csv, tmp_path, code_page):
    def printed(*words):
        environment = os.environ | {"PYTHONIOENCODING": code_page}
        command = sys.executable, "-m", "gridz", *words
        done = subprocess.run(command, env=environment, capture_output=True, check=False)
        return done.returncode, (done.stdout + done.stderr).decode(code_page)

    status, text = printed("identify", branch_csv, "-o", tmp_path / "한.csv")
    assert (status, "\\ud55c.csv" in text) == (0, True)
    status, text = printed("info", tmp_path / "한.txt")
    assert (status, "\\ud55c.txt: " in text) == (2, True)
