import csv
import errno
import gc
import multiprocessing
import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import pytest
from numpy.testing import assert_array_equal

import gridz
from batches import campaign, fatal_on_run1
from gridz._batch import dispatch, local
from gridz._batch.inputs import find_sources
from gridz._batch.journal import open_journal
from gridz._batch.task import perform


@pytest.fixture
def files(branch, tmp_path):
    return campaign(branch, tmp_path / "in", 3)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def many(files, **options):
    with ThreadPoolExecutor(2) as executor:
        return gridz.identify_many(files, executor=executor, **options)


def serial(path, **options):
    return gridz.identify(gridz.read(path), **options).z


def touch(folder, names):
    for name in names.split():
        (folder / name).write_text("x")


def test_gives_the_serial_results_in_order(files, tmp_path, capfd):
    files[1].write_text("t,va\n0,1\n")
    given = [*files[::-1], tmp_path / "absent.csv"]
    items = gridz.identify_many(given, workers=2, band=(0, 300))
    assert [item.path for item in items] == given
    for item in items[0], items[2]:
        assert_array_equal(item.estimate.z, serial(item.path, band=(0, 300)))
        assert (item.error, item.frequencies, item.estimate.options["threads"]) == (None, 61, 1)
    assert items[1].error.startswith(str(files[1]))
    assert items[3].error.startswith(f"{given[3]}: No such file")
    assert capfd.readouterr() == ("", "")


def test_a_file_that_kills_its_worker_spares_the_rest(files, monkeypatch):
    monkeypatch.setattr(local, "perform", fatal_on_run1)
    items = gridz.identify_many(files, workers=1)
    assert [item.error is None for item in items] == [True, False, True]
    assert "worker process died" in items[1].error


def test_local_workers_take_over_from_a_broken_executor(files, monkeypatch):
    monkeypatch.setattr(dispatch, "perform", fatal_on_run1)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        items = gridz.identify_many(files, executor=executor, workers=1)
    for item, path in zip(items, files, strict=True):
        assert_array_equal(item.estimate.z, serial(path))


def test_a_script_needs_no_main_guard(files, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, gridz._batch.local\n"
        "print('started')\n"
        "gridz._batch.local.perform = lambda task: gridz.BatchItem(\n"
        "    path=task.path, error=os.environ['OMP_NUM_THREADS'])\n"
        f"print(*(item.error for item in gridz.identify_many({str(files[0].parent)!a}, workers=1)))"
    )
    done = subprocess.run(
        [sys.executable, script],
        env=os.environ | {"OMP_NUM_THREADS": "4"},
        capture_output=True,
        text=True,
        check=True,
        timeout=120,
    )
    assert (done.stdout, done.stderr) == ("started\n1 1 1\n", "")


def test_a_set_of_files_counts_once(tmp_path):
    touch(tmp_path, "a.CFG a.dat a.inf a.hdr b.inf b_01.out b_02.out c.csv d.dat .e.csv f.png")
    touch(tmp_path, "g.lvm h.tdms h.tdms_index i.xlsx ~$i.xlsx")
    (tmp_path / "link.csv").symlink_to("c.csv")
    sources = find_sources([tmp_path / "b_02.out", tmp_path, tmp_path / "*.dat"], skip=())
    assert [" ".join(file.name for file in source.files) for source in sources] == [
        "b.inf b_01.out b_02.out",
        "a.CFG a.dat",
        "c.csv",
        "d.dat",
        "g.lvm",
        "h.tdms",
        "i.xlsx",
    ]


def test_redoes_only_what_changed(files, out):
    def resumed(**options):
        return [item.resumed for item in many(files, output=out, **options)]

    assert resumed() == [False] * 3
    assert resumed(threads=2) == [True] * 3
    before = files[0].stat()
    shutil.copyfile(files[2], files[0])
    os.utime(files[0], ns=(before.st_atime_ns, before.st_mtime_ns))
    (out / "run1.npz").write_text("damaged")
    assert resumed() == [False, False, True]
    assert_array_equal(gridz.load(out / "run0.npz").z, serial(files[2]))
    assert resumed(band=(0, 100)) == [False] * 3
    assert resumed(band=[0.0, 100.0]) == [True] * 3
    assert resumed(band=(0, 100), read_options={"voltage": ["va", "vb", "vc"]}) == [False] * 3


