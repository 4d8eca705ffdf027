"""Verdicts against closed-loop eigenvalues, closed forms and a published case."""

import numpy as np
import pytest

import gridz
from loops import W0, element, inductor, measured, random_pair, scalar_loop

F = np.geomspace(0.1, 2e4, 600)
S = 1j * F  # in Hz


def lag(gain, f=F):
    """Unstable above a gain of 8, with poles at 20 (gain^(1/3) e^(+-j pi/3) - 1) Hz."""
    return gain / (1 + 1j * f / 20) ** 3


def compensated(grid, share, reactance):
    capacitor = np.linalg.inv(element(grid.f) / (W0 * share * reactance))
    return gridz.FrequencyResponse(grid.f, grid.z + capacitor)


@pytest.fixture(scope="module")
def ztool(shared_data):
    folder = shared_data / "formats" / "ztool"
    return [gridz.load(folder / f"PSCAD_case#Y_AC#PCC-{n}#.txt") for n in (2, 1)]


def test_the_ztool_pair_is_stable(ztool):
    assert gridz.stability(*ztool).stable is True


@pytest.mark.parametrize("percent", [5, 20, 30, 31, 32, 33, 50, 70])
def test_series_compensation_has_the_published_limit(ztool, percent):
    result = gridz.stability(compensated(ztool[0], percent / 100, 240.8), ztool[1], poles=[50])
    assert result.stable is (percent <= 31)
    if percent == 32:
        assert result.critical_frequency == pytest.approx(43, abs=0.5)


def test_a_pole_that_was_not_named_gives_no_verdict(ztool):
    result = gridz.stability(compensated(ztool[0], 0.4, 240.8), ztool[1])
    assert result.stable is None
    assert "49.5 and 50.5 Hz" in result.reason


def test_random_pairs_agree_with_their_eigenvalues():
    verdicts = []
    for seed in range(200):
        grid, device, pole = random_pair(seed, F)
        result = gridz.stability(grid, device)
        assert result.stable in (None, pole.real < 0), seed
        if result.stable is False:
            assert result.critical_frequency == pytest.approx(abs(pole.imag), rel=0.05), seed
        verdicts.append(result.stable)
    assert verdicts.count(None) <= 20
    assert min(verdicts.count(True), verdicts.count(False)) >= 60


def test_margin_and_loci_of_a_circle():
    # The locus is a circle from 0 to -0.6, which it reaches at 30 Hz.
    gain = -0.6 * 12 * S / (S**2 + 12 * S + 900)
    result = gridz.stability(*scalar_loop(F, gain, 0.2))
    assert result.stable is True
    assert result.margin == pytest.approx(0.4, abs=2e-3)
    assert result.critical_frequency == pytest.approx(30, rel=0.02)
    assert "stable alone" in result.assumption
    np.testing.assert_array_equal(result.f, F)
    assert any(np.allclose(locus, gain) for locus in result.eigenloci.T)


@pytest.mark.parametrize("gain", [8.1, 27, 200])
def test_the_frequency_is_that_of_the_unstable_pole(gain):
    result = gridz.stability(*scalar_loop(F, lag(gain)))
    assert result.stable is False
    assert result.critical_frequency == pytest.approx(10 * 3**0.5 * gain ** (1 / 3), rel=5e-3)


def test_a_real_unstable_pole_is_at_zero_hertz():
    result = gridz.stability(*scalar_loop(F, -2 / (1 + S / 20)))
    assert (result.stable, result.critical_frequency) == (False, 0)


@pytest.mark.parametrize("resistance", [0.1, -0.3, -0.7])
def test_two_inductances_tend_to_a_constant_above_one(resistance):
    f = np.arange(1, 500.0)
    result = gridz.stability(inductor(f, resistance, 5e-3), inductor(f, 0.5, 1e-3))
    assert result.stable is (resistance + 0.5 > 0)
    if not result.stable:
        assert result.critical_frequency == pytest.approx(50, rel=0.01)


@pytest.mark.parametrize("conductance", [0.02, -0.02])
def test_an_inductance_against_a_capacitance_grows_without_bound(conductance):
    admittance = conductance * np.eye(2) + 1e-4 * element(F)
    device = gridz.FrequencyResponse(F, np.linalg.inv(admittance))
    poles = np.roots(np.polyadd(np.polymul([2e-3, 0.1], [1e-4, conductance]), [1]))
    assert gridz.stability(inductor(F, 0.1, 2e-3), device).stable is bool(poles.real.max() < 0)
    # Short of the resonance at 356 Hz, the loop is still small.
    short = gridz.stability(inductor(F[F < 150], 0.1, 2e-3), device)
    assert short.stable is None
    assert "band ends" in short.reason


@pytest.mark.parametrize("resistance", [0.1, -0.7])
def test_a_pole_on_the_axis_with_different_frequencies(resistance):
    grid = compensated(inductor(np.arange(0.7, 1500, 1.5), resistance, 5e-3), 0.4, W0 * 5e-3)
    result = gridz.stability(grid, inductor(np.arange(2000.0), 0.5, 1e-3), poles=50)
    assert result.stable is (resistance + 0.5 > 0)


