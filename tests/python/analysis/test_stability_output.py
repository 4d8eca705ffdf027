"""The plot of the eigenloci, and the command `gridz stability`."""

import json

import numpy as np
import pytest

import gridz
from gridz._cli import main
from loops import inductor, scalar_loop

F = np.geomspace(0.1, 2e4, 400)
LOOP = 60 / (1j * F * (1 + 1j * F / 20) ** 2)


@pytest.fixture
def files(tmp_path):
    paths = tmp_path / "grid.npz", tmp_path / "device.csv"
    for side, path in zip(scalar_loop(F, LOOP), paths, strict=True):
        side.save(path)
    return [str(path) for path in paths]


def test_the_plot_shows_the_loci_and_breaks_them_at_a_pole():
    gain = 20j * F / (2500 - F**2)
    figure, axes = gridz.plot.eigenloci(gridz.stability(*scalar_loop(F, gain), poles=[50]))
    assert any(text.get_text().startswith("Stable.") for text in figure.texts)
    drawn = sum(line.get_xdata() + 1j * line.get_ydata() for line in axes[0].lines[:2])
    np.testing.assert_allclose(drawn, np.insert(gain, np.searchsorted(F, 50), np.nan))


def test_the_plot_refuses_a_response():
    with pytest.raises(gridz.InputError, match="result must be"):
        gridz.plot.eigenloci(inductor(F, 1, 0))


@pytest.mark.parametrize(
    ("flags", "start"),
    [
        (["--poles", "0"], "Verdict unstable"),
        ([], "In band unstable, from 0.1 to 20000 Hz Verdict undecided"),
    ],
)
def test_the_command_prints_the_verdict(files, capsys, flags, start):
    assert main(["stability", *files, *flags]) == 0
    assert " ".join(capsys.readouterr().out.split()).startswith(start)


def test_json(files, capsys):
    assert main(["stability", *files, "--poles", "0", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["stable"] is False
    poles = np.roots([1 / 400, 1 / 10, 1, 60])
    assert result["critical_frequency"] == pytest.approx(poles.imag.max(), rel=5e-3)
    np.testing.assert_allclose(np.sum(result["eigenloci_im"], axis=1), LOOP.imag)


def test_without_common_frequencies_there_is_still_a_plot_and_json(files, tmp_path, capsys):
    inductor(F + 1e5, 1, 0).save(files[1])
    assert main(["stability", *files, "--json", "--plot", str(tmp_path / "loci.svg")]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["stable"], result["margin"], result["f"]) == (None, None, [])
    assert "Undecided" in (tmp_path / "loci.svg").read_text()


def test_the_plot_never_replaces_an_input(files, tmp_path, capsys):
    (link := tmp_path / "loci.png").symlink_to(files[0])
    assert main(["stability", *files, "--plot", str(link)]) == 2
    assert "this is an input" in capsys.readouterr().err
