"""A designed excitation, played into sites that it was not made from."""

import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from sites import OVERSAMPLING, Site, capacitor_bank, multisine

import gridz
from gridz._cli import main

BAND = (0, 2000)
SITE = Site(network=capacitor_bank, duration=0.4)


def size(z):
    return np.linalg.norm(z, axis=(1, 2))


def distortion(recording, f0):
    t = np.arange(len(recording.v)) / recording.fs
    v = recording.v @ np.exp(2j * np.pi * np.arange(3) / 3) * np.exp(-2j * np.pi * f0 * t)
    return v.std() / abs(v.mean())


def played(site, plan, seed=1):
    fine = signal.resample(plan.signal, OVERSAMPLING * len(plan.signal))

    def excitation(t, _):
        return fine[np.rint(t * OVERSAMPLING * plan.fs).astype(int) % len(fine)]

    return replace(site, excitation=excitation, amplitude=1, duration=plan.duration).record(seed)


@pytest.fixture(scope="module")
def pilot():
    return SITE.record()


def design(pilot, **wishes):
    usual = {"band": BAND, "distortion": 0.05}
    return gridz.design_excitation(pilot.recording, pilot.log, **usual | wishes)


@pytest.fixture(scope="module")
def plan(pilot):
    return design(pilot)


@pytest.mark.parametrize("load_noise", [0.0, 0.02])
def test_the_budget_and_the_prediction_hold_beside_harmonics_and_other_customers(load_noise):
    site = replace(SITE, load_noise=load_noise, duration=1.0)
    plan = design(site.record())
    take = played(site, plan)
    assert distortion(take.recording, site.f0) == pytest.approx(0.05, rel=0.05)
    assert plan.distortion == pytest.approx(0.05)
    assert plan.needs_log == (load_noise > 0)

    log = plan.signal if plan.needs_log else None
    estimate = gridz.identify(take.recording, band=BAND, excitation=log)
    valid = estimate.valid & plan.predicted.valid
    assert valid.mean() > 0.9
    ratio = (size(plan.predicted.std) / size(estimate.std))[valid]
    assert np.median(ratio) == pytest.approx(1, abs=0.3)
    assert (np.abs(np.log2(ratio)) < 1).mean() > 0.9
    truth = take.truth(estimate.f)
    assert np.median((size(plan.predicted.z - truth) / size(truth))[valid]) < 0.05


def test_the_axes_are_independent_and_the_crest_is_low(plan):
    d, q = plan.signal.real, plan.signal.imag
    assert abs(np.corrcoef(d, q)[0, 1]) < 0.05
    f, coherence = signal.coherence(d, q, plan.fs, nperseg=200)
    assert coherence[(f > 0) & (f < 2000)].max() < 0.6
    assert plan.peak < 1.5 * plan.signal.std()
    assert abs(plan.signal.mean()) < 1e-12


def test_a_narrow_resonance_gets_more_power():
    run = gridz.simulate("paper", 0.5, bridge="averaged")
    plan = gridz.design_excitation(run.recording, run.excitation, band=BAND, distortion=0.03)
    v = gridz.simulate("paper", excitation=plan.signal, bridge="averaged").recording.v[:, 0]
    power = np.abs(np.fft.rfft(v)) ** 2
    # The narrow one is the series capacitor's, at 0 Hz in the phases. The broad one is higher.
    assert power[1:5].mean() > 2 * power[350:450].mean()


def test_phases_that_look_like_a_step_are_drawn_again():
    run = gridz.simulate("asymmetric", 0.5, 101)
    plan = gridz.design_excitation(
        run.recording, run.excitation, band=BAND, distortion=0.029324, seed=1
    )
    assert plan.predicted.valid.mean() > 0.95


@pytest.mark.parametrize("share", [0.05, 0.5, 0.999, 2])
def test_the_peak_limit_is_never_passed_nor_wasted(pilot, plan, share):
    limit = share * plan.peak
    limited = design(pilot, peak=limit)
    assert np.abs(limited.signal.astype(np.complex64)).max() <= limit
    assert limited.peak > 0.95 * min(limit, plan.peak)
    assert limited.distortion <= 0.05


def test_a_band_gets_the_power_and_a_seed_picks_the_phases(pilot):
    one, same, other = (design(pilot, band=(500, 900), duration=0.5, seed=n) for n in (1, 1, 2))
    assert_array_equal(one.signal, same.signal)
    assert abs(np.vdot(one.signal, other.signal)) < 0.2 * np.vdot(one.signal, one.signal).real
    f = np.abs(np.fft.fftfreq(5000, 1 / one.fs))
    assert np.abs(np.fft.fft(one.signal))[(f < 440) | (f > 960)].max() < 1e-9
    assert_allclose(one.predicted.f[[0, -1]], [500, 900])


def test_nothing_is_injected_where_the_recorders_filter_would_hide_it(pilot):
    plan = design(pilot, band=(2500, 4500), duration=0.2)
    assert np.abs(np.fft.fft(plan.signal))[667:-667].max() < 1e-9
    assert not plan.predicted.valid[plan.predicted.f > 3334].any()


