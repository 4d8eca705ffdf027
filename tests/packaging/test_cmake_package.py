"""A separate project builds against the installed C++ library."""

import shutil
import sysconfig
from pathlib import Path

import pytest

from commands import CHECKOUT, run

TOOLS = Path(sysconfig.get_path("scripts"))
CMAKE = TOOLS / "cmake"
NINJA = ("-G", "Ninja", f"-DCMAKE_MAKE_PROGRAM={TOOLS / 'ninja'}")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Install what `make install` compiled, then move it, as a package manager might."""
    folder = tmp_path_factory.mktemp("cmake")
    run(CMAKE, "--install", CHECKOUT / "build/dev", "--prefix", folder / "staged", cwd=folder)
    return (folder / "staged").rename(folder / "prefix")


def test_a_plain_configuration_is_a_release_build_without_python(tmp_path):
    eigen = f"-DCMAKE_PREFIX_PATH={sysconfig.get_path('purelib')}"
    run(CMAKE, "-S", CHECKOUT, "-B", tmp_path, *NINJA, eigen, cwd=tmp_path)
    cache = (tmp_path / "CMakeCache.txt").read_text()
    assert "CMAKE_BUILD_TYPE:STRING=Release" in cache
    assert "pybind11_DIR" not in cache


def test_the_package_refers_to_neither_eigen_nor_the_checkout(prefix):
    files = list(prefix.rglob("*.cmake"))
    assert files
    for file in files:
        assert "Eigen3" not in file.read_text()
        assert str(CHECKOUT) not in file.read_text()


@pytest.mark.parametrize("flags", ["", "-O2 -march=native"], ids=["default", "native"])
def test_the_example_identifies_a_branch(prefix, tmp_path, flags):
    source = shutil.copytree(CHECKOUT / "cpp/examples", tmp_path / "source")
    build = tmp_path / "build"
    options = (f"-DCMAKE_PREFIX_PATH={prefix}", f"-DCMAKE_CXX_FLAGS={flags}")
    run(CMAKE, "-S", source, "-B", build, *NINJA, *options, cwd=tmp_path)
    run(CMAKE, "--build", build, cwd=tmp_path)
    assert "The estimate matches the branch." in run(build / "identify_branch", cwd=tmp_path)
