"""Ports from files that state different starts."""

import numpy as np
import pytest

import gridz
from format_writers import write_comtrade
from gridz._cli import main
from terminals import FS, Bench

BENCH = Bench({"a": "ac", "b": "ac"}, samples=4000, noise=(1e-4, 1e-4))
MIDNIGHT = "01/03/2024,00:00:00.000000"


@pytest.fixture(scope="module")
def terminals():
    return {name: np.hstack([one.v, one.i]) for name, one in BENCH.record().items()}


def write(folder, terminals, steps, date):
    """b really starts `steps` after a, at midnight, and states `date`."""
    whole, share = divmod(steps, 1)
    turn = np.exp(2j * np.pi * share * np.fft.rfftfreq(4000))[:, None]
    b = np.fft.irfft(np.fft.rfft(terminals["b"], axis=0) * turn, axis=0)[100 + int(whole) :]
    write_comtrade(folder / "a.cfg", terminals["a"][100:3800], FS, 2013, "FLOAT32", date=MIDNIGHT)
    write_comtrade(folder / "b.cfg", b[:3700], FS, 2013, "FLOAT32", date=date)


def error(folder, lags=None):
    recordings = {name: gridz.read(folder / f"{name}.cfg", lags=lags) for name in "ab"}
    valid, _, errors = BENCH.score(gridz.identify_ports(recordings, band=(0, 2000)))
    assert valid > 0.9
    return np.median(errors)


@pytest.mark.parametrize(
    ("steps", "date", "lags"),
    [
        (0.4, "01/03/2024,00:00:00.000040", None),
        (-0.7, "29/02/2024,23:59:59.999930", None),
        (0, ",", None),
        (10, "01/03/2024,00:00:00.001000", "apply"),
        (-90.3, ",23:59:59.990970", "apply"),
        (0, "05/06/2007,08:09:10.000000", "ignore"),
    ],
)
def test_stated_starts_are_aligned(terminals, tmp_path, steps, date, lags):
    write(tmp_path, terminals, steps, date)
    assert error(tmp_path, lags) < 0.005


@pytest.mark.parametrize(
    ("date", "seconds"),
    [("01/03/2024,00:00:00.000100", "0.0001"), ("02/03/2024,00:00:00.0", "86400")],
)
def test_a_step_or_more_is_refused(terminals, tmp_path, capsys, date, seconds):
    write(tmp_path, terminals, 0, date)
    with pytest.raises(gridz.InputError, match=rf"b\.cfg at {seconds} s.*lags="):
        error(tmp_path)
    words = ["ports", "--ac", "a", f"{tmp_path}/a.cfg", "--ac", "b", f"{tmp_path}/b.cfg"]
    assert main(words) == 2
    assert "--lags" in capsys.readouterr().err
    assert main([*words, "--lags", "ignore", "--band", "0", "100"]) == 0


def test_ports_that_do_not_overlap_cannot_be_aligned(terminals, tmp_path):
    write(tmp_path, terminals, 0, "01/03/2024,00:00:01.000000")
    with pytest.raises(gridz.InputError, match="share no samples"):
        error(tmp_path, "apply")
