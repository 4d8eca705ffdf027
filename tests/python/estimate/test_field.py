"""Off the bench, `valid` and `std` can be believed, and most of the band stays usable."""

from dataclasses import replace

import numpy as np
import pytest
import sites
from sites import Score, Site

import gridz

TONES = np.unique(np.round(np.geomspace(6, 1900, 32) / 3) * 3)
STEPS = np.round(np.geomspace(30, 1800, 10), -1)
BANK = Site(network=sites.capacitor_bank)


def identify(take, logged=False, **options):
    excitation = take.log if logged else None
    return gridz.identify(take.recording, band=(0, 2000), excitation=excitation, **options)


def score(site, seeds=range(3), logged=False):
    pairs = [(identify(take, logged), take.truth) for take in map(site.record, seeds)]
    return Score.of([(estimate, truth(estimate.f)) for estimate, truth in pairs])


def kinds(estimate):
    return [finding.kind for finding in estimate.findings]


# Each site, with the least share of valid frequencies and the largest median error.
SITES = {
    "quiet": (Site(), 0.99, 0.006),
    "weak": (replace(BANK, amplitude=0.01), 0.95, 0.03),
    "9 bits": (replace(BANK, excitation=sites.repeated_sequence(2500, 9)), 0.95, 0.008),
    "7 bits": (replace(BANK, excitation=sites.repeated_sequence(5000, 7)), 0.95, 0.007),
    "multisine": (replace(BANK, excitation=sites.multisine(TONES)), 0.18, 0.006),
    "stepped": (Site(excitation=sites.stepped_sine(STEPS, 0.2), duration=4), 0.02, 0.01),
    "sweeps": (Site(excitation=sites.sweeps(2200, 1)), 0.92, 0.008),
    "burst": (Site(excitation=sites.burst(0.4, 0.5)), 0.92, 0.025),
    "fluctuating harmonics": (Site(fluctuation=0.2), 0.92, 0.01),
    "load noise": (replace(BANK, load_noise=0.006), 0.8, 0.03),
    "7 bits in load noise": (
        replace(BANK, excitation=sites.repeated_sequence(5000, 7), load_noise=0.02),
        0.8,
        0.04,
    ),
    "hardly any": (Site(amplitude=0.002), 0.2, 0.2),
}


@pytest.mark.parametrize("name", SITES)
def test_valid_values_are_honest_and_plenty(name):
    site, least_valid, most_error = SITES[name]
    found = score(site)
    assert found.honest(valid=least_valid), found
    assert found.median <= most_error


@pytest.mark.parametrize("seed", range(3))
def test_pulses_on_one_axis_give_nothing_valid(seed):
    estimate = identify(replace(BANK, excitation=sites.pulses(0.1)).record(seed))
    assert not estimate.valid.any()
    assert "one_axis" in kinds(estimate)


def random_site(rng):
    duration, clock = rng.choice([0.4, 1, 2]), rng.choice([2500, 4000, 5000])
    excitations = [
        sites.random_binary(clock),
        sites.repeated_sequence(clock, rng.integers(7, 11)),
        sites.multisine(np.arange(7.3, 1900, rng.uniform(12, 50)), shift=6),
        sites.sweeps(2200, duration),
        sites.burst(0.3 * duration, rng.uniform(0.45, 0.7) * duration),
    ]
    swing = rng.choice([0, 0.03])
    return Site(
        network=sites.random_ladder(rng),
        excitation=excitations[rng.integers(len(excitations))],
        amplitude=rng.choice([0.02, 0.05]),
        fs=rng.choice([6400.0, 10_000.0, 20_000.0]),
        duration=duration,
        f0=rng.choice([50, 60]) + rng.uniform(-0.1, 0.1),
        wander=lambda t: swing * np.sin(1.1 * t),
        fluctuation=rng.choice([0, 0.1]),
        load_noise=rng.choice([0, 0.003, 0.02]),
        noise=rng.choice([2e-4, 1.5e-3]),
    )


