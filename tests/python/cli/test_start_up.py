"""Late imports: a command loads only what it uses, and every public name still works."""

import ast
import importlib
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import gridz

HEAVY = (
    *("matplotlib", "scipy", "h5py", "loky", "tqdm", "comtrade", "zipfile", "numpy.ma"),
    *(f"gridz.{part}" for part in ("plot", "reference", "_analysis", "_batch", "_model")),
    *(f"gridz.{part}" for part in ("_monitor", "_ports", "_report", "_sim", "_cli.batch")),
    *(f"gridz._io.formats.{name}" for name in ("comtrade", "lvm", "mat", "npz", "pscad")),
    *(f"gridz._io.formats.{name}" for name in ("tdms", "xlsx", "isolated")),
    *(f"gridz._io.results.{name}" for name in ("mat", "npz", "ztool")),
)


def in_a_new_process(code: str, *arguments: object) -> list[str]:
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return done.stdout.splitlines()[-1].split()


def test_identifying_from_a_csv_imports_nothing_heavy(example_csv: Path, tmp_path: Path) -> None:
    code = (
        "import sys, numpy; before = set(sys.modules); from gridz._cli import main;"
        "assert main() == 0; print(*set(sys.modules) - before)"
    )
    loaded = in_a_new_process(code, "identify", example_csv, "-o", tmp_path / "z.csv")
    assert "gridz._identify" in loaded
    assert not set(HEAVY) & set(loaded)


def test_every_public_name_is_listed_before_its_import_and_comes_with_a_star() -> None:
    code = (
        "import sys, gridz; assert 'gridz._core' in sys.modules; listed = dir(gridz);"
        "from gridz import *; print(*(name for name in listed if name in globals()))"
    )
    assert set(gridz.__all__) <= set(in_a_new_process(code))


def test_static_tools_see_the_same_objects() -> None:
    static = {
        alias.name: getattr(importlib.import_module(str(node.module)), alias.name)
        for block in ast.parse(Path(gridz.__file__).read_text()).body
        if isinstance(block, ast.If) and ast.unparse(block.test) == "TYPE_CHECKING"
        for node in block.body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }
    assert static == {name: getattr(gridz, name) for name in gridz.__all__ if name != "__version__"}


def test_an_unknown_name_is_an_attribute_error() -> None:
    with pytest.raises(AttributeError, match="no attribute 'identfy'"):
        gridz.identfy  # noqa: B018


def test_no_private_package_imports_its_own_modules() -> None:
    """Two threads that enter such a package by different modules wait for each other."""
    root = Path(gridz.__file__).parent
    packages = list(root.glob("_*/**/__init__.py"))
    assert len(packages) > 10
    for path in packages:
        own = ".".join(path.parent.relative_to(root.parent).parts)
        imports = [
            n
            for n in ast.parse(path.read_text()).body
            if isinstance(n, ast.Import | ast.ImportFrom)
        ]
        assert not [line for line in map(ast.unparse, imports) if own in line]


FIRST_USE = """if True:
    import pickle, random, sys, threading, gridz
    from concurrent.futures import ThreadPoolExecutor
    sys.setswitchinterval(1e-5)
    seed, recording, pickled = int(sys.argv[1]), sys.argv[2], open(sys.argv[3], "rb").read()
    together = threading.Barrier(8)

    def touch(thread):
        names = random.Random(8 * seed + thread).sample(gridz.__all__, len(gridz.__all__))
        together.wait()
        if thread < 4:  # Some ways in pass no public name.
            exec(["gridz.read(recording)", "gridz.load", "pickle.loads(pickled)",
                  "from gridz.plot import bode"][thread])
        return {name: getattr(gridz, name) for name in names}

    found = list(ThreadPoolExecutor(8).map(touch, range(8)))
    print(sum(each == found[0] for each in found))
"""


@pytest.mark.parametrize("seed", range(20))
def test_eight_threads_may_be_the_first_to_use_any_name(branch_csv: Path, seed: int) -> None:
    recording, pickled = gridz.read(branch_csv), branch_csv.with_suffix(".pickle")
    pickled.write_bytes(pickle.dumps([recording, gridz.identify(recording)]))
    assert in_a_new_process(FIRST_USE, seed, branch_csv, pickled) == ["8"]
