"""What a port to another compiler must rewrite stays in few files."""

import re

import pytest

from commands import CHECKOUT

EXTENSION = (
    r"__builtin_|__attribute__|__declspec|__restrict|__int128|__typeof|__asm|\basm\b"
    r"|\[\[(gnu|clang)::|_Pragma|#\s*pragma (?!once|omp)|\b_mm\d*_|\b__m\d+|intrin\.h|arm_neon\.h"
)
# The last asks the processor which lanes it has.
LANE_LAYER = {"src/kernel/lanes.hpp", "src/kernel/restrict.hpp", "src/kernel/dispatch.cpp"}
# MinGW frees a thread_local object before its destructor runs. Pointers and Solitude have none.
THREAD_LOCAL_OBJECT = r"thread_local (?![\w: ]+\*|Solitude )"


@pytest.mark.parametrize(
    ("pattern", "allowed"),
    [(EXTENSION, LANE_LAYER), (THREAD_LOCAL_OBJECT, {"src/support/platform.cpp"})],
    ids=["compiler extensions", "thread_local objects"],
)
def test_it_occurs_only_where_allowed(pattern, allowed):
    root = CHECKOUT / "cpp"
    found = {
        path.relative_to(root).as_posix()
        for path in root.rglob("*.[ch]pp")
        if re.search(pattern, re.sub(r"//.*", "", path.read_text(encoding="utf-8")))
    }
    assert found == allowed
