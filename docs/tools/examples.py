"""Runs the examples of a page as a reader would: in order, in the working directory.

A `python` block is executed, and so is each `gridz` command in an `sh` block. A `text` block that
follows directly states what the block prints.
"""

import contextlib
import io
import re
import shlex
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gridz._cli import main

ROOT = Path(__file__).resolve().parents[2]
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE)


@dataclass
class Run:
    names: dict[str, Any] = field(default_factory=dict)  # What the Python blocks defined
    outputs: list[tuple[str, str]] = field(default_factory=list)  # As printed, and as stated
    commands: dict[str, str] = field(default_factory=dict)  # What each subcommand printed last


def blocks(page: Path) -> list[tuple[str, str, str]]:
    """The language, the code and the stated output of each block."""
    return _BLOCK.findall(page.read_text(encoding="utf-8"))


def run_page(page: Path) -> Run:
    shutil.copytree(ROOT / "examples/data", "examples/data", dirs_exist_ok=True)
    run = Run()
    for language, code, stated in blocks(page):
        if language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(compile(code, page.name, "exec"), run.names)
            output = printed.getvalue()
        elif language == "sh":
            lines = code.replace("\\\n", " ").splitlines()
            output = "".join(_command(line, run) for line in lines if line.startswith("gridz "))
        else:
            continue
        if stated:
            run.outputs.append((output, stated))
    return run


def _command(line: str, run: Run) -> str:
    _, *arguments = shlex.split(line, comments=True)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main(arguments)
    if status != 0:
        raise RuntimeError(f"{line!r} exited with {status}")
    run.commands[arguments[0]] = printed.getvalue()
    return printed.getvalue()
