"""A separate project builds against the C++ library, installed or as a subdirectory."""

import json
import shutil
import sysconfig
from pathlib import Path

import pytest

from commands import CHECKOUT, run

TOOLS = Path(sysconfig.get_path("scripts"))
CMAKE = TOOLS / "cmake"
NINJA = ("-G", "Ninja", f"-DCMAKE_MAKE_PROGRAM={TOOLS / 'ninja'}")
EIGEN = f"-DCMAKE_PREFIX_PATH={sysconfig.get_path('purelib')}"
AS_SUBDIRECTORY = (f"-DGRIDZ_SOURCE={CHECKOUT}", EIGEN)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Install what `make install` compiled, then move it, as a package manager might."""
    folder = tmp_path_factory.mktemp("cmake")
    run(CMAKE, "--install", CHECKOUT / "build/dev", "--prefix", folder / "staged", cwd=folder)
    return (folder / "staged").rename(folder / "prefix")


def test_a_plain_configuration_is_a_release_build_without_python(tmp_path):
    run(CMAKE, "-S", CHECKOUT, "-B", tmp_path, *NINJA, EIGEN, cwd=tmp_path)
    cache = (tmp_path / "CMakeCache.txt").read_text()
    assert "CMAKE_BUILD_TYPE:STRING=Release" in cache
    assert "pybind11_DIR" not in cache


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("-DCMAKE_CXX_FLAGS=-D__builtin_shufflevector=absent", "fails on the vector extensions"),
        ("-DMSVC=ON", "needs the vector extensions"),
    ],
    ids=["as g++ 11", "as MSVC"],
)
def test_an_unfit_compiler_stops_the_configuration(tmp_path, setting, cause):
    printed = run(CMAKE, "-S", CHECKOUT, "-B", tmp_path, *NINJA, setting, cwd=tmp_path, status=1)
    message = " ".join(printed.split())
    assert f"cannot build gridz: it {cause}" in message
    assert "Use g++ 12 or later" in message
    assert "Eigen" not in message


def test_the_package_refers_to_neither_eigen_nor_the_checkout(prefix):
    files = list(prefix.rglob("*.cmake"))
    assert files
    for file in files:
        assert "Eigen3" not in file.read_text()
        assert str(CHECKOUT) not in file.read_text()


def build_examples(folder, *options, target="all"):
    source = shutil.copytree(CHECKOUT / "cpp/examples", folder / "source")
    run(CMAKE, "-S", source, "-B", folder / "build", *NINJA, *options, cwd=folder)
    run(CMAKE, "--build", folder / "build", "--target", target, cwd=folder)
    return folder / "build"


@pytest.mark.parametrize("flags", ["", "-O2 -march=native"], ids=["default", "native"])
def test_the_examples_run(prefix, tmp_path, flags):
    build = build_examples(tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}", f"-DCMAKE_CXX_FLAGS={flags}")
    assert "The estimate matches the branch." in run(build / "identify_branch", cwd=tmp_path)
    assert "the change was flagged" in run(build / "monitor_line_switch", cwd=tmp_path)


def test_a_parent_project_builds_the_library_and_installs_none_of_it(tmp_path):
    """Unoptimised, which is quick to compile."""
    build = build_examples(
        tmp_path, *AS_SUBDIRECTORY, "-DCMAKE_BUILD_TYPE=None", target="identify_branch"
    )
    assert "The estimate matches the branch." in run(build / "identify_branch", cwd=tmp_path)
    run(CMAKE, "--install", build, "--prefix", tmp_path / "prefix", cwd=tmp_path)
    assert not (tmp_path / "prefix").exists()


def test_flags_cross_between_parent_and_library_only_where_harmless(tmp_path):
    flags = "-DCMAKE_CXX_FLAGS=-ffast-math", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON"
    source = CHECKOUT / "cpp/examples"
    run(CMAKE, "-S", source, "-B", tmp_path, *NINJA, *AS_SUBDIRECTORY, *flags, cwd=tmp_path)
    units = json.loads((tmp_path / "compile_commands.json").read_text())
    parents = [unit for unit in units if Path(unit["file"]).parent == source]
    assert 0 < len(parents) < len(units)
    for unit in units:
        words = unit["command"].split()
        if unit in parents:
            assert not {"-O3", "-Wall", "-fopenmp", "-fno-fast-math"} & set(words)
            assert "eigen" not in unit["command"].lower()
        else:
            assert "-O3" in words
            assert words.index("-fno-fast-math") > words.index("-ffast-math")
