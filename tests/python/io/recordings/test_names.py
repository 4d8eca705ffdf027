"""Names that tell the quantity and the phases, and those that must not pass for phase voltages."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gridz
from format_writers import NAMES, write_comtrade


@pytest.fixture
def write(branch, tmp_path):
    def write(voltages, currents=("Ia", "Ib", "Ic"), v=branch.v):
        header = ",".join(["t", *voltages, *currents])
        table = np.column_stack([branch.t, v, branch.i])
        np.savetxt(tmp_path / "run.csv", table, "%.17g", ",", "\n", header, "", "", "utf-8")
        return tmp_path / "run.csv"

    return write


@pytest.mark.parametrize(
    ("voltage", "current", "phases"),
    [
        ("Phase Voltage {}/Terminal i", "Phase Current {}/Terminal i", "ABC"),
        ("{} phase voltage", "{} phase current", "RYB"),
        ("Ea:{}", "Ia:{}", "123"),
        ("Epcc:{} [V]", "Ipcc:{}", "123"),
    ],
)
def test_recognised(write, branch, voltage, current, phases):
    recording = gridz.read(write(map(voltage.format, phases), map(current.format, phases)))
    assert_allclose(np.hstack([recording.v, recording.i]), np.hstack([branch.v, branch.i]))


@pytest.mark.parametrize(
    "form", ["Isub(V{})", "V{}_Iout", "V{} Stromstärke", "V{} corrente", "V{} intensité"]
)
def test_a_current_is_no_voltage(write, form):
    with pytest.raises(gridz.InputError, match="found no voltage"):
        gridz.read(write(map(form.format, "abc")))


@pytest.mark.parametrize(
    "names",
    [
        ("Va-Vb", "Vb-Vc", "Vc-Va"),
        ("U1-2", "U2-3", "U3-1"),
        ("Phase R to Y", "Phase Y to B", "Phase B to R"),
        ("VLL_a", "VLL_b", "VLL_c"),
    ],
)
def test_line_to_line_voltages_are_not_taken_for_phases(write, branch, names):
    path = write(names, v=branch.v - np.roll(branch.v, -1, axis=1))
    with pytest.raises(gridz.InputError, match="look line-to-line"):
        gridz.read(path, names)
    pairs = [f"{pair}={name}" for pair, name in zip(("ab", "bc", "ca"), names, strict=True)]
    assert_allclose(gridz.read(path, pairs).v, branch.v, atol=1e-9)


def write_channels(path, columns):
    header = ",".join(columns)
    np.savetxt(path, np.transpose([*columns.values()]), delimiter=",", header=header, comments="")
    return path


@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize(
    "form", ["{}_{}", "{}{}", "{} {} [{}]", "Dev1 {}.{}", "{}_pcc_{}", "{}:{}"]
)
@pytest.mark.parametrize("zeroth", ["0", ""], ids=["numbered", "bare"])
@pytest.mark.parametrize("word", ["Voltage", "Current"])
def test_channels_numbered_from_0_are_not_taken_from_1(branch, tmp_path, word, zeroth, form, count):
    own, other = (branch.v, branch.i) if word == "Voltage" else (branch.i, branch.v)
    labels = [form.format(word, k, "VA"[word == "Current"]) for k in [zeroth, 1, 2, 3][:count]]
    columns = {"t": branch.t} | dict(zip(labels, [*own.T, 1.01 * own[:, 0]], strict=False))
    columns |= {f"{'IV'[word == 'Current']}{p}": other[:, k] for k, p in enumerate("abc")}
    with pytest.raises(gridz.InputError, match=f"{word.lower()}="):
        gridz.read(write_channels(tmp_path / "a.csv", columns))


def test_a_small_channel_0_is_the_neutral(branch, tmp_path):
    columns = {"t": branch.t, "U0": 0.02 * branch.v[:, 0], "I0": 0 * branch.t}
    columns |= {
        f"{q}{k + 1}": x[:, k] for q, x in (("U", branch.v), ("I", branch.i)) for k in range(3)
    }
    recording = gridz.read(write_channels(tmp_path / "a.csv", columns))
    assert np.array_equal([recording.v, recording.i], [branch.v, branch.i])


def test_line_to_line_channels_may_count_from_0_too(branch, tmp_path):
    lines = (branch.v - np.roll(branch.v, -1, axis=1)).T
    columns = {"t": branch.t} | dict(
        zip(("U01", "U12", "U23", "Ia", "Ib", "Ic"), [*lines, *branch.i.T], strict=True)
    )
    with pytest.raises(gridz.InputError, match="numbered from 0"):
        gridz.read(write_channels(tmp_path / "a.csv", columns))


@pytest.mark.parametrize("form", ["M{k}-{name}", "{name} ch{k}", "AI{k}: {name}", "Input {k}"])
def test_phase_and_unit_fields_form_a_set(branch, tmp_path, form):
    path = write_comtrade(tmp_path / "a.cfg", np.hstack([branch.v, branch.i]), branch.fs)
    text = path.read_text("utf-8")
    for k, name in enumerate(NAMES, start=4):
        text = text.replace(f",{name},", f",{form.format(k=k, name=name.upper())},")
    path.write_text(text, "utf-8")
    recording = gridz.read(path)
    assert np.allclose([recording.v, recording.i], [branch.v, branch.i], atol=0.02)
    assert recording.warnings == []


@pytest.mark.parametrize("name", ["i", "I0"])
def test_channels_1_to_3_that_cancel_are_the_phases_beside_any_channel_0(branch, tmp_path, name):
    other = np.arange(len(branch.t)) if name == "i" else 0.5 * branch.i[:, 0]
    columns = {"t": branch.t, name: other}
    columns |= {
        f"{q}{k + 1}": x[:, k] for q, x in (("U", branch.v), ("I", branch.i)) for k in range(3)
    }
    assert np.array_equal(gridz.read(write_channels(tmp_path / "a.csv", columns)).i, branch.i)