def test_other_networks_rates_and_excitations():
    """One recording has too few independent errors to judge its coverage, so that is pooled."""
    pairs = []
    for seed in range(40):
        take = random_site(np.random.default_rng(seed)).record(seed)
        estimate = identify(take, logged=seed % 4 == 0)
        pairs.append((estimate, take.truth(estimate.f)))
        assert not estimate.valid.any() or Score.of(pairs[-1:]).worst < 1, seed
        assert not (estimate.valid.any() and gridz.passivity(estimate).bands), seed
    pooled = Score.of(pairs)
    assert pooled.covered > 0.93
    assert pooled.wild < 0.002
    assert pooled.valid > 0.65


def test_no_value_is_valid_far_from_a_tone():
    estimate = identify(replace(BANK, excitation=sites.multisine(TONES)).record())
    assert np.abs(estimate.f[estimate.valid, None] - TONES).min(axis=1).max() <= 46
    assert not estimate.valid[estimate.f < TONES[0]].any()
    assert estimate.valid[TONES.astype(int)].mean() > 0.8
    assert not set(np.round(np.abs(estimate.ambient_lines))) & set(TONES[TONES > 310])


def test_the_frame_follows_a_wandering_grid():
    take = Site(duration=30, fs=5000, wander=lambda t: 0.1 * np.sin(0.2 * t)).record()
    estimate = gridz.identify(take.recording, band=(0, 1000))
    found = Score.of([(estimate, take.truth(estimate.f))])
    assert found.honest(valid=0.97), found
    assert found.median < 0.004
    assert "wandering_frequency" in kinds(estimate)
    assert not estimate.valid[estimate.f < 0.5].any()
    strength, (r, x) = gridz.grid_strength(estimate), take.truth([0.0])[0, :, 0].real
    assert (strength.r, strength.x) == pytest.approx((r, x), rel=0.03)


def test_load_noise_is_named_with_its_remedy():
    take = replace(BANK, load_noise=0.02).record()
    (finding,) = (each for each in identify(take).findings if each.kind == "disturbance")
    assert "log the injected signal" in finding.message
    assert "disturbance" not in kinds(identify(take, logged=True))
    assert kinds(identify(BANK.record())) == ["ambient_lines"]


def test_without_injection_the_other_side_is_not_valid():
    estimate = identify(Site(amplitude=0, load_noise=0.03, noise=5e-4).record())
    assert not estimate.valid.any()
    assert estimate.findings[0].kind == "reversed_current"
    assert "the network's own noise" in estimate.warnings[0]


def test_the_other_side_is_not_valid_beyond_the_injected_band():
    def below_400_hz(t, rng):
        lines = np.fft.fft(sites.random_binary()(t, rng))
        return np.fft.ifft(lines * (np.abs(np.fft.fftfreq(len(t), t[1] - t[0])) < 400))

    take = Site(excitation=below_400_hz, amplitude=0.2, load_noise=0.01, noise=1e-4).record()
    estimate = identify(take)
    assert estimate.valid[20:380].mean() > 0.9
    assert not estimate.valid[450:].any()


@pytest.mark.parametrize(("delay", "clock"), [(0.1, 0), (-0.033, 0), (0, 3e-4), (0.05, -2e-4)])
def test_a_log_on_another_clock_is_aligned(delay, clock):
    site = replace(BANK, load_noise=0.03, duration=3)
    take = replace(site, log_delay=delay, log_clock=clock).record()
    estimate = identify(take, logged=True)
    found = Score.of([(estimate, take.truth(estimate.f))])
    assert found.valid > 0.9
    assert found.median < 1.3 * score(site, [0], logged=True).median
    (message,) = (each.message for each in estimate.findings if each.kind == "shifted_excitation")
    words = message.replace(",", "").replace(":", "").split()
    # The converter's own delay, of under a millisecond, cannot be told from the log's.
    assert float(words[5]) == pytest.approx(1e3 * abs(delay), abs=1)
    assert not delay or words[7] == ("late" if delay > 0 else "early")
    if clock:
        assert float(words[-6]) == pytest.approx(1e6 * abs(clock), abs=70)
        assert words[-4] == ("fast" if clock > 0 else "slow")


@pytest.mark.parametrize("load_noise", [0, 0.03])
def test_a_log_of_another_run_is_not_papered_over(load_noise):
    site = replace(BANK, load_noise=load_noise)
    estimate = identify(replace(site.record(0), log=site.record(1).log), logged=True)
    assert not estimate.valid.any()
    assert kinds(estimate) == ["unrelated_excitation"]


