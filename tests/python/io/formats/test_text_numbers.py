"""The core's parser of rows, against Python's float() and lines that hold their own number."""

import math
import os
import random
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gridz
from gridz._io.formats import number_rows
from gridz._io.formats.text import body
from gridz._io.formats.text.layout import Layout
from gridz._io.formats.text.table import parse_table, read_text_table

HARD = (
    "-0 +0.0 -0e5 1. .5 -.5e-0 1e22 1e23 1e-22 1e-23 9007199254740992 9007199254740993 "
    "9007199254740993e-5 18446744073709551616 18446744073709551617.5 0.00000000000000000001 "
    "2.2250738585072011e-308 4.9e-324 2.4703282292062327e-324 1.7976931348623159e308 1e999 "
    "-1e-999 1e00001 1e18446744073709551617 inf -Infinity +INF nan -NaN \N{MINUS SIGN}1.5 "
    f"\N{FULLWIDTH DIGIT ONE}2 {'1' * 300} 0.{'0' * 300}7"
).split()
NO_NUMBERS = "+-1 -+1 ++1 1e 1e+ e5 . - 1.2.3 0x10 1_0 nan(1) infinit 1d3 1.5- (1) 1.5: 1.5/ 1\0"


def spellings(count: int) -> list[str]:
    draw = random.Random(0)
    return [
        format(
            draw.gauss(0, 1) * 10 ** draw.randint(-30, 30),
            f"{draw.choice(['', '+'])}.{draw.randint(0, 20)}{draw.choice('eEfg')}",
        )
        for _ in range(count)
    ]


def layout(separator: str | None = ",", comma: bool = False, encoding: str = "utf-8") -> Layout:
    return Layout(separator, comma, ["a", "b", "c"], [""] * 3, 1, encoding)


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", None])
@pytest.mark.parametrize("form", ["{}", "  {} ", '"{}"'])
def test_values_have_the_bits_that_float_gives(
    tmp_path: Path, separator: str | None, mark: str, form: str
) -> None:
    texts = HARD + spellings(600)
    form = '"{}"' if separator == mark else form
    cells = [form.format(text.replace(".", mark)) for text in texts]
    rows = [(separator or " ").join([cell, "1", cell]) for cell in cells]
    (path := tmp_path / "a.csv").write_bytes("\n".join(["names", *rows, ""]).encode())
    expected = np.array([float(text.replace("\N{MINUS SIGN}", "-")) for text in texts])
    for channel in parse_table(path, layout(separator, mark == ",")).channels[::2]:
        assert channel.fault is None
        assert channel.values.tobytes() == expected.tobytes()


@pytest.mark.parametrize("text", NO_NUMBERS.split())
def test_what_is_nearly_a_number_is_a_fault_with_its_place(tmp_path: Path, text: str) -> None:
    (path := tmp_path / "a.csv").write_text(f"a,b,c\n1,2,3\n\n1,{text},3\n1,{text},3\n")
    table = parse_table(path, layout())
    assert_array_equal(table.channels[1].values, [2, math.nan, math.nan])
    with pytest.raises(gridz.InputError, match=r"a\.csv, line 4: 'b' holds .* not a number"):
        table.values(table.channels[1])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16-le", "utf-32-be"])
@pytest.mark.parametrize("block", [1, 37, 2**22])
def test_rows_keep_their_lines_wherever_a_block_ends(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, encoding: str, block: int
) -> None:
    monkeypatch.setattr(body, "_BLOCK_BYTES", block)
    draw = random.Random(block)
    others = [" ", ",,", '"","",""', "# 1,2,3", " #µ,2,3", "\x1a"]
    lines = {k: draw.choice([*others, f"{k},2,3", f"{k},,3,,", f"{k},µ,3"]) for k in range(2, 400)}
    text = "".join(x + draw.choice(["\n", "\r\n", "\r"]) for x in ["µ,b,c", *lines.values()])
    (path := tmp_path / "a.csv").write_bytes(text.encode(encoding))
    table = parse_table(path, layout(encoding=encoding.removesuffix("-sig")))
    rows = [k for k, line in lines.items() if line not in others]
    assert table.channels[0].values.tolist() == rows
    assert [table.locate(n) for n in range(len(rows))] == [f"line {k}" for k in rows]
    first = next(n for n, k in enumerate(rows) if lines[k] != f"{k},2,3")
    assert [c.fault and c.fault[0] for c in table.channels] == [None, first, None]


def test_each_wording_in_a_column_of_text_is_noted(tmp_path: Path) -> None:
    rows = [f"{k},2,{'now in kV' if k == 70 else f'12:{k}'}\n" for k in range(2, 100)]
    (path := tmp_path / "a.csv").write_text("".join(["a,b,c\n", *rows]))
    assert parse_table(path, layout()).notes[:2] == [("line 2", "12:2"), ("line 70", "now in kV")]


def test_every_fortran_exponent_is_read() -> None:
    lines = number_rows.split_lines("1 0.25-101\n2 0.26-102\n")
    table = number_rows.parse_rows(Path("a.out"), lines, None, 2, "a.inf")
    assert table.tolist() == [[1, 0.25e-101], [2, 0.26e-102]]


@pytest.fixture(scope="module")
def long_table(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Long enough for threads."""
    path = tmp_path_factory.mktemp("long") / "long.csv"
    path.write_text("a,b,c\n" + "".join(f"{k:06},{k:06}.5,-{k:06}e3\n" for k in range(200_000)))
    return path


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork()")
def test_threads_and_then_a_forked_child_read_the_same(long_table: Path) -> None:
    code = """if True:
        import os, signal, sys, pathlib
        from gridz._io.formats.text.table import read_text_table
        def right():
            a, b, c = (c.values for c in read_text_table(pathlib.Path(sys.argv[1])).channels)
            return a.tolist() == [*range(200_000)] and all(b == a + 0.5) and all(c == -1e3 * a)
        assert right()
        if not os.fork():
            signal.alarm(120)
            os._exit(not right())
        assert os.wait()[1] == 0
    """
    environment = os.environ | {"OMP_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", code, long_table], env=environment, check=True)


def test_the_file_is_never_held_whole(long_table: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(body, "_BLOCK_BYTES", 2**16)
    tracemalloc.start()
    try:
        samples = sum(c.values.nbytes for c in read_text_table(long_table).channels)
        assert tracemalloc.get_traced_memory()[1] < 1.3 * samples
    finally:
        tracemalloc.stop()
