"""A response keeps its unit, and whatever needs a certain one checks it."""

import json
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz

DATA = Path(__file__).parents[2] / "data"
F = np.arange(0.0, 200, 5)
RATING = {"voltage": 400, "power": 3e4}
SCR = 400**2 / 3e4 / abs(0.5 + 0.2j * np.pi)


@pytest.fixture
def ohms(branch):
    return gridz.FrequencyResponse(F, branch.z(F), unit="ohm")


def test_the_unit_follows_the_input(branch, branch_csv):
    assert gridz.identify(gridz.read(branch_csv)).unit == "ohm"
    for unit in (None, "ohm", "pu"):
        estimate = gridz.identify(gridz.Recording(branch.v, branch.i, branch.fs, unit=unit))
        assert (estimate.unit, estimate.frame) == (unit, "dq")
    run = gridz.simulate("paper", 0.05)
    assert run.recording.unit == run.truth(10).unit == "ohm"
    with pytest.raises(gridz.InputError, match="unit must be"):
        gridz.FrequencyResponse(F, branch.z(F), unit="kohm")


@pytest.mark.parametrize("name", ["z.npz", "z.mat", "z.csv"])
def test_grid_strength_takes_either_rating_also_after_saving(ohms, tmp_path, name):
    ohms.to_per_unit(voltage=690, power=1e6).save(tmp_path / name)
    loaded = gridz.load(tmp_path / name)
    assert (loaded.unit, loaded.frame) == ("pu", "dq")
    assert gridz.grid_strength(loaded, **RATING).scr == pytest.approx(SCR)
    own = gridz.grid_strength(loaded, voltage=1, power=0.5)
    assert own.scr == pytest.approx(gridz.grid_strength(ohms, voltage=690, power=5e5).scr)
    assert_allclose(loaded.to_per_unit(**RATING).z, ohms.to_per_unit(**RATING).z)
    loaded.save(tmp_path / name)


@pytest.mark.parametrize("name", ["z.npz", "z.mat", "z.csv"])
def test_an_unknown_base_takes_no_rating_in_volts(ohms, tmp_path, name):
    gridz.FrequencyResponse(F, ohms.z, unit="pu").save(tmp_path / name)
    with pytest.raises(gridz.InputError, match="base that is not known"):
        gridz.grid_strength(gridz.load(tmp_path / name), **RATING)


def test_a_rating_is_not_half_in_per_unit(ohms):
    with pytest.raises(gridz.InputError, match="both in per unit"):
        gridz.grid_strength(ohms.to_per_unit(**RATING), voltage=1, power=RATING["power"])


@pytest.mark.parametrize(("unit", "version"), [(None, 1), ("ohm", 1), ("pu", 2)])
def test_only_per_unit_needs_version_2(ohms, tmp_path, unit, version):
    for name in ("z.mat", "z.npz"):
        gridz.FrequencyResponse(F, ohms.z, unit=unit).save(tmp_path / name)
        assert gridz.load(tmp_path / name).unit == unit
    with np.load(tmp_path / "z.npz") as archive:
        assert archive["format_version"] == version


@pytest.mark.parametrize(("name", "kind"), [("y.txt", "ztool"), ("z.csv", "imtb")])
def test_other_tools_get_and_give_only_ohms(ohms, tmp_path, name, kind):
    with pytest.raises(gridz.InputError, match="in per unit"):
        ohms.to_per_unit(**RATING).save(tmp_path / name, format=kind)
    assert not list(tmp_path.iterdir())
    ohms.save(tmp_path / name, format=kind)
    assert gridz.load(tmp_path / name).unit == "ohm"


def test_a_table_may_state_its_unit(ohms, tmp_path):
    ohms.save(path := tmp_path / "z.csv")
    header, rest = path.read_text().split("\n", 1)
    for unit, expected, factor in (("pu", "pu", 1), ("mΩ", "ohm", 1e-3)):
        labels = [f"{name} {{{unit}}}" if name[0] == "z" else name for name in header.split(",")]
        path.write_text(f"{','.join(labels)}\n{rest}", "utf-8")
        assert gridz.load(path).unit == expected
        assert_allclose(gridz.load(path).z, factor * ohms.z)
    path.write_text(f"Impedance in kohm\n{header}\n{rest}")
    with pytest.raises(gridz.InputError, match="line 1 mentions 'kohm'"):
        gridz.load(path)


def test_stability_refuses_mixed_units_and_bases(ohms):
    per_unit = ohms.to_per_unit(**RATING)
    for pair in ((ohms, per_unit), (per_unit, ohms)):
        with pytest.raises(gridz.InputError, match="both in ohms, or both in per unit"):
            gridz.stability(*pair)
    with pytest.raises(gridz.InputError, match="same voltage and power"):
        gridz.stability(per_unit, ohms.to_per_unit(voltage=400, power=1e4))
    by_hand = gridz.FrequencyResponse(F, per_unit.z)
    assert gridz.stability(per_unit, by_hand).margin == pytest.approx(2)


def test_earlier_files_have_no_unit_and_may_be_saved_again(tmp_path):
    for name in ("result_v1.npz", "result_v1.mat"):
        (tmp_path / name).write_bytes((DATA / name).read_bytes())
        loaded = gridz.load(tmp_path / name)
        assert (loaded.unit, loaded.frame) == (None, "dq")
        loaded.save(tmp_path / name)


@pytest.mark.skipif(np.lib.NumpyVersion(np.__version__) < "1.26.1", reason="NumPy 2 wrote them")
@pytest.mark.skipif(os.name != "posix", reason="they hold a PosixPath")
def test_earlier_pickles_open_whole():
    # Written once by gridz 0.1.0. Never regenerate it: every release must open these bytes.
    old = pickle.loads((DATA / "objects_v1.pickle").read_bytes())
    recording, estimate = old["recording"], old["estimate"]
    assert "no transformer ratios" in recording.warnings[0]
    assert_allclose(recording.origin.skew, [0, 0, 0, -5e-6, -5e-6, -5e-6])
    again = gridz.identify(pickle.loads(pickle.dumps(recording)), method="paper", band=(0, 200))
    assert_allclose(again.z[1:], estimate.z[1:], atol=1e-3)
    assert (old["plain"].unit, old["plain"].warnings) == (None, [])
    assert recording.warnings[0] in estimate.warnings
    for name in ("estimate", "per_unit", "response"):
        assert (old[name].unit, old[name].frame) == (None, "dq")
        assert_array_equal(old[name].at(estimate.f[3]).z[0], old[name].z[3])
    assert isinstance(old["error"], gridz.InputError)


@pytest.mark.parametrize("kinds", [[], ["recording"] * 3, "ab", None])
def test_kinds_that_do_not_match_the_warnings_are_unknown(branch_csv, tmp_path, kinds):
    gridz.identify(gridz.read(branch_csv)).save(saved := tmp_path / "z.npz")
    with np.load(saved) as archive:
        entries = dict(archive)
    warnings = ["edited", "the current is probably reversed"]
    details = json.loads(entries["details"].item()) | {"warnings": warnings, "kinds": kinds}
    np.savez(saved, **entries | {"details": json.dumps(details)})
    loaded = gridz.load(saved)
    assert [(one.kind, one.message) for one in loaded.findings] == [
        ("unknown", warning) for warning in warnings
    ]
