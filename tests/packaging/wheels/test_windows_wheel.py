"""The Windows wheel in dist, on a Windows CPython under wine. `make test-windows` prepares both."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import gridz
from commands import CHECKOUT, run
from main_job import DATA
from wheel_files import binaries_and_licences
from wine_libraries import supply_complex_functions, supply_random_bytes

OBJDUMP = "x86_64-w64-mingw32-objdump"
# No code page holds all of these.
FOREIGN = "Prüfung Ω 测"
PACKAGES = (
    "h5py<3.13",  # Later ones call a function that wine 8 lacks.
    *("pip", "pytest", "pytest-xdist", "hypothesis", "xlsxwriter"),
    *("colorama", "tzdata"),  # pip judges markers for Linux, and would miss these.
)
EXTRAS = "[control,mat,plot,tdms,xlsx]"
SUITE = (
    "batch",
    "cli",
    "io",
    "estimate/test_paper_method.py",
    "test_end_to_end.py",
    "test_orphans.py",
    "test_windows.py",
)
OFFERED = """
import os, sys, gridz
recording = gridz.read(sys.argv[1])
gridz.identify(recording)
os.environ["GRIDZ_SIMD"] = "none"
try:
    gridz.identify(recording)
except gridz.InputError as error:
    print(error)
"""


@pytest.fixture(scope="module")
def wheel():
    (path,) = CHECKOUT.glob("dist/gridz-*-win_amd64.whl")
    return path


@pytest.fixture(scope="module")
def module(wheel, tmp_path_factory):
    with zipfile.ZipFile(wheel) as archive:
        (name,) = (name for name in archive.namelist() if name.endswith(".pyd"))
        return archive.extract(name, tmp_path_factory.mktemp("module"))


@pytest.fixture(scope="module")
def python(wheel, tmp_path_factory):
    """A new installation, into which Windows' own pip has put the wheel."""
    folder = tmp_path_factory.mktemp("windows")
    home = shutil.copytree(CHECKOUT / "build/windows-python", folder / FOREIGN)
    wanted = f"{wheel.name}{EXTRAS}", *PACKAGES
    shutil.copy(wheel, folder)
    for_windows = "--platform", "win_amd64", "--only-binary", ":all:"
    run(sys.executable, "-m", "pip", "download", *for_windows, *wanted, cwd=folder)
    (pip,) = folder.glob("pip-*.whl")
    offline = "--no-index", "--find-links", ".", "--no-compile"
    command = "-m", "pip", "--isolated", "install", *offline, *wanted
    run("env", f"PYTHONPATH={pip.name}", "wine", home / "python.exe", *command, cwd=folder)
    supply_complex_functions(home)
    supply_random_bytes(home)
    return home / "python.exe"


def test_it_needs_only_python_and_windows(module, tmp_path):
    needed = re.findall(r"DLL Name: (\S+)", run(OBJDUMP, "-p", module, cwd=tmp_path))
    assert sorted(needed) == ["KERNEL32.dll", "msvcrt.dll", f"python3{sys.version_info.minor}.dll"]


def test_it_has_the_licences_of_what_is_linked_in(wheel):
    binaries, licences = binaries_and_licences(wheel)
    assert len(binaries) == 1
    assert "GCC RUNTIME LIBRARY EXCEPTION" in licences["g++-mingw-w64-x86-64-posix.txt"]
    assert "winpthreads" in licences["mingw-w64-x86-64-dev.txt"]
    assert {"LICENSE", "NOTICE.md", "GPL-3.txt", "SOURCES.txt"} <= set(licences)


def test_no_avx_move_needs_an_aligned_address(module, tmp_path):
    """Windows aligns the stack to 16 bytes, and under wine it may be aligned further by luck."""
    code = run(OBJDUMP, "--disassemble", "--no-show-raw-insn", module, cwd=tmp_path)
    moves = re.findall(r"\t(vmov\w+) (?=.*\().*%([yz]mm)", code)
    assert {("vmovupd", "ymm"), ("vmovupd", "zmm")} <= set(moves)
    assert not {name for name, _ in moves if name.startswith(("vmovap", "vmovdqa", "vmovnt"))}


def test_it_offers_the_kernels_that_linux_does(python, tmp_path):
    words = "-c", OFFERED, DATA / "ngspice_ladder.csv"
    here = run(sys.executable, *words, cwd=tmp_path)
    assert "offers: baseline" in here
    assert run("wine", python, *words, cwd=tmp_path) == here


def test_it_starts_threads(python, tmp_path):
    report = "OMP_DISPLAY_AFFINITY=true", "OMP_AFFINITY_FORMAT=thread %n of %N"
    words = "-m", "gridz", "identify", DATA / "ngspice_ladder.csv", "--threads", "2"
    assert "thread 1 of 2" in run("env", *report, "wine", python, *words, cwd=tmp_path)


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_the_main_job_agrees_with_linux(python, tmp_path, method):
    recording = shutil.copy(DATA / "ngspice_ladder.csv", tmp_path / f"{FOREIGN}.csv")
    words = "identify", recording.name, "--method", method, "-o", f"{FOREIGN}.npz"
    printed = run("wine", python.parent / "Scripts/gridz.exe", *words, cwd=tmp_path)
    assert "Saved Pr" in printed

    windows = gridz.load(tmp_path / f"{FOREIGN}.npz")
    linux = gridz.identify(gridz.read(recording), method=method)
    np.testing.assert_array_equal(windows.valid, linux.valid)
    np.testing.assert_allclose(windows.f, linux.f, rtol=1e-12)
    peak = np.nanmax(np.abs(linux.z))
    print(f"\n{method}: {np.nanmax(np.abs(windows.z - linux.z)) / peak:.1e} of the peak from Linux")
    np.testing.assert_allclose(windows.z, linux.z, rtol=0, atol=1e-6 * peak)
    np.testing.assert_allclose(windows.std, linux.std, rtol=0, atol=1e-6 * peak)


def test_the_python_tests_pass(python, tmp_path):
    """Those of files, processes and kernels, in a folder with a name that is not ASCII."""
    options = "--numprocesses=auto", "--dist=loadfile", f"--basetemp=Z:{tmp_path / FOREIGN}", "-q"
    paths = (f"tests/python/{name}" for name in SUITE)
    with subprocess.Popen(
        [
            "wine",
            python,
            "-m",
            "pytest",
            "-p",
            "no:cacheprovider",
            "-p",
            "on_wine",
            *options,
            *paths,
        ],
        cwd=CHECKOUT,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    ) as tests:
        for line in tests.stdout:
            print(line, end="", flush=True)
    assert tests.returncode == 0
    counts = {word: int(count) for count, word in re.findall(r"(\d+) (passed|skipped)", line)}
    assert counts["passed"] > 20 * counts.get("skipped", 0)
