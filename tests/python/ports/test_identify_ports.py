"""Several ports from one simulated recording, against the admittance in closed form."""

import numpy as np
import pytest

import gridz
from terminals import F0, FS, THREE, Bench

BAND = (0, 2000)


def identify(bench, band=BAND, quantity="admittance", **recorded):
    return gridz.identify_ports(bench.record(**recorded), band=band, quantity=quantity)


def kinds(part):
    return [finding.kind for finding in part.findings]


def tone(t, f):
    return np.exp(2j * np.pi * f * t)


@pytest.mark.parametrize("quantity", ["admittance", "impedance"])
@pytest.mark.parametrize("ports", [THREE, {"link": "dc"}, {"link": "dc", "bus": "ac"}])
def test_noisy_ports_are_accurate_and_covered(ports, quantity):
    bench = Bench(ports, seed=3, noise=(5e-4, 5e-4))
    part = identify(bench, quantity=quantity)
    valid, covered, errors = bench.score(part)
    assert valid > 0.95
    assert covered > 0.9
    assert np.median(errors) < 0.01
    assert list(part.ports.items()) == list(ports.items())
    assert part.f0 == {n: pytest.approx(F0, abs=0.01) for n, k in ports.items() if k == "ac"}
    assert not part.findings


def test_clean_data_are_exact_at_every_valid_frequency():
    bench = Bench(THREE, noise=(0, 0))
    valid, _, errors = bench.score(identify(bench))
    assert valid > 0.99
    assert errors.max() < 5e-3


def test_a_simulated_converter_has_the_frame_and_signs_of_its_truth():
    run = gridz.simulate_converter(gridz.Converter(rc=0.3, pll_kp=100), accuracy_class=0.1)
    part = gridz.identify_ports({"bus": run.recording}, band=(5, 1000))
    truth = run.truth(part.f).y
    errors = np.linalg.norm(part.y - truth, axis=(1, 2)) / np.linalg.norm(truth, axis=(1, 2))
    assert part.valid.mean() > 0.95
    assert errors[part.valid].max() < 0.05


def test_harmonics_unbalance_and_offsets_are_left_out():
    def ambient(t):
        fifth = tone(t, -6 * F0) * (1 + 0.2 * np.sin(9 * t))
        voltage = 0.02 * fifth + 0.01 * tone(t, -2 * F0) + 0.003 * tone(t, -F0)
        return voltage, 0.1j * fifth - 0.03 * tone(t, -2 * F0) + 0.02 * tone(t, 733.4)

    bench = Bench(THREE, noise=(3e-4, 3e-4))
    part = identify(bench, ambient=ambient)
    valid, covered, errors = bench.score(part)
    assert min(valid, covered) > 0.9
    assert np.median(errors) < 0.01
    assert (np.abs(part.y - bench.truth(part.f)) < 4 * part.std)[part.valid].all()
    assert kinds(part) == ["port_tones"]
    assert "733.4" in part.warnings[0]
    assert part.valid[np.isin(part.f, [100, 733])].all()  # bridged, and checked above
    assert not part.valid[part.f == 300].any()  # the skirt of the fifth is too wide for that


def test_noise_on_the_inputs_shows_in_std_until_nothing_is_valid():
    bench = Bench(THREE, noise=(4e-3, 1e-4))
    valid, covered, errors = bench.score(identify(bench))
    assert min(valid, covered) > 0.85
    assert np.median(errors) < 0.03  # plain least squares has a bias above that
    assert not identify(Bench(THREE, noise=(2e-2, 1e-4))).valid.any()


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_bands_without_excitation_are_not_valid(noise):
    bench = Bench(THREE, noise=(noise, noise))
    bench.keep(lambda f: (f < 250) | ((f > 520) & (f < 900)))
    part = identify(bench)
    assert not part.valid[((part.f > 255) & (part.f < 515)) | (part.f > 905)].any()
    for band in ((0, 240), (530, 890)):
        assert min(bench.score(part, band)[:2]) > 0.85


@pytest.mark.parametrize("period", [1023, 2500])
def test_a_repeated_excitation(period):
    bench = Bench(THREE, damping=(0.1, 0.3))
    bench.sources = np.resize(bench.sources[:period], bench.sources.shape)
    valid, covered, errors = bench.score(identify(bench))
    assert min(valid, covered) > 0.85
    assert np.median(errors) < 0.02