def test_a_wanted_accuracy_sets_the_duration(pilot, plan):
    wanted = 0.7 * plan.error
    longer = design(pilot, accuracy=wanted)
    assert 1.3 < longer.duration < 5
    assert longer.error <= wanted
    estimate = gridz.identify(played(SITE, longer).recording, band=BAND)
    assert np.quantile(size(estimate.std) / size(estimate.z), 0.95) < 1.3 * wanted


def test_nothing_is_injected_where_the_pilot_shows_nothing():
    narrow = replace(SITE, excitation=multisine(np.arange(5, 800, 5), 2.5)).record()
    plan = design(narrow, band=(0, 1500))
    assert np.abs(np.fft.fft(plan.signal))[900:-900].max() < 1e-9
    assert not plan.predicted.valid[900:].any()
    with pytest.raises(gridz.InputError, match="the pilot has nothing valid from 1200 to 1500 Hz"):
        design(narrow, band=(1200, 1500))


@pytest.mark.parametrize(
    ("wishes", "message"),
    [
        ({"distortion": 3}, "such as 0.03 for 3 %"),
        ({"peak": 1e-6}, "the budget cannot be met"),
        ({"peak": -1}, "peak must be positive"),
        ({"accuracy": 1e-5}, "accuracy of 0.001 % cannot be met"),
        ({"accuracy": 0.01, "duration": 1}, "only one of the two"),
        ({"duration": 1e4}, "duration must be from 0.1 to 104"),
        ({"duration": float("nan")}, "duration must be"),
        ({"band": (900, 100)}, "band must be"),
        ({"band": (4000, 6000)}, "record the pilot faster"),
        ({"event": True}, "an event cannot be a pilot"),
        ({"frame": "stationary"}, "designed in the dq frame"),
    ],
)
def test_what_cannot_be_met_is_refused(pilot, wishes, message):
    with pytest.raises(gridz.InputError, match=message):
        design(pilot, **wishes)


def test_a_budget_below_the_grids_own_distortion_is_refused_with_that(pilot):
    own = distortion(replace(SITE, amplitude=0).record().recording, SITE.f0)
    with pytest.raises(gridz.InputError, match="cannot be met: the voltage has") as refusal:
        design(pilot, distortion=0.9 * own)
    stated = float(re.search(r"has ([\d.]+) %", str(refusal.value))[1])
    assert stated == pytest.approx(100 * own, rel=0.05)


def test_a_pilot_needs_its_own_signal(pilot):
    with pytest.raises(gridz.InputError, match="needs the signal that was injected"):
        gridz.design_excitation(pilot.recording, band=BAND, distortion=0.05)
    with pytest.raises(gridz.InputError, match=r"nothing valid.*explains next to nothing"):
        design(replace(pilot, log=SITE.record(9).log))


def test_the_table_holds_the_signal_exactly(plan, tmp_path):
    plan.save(tmp_path / "plan.csv")
    t, d, q = np.loadtxt(tmp_path / "plan.csv", delimiter=",", skiprows=1).T
    assert_array_equal(d + 1j * q, plan.signal)
    assert_allclose(np.diff(t), 1 / plan.fs)
    with pytest.raises(gridz.InputError, match=r"must end in \.csv or \.h"):
        plan.save(tmp_path / "plan.npz")


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_the_header_compiles_as_c_whatever_its_name(plan, tmp_path):
    plan.save(tmp_path / "2nd try.h")
    (tmp_path / "play.c").write_text(
        '#include <stdio.h>\n#include "2nd try.h"\nint main(void) {\n'
        "  for (int n = 0; n < PLAN_2ND_TRY_SAMPLES; ++n)\n"
        '    printf("%.9g %.9g\\n", plan_2nd_try_d[n], plan_2nd_try_q[n]);\n'
        "  return PLAN_2ND_TRY_RATE_HZ != 10000;\n}\n"
    )
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "play.c"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "a.out"], check=True, capture_output=True, text=True)
    assert_allclose(np.loadtxt(printed.stdout.splitlines()) @ [1, 1j], plan.signal, rtol=2e-7)


def test_the_command_goes_from_a_pilot_file_to_a_plan(tmp_path, capsys, example_csv):
    pilot, plan = str(tmp_path / "pilot.csv"), tmp_path / "plan.csv"
    assert (
        main(["simulate", "paper", "--duration", "0.3", "--bridge", "averaged", "-o", pilot]) == 0
    )
    wishes = ["--band", "0", "1000", "--distortion", "0.02", "--duration", "0.5", "--peak", "9"]
    assert main(["design", pilot, *wishes, "-o", str(plan)]) == 0
    assert "5000 samples at 10000 Hz (0.5 s)" in capsys.readouterr().out
    assert np.hypot(*np.loadtxt(plan, delimiter=",", skiprows=1)[:, 1:].T).max() <= 9

    assert main(["design", pilot, *wishes, "-o", pilot]) == 2
    assert main(["design", str(example_csv), *wishes]) == 2
    refusals = capsys.readouterr().err
    assert "this is the input recording" in refusals
    assert "--excitation D Q" in refusals