@pytest.mark.parametrize("clock", [10_000, 5000])
def test_aliasing_is_named_and_allowed_for(clock):
    site = replace(BANK, excitation=sites.random_binary(clock), anti_alias=False)
    assert "aliasing" in kinds(identify(site.record()))
    assert score(site).honest(valid=0.75)


def test_a_slow_recorder_with_a_filter_has_no_aliasing():
    take = Site(fs=1000, duration=2, excitation=sites.random_binary(3000)).record()
    estimate = gridz.identify(take.recording)
    assert "aliasing" not in kinds(estimate)
    assert estimate.valid.mean() > 0.7


def test_sharp_filters_are_no_disturbance():
    def tuned(s):
        traps = 0.01 + 0.4 * s + 1 / (0.11 * s), 0.02 + 0.3 * s + 1 / (0.03 * s)
        return sites.parallel(0.01 + 0.15 * s, *traps, 20)

    estimate = identify(Site(network=tuned, noise=3e-4).record())
    assert kinds(estimate) == ["ambient_lines"]
    assert estimate.valid.mean() > 0.99


def test_the_bundled_ladder_is_honest_up_to_nyquist(example_csv):
    def ladder(per_unit):
        s = sites.TURN * 50 * per_unit
        z = sites.parallel(0.12 + 2e-3 * s, 1 / (150e-6 * s))
        z = sites.parallel(z + 0.1 + 2.5e-3 * s, 1 / (60e-6 * s), 120)
        return sites.parallel(z + 0.08 + 1.2e-3 * s, 1 / (25e-6 * s), 60)

    estimate = gridz.identify(gridz.read(example_csv))
    found = Score.of([(estimate, Site(network=ladder).truth(estimate.f, 50))])
    assert found.wild == 0
    assert estimate.valid[:4200].all()


def test_one_load_pulse_gives_nothing_valid(shared_data):
    recording = gridz.read(shared_data / "faults" / "single_event_valid" / "event.csv")
    assert not gridz.identify(recording).valid.any()


@pytest.mark.parametrize("experiment", range(3))
def test_a_measured_mirror_with_a_third_input(shared_data, experiment):
    u, y = (
        np.load(shared_data / "measured" / "mirror" / f"{name}_100mV_train.npy").astype(float)
        for name in "uy"
    )
    inputs, outputs = (np.fft.rfft(x.mean(axis=-1), axis=0) for x in (u, y))
    classical = (outputs @ np.linalg.pinv(inputs))[:, :2]
    u, y = u[:, :, experiment, 0], y[:, :2, experiment, 0]
    third = np.fft.irfft(classical[:, :, 2] * np.fft.rfft(u[:, 2])[:, None], axis=0)

    def valid_values(outputs):
        estimate = gridz.identify_dq(outputs @ [1, 1j], u[:, :2] @ [1, 1j], 6400, band=(0, 2990))
        valid = estimate.valid & (estimate.f > 0)
        return estimate.z[valid], classical[: len(valid), :, :2][valid], valid.mean()

    z, expected, share = valid_values(y - third)
    assert share > 0.85
    assert np.linalg.norm(z - expected) < 0.065 * np.linalg.norm(expected)
    z, expected, _ = valid_values(y)
    assert np.linalg.norm(z - expected) <= 0.15 * np.linalg.norm(expected)


MONITORED = {
    "busy and logged": (Site(load_noise=0.015, fluctuation=0.1), True),
    "7 bits": (Site(excitation=sites.repeated_sequence(1000, 7)), False),
    "load noise steps": (
        replace(BANK, load_noise=lambda t: np.where(t % 4 < 2, 2e-3, 0.03)),
        False,
    ),
}


@pytest.mark.parametrize("name", MONITORED)
def test_a_monitor_sees_no_change_in_the_field(name):
    site, logged = MONITORED[name]
    take = replace(site, duration=6).record()
    monitor = gridz.Monitor(site.fs, band=(0, 2000))
    readings = monitor.feed(take.recording.v, take.recording.i, take.log if logged else None)
    assert not any(reading.changed for reading in readings)
    assert np.mean([reading.settled for reading in readings]) > 0.7