@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize(
    ("mixture", "names"),
    [
        ([0, 1, 0, 1, 4], "ports 'north', 'south':"),
        ([0, 1, 2, 2, 4], "port 'south':"),
        ([0, 1, 2, 3, 0], "ports 'north', 'link':"),
        ([0, 1, 2, 3, 5], "port 'link':"),
    ],
)
def test_ports_without_an_excitation_of_their_own_are_named(mixture, names, noise):
    bench = Bench(THREE, noise=(noise, noise))
    bench.sources = np.pad(bench.sources, ((0, 0), (0, 1)))[:, mixture]
    part = identify(bench, band=(0, 1000))
    assert not part.valid.any()
    assert kinds(part) == ["dependent_ports"]
    assert part.warnings[0].startswith(names)


def test_no_excitation_gives_nothing_valid():
    bench = Bench({"link": "dc"})
    bench.sources *= 0
    part = identify(bench)
    assert not part.valid.any()
    assert kinds(part) == ["no_excitation"]


@pytest.mark.parametrize(
    ("port", "spoil", "kind", "usable"),
    [
        ("bus", lambda i: -i, "negative_port", False),
        ("link", lambda i: -i, "negative_port", True),
        ("bus", lambda i: i * [1, -1, 1], "reversed_channel", False),
        ("link", lambda i: i + 100 * (np.arange(len(i)) > 6100), "step", False),
        ("link", lambda i: np.minimum(i, np.quantile(i, 0.9)), "clipped_dc", False),
    ],
)
def test_a_faulty_probe_is_named_by_its_port(port, spoil, kind, usable):
    recordings = Bench({"bus": "ac", "link": "dc"}).record()
    one = recordings[port]
    recordings[port] = type(one)(one.v, spoil(one.i), FS)
    part = gridz.identify_ports(recordings, band=BAND)
    assert kinds(part) == [kind]
    assert part.warnings[0].startswith(f"port '{port}':")
    assert part.valid.any() == usable


def test_threads_and_band_do_not_change_the_result():
    recordings = Bench(THREE, samples=3000).record()
    one, two = (gridz.identify_ports(recordings, threads=n) for n in (1, 2))
    np.testing.assert_array_equal(one.y, two.y)
    np.testing.assert_array_equal(one.std, two.std)
    narrow = gridz.identify_ports(recordings, band=(200, 400))
    rows = np.isin(one.f, narrow.f)
    assert (np.abs(narrow.y - one.y[rows]) <= 3 * one.std[rows]).all()


def test_bad_input_names_the_port():
    good = Bench({"bus": "ac", "link": "dc"}, samples=1000).record()
    v, i = good["link"].v, good["link"].i
    many = {str(n): good["bus"] for n in range(12)}
    for changed, message in [
        ({"link": gridz.DcRecording(v, i, FS + 1)}, "'bus' .* 10000 Hz but port 'link' of 10001"),
        ({"link": gridz.DcRecording(v[1:], i[1:], FS)}, "1000 samples but port 'link' has 999"),
        ({"link": gridz.DcRecording(v, 0 * i, FS)}, "port 'link': the current is all zero"),
        ({"link": (v, i)}, "'link' must be a Recording"),
        ({3: good["bus"]}, "name of a port"),
        (many, "27 variables"),
    ]:
        with pytest.raises(gridz.InputError, match=message):
            gridz.identify_ports(good | changed)
    for options, message in [
        ({"quantity": "y"}, "quantity"),
        ({"band": (7e3, 8e3)}, "no spectral"),
    ]:
        with pytest.raises(gridz.InputError, match=message):
            gridz.identify_ports(good, **options)
    with pytest.raises(gridz.InputError, match="too few samples"):
        gridz.identify_ports({"link": gridz.DcRecording(v[:50], i[:50], FS)})
    with pytest.raises(gridz.InputError, match="per unit"):
        gridz.identify_ports({u: gridz.DcRecording(v, i, FS, unit=u) for u in ("pu", "ohm")})
    with pytest.raises(gridz.InputError, match="i is NaN at sample 7"):
        gridz.DcRecording(v, np.where(np.arange(1000) == 7, np.nan, i), FS)
    with pytest.raises(gridz.InputError, match=r"shape \(N,\)"):
        gridz.DcRecording(good["bus"].v, good["bus"].i, FS)


def test_the_strong_lines_of_a_short_coloured_sequence_are_no_ambient_tones():
    bench = Bench({"link": "dc"}, noise=(1e-5, 1e-5), damping=(0.2, 0.4))
    bench.sources = np.resize(bench.sources[:250], bench.sources.shape)
    bench.keep(lambda f: 1 / (1 + (f / 200) ** 2))
    part = identify(bench)
    valid, _, errors = bench.score(part, (200, 1000))  # where each resonance spans several lines
    assert "port_tones" not in kinds(part)
    assert "unresolved" in kinds(part)  # the resonances below that
    assert valid > 0.9
    assert errors.max() < 0.01
    assert bench.score(part)[1] > 0.85