def test_a_changed_companion_is_a_changed_input(files, out, tmp_path, monkeypatch):
    monkeypatch.setattr("gridz._batch.task.read", lambda _: gridz.read(files[0]))
    touch(tmp_path, "a.cfg a.dat")
    assert [many(tmp_path, output=out)[0].resumed for _ in range(2)] == [False, True]
    (tmp_path / "a.dat").write_text("longer")
    assert not many(tmp_path, output=out)[0].resumed


def results(out):
    return {path.name: path.read_bytes() for path in out.glob("*.npz")}


def summary(out):
    with (out / "summary.csv").open(encoding="utf-8-sig", newline="") as stream:
        return [(row["status"], row["result"]) for row in csv.DictReader(stream)]


def test_a_mistyped_channel_loses_no_result_and_reports_none(files, out):
    many(files, output=out)
    before = results(out)
    for _ in range(2):
        items = many(files, output=out, read_options={"voltage": ["va", "vb", "vx"]})
        assert [(item.output, item.resumed) for item in items] == [(None, False)] * 3
        assert "run0.npz is left from an earlier run" in items[0].error
        assert summary(out) == [("failed", "")] * 3
        assert results(out) == before
    assert all(item.resumed for item in many(files, output=out))


def test_a_full_disk_loses_neither_results_nor_their_summary(files, out, monkeypatch):
    def disk_full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    many(files, output=out)
    before, table = results(out), (out / "summary.csv").read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", disk_full)
        with pytest.raises(OSError, match="No space"):
            many(files, output=out, band=(0, 100))
    assert results(out) == before
    assert not (out / "summary.csv").exists()
    assert (out / ".summary-outdated.csv").read_bytes() == table
    items = many(files, output=out, band=(0, 100))
    assert [(item.resumed, gridz.load(item.output).f[-1]) for item in items] == [(False, 100)] * 3
    assert not (out / ".summary-outdated.csv").exists()


def test_the_result_of_a_file_that_now_fails_is_kept_but_not_resumed(files, out):
    many(files, output=out)
    before = results(out)
    files[0].write_text("broken")
    files[1].unlink()
    for _ in range(2):
        assert [item.output for item in many(files, output=out)] == [None, None, out / "run2.npz"]
    assert results(out) == before


@pytest.mark.parametrize(
    ("kind", "name"), [("ztool", "run{}#Y_AC#PCC-1#.txt"), ("imtb", "IM_Zdq_MIMO_run{}.csv")]
)
def test_other_tools_find_their_files(files, out, kind, name):
    out.mkdir()
    with open_journal(out) as journal:  # As an earlier release named it
        journal.claim([(f"run0{name[-4:]}", files[0].resolve())], kind)
    for resumed in (False, True):
        items = many(files, output=out, format=kind, at=[12.5, 77])
        assert [item.output.name for item in items] == [name.format(k) for k in range(3)]
        assert {item.resumed for item in items} == {resumed}
    assert_array_equal(gridz.load(items[0].output).f, [12.5, 77])
    assert not many(files, output=out, format=kind, at=[12.5, 78])[0].resumed


def test_equal_stems_keep_their_own_results(files, out, tmp_path):
    paths = [tmp_path / name for name in ("a/summary.csv", "b/Summary.csv", "c/summary.txt")]
    for file, path in zip(files, paths, strict=True):
        path.parent.mkdir()
        file.rename(path)
    items = many(paths[:2], output=out, format="csv") + many(paths[2], output=out, format="csv")
    for item in items:
        assert_array_equal(gridz.load(item.output).z, serial(item.path))
    again = many(paths[::-1], output=out, format="csv")[::-1]
    assert [(item.output, item.resumed) for item in again] == [(i.output, True) for i in items]


def test_no_output_replaces_another_file(files, out):
    before = [file.read_bytes() for file in files]
    with pytest.raises(gridz.InputError, match="holds the input"):
        many(files, output=files[0].parent, format="csv")
    out.mkdir()
    (out / "run0.csv").symlink_to(files[1])
    assert many(files, output=out, format="csv")[0].output.name.startswith("run0-")
    (out / "summary.csv").unlink()
    (out / "summary.csv").symlink_to(files[2])
    with pytest.raises(gridz.InputError, match="holds the input"):
        many(files, output=out, format="csv")
    assert [file.read_bytes() for file in files] == before


