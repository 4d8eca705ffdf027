from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest


@pytest.fixture(scope="session")
def shared_data():
    """The folder of simulated recordings and third-party files that lies beside the checkout."""
    path = Path(__file__).resolve().parents[3] / "shared" / "data"
    if not path.is_dir():
        pytest.skip(f"the external test data are not at {path}")
    return path


@pytest.fixture(scope="session")
def branch():
    """A simulated RL branch in steady state: t, v, i, fs, and `z(f)` in closed form.

    The current is a sum of tones on every dq line, so Ohm's law gives the voltage exactly.
    """
    resistance, inductance, f0, fs, n = 0.5, 2e-3, 50.0, 2000.0, 400
    rng = np.random.default_rng(7)
    current = rng.normal(size=n) + 1j * rng.normal(size=n)
    voltage = (resistance + 2j * np.pi * (np.fft.fftfreq(n, 1 / fs) + f0) * inductance) * current
    voltage[0], current[0] = 325.0 * n, 20.0 * n
    t = np.arange(n) / fs
    rotation = np.exp(2j * np.pi * (f0 * t[:, None] - np.arange(3) / 3))

    def z(f):
        series = resistance + 2j * np.pi * np.asarray(f)[:, None, None] * inductance
        return series * np.eye(2) + 2 * np.pi * f0 * inductance * np.array([[0, -1], [1, 0]])

    v_dq, i_dq = np.fft.ifft(voltage), np.fft.ifft(current)
    v, i = (v_dq[:, None] * rotation).real, (i_dq[:, None] * rotation).real
    return SimpleNamespace(t=t, v=v, i=i, v_dq=v_dq, i_dq=i_dq, fs=fs, f0=f0, z=z)


@pytest.fixture
def branch_csv(branch, tmp_path):
    """The simulated branch as a clean CSV recording."""
    path = tmp_path / "branch.csv"
    table = np.column_stack([branch.t, branch.v, branch.i])
    np.savetxt(path, table, fmt="%.17g", delimiter=",", header="t,va,vb,vc,ia,ib,ic", comments="")
    return path


@pytest.fixture(scope="session")
def example_csv():
    """The bundled recording, simulated with ngspice."""
    return Path(__file__).resolve().parents[2] / "examples" / "data" / "ngspice_ladder.csv"
