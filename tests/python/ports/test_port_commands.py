"""`gridz ports`, and `gridz stability` and `gridz report` on a system."""

import json
import re

import numpy as np
import pytest

import gridz
from gridz._cli import main
from loops import random_feeder
from terminals import Bench

BENCH = Bench({"link": "dc", "bus": "ac"}, samples=4000, noise=(1e-4, 1e-4))
MARKUP = "<script>$\\frac$"


def write(path, header, *columns, start=0.0):
    table = np.column_stack([start + BENCH.t, *columns])
    np.savetxt(path, table, delimiter=",", header=f"t,{header}", comments="")


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder, (link, bus) = tmp_path_factory.mktemp("ports"), BENCH.record().values()
    between = bus.v[:, :2] - bus.v[:, 1:]
    write(folder / "ac.csv", "va,vb,vc,ia,ib,ic", bus.v, bus.i)
    write(folder / "dc.csv", "U,I [kA]", link.v / 1e3, link.i / 1e3)
    write(folder / "late.csv", "U,I", link.v, link.i, start=1e-4)
    write(folder / "all.csv", "U,I,x1,x2,y1,y2,y3", link.v, link.i, between, bus.i)
    return folder


@pytest.mark.parametrize(
    "words",
    [
        "--dc link dc.csv U I --ac bus ac.csv --units U=kV",
        "--dc link all.csv U I --ac bus all.csv ab=x1 bc=x2 y1 y2 y3",
    ],
)
def test_ports_from_one_file_or_several(recorded, monkeypatch, tmp_path, words):
    monkeypatch.chdir(recorded)
    assert main(["ports", *words.split(), "--band", "0", "2e3", "-o", f"{tmp_path}/y.npz"]) == 0
    valid, _, errors = BENCH.score(gridz.load(tmp_path / "y.npz"))
    assert valid > 0.95
    assert np.median(errors) < 0.005


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "give each port"),
        ("--ac bus ac.csv --dc link late.csv U I", "late.csv at 0.0001 s"),
        ("--ac bus ac.csv --dc bus dc.csv U I", "two ports are called 'bus'"),
        ("--dc link dc.csv U W", "dc.csv: no channel is named 'W'"),
        ("--dc link dc.csv U U", "must be two channels"),
        ("--dc link dc.csv I U", "has the unit 'kA'"),
        ("--dc link dc.csv U I --units X=kV", "units names 'X'"),
        ("--dc link dc.csv U I -o y.csv", "must end in .npz"),
    ],
)
def test_bad_ports_are_named(recorded, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(recorded)
    assert main(["ports", *words.split()]) == 2
    assert cause in capsys.readouterr().err


def test_ports_give_no_advice_to_pass_f0(recorded, capsys):
    assert main(["ports", "--ac", "bus", f"{recorded}/ac.csv", "--end", "0.04"]) == 2
    assert capsys.readouterr().err.endswith("too few to estimate its frequency: record longer\n")


@pytest.fixture(scope="module")
def feeder(tmp_path_factory):
    """Two buses and a band that ends too soon, as files, and the true growing mode."""
    folder = tmp_path_factory.mktemp("feeder")
    network, devices, modes = random_feeder(27, np.arange(1.0, 600, 3))
    gridz.Multiport(network.f, network.y, {MARKUP: "ac", "far": "ac"}).save(folder / "net.npz")
    gridz.Multiport(network.f, devices[0].y, {MARKUP: "ac"}).save(folder / "near.npz")
    devices[1].to_response().save(folder / "far.csv")
    return folder, modes[0]


def test_the_command_leads_with_the_band(feeder, monkeypatch, capsys):
    monkeypatch.chdir(feeder[0])
    words = ["stability", "net.npz", "near.npz", "far=far.csv", "--sweep"]
    assert main(words) == 0
    assert re.match(
        r"In band +unstable, from 1 to 598 Hz\nVerdict +undecided", capsys.readouterr().out
    )
    assert main([*words, "--json"]) == 0
    result, (pole, shares) = json.loads(capsys.readouterr().out), feeder[1]
    assert (result["stable"], result["stable_in_band"]) == (None, False)
    assert result["modes"][0]["frequency"] == pytest.approx(pole.imag, rel=1e-4)
    assert result["modes"][0]["participation"]["far"] == pytest.approx(shares["bus 1"], abs=1e-3)
    assert result["modes"][0]["growth_std"] is None
    assert result["limit"]["factor"] < 1


def test_the_report_shows_the_modes_and_keeps_names_as_text(feeder, monkeypatch, tmp_path):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(feeder[0])
    words = ["report", "net.npz", "-o", f"{tmp_path}/page.html"]
    assert main([*words, "--device", "near.npz", "--device", "far=far.csv"]) == 0
    page = (tmp_path / "page.html").read_text()
    assert "Unstable within the measured band, 1 to 598 Hz" in page.partition("<section>")[0]
    assert 'alt="Modal impedances and participation"' in page
    assert "&lt;script&gt;" in page
    assert "<script>" not in page

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    assert main(["report", "near.npz", *words[2:]]) == 0
    assert "<h2>Admittance</h2>" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("stability net.npz", "give a DEVICE"),
        ("stability net.npz far.csv", "give it as PORT=far.csv"),
        ("stability net.npz x=near.npz", "names its own ports"),
        ("stability net.npz other=far.csv", "the devices have 'other' (AC)"),
        ("stability net.npz near.npz --case a", "needs a folder"),
        ("stability net.npz near.npz --rated-voltage 400 --rated-power 1e4", "needs the AC port"),
        ("stability .", "found no Z-tool scan"),
        ("report net.npz -o out.html --order 3", "--order 3 cannot apply"),
    ],
)
def test_bad_systems_are_named(feeder, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(feeder[0])
    assert main(words.split()) == 2
    assert cause in capsys.readouterr().err
