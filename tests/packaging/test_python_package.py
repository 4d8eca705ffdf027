"""An sdist, a wheel and a git URL each install into a new environment and run the main job."""

import re
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from commands import CHECKOUT, new_environment, pip, run
from main_job import check_main_job

# Quick to compile. `make install` is the optimised build of the same pyproject.toml.
UNOPTIMISED = "-Ccmake.build-type=None"


def check_eigen_came_with_the_build(log):
    found = re.search(r"gridz: Eigen \S+ from (.+)", log)
    assert found, log
    assert "cmeel.prefix" in found[1]
    assert not Path(found[1]).is_relative_to(CHECKOUT)


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdist")
    build = f"from scikit_build_core.build import build_sdist; build_sdist({str(folder)!r})"
    run(sys.executable, "-c", build, cwd=CHECKOUT)
    (archive,) = folder.glob("gridz-*.tar.gz")
    return archive


@pytest.fixture(scope="module")
def wheel(sdist, tmp_path_factory):
    """pip installs an sdist by building this wheel, so one compilation covers both."""
    folder = tmp_path_factory.mktemp("wheel")
    python = new_environment(folder)
    flags = "--verbose", "--no-deps", "--no-cache-dir", UNOPTIMISED
    log = pip(python, "wheel", *flags, sdist, cwd=folder)
    check_eigen_came_with_the_build(log)
    (archive,) = folder.glob("gridz-*.whl")
    return archive


def test_the_sdist_holds_no_build_products(sdist):
    with tarfile.open(sdist) as archive:
        top_level = {Path(name).parts[1] for name in archive.getnames()}
    assert {"cpp", "python", "LICENSE"} <= top_level
    assert not {".venv", "build", "dist"} & top_level


def test_the_wheel_holds_only_the_typed_python_package(wheel):
    with zipfile.ZipFile(wheel) as archive:
        files = [Path(name) for name in archive.namelist() if not name.endswith("/")]
    package = [file for file in files if not file.parts[0].endswith(".dist-info")]
    assert {file.parts[0] for file in package} == {"gridz"}
    assert {file.suffix for file in package} == {".py", ".pyi", ".typed", ".so"}
    assert {"LICENSE", "NOTICE.md"} <= {file.name for file in files}


def test_the_wheel_built_from_the_sdist_runs_the_main_job(wheel, tmp_path):
    python = new_environment(tmp_path)
    pip(python, "install", wheel, cwd=tmp_path)
    check_main_job(python, tmp_path)


@pytest.mark.skipif(not (CHECKOUT / ".git").exists(), reason="this is not a git checkout")
def test_a_git_url_runs_the_main_job(tmp_path):
    """This installs the last commit, without any uncommitted change, and without OpenMP."""
    python = new_environment(tmp_path)
    settings = UNOPTIMISED, "-Ccmake.define.GRIDZ_OPENMP=OFF"
    log = pip(python, "install", "--verbose", *settings, f"git+{CHECKOUT.as_uri()}", cwd=tmp_path)
    check_eigen_came_with_the_build(log)
    check_main_job(python, tmp_path)
