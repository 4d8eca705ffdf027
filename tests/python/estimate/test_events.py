"""A switching event as the excitation."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from circuits import Circuit
from sites import Score, Site, cable, capacitor_bank, random_ladder

import gridz

BAND = (0, 2000)
needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


def ringing(at=0.4, axis=1):
    """A step in the current, with the ringing of a capacitor that closes."""

    def excitation(t, _):
        late = np.maximum(t - at, 0)
        return axis * (t > at) * (0.1 + np.exp(-late / 1.5e-3) * np.cos(2 * np.pi * 900 * late))

    return excitation


def site(**changes):
    return replace(Site(excitation=ringing(), amplitude=0.8), **changes)


def kinds(estimate):
    return {finding.kind for finding in estimate.findings} - {"ambient_lines"}


def scored(sites, **options):
    takes = [one.record(seed) for seed, one in enumerate(sites)]
    estimates = [gridz.identify(t.recording, event=True, band=BAND, **options) for t in takes]
    return Score.of((e, t.truth(e.f)) for e, t in zip(estimates, takes, strict=True))


@needs_ngspice
def test_a_capacitor_that_ngspice_closes_is_a_step_and_then_an_excitation(tmp_path):
    circuit = Circuit(switched="outside")
    recording = circuit.record(tmp_path)
    refused = gridz.identify(recording)
    assert not refused.valid.any()
    assert any(f.kind == "step" and "set event" in f.message for f in refused.findings)

    estimate = gridz.identify(recording, event=True, band=BAND)
    score = Score.of([(estimate, circuit.dq(estimate.f))])
    assert score.honest(valid=0.9), score
    assert score.median < 0.01
    assert kinds(estimate) == {"symmetry_assumed"}
    assert "near 0.1 s" in estimate.warnings[-1]
    assert not kinds(gridz.identify(recording, event=True, symmetric=True))


@needs_ngspice
def test_an_event_inside_the_network_gives_nothing_valid_even_among_good_ones(tmp_path):
    inside = Circuit(switched="inside").record(tmp_path)
    alone = gridz.identify(inside, event=True)
    assert not alone.valid.any()
    assert kinds(alone) == {"event_inside"}

    both = gridz.identify([Circuit(switched="outside").record(tmp_path), inside], event=True)
    assert not both.valid.any()
    assert any(w.startswith("recording 2: the event was probably inside") for w in both.warnings)


@pytest.mark.parametrize("network", [cable, capacitor_bank])
@pytest.mark.parametrize(("amplitude", "valid", "median"), [(0.8, 0.9, 0.04), (0.15, 0.2, 0.1)])
def test_strong_and_weak_events_are_honest(network, amplitude, valid, median):
    score = scored([site(network=network, amplitude=amplitude)] * 4)
    assert score.honest(valid=valid), score
    assert score.median < median


def test_random_networks_times_and_rates_on_a_living_grid():
    rng = np.random.default_rng(5)
    score = scored(
        site(
            network=random_ladder(rng),
            excitation=ringing(rng.uniform(0.05, 0.9)),
            fs=rng.choice([6400, 10_000, 25_600]),
            fluctuation=0.05,
            load_noise=0.003,
        )
        for _ in range(8)
    )
    assert score.honest(valid=0.5), score


def test_a_network_without_losses_is_told_from_the_other_side_by_its_reactance():
    take = site(network=lambda s: 0.05 * s).record()
    assert gridz.identify(take.recording, event=True, band=BAND).valid.mean() > 0.5
    turned = gridz.identify(take.recording, event=True, band=BAND, current_direction="out")
    assert kinds(turned) == {"event_inside"}
    assert not turned.valid.any()


def test_steps_on_both_axes_give_the_full_matrix_of_a_grid_with_a_converter():
    step = 60.0 * (np.arange(3000) > 1200)
    runs = [
        gridz.simulate("asymmetric", 0.3, n, excitation=axis * step, accuracy_class=0.1)
        for n, axis in enumerate([1, 1j])
    ]
    estimate = gridz.identify([run.recording for run in runs], event=True, band=(0, 1000))
    score = Score.of([(estimate, runs[0].truth(estimate.f).z)])
    assert kinds(estimate) & {"symmetry_assumed", "frame_assumed"} == {"frame_assumed"}
    assert score.honest(valid=0.8), score
    assert np.nanmax(gridz.asymmetry(estimate).index) > 0.05


def test_like_events_are_averaged_as_symmetric():
    takes = [site().record(seed) for seed in range(3)]
    one = gridz.identify(takes[0].recording, event=True, band=BAND)
    three = gridz.identify([take.recording for take in takes], event=True, band=BAND)
    assert "symmetry_assumed" in kinds(three)
    assert not three.g_minus.any()
    assert Score.of([(three, takes[0].truth(three.f))]).honest(valid=0.95)
    assert np.median(three.std) < 0.8 * np.median(one.std)


def test_an_unfiltered_event_is_called_aliased():
    def spike(t, _):
        return (t > 0.40003) * (0.3 + np.exp(-np.abs(t - 0.40003) / 1e-4))

    slow, take = (site(excitation=spike, anti_alias=False, fs=fs).record() for fs in (3200, 10_000))
    refused, estimate = (gridz.identify(one.recording, event=True) for one in (slow, take))
    assert "aliasing" in kinds(refused) & kinds(estimate)
    assert not refused.valid.any()
    assert Score.of([(estimate, take.truth(estimate.f))]).honest(valid=0.25)


@pytest.mark.parametrize("network", [cable, capacitor_bank])
@pytest.mark.parametrize("count", [5, 20, 64])
def test_lost_samples_are_no_event(network, count):
    whole = site(network=network, amplitude=0, duration=0.5).record().recording
    v, i = (np.delete(x, slice(2500, 2500 + count), axis=0) for x in (whole.v, whole.i))
    assert not gridz.identify(gridz.Recording(v, i, whole.fs), event=True, band=BAND).valid.any()


def test_an_inrush_with_a_few_clipped_samples_is_refused():
    whole = site().record().recording
    i = whole.i.copy()
    phase = np.abs(i).max(axis=0).argmax()
    i[:, phase] *= (sign := np.sign(i[np.abs(i[:, phase]).argmax(), phase]))
    i[:, phase] = sign * np.minimum(i[:, phase], np.sort(i[:, phase])[-5])
    estimate = gridz.identify(gridz.Recording(whole.v, i, whole.fs), event=True)
    assert "clipped_channel" in kinds(estimate)
    assert not estimate.valid.any()


def test_no_event_gives_nothing_valid():
    estimate = gridz.identify(site(amplitude=0).record().recording, event=True)
    assert not estimate.valid.any()
    assert "larger event" in " ".join(estimate.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "paper"}, "needs the default method"),
        ({"frame": "stationary"}, "one event cannot tell the phases apart"),
        ({"periodic": True}, "leave out periodic"),
        ({"excitation": np.ones(2000)}, "an event is the excitation"),
    ],
)
def test_options_that_contradict_an_event_are_refused(options, message):
    with pytest.raises(gridz.InputError, match=message):
        gridz.identify(site(duration=0.2).record().recording, event=True, **options)


def test_a_monitor_takes_no_event():
    with pytest.raises(gridz.InputError, match="a monitor cannot use an event"):
        gridz.Monitor(10_000, event=True)
