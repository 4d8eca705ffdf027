"""Recordings that cannot give a right answer must say so, and sound ones must not."""

import numpy as np
import pytest

import gridz
from field import AMPERES, VOLTS, binary, deviations, field_record, outliers, rms_error
from systems import ASYMMETRIC, FS, LADDER, RESISTOR, RL_BRANCH, complex_noise, to_phases


def assert_refuted(est, words):
    assert any(words in warning for warning in est.warnings), est.warnings
    assert est.valid.mean() < 0.05


def edited(rec, channel, change):
    samples = np.hstack([rec.v, rec.i])
    samples[:, channel] = change(samples[:, channel])
    return gridz.Recording(samples[:, :3], samples[:, 3:], FS)


@pytest.mark.parametrize("n", [1000, 2000, 10_000])
@pytest.mark.parametrize("system", [RESISTOR, RL_BRANCH, LADDER, ASYMMETRIC])
def test_sound_recordings_raise_nothing(system, n):
    for seed in range(6):
        est = gridz.identify(field_record(system, seed, n=n, f0=(50, 59.9)[seed % 2]))
        assert est.warnings == []


@pytest.mark.parametrize("n", [500, 2000, 10_000])
@pytest.mark.parametrize("seed", range(3))
def test_only_noise(n, seed):
    rec = field_record(LADDER, seed, n=n, drive=np.zeros(3 * n))
    assert_refuted(gridz.identify(rec), "no wideband excitation")
    rng = np.random.default_rng(seed)
    est = gridz.identify_dq(complex_noise(rng, n), complex_noise(rng, n), FS)
    assert_refuted(est, "no wideband excitation")


@pytest.mark.parametrize("f0", [50, 49.9])
@pytest.mark.parametrize("noise", [1e-7, 1e-3])
def test_only_harmonics(f0, noise):
    rec = field_record(LADDER, 0, f0=f0, noise=noise, drive=np.zeros(30_000))
    v, i = (
        x
        + sum(to_phases(np.full(10_000, size / h), h * f0, turn * h**2) for h in range(-39, 40, 2))
        for x, size, turn in ((rec.v, 5, 1), (rec.i, 0.5, 2))
    )
    est = gridz.identify(gridz.Recording(v, i, FS))
    assert_refuted(est, "no wideband excitation")


@pytest.mark.parametrize("noise", [0, 1e-4, 2e-3])
@pytest.mark.parametrize("axis", [1, 1j, np.exp(0.6j), "through a filter"])
@pytest.mark.parametrize("system", [RESISTOR, ASYMMETRIC])
def test_one_axis(system, axis, noise):
    drive = binary(0, 30_000).real
    drive = 0.2 * LADDER.respond(drive) if isinstance(axis, str) else axis * drive
    est = gridz.identify(field_record(system, 0, noise=noise, drive=drive))
    assert_refuted(est, "one axis")


def test_one_axis_is_enough_for_a_symmetric_network():
    rec = field_record(LADDER, 0, drive=binary(0, 30_000).real)
    est = gridz.identify(rec, symmetric=True)
    assert est.warnings == []
    assert rms_error(est, LADDER) < 0.01


def test_a_weak_second_axis_widens_its_column():
    drive = binary(0, 30_000)
    est = gridz.identify(field_record(ASYMMETRIC, 0, drive=drive.real + 0.15j * drive.imag))
    assert est.valid[:2000].mean() > 0.9
    assert outliers(est, ASYMMETRIC) < 0.01
    assert np.median(est.std[:2000, 0, 1] / est.std[:2000, 0, 0]) > 2
    assert ((deviations(est, ASYMMETRIC) < 1.73).mean(axis=0) > 0.85).all()


@pytest.mark.parametrize(("channel", "name"), [(0, "va"), (2, "vc"), (4, "ib")])
def test_faulty_channels_are_named(channel, name):
    rec = field_record(LADDER, 0)
    for dead in (np.zeros_like, lambda x: 1 + 1e-3 * x):
        with pytest.raises(gridz.InputError, match=f"{name} is dead"):
            gridz.identify(edited(rec, channel, dead))
    limit = 0.97 * (VOLTS if channel < 3 else AMPERES)
    clipped = edited(rec, channel, lambda x: np.minimum(x, limit))
    assert_refuted(gridz.identify(clipped), f"{name} is clipped")
    assert_refuted(gridz.identify(edited(rec, channel, np.negative)), f"{name} is reversed")


@pytest.mark.parametrize("bits", [8, 12])
def test_quantisation_is_not_clipping(bits):
    rec = field_record(LADDER, 0, noise=0, drive=0.3 * binary(0, 30_000))
    steps = 2.4 * np.array([VOLTS, AMPERES]) / 2**bits
    v, i = (np.round(x / step) * step for x, step in zip((rec.v, rec.i), steps, strict=True))
    assert not any("clipped" in w for w in gridz.identify(gridz.Recording(v, i, FS)).warnings)


def test_swapped_current_phases():
    rec = field_record(LADDER, 0)
    assert_refuted(gridz.identify(gridz.Recording(rec.v, rec.i[:, [0, 2, 1]], FS)), "swapped")


def test_reversed_current_probes():
    rec = field_record(LADDER, 0)
    reversed_rec = gridz.Recording(rec.v, -rec.i, FS)
    assert "probably reversed" in gridz.identify(reversed_rec).warnings[0]
    est = gridz.identify(reversed_rec, current_direction="out")
    assert est.warnings == []
    np.testing.assert_array_equal(est.z, gridz.identify(rec).z)


