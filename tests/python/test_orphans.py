"""No process outlives a program that is killed in the middle of its work."""

import socket
import subprocess
import sys
from pathlib import Path

import pytest

JOBS = {
    "worker": "local.perform = call_and_wait; gridz.identify_many(path, workers=1)",
    "parser": "isolated.SECONDS = 600; isolated.call(call_and_wait, path, 'MAT')",
}


@pytest.mark.parametrize("child", JOBS)
def test_a_busy_child_ends_with_its_parent(branch_csv, child):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(120)
        script = (
            "import functools, pathlib, sys, gridz, parsers\n"
            "from gridz._batch import local\n"
            "from gridz._io.formats import isolated\n"
            f"call_and_wait = functools.partial(parsers.call_and_wait, {server.getsockname()})\n"
            f"path = pathlib.Path(sys.argv[1])\n{JOBS[child]}"
        )
        command = sys.executable, "-c", script, branch_csv
        with subprocess.Popen(command, cwd=Path(__file__).parent) as parent:
            try:
                line, _ = server.accept()
            finally:
                parent.kill()
    with line:
        line.settimeout(30)
        try:
            said = line.recv(1)
        except ConnectionResetError:  # How Windows closes the sockets of a process
            said = b""
    assert said == b""
