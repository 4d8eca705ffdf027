"""Recordings that no smooth impedance explains: of two grids, or of a mode that is too slow."""

import numpy as np
import pytest
import sites
from sites import Score, Site

import gridz
from field import AMPERES, VOLTS, binary, deviations
from systems import FS, RL_BRANCH, System, to_phases


def kinds(estimate):
    return {finding.kind for finding in estimate.findings}


def together(network, factors):
    """The estimate from a recording of each multiple of the network, and its score against each."""
    takes = [
        Site(network=lambda s, factor=factor: factor * network(s), duration=0.5).record(seed)
        for seed, factor in enumerate(factors)
    ]
    estimate = gridz.identify([take.recording for take in takes], band=(0, 2000))
    return estimate, [Score.of([(estimate, take.truth(estimate.f))]) for take in takes]


@pytest.mark.parametrize("network", [sites.cable, sites.capacitor_bank])
@pytest.mark.parametrize("factor", [1.1, 1.2, 0.85])
def test_recordings_of_two_grids_differ(network, factor):
    estimate, scores = together(network, [1, factor])
    assert "recordings_differ" in kinds(estimate)
    assert all(score.honest(valid=0.9) for score in scores), scores


def test_the_odd_one_of_three_recordings_is_named():
    estimate, _ = together(sites.cable, [1, 1.15, 1])
    (finding,) = (each for each in estimate.findings if each.kind == "recordings_differ")
    assert finding.message.startswith("recording 2: ")


@pytest.mark.parametrize("network", [sites.cable, sites.capacitor_bank])
def test_recordings_of_one_grid_do_not_differ(network):
    estimate, (score, _) = together(network, [1, 1])
    assert "recordings_differ" not in kinds(estimate)
    assert score.honest(valid=0.95), score
    assert score.median < 0.01


def swinging(hertz, damping, ohms):
    """A branch, and a converter whose angle swings: the current on d moves the voltage on q."""

    def mode(s):
        x = s / (2 * np.pi * hertz)
        return 1j * ohms / (x**2 + 2 * damping * x + 1)

    return System(lambda s: RL_BRANCH.plus(s) + mode(s), mode)


def ringing_record(system, seed, samples, noise):
    """The drive has run for many of the mode's time constants before the recording starts."""
    rng, drive = np.random.default_rng(seed), binary(seed, 2**18)
    v, i = (
        to_phases(mean + x[:samples]) + noise * mean * rng.standard_normal((samples, 3))
        for x, mean in ((system.respond(drive), VOLTS), (drive, AMPERES))
    )
    return gridz.Recording(v, i, FS)


@pytest.mark.parametrize("noise", [1e-4, 1e-3])
@pytest.mark.parametrize(("hertz", "samples"), [(2.4, 10_000), (4.5, 5000), (4.5, 10_000)])
def test_a_mode_narrower_than_a_line_is_unresolved_or_right(hertz, samples, noise):
    system = swinging(hertz, damping=0.02, ohms=0.4)
    for seed in range(4):
        estimate = gridz.identify(ringing_record(system, seed, samples, noise), band=(0, 200))
        assert deviations(estimate, system).max() < 5, seed
        assert estimate.valid.mean() > 0.75, seed
        assert "unresolved" in kinds(estimate) or estimate.valid.mean() > 0.98, seed
