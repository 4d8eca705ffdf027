import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz

F = np.array([0.0, 7.5, 50.0, 120.0])


def test_a_balanced_branch_is_diagonal_in_the_sequence_frame(branch):
    z_pn = gridz.FrequencyResponse(F, branch.z(F)).z_pn
    assert_allclose(z_pn[:, 0, 0], 0.5 + 2j * np.pi * (F + 50) * 2e-3)
    assert_allclose(z_pn[:, 1, 1], 0.5 + 2j * np.pi * (F - 50) * 2e-3)
    assert_allclose(z_pn[:, [0, 1], [1, 0]], 0, atol=1e-15)


def test_the_sequence_matrix_maps_phase_currents_to_phase_voltages():
    rng = np.random.default_rng(0)
    z, i_dq = rng.normal(size=(2, 2, 2)) @ [1, 1j], rng.normal(size=(2, 2)) @ [1, 1j]
    t = np.arange(1000) / 1000

    def lines_of_phase_a(phasors):
        d, q = (phasors[:, None] * np.exp(2j * np.pi * 120 * t)).real
        return np.fft.fft(d * np.cos(100 * np.pi * t) - q * np.sin(100 * np.pi * t))[[170, 70]]

    z_pn = gridz.FrequencyResponse([120], [z]).z_pn[0]
    assert_allclose(z_pn @ lines_of_phase_a(i_dq), lines_of_phase_a(z @ i_dq))


def test_the_sequence_uncertainty_is_reached_by_the_worst_errors_and_never_passed():
    rng, std = np.random.default_rng(1), np.array([[1.0, 2], [3, 4]])
    phases = np.exp(2j * np.pi * rng.random((200, 2, 2)))
    phases[0] = [[1, 1j], [-1j, 1]]
    errors = gridz.FrequencyResponse(range(200), std * phases, std=abs(std * phases))
    assert (abs(errors.z_pn) <= errors.std_pn + 1e-12).all()
    assert errors.std_pn[0, 0, 0] == pytest.approx(abs(errors.z_pn[0, 0, 0]))


def test_per_unit_is_what_a_recording_in_per_unit_gives(branch):
    volts, amperes = 400 * np.sqrt(2 / 3), 1e4 / 400 * np.sqrt(2 / 3)
    noisy = branch.v + np.random.default_rng(2).normal(scale=1e-4, size=branch.v.shape)
    ohms = gridz.identify(gridz.Recording(noisy, branch.i, branch.fs), f0=50, method="paper")
    recording = gridz.Recording(noisy / volts, branch.i / amperes, branch.fs)
    expected = gridz.identify(recording, f0=50, method="paper")
    before = ohms.z.copy(), ohms.y.copy()
    scaled = ohms.to_per_unit(voltage=400, power=1e4)
    for name in ("f", "z", "y", "std", "g_plus", "g_minus"):
        assert_allclose(getattr(scaled, name), getattr(expected, name), rtol=1e-4, atol=1e-9)
        assert not getattr(scaled, name).flags.writeable
    assert (scaled.f0, scaled.warnings) == (50, ohms.warnings)
    assert_array_equal(scaled.valid, ohms.valid)
    assert_array_equal((ohms.z, ohms.y), before)


@pytest.mark.parametrize(
    ("voltage", "power"),
    [(0, 1), (-400, 1), (1, 0), (np.nan, 1), (1, np.inf), (1e200, 1), ("1", 1)],
)
def test_refuses_a_base_that_is_not_positive(branch, voltage, power):
    with pytest.raises(gridz.InputError, match="voltage"):
        gridz.FrequencyResponse(F, branch.z(F)).to_per_unit(voltage=voltage, power=power)


def test_python_control_gets_the_valid_rows_in_its_own_order_and_unit(branch):
    control = pytest.importorskip("control")
    data = gridz.FrequencyResponse(F, branch.z(F), valid=F != 50).to_control()
    x = 100 * np.pi * 2e-3
    model = control.tf([[[2e-3, 0.5], [-x]], [[x], [2e-3, 0.5]]], [[[1], [1]], [[1], [1]]])
    omega = 2 * np.pi * F[F != 50]
    assert_array_equal(data.omega, omega)
    assert_allclose(data.eval(omega), model(1j * omega))
    assert (data.input_labels, data.output_labels) == (["i_d", "i_q"], ["v_d", "v_q"])
    with pytest.raises(gridz.InputError, match="no frequency is valid"):
        gridz.FrequencyResponse(F, branch.z(F), valid=F < 0).to_control()


def test_python_control_can_plot_it(branch):
    control = pytest.importorskip("control")
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    drawn = control.bode_plot(gridz.FrequencyResponse(F[1:], branch.z(F[1:])).to_control())
    lines = getattr(drawn, "lines", drawn)  # control 0.10.0 returns the lines alone.
    assert_allclose(lines[0, 0][0].get_ydata(), abs(branch.z(F[1:])[:, 0, 0]))
    pyplot.close(lines[0, 0][0].figure)


def test_names_the_extra_when_python_control_is_missing(branch, monkeypatch):
    monkeypatch.setitem(sys.modules, "control", None)
    with pytest.raises(ModuleNotFoundError, match=r"gridz\[control\]"):
        gridz.FrequencyResponse(F, branch.z(F)).to_control()
