"""Simulated campaigns, and tasks that misbehave. Workers import this module."""

import os
import time

import numpy as np

from gridz._batch.task import perform


def campaign(branch, folder, count):
    """Recordings of the simulated branch, each scaled to an impedance of its own."""
    folder.mkdir()
    paths = [folder / f"run{k}.csv" for k in range(count)]
    for k, path in enumerate(paths):
        table = np.column_stack([branch.t, (k + 1) * branch.v, branch.i])
        np.savetxt(path, table, delimiter=",", header="t,va,vb,vc,ia,ib,ic", comments="")
    return paths


def fatal_on_run1(task):
    if task.path.stem == "run1":
        os._exit(1)
    return perform(task)


def fatal_once_on_run4(task):
    marker = task.path.with_name("died")
    if task.path.stem == "run4" and not marker.exists():
        marker.write_text(str(os.getpid()))
        time.sleep(0.5)  # Saves time: Dask spends 30 s on a fetch from a worker that just died.
        os._exit(1)
    return perform(task)


def stuck_on_run2(task):
    if task.path.stem == "run2":
        print("stuck", flush=True)
        time.sleep(600)
    return perform(task)