@pytest.mark.parametrize(
    ("start", "end", "factor"),
    [(0.43, 1, 0.95), (0.1, 1, 1.03), (0.6, 0.68, 0.5), (0.5, 1, np.exp(0.05j))],
    ids=["dip", "early swell", "fault", "phase jump"],
)
def test_an_event_is_placed(start, end, factor):
    t = np.arange(10_000) / FS
    rec = field_record(LADDER, 0)
    change = to_phases(VOLTS * (factor - 1) * ((t >= start) & (t < end)), 50, 0.7)
    est = gridz.identify(gridz.Recording(rec.v + change, rec.i, FS))
    assert_refuted(est, "fault or step")
    assert len(est.warnings) == 1
    time = float(est.warnings[0].split(" near ")[1].split()[0])
    assert min(abs(time - start), abs(time - end)) < 0.035


@pytest.mark.parametrize("start", [0.15, 0.25, 0.3])
@pytest.mark.parametrize("degrees", [3, 10])
def test_a_phase_jump_does_not_hide_in_the_error_it_gives_f0(start, degrees):
    phase = np.radians(degrees) * (np.arange(5000) / FS > start)
    assert_refuted(gridz.identify(field_record(LADDER, 0, n=5000, phase=phase)), "fault or step")


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize(
    ("channel", "size", "quantity"), [(0, 400, "voltage"), (4, 50, "current")], ids=["va", "ib"]
)
def test_a_glitch_is_placed(channel, size, quantity, method):
    spike = size * np.isin(np.arange(10_000), [6015, 6016])
    rec = edited(field_record(LADDER, 0), channel, lambda x: x + spike)
    assert_refuted(gridz.identify(rec, method=method), f"the {quantity} has a spike near 0.60")


def test_one_glitch_does_not_hide_another():
    spikes = 120 * np.isin(np.arange(10_000), [5000, 5040])
    rec = edited(field_record(LADDER, 0), 3, lambda x: x + spikes)
    assert_refuted(gridz.identify(rec), "the current has a spike near 0.5")


@pytest.mark.parametrize("rows", [[4000], [4000, 4001, 7000]])
def test_a_dropped_frame_is_a_glitch(rows):
    rec = field_record(LADDER, 0)
    rec.v[rows] = rec.i[rows] = 0
    assert_refuted(gridz.identify(rec), "has a spike")


@pytest.mark.parametrize("sample", [30, 9995])
def test_without_a_transient_a_glitch_at_an_end_counts(sample):
    rec = field_record(LADDER, 0, period=10_000)
    assert gridz.identify(rec, periodic=True).warnings == []
    rec.i[sample, 0] += 120
    assert_refuted(gridz.identify(rec, periodic=True), "has a spike")


def test_a_pulse_that_the_network_answers_is_no_glitch():
    drive = 10.0 * (np.arange(30_000) == 14_000) + 0j
    rec = field_record(LADDER, 0, drive=drive, noise=1e-5)
    est = gridz.identify(rec, symmetric=True, band=(20, 2000))
    assert not any("spike" in warning for warning in est.warnings)


def test_the_start_of_the_excitation_is_no_event():
    drive = binary(0, 30_000) * (np.arange(30_000) > 15_000)
    est = gridz.identify(field_record(LADDER, 0, drive=drive))
    assert est.warnings == []
    assert rms_error(est, LADDER) < 0.01


def test_a_sweep_is_no_event():
    t = np.arange(10_000) / FS
    drive = np.tile(np.sin(2 * np.pi * (t + 1000 * t**2)), 3) + 0j
    est = gridz.identify(field_record(LADDER, 0, drive=drive), symmetric=True, band=(20, 1900))
    assert not any("step" in warning for warning in est.warnings)
    assert est.valid.mean() > 0.9
    assert rms_error(est, LADDER) < 0.02


def test_a_wrong_frame_leaves_nothing_valid():
    assert_refuted(gridz.identify(field_record(ASYMMETRIC, 0), f0=50.2), "slips")


def test_swapped_current_phases_under_a_repeated_excitation():
    rec = field_record(LADDER, 0, period=1000)
    assert not gridz.identify(gridz.Recording(rec.v, rec.i[:, [0, 2, 1]], FS)).valid.any()


def test_a_narrow_excitation_does_not_hide_reversed_probes():
    low = np.abs(np.fft.fftfreq(60_000, 1 / FS)) < 65
    drive = 5 * np.fft.ifft(np.fft.fft(binary(0, 60_000)) * low)
    rec = field_record(RL_BRANCH, 0, n=20_000, drive=drive)
    warnings = gridz.identify(gridz.Recording(rec.v, -rec.i, FS)).warnings
    assert any("probably reversed" in warning for warning in warnings)


def test_a_fast_recorder_needs_no_wider_excitation():
    low = np.abs(np.fft.fftfreq(30_000, 1 / 50e3)) < 400
    i = np.fft.ifft(np.fft.fft(binary(0, 30_000)) * low)
    noise = 1e-3 * complex_noise(np.random.default_rng(1), 20_000).reshape(2, -1)
    v = LADDER.respond(i, 50e3)
    est = gridz.identify_dq(v[:10_000] + noise[0], i[:10_000] + noise[1], 50e3)
    assert est.warnings == []
    assert est.valid[est.f < 350].all()


@pytest.mark.parametrize("n", [5000, 10_000, 30_000])
@pytest.mark.parametrize(("dip", "hertz"), [(0.1, 0.2), (0.05, -0.5), (-0.1, 1.0)])
def test_a_step_is_seen_although_the_frequency_moves_with_it(dip, hertz, n):
    after = np.maximum(np.arange(n) - n // 2, 0) / FS
    # The imaginary part of the phase scales the signals.
    phase = 2 * np.pi * hertz * after - 1j * np.log(1 - dip) * (after > 0)
    est = gridz.identify(field_record(RL_BRANCH, 0, n=n, phase=phase), symmetric=True)
    assert_refuted(est, "fault or step")
