"""Unequal phases: the finding in the dq frame, and the result in the stationary frame."""

import re
import shutil

import numpy as np
import pytest
from circuits import Circuit
from sites import Site, cable, capacitor_bank, random_binary, repeated_sequence, sweeps

import gridz

BAND = (0, 2000)
UNEQUAL = {
    "long line in a": Circuit(lines=(1.3, 1, 1), injected=4.0),
    "load in b": Circuit(loads=(1, 0.3, 1), injected=4.0),
    "all differ": Circuit(lines=(1, 0.8, 1.2), loads=(1, 1, 0.5), injected=4.0),
}


def found(estimate, kind):
    return [finding.message for finding in estimate.findings if finding.kind == kind]


@pytest.fixture(scope="module", params=UNEQUAL)
def unequal(request, tmp_path_factory):
    if not shutil.which("ngspice"):
        pytest.skip("ngspice is not installed")
    circuit = UNEQUAL[request.param]
    return circuit, circuit.record(tmp_path_factory.mktemp("ngspice"))


def test_the_finding_gives_the_size_of_the_coupling(unequal):
    circuit, recording = unequal
    estimate = gridz.identify(recording, band=BAND)
    (message,) = found(estimate, "unbalanced")
    assert '"stationary"' in message
    assert not found(estimate, "disturbance")
    star = circuit.star(estimate.f)
    turns = np.exp(2j * np.pi * np.outer(np.arange(3), [1, -1]) / 3)
    coupling = np.abs(star @ turns / star.sum(axis=1, keepdims=True))
    stated = float(re.search(r"by ([\d.]+) %", message)[1]) / 100
    assert stated == pytest.approx(np.sqrt(np.mean(coupling**2)), rel=0.25)


def test_star_and_sequence_impedances_agree_with_the_circuit(unequal):
    circuit, recording = unequal
    estimate = gridz.identify(recording, band=BAND, frame="stationary")
    assert estimate.valid.mean() > 0.98
    assert not found(estimate, "unbalanced") + found(estimate, "dq_asymmetric")
    star, valid = circuit.star(estimate.f), estimate.valid
    error = np.abs(estimate.z_star - star)[valid]
    assert (np.median(error / np.abs(star[valid]), axis=0) < 0.02).all()
    assert (error < 1.73 * estimate.std_star[valid]).mean() > 0.85
    assert (error < 5 * estimate.std_star[valid]).all()

    own, ahead, behind = (star @ np.exp(2j * np.pi * n * np.arange(3) / 3) / 3 for n in (0, 1, -1))
    sequences = np.moveaxis(np.array([[own, behind], [ahead, own]]), -1, 0)
    assert (np.abs(estimate.z_pn - sequences) < 2 * estimate.std_pn)[valid].all()


def test_balanced_sites_are_not_called_unbalanced():
    excitations = [random_binary(), repeated_sequence(2000, 8), sweeps(2200, 0.4)]
    alarms = 0
    for seed in range(24):
        site = Site(
            network=[cable, capacitor_bank][seed % 2],
            excitation=excitations[seed % 3],
            duration=0.4,
            fluctuation=0.1 * (seed % 4 == 0),
            load_noise=0.01 * (seed % 5 == 0),
        )
        alarms += len(found(gridz.identify(site.record(seed).recording), "unbalanced"))
    assert alarms == 0


@pytest.mark.parametrize("logged", [False, True])
def test_several_wandering_recordings_in_the_stationary_frame(logged):
    site = Site(network=capacitor_bank, duration=2.5, wander=lambda t: 0.05 * t, fs=5000)
    takes = [site.record(seed) for seed in range(2)]
    estimate = gridz.identify(
        [take.recording for take in takes],
        excitation=[take.log for take in takes] if logged else None,
        band=(0, 1000),
        frame="stationary",
    )
    assert estimate.valid.mean() > 0.9
    error = np.abs(estimate.z_star - capacitor_bank(1j * (estimate.f[:, None] + 1e-9) / 50))
    assert (error < 1.73 * estimate.std_star)[estimate.valid].mean() > 0.85
    assert (error < 5 * estimate.std_star)[estimate.valid].all()


def test_a_converter_does_not_pass_for_a_stationary_network():
    recording = gridz.simulate("asymmetric", 0.5, bridge="averaged").recording
    assert found(gridz.identify(recording, band=BAND, frame="stationary"), "dq_asymmetric")
    assert not found(gridz.identify(recording, band=BAND), "unbalanced")


@pytest.mark.parametrize("options", [{"method": "paper"}, {"symmetric": True}])
def test_what_cannot_show_the_phases_is_refused(options):
    with pytest.raises(gridz.InputError, match="the dq frame"):
        gridz.identify(Site(duration=0.1).record().recording, frame="stationary", **options)


def test_aliasing_is_seen_in_either_frame():
    recording = (
        Site(network=capacitor_bank, excitation=random_binary(10_000), anti_alias=False)
        .record()
        .recording
    )
    assert found(gridz.identify(recording), "aliasing")
    assert found(gridz.identify(recording, frame="stationary"), "aliasing")
