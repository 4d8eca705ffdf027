import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

import gridz
from batches import campaign, fatal_once_on_run4
from gridz._batch import dispatch
from gridz._cli import main


def batch(*words):
    return main(["batch", *map(str, words)])


def assert_serial_results(files, folder):
    for file in files:
        saved, serial = gridz.load(folder / f"{file.stem}.npz"), gridz.identify(gridz.read(file))
        for name in ("z", "std", "valid", "warnings"):
            assert_array_equal(getattr(saved, name), getattr(serial, name))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_list_with_a_bad_file(branch, tmp_path, capsys, monkeypatch, encoding):
    campaign(branch, tmp_path / "in", 2)
    monkeypatch.chdir(tmp_path)
    Path("list").write_text("in/run0.csv\r\n\r\nabsent.csv\r\nin/*.csv\r\n", encoding=encoding)
    flags = "--list list -o out --workers 1 --format csv --band 0 100 --progress"
    assert batch(*flags.split()) == 1
    printed = capsys.readouterr()
    assert "3 recordings: 2 ok, 0 unusable, 1 failed" in printed.out
    assert printed.out.splitlines()[2].split() == ["failed", "absent.csv"]
    assert "absent.csv: No such file" in printed.err
    assert "3/3" in printed.err
    assert gridz.load("out/run1.csv").f[-1] == 100


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_an_interrupted_batch_resumes(branch, tmp_path, capsys, how):
    files, out = campaign(branch, tmp_path / "in", 4), tmp_path / "out"
    words = [tmp_path / "in", "-o", out, "--workers", "1"]
    script = (
        "import signal, sys, batches, gridz._cli\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "import gridz._batch.local\n"
        "gridz._batch.local.perform = batches.stuck_on_run2\n"
        "sys.exit(gridz._cli.main())"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, "batch", *words],
        cwd=Path(__file__).parents[1],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        assert process.stdout.readline() == "stuck\n"
        if how == "kill":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=120)  # A surviving worker would hold the pipes.
    if how == "ctrl-c":
        assert process.returncode == 130
        assert errors == "gridz: interrupted; repeat the command to resume\n"
    written = {path: path.stat().st_mtime_ns for path in out.glob("[!.]*")}
    assert sorted(path.name for path in written) == ["run0.npz", "run1.npz"]

    assert batch(*words) == 0
    printed = capsys.readouterr()
    assert "4 ok, 0 unusable, 0 failed (2 kept from an earlier run)" in printed.out
    assert not printed.err
    assert written == {path: path.stat().st_mtime_ns for path in written}
    assert_serial_results(files, out)


def local_cluster(tmp_path, workers):
    import distributed

    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # Its HTTP server starts even without the dashboard.
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path / "dask"),
    )


def test_a_dask_cluster_that_loses_a_worker(branch, tmp_path, monkeypatch):
    files, out = campaign(branch, tmp_path / "in", 10), tmp_path / "out"
    monkeypatch.setattr(dispatch, "perform", fatal_once_on_run4)
    with local_cluster(tmp_path, 2) as cluster:
        pids = {worker.pid for worker in cluster.workers.values()}
        assert batch(tmp_path / "in", "-o", out, "--scheduler", cluster.scheduler_address) == 0
    assert int((tmp_path / "in" / "died").read_text()) in pids
    assert_serial_results(files, out)


@pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="needs Linux's /proc")
def test_a_dask_worker_that_does_not_share_the_folders(branch, tmp_path, monkeypatch, capsys):
    """/proc/self/cwd is one path that leads each process to a folder of its own."""
    here, there, own = tmp_path / "here", tmp_path / "there", Path("/proc/self/cwd")
    (there / "out").mkdir(parents=True)
    here.mkdir()
    monkeypatch.chdir(here)
    files = campaign(branch, tmp_path / "in", 2)
    words = [tmp_path / "in", "-o", own / "out"]
    assert batch(*words, "--workers", 1) == 0
    before = (here / "out" / "run0.npz").read_bytes()
    words += ["--band", 0, 100]

    with local_cluster(tmp_path, 1) as cluster, cluster.get_client() as client:
        client.run(os.chdir, str(there))
        for _ in range(2):
            assert batch(*words, "--scheduler", cluster.scheduler_address) == 1
            printed = capsys.readouterr()
            assert "0 ok, 0 unusable, 2 failed\n" in printed.out
            assert "not in a shared folder" in printed.err
        assert gridz.load(there / "out" / "run0.npz").f[-1] == 100

        shutil.copyfile(files[0], here / "copy.csv")
        shutil.copyfile(files[1], there / "copy.csv")
        (item,) = gridz.identify_many(own / "copy.csv", executor=client.get_executor(pure=False))
        assert item.estimate is None
        assert "the worker read other contents" in item.error

    assert (here / "out" / "run0.npz").read_bytes() == before
    assert batch(*words, "--workers", 1) == 0
    assert "2 ok, 0 unusable, 0 failed\n" in capsys.readouterr().out
    assert gridz.load(here / "out" / "run0.npz").f[-1] == 100


def test_a_scheduler_that_cannot_be_reached(branch_csv, tmp_path, capsys):
    import dask

    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        closed.bind(("127.0.0.1", 0))  # Ours, and not listening.
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert batch(branch_csv, "-o", tmp_path / "out", "--scheduler", address) == 2
    assert capsys.readouterr().err.startswith(f"gridz: error: {address}: cannot reach")
    assert not (tmp_path / "out").exists()


def test_there_is_no_default_scheduler(branch_csv, tmp_path, capsys):
    assert batch(branch_csv, "-o", tmp_path / "out", "--scheduler", "") == 2
    assert "address of the scheduler is empty" in capsys.readouterr().err
