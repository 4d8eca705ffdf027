"""The Linux wheel that `make wheels` leaves in dist."""

from pathlib import Path

import pytest

from commands import CHECKOUT, new_environment, pip, run
from main_job import check_main_job
from wheel_files import binaries_and_licences

LIST_OPENMP = """
import os, sys, gridz
recording = gridz.read(sys.argv[1])
threads = len(os.listdir("/proc/self/task"))
gridz.identify(recording, threads=2)
assert len(os.listdir("/proc/self/task")) > threads or len(os.sched_getaffinity(0)) == 1
print(*{line.split(maxsplit=5)[-1] for line in open("/proc/self/maps") if "libgomp" in line})
"""


@pytest.fixture(scope="module")
def wheel():
    (path,) = CHECKOUT.glob("dist/gridz-*manylinux*.whl")
    return path


def test_it_runs_the_main_job_on_its_own_openmp(wheel, tmp_path):
    python = new_environment(tmp_path)
    pip(python, "install", "--no-compile", wheel, cwd=tmp_path)
    check_main_job(python, tmp_path)
    (library,) = run(python, "-c", LIST_OPENMP, "ngspice_ladder.csv", cwd=tmp_path).split()
    assert Path(library).is_relative_to(tmp_path)
    assert Path(library).parent.name == "gridz.libs"


def test_it_bundles_only_openmp_and_has_its_licence(wheel):
    libraries, licences = binaries_and_licences(wheel)
    assert sorted(name.split("-")[0] for name in libraries) == ["_core.cpython", "libgomp"]
    assert "GCC RUNTIME LIBRARY EXCEPTION" in licences["libgomp1.txt"]
    assert "GNU GENERAL PUBLIC LICENSE" in licences["GPL-3.txt"]
    assert "apt-get source gcc-" in licences["SOURCES.txt"]
