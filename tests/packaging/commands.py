"""Run commands as a user would: outside the checkout and its development environment."""

import os
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]


def run(*command, cwd, status=0):
    """Return everything the command printed, or fail the test with it."""
    hidden = {"PYTHONPATH", "VIRTUAL_ENV", "CMAKE_PREFIX_PATH"}
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    environment["PATH"] = os.pathsep.join(
        folder for folder in os.get_exec_path() if not Path(folder).is_relative_to(CHECKOUT)
    )
    done = subprocess.run(
        command,
        cwd=cwd,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        check=False,
    )
    assert done.returncode == status, f"{command} exited with {done.returncode}:\n{done.stdout}"
    return done.stdout


def pip(python, *arguments, cwd):
    return run(sys.executable, "-m", "pip", "--python", python, *arguments, cwd=cwd)


def new_environment(folder):
    run(sys.executable, "-m", "venv", "--without-pip", folder / "venv", cwd=folder)
    return folder / "venv/bin/python"
