"""What ports have from the estimator of one terminal: its values, and a logged excitation."""

from functools import cache

import numpy as np
import pytest

import gridz
from field import field_record
from systems import ASYMMETRIC, FS, LADDER, to_phases
from terminals import resonant

QUANTITIES = ["admittance", "impedance"]
SYSTEMS = pytest.mark.parametrize("system", [LADDER, ASYMMETRIC], ids=["ladder", "asymmetric"])
N = 6000


@SYSTEMS
@pytest.mark.parametrize("quantity", QUANTITIES)
def test_one_ac_port_has_the_values_of_identify(system, quantity):
    recording = field_record(system, 0, n=4000, f0=49.93)
    part = gridz.identify_ports({"bus": recording}, quantity=quantity)
    one = gridz.identify(recording, quantity=quantity)
    assert part.f0 == {"bus": one.f0}
    np.testing.assert_array_equal(part.f, one.f)
    np.testing.assert_allclose(part.z, one.z, rtol=1e-6)
    assert (part.valid & one.valid).mean() > 0.9
    assert np.median(np.abs(part.z / system.z(part.f) - 1)[part.valid, 0, 0]) < 0.01


@SYSTEMS
@pytest.mark.parametrize(("quantity", "inverse"), [QUANTITIES, QUANTITIES[::-1]])
def test_one_ac_port_has_the_std_and_valid_of_identify(system, quantity, inverse):
    """Those of a port are about y, which `identify` gives if voltage and current change places."""
    rng = np.random.default_rng(0)
    to_dq = 2 / 3 * np.exp(2j * np.pi * (np.arange(3) / 3 - 50 * np.arange(N)[:, None] / FS))
    phases = []
    for x, mean in zip(system.record(N), (3000, 300), strict=True):
        noise = 0.03 * rng.standard_normal((N, 3))
        # With both means on the d axis, either signal gives the same frame.
        phases.append(to_phases(mean + x - x.mean() - np.sum(noise * to_dq) / N) + noise)
    part = gridz.identify_ports({"bus": gridz.Recording(*phases, FS)}, quantity=quantity)
    one = gridz.identify(gridz.Recording(*phases[::-1], FS), quantity=inverse, f0=part.f0["bus"])
    assert part.valid.mean() > 0.9
    np.testing.assert_array_equal(part.valid, one.valid)
    np.testing.assert_allclose(part.y, one.z, rtol=1e-6)
    np.testing.assert_allclose(part.std, one.std, rtol=1e-6)


ADMITTANCE = resonant(np.random.default_rng(2), 3, damping=(0.2, 0.3))  # on d, q and dc


@cache
def disturbed(seed=0):
    """Recordings and logs. A current source inside the part moves the voltages too."""
    rng = np.random.default_rng(seed)
    logs, inner = 0.02 * rng.normal(size=(2, 2 * N, 3))
    y = ADMITTANCE(np.fft.rfftfreq(2 * N, 1 / FS))
    sources, inner = (np.fft.rfft(x, axis=0)[..., None] for x in (logs, inner))
    v = np.linalg.solve(np.eye(3) + 0.5 * y, sources - 0.5 * inner)
    v, i = (np.fft.irfft(x[..., 0], axis=0)[:N] for x in (v, y @ v + inner))
    ac, dc = (
        [to_phases(mean + x[:, :2] @ [1, 1j]) for x, mean in ((v, 1), (i, 0.5))],
        [1 + v[:, 2], 0.5 + i[:, 2]],
    )
    ac, dc = ([x + 1e-4 * rng.normal(size=x.shape) for x in port] for port in (ac, dc))
    recordings = {"bus": gridz.Recording(*ac, FS), "link": gridz.DcRecording(*dc, FS)}
    return recordings, {"bus": logs[:N, :2] @ [1, 1j], "link": logs[:N, 2]}


def test_a_logged_excitation_removes_the_bias_of_a_disturbance():
    recordings, logs = disturbed()
    direct = gridz.identify_ports(recordings, band=(0, 2000))
    logged = gridz.identify_ports(recordings, band=(0, 2000), excitation=logs)
    truth = ADMITTANCE(logged.f)

    def bias(part):
        return abs(np.vdot(truth, part.y) / np.vdot(truth, truth) - 1)

    assert bias(direct) > 0.4
    assert bias(logged) < 0.06  # in so much noise, it scatters by 0.03
    assert logged.valid.mean() > 0.9


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda logs: {"bus": logs["bus"]}, r"each of the ports \['bus', 'link'\]"),
        (lambda logs: logs | {"spare": logs["link"]}, "each of the ports"),
        (lambda logs: {"bus": logs["bus"], "dc": logs["link"]}, "each of the ports"),
        (lambda logs: logs["bus"], "each of the ports"),
        (lambda logs: logs | {"link": logs["link"][1:]}, f"port 'link' has {N - 1} samples"),
        (lambda logs: logs | {"bus": np.tile(logs["bus"], 2)}, f"port 'bus' has {2 * N} samples"),
    ],
    ids=["missing", "extra", "misnamed", "no mapping", "short", "long"],
)
def test_logs_with_wrong_names_or_lengths_are_refused(change, message):
    recordings, logs = disturbed()
    with pytest.raises(gridz.InputError, match=message):
        gridz.identify_ports(recordings, excitation=change(logs))
