"""Simulated recordings of 0.3 ohm and 1.2 mH that were once misread or wrongly refused."""

from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import gridz

FAULTS = Path(__file__).parents[1] / "data" / "faults"
SPICE = FAULTS / "spice_current_as_voltage" / "ltspice.txt"


def assert_right(recording, tolerance=1e-3):
    z = gridz.identify(recording).at(100).z[0]
    assert_allclose(z, [[0.3 + 0.754j, -0.377], [0.377, 0.3 + 0.754j]], rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    "name",
    [
        "unit_ignored/braces.csv",
        "unit_ignored/labview_kv.lvm",
        "unit_ignored/unit_row_above.csv",
        "dspace_mat/kilovolts.mat",
        "labview_lvm/run.lvm",
        "powerfactory_comtrade_names/run.cfg",
        "phase_letters/rst.cfg",
        "cyrillic_units/run.cfg",
        "comtrade_blank_date/run.cfg",
    ],
)
def test_gives_the_right_value_without_options(name):
    recording = gridz.read(FAULTS / name)
    assert (recording.fs, recording.unit, recording.warnings) == (5000, "ohm", [])
    assert_right(recording)


def test_a_tracking_clock_is_resampled():
    recording = gridz.read(FAULTS / "relay_tracking_clock" / "relay.cfg")
    assert "resampled" in recording.warnings[0]
    # The stamps alone were stretched, so in this file the grid's frequency jumps by 0.15 %.
    assert_right(recording, tolerance=0.02)


def test_a_spice_current_is_no_voltage():
    with pytest.raises(gridz.InputError, match="voltage="):
        gridz.read(SPICE)
    currents = ["I(La)", "I(Lb)", "I(Lc)"]
    assert_right(gridz.read(SPICE, [f"V(n00{k})" for k in (1, 2, 3)], currents))
    with pytest.raises(gridz.InputError, match="hold the same samples"):
        gridz.read(SPICE, ["I(Va)", "I(Vb)", "I(Vc)"], currents)


def test_a_lone_data_file_names_its_configuration():
    with pytest.raises(gridz.InputError, match=r"run\.cfg, which holds the configuration"):
        gridz.read(FAULTS / "comtrade_lone_dat" / "run.dat")


@pytest.mark.parametrize(
    ("name", "options", "warning"),
    [
        ("tdms_latin1/run.tdms", {}, ""),
        ("lvm_mixed_notation/run.lvm", {}, ""),
        ("comtrade_padded_rates/relay.cfg", {}, ""),
        ("numbered_channel_names/relay.cfg", {}, ""),
        ("lvm_time_row/run.lvm", {}, ""),
        ("lvm_rounded_step/run.lvm", {"fs": 51200}, ""),
        ("pscad_unit_warning/case.inf", {"units": {"Vpcc": "kV", "Ipcc": "kA"}}, ""),
        ("zero_based_channels/daq.csv", {"voltage": [f"Voltage_{k}" for k in range(3)]}, ""),
        ("tdms_segments/pause.tdms", {"start": 0.15}, ""),
        ("tdms_segments/unit.tdms", {"end": 0.14}, ""),
        ("tdms_software_stamp/run.tdms", {}, 'lags="apply"'),
        ("lvm_time_restarts/blocks.lvm", {}, "starts anew"),
        ("lvm_time_restarts/blocks.lvm", {"fs": 5000}, "starts anew"),
    ],
)
def test_external_faults_give_the_right_value(shared_data, name, options, warning):
    recording = gridz.read(shared_data / "faults" / name, **options)
    assert [warning in text for text in recording.warnings] == [True] * bool(warning)
    assert_right(recording)


def test_external_faults_that_leave_a_doubt(shared_data):
    folder = shared_data / "faults"
    assert "fs=" in gridz.read(folder / "lvm_rounded_step" / "run.lvm").warnings[0]
    for name, cause in (
        ("zero_based_channels/daq.csv", "numbered from 0.*voltage="),
        ("tdms_segments/pause.tdms", r"starts 0\.16 s after the one before, which lasts 0\.14 s"),
        ("tdms_segments/unit.tdms", "changes its unit from 'V' to 'kV'"),
    ):
        with pytest.raises(gridz.InputError, match=cause):
            gridz.read(folder / name)
    ports = {name: gridz.read(folder / "ports_start_apart" / f"{name}.cfg") for name in "ab"}
    with pytest.raises(gridz.InputError, match=r"a\.cfg at 0 s.*b\.cfg at 0\.001 s"):
        gridz.identify_ports(ports)