@pytest.mark.parametrize("gain", [10, 60])
@pytest.mark.parametrize("both", [False, True])
def test_a_pole_at_zero(gain, both):
    loop = gain / (S * (1 + S / 20) ** 2)  # unstable above 40
    assert gridz.stability(*scalar_loop(F, loop, both * loop), poles=[0]).stable is (gain < 40)
    assert gridz.stability(*scalar_loop(F, loop, both * loop)).stable is None


@pytest.mark.parametrize(("gain", "stable"), [(4, True), (7.9, None), (8.1, None), (16, False)])
def test_uncertainty_withholds_a_close_verdict(gain, stable):
    grid, device = scalar_loop(F, lag(gain))
    result = gridz.stability(measured(F, grid.z, 0.02, np.random.default_rng(0)), device)
    assert result.stable is stable
    assert ("uncertainty" in result.reason) is (stable is None)


def test_the_uncertainty_of_the_device_counts():
    grid, device = scalar_loop(F, lag(7.9))
    assert gridz.stability(grid, device).stable is True
    vague = gridz.FrequencyResponse(F, device.z, std=np.full(device.z.shape, 0.01))
    assert gridz.stability(grid, vague).stable is None


@pytest.mark.parametrize(("low", "high", "stable"), [(30, 32, False), (25, 70, None)])
def test_only_narrow_gaps_are_bridged(low, high, stable):
    grid, device = scalar_loop(F, lag(27))
    valid = np.abs(F - (low + high) / 2) > (high - low) / 2
    holed = gridz.FrequencyResponse(F, np.where(valid[:, None, None], grid.z, 9), valid=valid)
    assert gridz.stability(holed, device).stable is stable


@pytest.mark.parametrize(("low", "high", "end"), [(80, 2e4, "starts"), (0.1, 30, "ends")])
def test_a_band_that_misses_the_crossing_gives_no_verdict(low, high, end):
    f = np.geomspace(low, high, 300)
    result = gridz.stability(*scalar_loop(f, lag(27, f)))
    assert result.stable is None
    assert f"band {end}" in result.reason


@pytest.mark.parametrize("device_step", [1, 0.3])
def test_a_resonance_between_two_samples_is_not_overlooked(device_step):
    f = np.arange(1000.0)
    # A circle out to -3, of which no sample shows more than 0.06.
    grid, _ = scalar_loop(f, -3 * 0.02j * f / (100.5**2 - f**2 + 0.02j * f))
    assert gridz.stability(grid, inductor(np.arange(0, 1000, device_step), 1, 0)).stable is None


def test_a_side_that_is_unstable_alone_is_noticed():
    result = gridz.stability(*scalar_loop(F, 2 / (S / 20 - 1)))
    assert result.stable is None
    assert "stable alone" in result.reason


def test_negative_frequencies_are_mirrored():
    f = -F[::-1]
    assert gridz.stability(scalar_loop(f, lag(27, f))[0], inductor(F, 1, 0)).stable is False


def test_no_common_data_gives_no_verdict():
    grid = inductor(F[:200], 1, 0)
    nothing = gridz.FrequencyResponse(grid.f, grid.z, valid=np.zeros(200, bool))
    for device in (inductor(F[300:], 1, 0), nothing):
        result = gridz.stability(grid, device)
        assert result.stable is None
        assert np.isnan(result.margin)
        assert result.eigenloci.shape == (0, 2)


def test_bad_input():
    side = inductor(F, 1, 0)
    with pytest.raises(gridz.InputError, match="device must be a FrequencyResponse"):
        gridz.stability(side, side.z)
    for poles in ([np.nan], "50", [50j]):
        with pytest.raises(gridz.InputError, match="poles must"):
            gridz.stability(side, side, poles)
    with pytest.raises(TypeError, match="stable"):
        bool(gridz.stability(side, side))


def test_different_frames_are_refused(branch):
    a, b = (gridz.identify_dq(branch.v_dq, branch.i_dq, branch.fs, f0=f0) for f0 in (50, 60))
    with pytest.raises(gridz.InputError, match=r"50 Hz .* 60 Hz"):
        gridz.stability(a, b)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("highest", [50.2, 900])
@pytest.mark.parametrize("shift", [0, 0.3])
def test_a_thousand_named_poles_leave_the_matter_open(highest, shift):
    f = np.arange(1.0, 2000)
    z, std = (0.3 + 0.01j * f)[:, None, None] * np.eye(2), np.full((len(f), 2, 2), 1e-3)
    grid = gridz.FrequencyResponse(f, z, std=std)
    device = gridz.FrequencyResponse(f + shift, 50 * np.eye(2) + z)
    result = gridz.stability(grid, device, np.linspace(50.1, highest, 1000))
    assert (result.stable, result.stable_in_band) == (None, None)
    assert "Too many of the named poles" in result.reason