def test_a_foreign_summary_is_left_alone(files, tmp_path):
    touch(tmp_path, "summary.csv")
    with pytest.raises(gridz.InputError, match="no batch wrote this"):
        many(files, output=tmp_path)


def test_a_pattern_passes_over_the_results(files, out, tmp_path):
    for _ in range(2):
        items = many(tmp_path / "**" / "*.csv", output=out, format="csv")
        assert [item.path for item in items] == files


def test_one_batch_at_a_time_in_a_folder(files, out):
    out.mkdir()
    with open_journal(out), pytest.raises(gridz.InputError, match="locked"):
        many(files, output=out)


@pytest.mark.parametrize(
    ("pragma", "cause"), [("query_only = ON", "readonly"), ("max_page_count = 1", "disk is full")]
)
def test_a_folder_that_takes_nothing_blames_no_other_batch(files, out, monkeypatch, pragma, cause):
    def hampered(*arguments, connect=sqlite3.connect, **options):
        database = connect(*arguments, **options)
        database.execute(f"PRAGMA {pragma}")
        return database

    monkeypatch.setattr(sqlite3, "connect", hampered)
    with pytest.raises(gridz.InputError, match=f"{cause}.*may be written.*has room") as error:
        many(files, output=out)
    assert "other batch" not in str(error.value)


def test_a_damaged_journal_is_named(files, out):
    out.mkdir()
    (out / ".gridz-batch.sqlite").write_text("no database " * 100)
    with pytest.raises(gridz.InputError, match="damaged, so delete it"):
        many(files, output=out)


def test_results_in_a_folder_do_not_stay_in_memory(files, out):
    def estimates():
        gc.collect()
        return sum(type(thing) is gridz.Estimate for thing in gc.get_objects())

    before = estimates()
    items = many(files, output=out)
    assert estimates() == before
    assert all(item.output.exists() for item in items)


def test_the_summary_stays_text_in_a_spreadsheet(files, out, monkeypatch):
    def with_formula(task):
        if task.path.name == "run1.csv":
            return gridz.BatchItem(path=task.path, error=' \t=1+1,"\n@x')
        return perform(task)

    monkeypatch.setattr(dispatch, "perform", with_formula)
    monkeypatch.chdir(files[0].parent)
    files[0].rename("=Ω,1.csv")
    items = many(["=Ω,1.csv", "run1.csv"], output=out)
    with (out / "summary.csv").open(encoding="utf-8-sig", newline="") as stream:
        good, bad = csv.DictReader(stream)
    assert (good["file"], good["status"]) == (str(Path.cwd() / "=Ω,1.csv"), "ok")
    assert (good["result"], float(good["f0_hz"])) == (str(out / "=Ω,1.npz"), items[0].f0)
    assert (bad["status"], bad["result"], bad["error"]) == ("failed", "", "'=1+1,\" @x")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"files": []}, "no files"),
        ({"files": 3}, "file name"),
        ({"files": "absent/*.csv"}, "matches no file"),
        ({"workers": 0}, "at least 1"),
        ({"executor": "dask"}, "concurrent.futures.Executor"),
        ({"format": "xls"}, "format must be one of"),
        ({"format": "csv", "output": None}, "output folder"),
        ({"voltage": ["a", "b", "c"]}, "read_options"),
        ({"read_options": {"volts": 1}}, "read_options must be"),
        ({"band": 5}, "band"),
    ],
)
def test_bad_arguments_stop_the_batch_before_it_starts(files, out, arguments, message):
    with pytest.raises(gridz.InputError, match=message):
        gridz.identify_many(**{"files": files, "output": out} | arguments)
    assert not out.exists()


def test_a_closed_executor_is_an_error(files):
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    with pytest.raises(gridz.InputError, match="takes no more work"):
        gridz.identify_many(files, executor=executor)


def test_ctrl_c_while_a_task_is_handed_over_ends_its_worker(monkeypatch):
    finished, pool = Future(), Mock()
    finished.set_result(None)
    pool.submit.side_effect = [finished, KeyboardInterrupt]
    monkeypatch.setattr(local, "_start", lambda: pool)
    workers = local.LocalWorkers()
    workers.submit(None)
    with pytest.raises(KeyboardInterrupt):
        workers.submit(None)
    workers.close()
    pool.shutdown.assert_called_once_with(kill_workers=True)
