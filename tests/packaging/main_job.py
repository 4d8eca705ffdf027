"""`gridz identify` on the bundled recording, whose impedance is known."""

import shutil

import numpy as np

from commands import CHECKOUT, run

DATA = CHECKOUT / "examples/data"


def read_impedance(path):
    table = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(9))
    return table[:, 0], (table[:, 1::2] + 1j * table[:, 2::2]).reshape(-1, 2, 2)


def check_main_job(python, folder):
    shutil.copy(DATA / "ngspice_ladder.csv", folder)
    run(python.with_name("gridz"), "identify", "ngspice_ladder.csv", "-o", "z.csv", cwd=folder)

    f, z = read_impedance(folder / "z.csv")
    f_true, z_true = read_impedance(DATA / "ngspice_ladder.truth.csv")
    np.testing.assert_allclose(f[: len(f_true)], f_true, atol=1e-6)
    error = np.linalg.norm(z[: len(f_true)] - z_true, 2, axis=(1, 2)).max()
    assert error <= 1e-3 * np.linalg.norm(z_true, 2, axis=(1, 2)).max()
