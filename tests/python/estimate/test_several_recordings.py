"""Several recordings of one network in one estimate, and the findings that a result keeps."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
import sites
from sites import Score, Site

import gridz
from field import binary, field_record, outliers, rms_error
from gridz._cli import main
from systems import ASYMMETRIC, FS, LADDER

SITE = Site(network=sites.capacitor_bank)


def on_d_and_q(site, durations=(1, 1)):
    return [
        replace(site, excitation=sites.on_axis(site.excitation, axis), duration=duration).record(n)
        for n, (axis, duration) in enumerate(zip((1, 1j), durations, strict=True))
    ]


@pytest.mark.parametrize(
    ("site", "durations", "logged", "most_error"),
    [
        pytest.param(SITE, (1, 1), False, 0.008, id="equal"),
        pytest.param(SITE, (0.3, 1.2345), False, 0.015, id="unequal"),
        pytest.param(replace(SITE, load_noise=0.02), (1, 1), True, 0.06, id="logged"),
        pytest.param(
            replace(SITE, excitation=sites.repeated_sequence(5000, 8)),
            (1, 0.8),
            False,
            0.01,
            id="repeated",
        ),
    ],
)
def test_d_in_one_and_q_in_another(site, durations, logged, most_error):
    takes = on_d_and_q(site, durations)
    estimate = gridz.identify(
        [take.recording for take in takes],
        band=(0, 2000),
        excitation=[take.log for take in takes] if logged else None,
    )
    found = Score.of([(estimate, takes[0].truth(estimate.f))])
    assert found.honest(valid=0.9), found
    assert found.median < most_error
    assert estimate.f[1] == pytest.approx(1 / sum(durations))


def test_each_recording_has_its_own_frame_and_scale():
    drives = [binary(n, 30_000).real * axis for n, axis in enumerate((1, 2j))]
    a, b = (field_record(ASYMMETRIC, n, drive=drives[n], f0=(49.9, 50.1)[n]) for n in range(2))
    assert not gridz.identify(a).valid.any()
    later = gridz.Recording(3 * b.v[37:], 3 * b.i[37:], FS)
    estimate = gridz.identify([a, later])
    assert estimate.f0 == pytest.approx(50, abs=0.01)
    assert estimate.valid[estimate.f < 2000].mean() > 0.98
    assert rms_error(estimate, ASYMMETRIC) < 0.01
    assert outliers(estimate, ASYMMETRIC) < 0.005


def test_two_recordings_on_one_axis_are_no_better_than_one():
    site = replace(SITE, excitation=sites.on_axis(SITE.excitation, 1))
    estimate = gridz.identify([site.record(seed).recording for seed in range(2)])
    assert [finding.kind for finding in estimate.findings] == ["one_axis"]


@pytest.mark.parametrize("logged", [False, True])
def test_probes_turned_round_between_d_and_q(logged):
    d, q = on_d_and_q(SITE)
    turned = gridz.Recording(q.recording.v, -q.recording.i, FS)
    estimate = gridz.identify([d.recording, turned], excitation=[d.log, q.log] if logged else None)
    assert [each.kind for each in estimate.findings] == [
        "other_operating_point",
        "reversed_current",
    ]
    assert not estimate.valid.any()


def test_grids_of_50_and_60_hz_are_refused():
    with pytest.raises(
        gridz.InputError, match=r"recording 2: its grid is at 60.* not of one network"
    ):
        gridz.identify([replace(SITE, f0=f0).record().recording for f0 in (50, 60.01)])


def test_a_finding_names_its_recording():
    a, b = (SITE.record(seed).recording for seed in range(2))
    estimate = gridz.identify([a, gridz.Recording(np.minimum(b.v, 0.9), b.i, b.fs)])
    assert estimate.findings[0].kind == "clipped_channel"
    assert estimate.warnings[0].startswith("recording 2: channel va is clipped")
    assert not estimate.valid.any()


def test_bad_lists():
    a, b = (replace(SITE, duration=0.1).record(seed) for seed in range(2))
    both, v, i = [a.recording, b.recording], b.recording.v, b.recording.i
    for recordings, options, words in [
        ([], {}, "empty"),
        ([a.recording, "b.csv"], {}, "not be a str"),
        ([a.recording, a.recording], {}, "recording 2 is given twice"),
        ([a.recording, gridz.Recording(v, i, 5000)], {}, "recording 2 is sampled at 5000 Hz"),
        ([a.recording, gridz.Recording(v[:9], i[:9], FS)], {}, "recording 2: too few samples"),
        (
            [gridz.Recording(v, i, FS, unit="pu"), gridz.Recording(i, v, FS, unit="ohm")],
            {},
            "per unit",
        ),
        (both, {"excitation": a.log}, "a list of 2 signals"),
        (both, {"excitation": [a.log, b.log[1:]]}, "recording 2: the excitation has 999"),
        (both, {"excitation": [a.log, None]}, "for all or for none"),
        (both, {"method": "paper"}, "takes one recording"),
    ]:
        with pytest.raises(gridz.InputError, match=words):
            gridz.identify(recordings, **options)


def test_the_command_takes_several_files_and_overwrites_none(tmp_path, capsys):
    paths = [str(tmp_path / name) for name in ("d.csv", "q.csv")]
    for path, take in zip(paths, on_d_and_q(SITE, (0.3, 0.2)), strict=True):
        v, i = take.recording.v, take.recording.i
        table = np.column_stack([np.arange(len(v)) / FS, v, i])
        np.savetxt(path, table, delimiter=",", header="t,va,vb,vc,ia,ib,ic", comments="")
    expected = gridz.identify([gridz.read(path) for path in paths])

    assert main(["identify", *paths, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["files"], printed["samples"]) == (paths, 5000)
    assert printed["valid"] == expected.valid.tolist()
    assert printed["findings"] == [vars(finding) for finding in expected.findings]
    assert main(["identify", *paths]) == 0
    assert capsys.readouterr().out.count("Recording") == 2

    assert main(["identify", *paths, "-o", paths[1]]) == 2
    assert main(["identify", paths[0], paths[0]]) == 2
    with pytest.raises(gridz.InputError, match="input recording"):
        expected.save(paths[1])


@pytest.mark.parametrize("name", ["result.npz", "result.mat"])
def test_findings_are_saved_with_the_result(tmp_path, name):
    estimate = gridz.identify(replace(SITE, load_noise=0.02).record().recording)
    assert [finding.kind for finding in estimate.findings] == ["disturbance", "ambient_lines"]
    assert [finding.message for finding in estimate.findings] == estimate.warnings
    estimate.save(tmp_path / name)
    assert gridz.load(tmp_path / name).findings == estimate.findings
    assert pickle.loads(pickle.dumps(estimate)).findings == estimate.findings


def test_the_join_of_two_recordings_is_no_unbalance():
    # Beyond the excitation's band, the jump at the join is all that the lines hold.
    low_pass = 1 / np.sqrt(1 + (np.fft.fftfreq(9000, 1 / FS) / 1500) ** 16)

    def record(seed):
        drive = np.fft.ifft(np.fft.fft(binary(seed, 9000)) * low_pass)
        return field_record(LADDER, seed, n=3000, f0=60, noise=1e-5, drive=drive)

    for seed in range(0, 16, 2):
        estimate = gridz.identify([record(seed), record(seed + 1)])
        assert estimate.valid[estimate.f < 1500].mean() > 0.95
        assert "unbalanced" not in [finding.kind for finding in estimate.findings]
