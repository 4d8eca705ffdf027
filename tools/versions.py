"""Print an end of what pyproject.toml allows: a Python of this machine, or pip's constraints."""

import argparse
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

PROJECT = (Path(__file__).parents[1] / "pyproject.toml").read_text()


def pythons() -> dict[int, Path]:
    """Those on PATH and those of pyenv, by minor version."""
    folders = [Path(folder) for folder in os.get_exec_path()]
    if shutil.which("pyenv"):
        root = subprocess.run(["pyenv", "root"], check=True, capture_output=True, text=True).stdout
        folders += Path(root.strip()).glob("versions/*/bin")
    found: dict[int, Path] = {}
    for path in (path for folder in folders for path in folder.glob("python3.*")):
        name = re.fullmatch(r"python3\.(\d+)", path.name)
        if name and int(name[1]) not in found and _makes_environments(path):
            found[int(name[1])] = path
    return found


def oldest_python() -> Path:
    (minor,) = re.findall(r'requires-python = ">=3\.(\d+)"', PROJECT)
    return pythons().get(int(minor)) or sys.exit(
        f"found no python3.{minor} on PATH or in pyenv; install it, or name it with OLDEST_PYTHON="
    )


def newest_python() -> Path:
    return max(pythons().items())[1]


def oldest_packages() -> str:
    floors = re.findall(r'"([\w-]+)>=([\d.]+)[^;"]*(;[^"]*)?"', PROJECT)
    return "\n".join(f"{name}=={version}{marker}" for name, version, marker in floors)


def _makes_environments(python: Path) -> bool:
    """A shim of pyenv is on PATH even where it refuses to run."""
    command = python, "-c", "import ensurepip"
    return subprocess.run(command, check=False, capture_output=True).returncode == 0


if __name__ == "__main__":
    answers = {
        answer.__name__: answer for answer in (oldest_python, newest_python, oldest_packages)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=answers)
    print(answers[parser.parse_args().what]())
