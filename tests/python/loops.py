"""Pairs of systems whose closed-loop poles are known."""

import numpy as np

import gridz

TURN = np.array([[0.0, -1.0], [1.0, 0.0]])
W0 = 2 * np.pi * 50


def random_system(rng, gain, damping=0.03, direct=0.3):
    """A stable (A, B, C, D) with modes from 5 to 500 Hz."""
    modes, reals = rng.integers(1, 4), rng.integers(0, 3)
    n = 2 * modes + reals
    a, scale = np.zeros((n, n)), np.zeros(n)
    for k in range(modes):
        w, zeta = 2 * np.pi * 5 * 100 ** rng.random(), damping * (0.7 / damping) ** rng.random()
        a[2 * k : 2 * k + 2, 2 * k : 2 * k + 2] = w * (TURN - zeta * np.eye(2))
        scale[2 * k : 2 * k + 2] = zeta * w
    for k in range(2 * modes, n):
        scale[k] = 2 * np.pi * 5 * 100 ** rng.random()
        a[k, k] = -scale[k]
    b, c = scale[:, None] * rng.normal(size=(n, 2)), gain * rng.normal(size=(2, n))
    return a, b, c, direct * rng.normal(size=(2, 2))


def response(system, f):
    a, b, c, d = system
    return c @ np.linalg.solve(2j * np.pi * f[:, None, None] * np.eye(len(a)) - a, b[None]) + d


def closed_loop_poles(impedance, admittance):
    """In Hz. The grid takes the current that the device gives."""
    (a1, b1, c1, d1), (a2, b2, c2, d2) = impedance, admittance
    v = np.linalg.solve(np.eye(2) + d1 @ d2, np.hstack([c1, -d1 @ c2]))
    i = -np.hstack([np.zeros_like(c1), c2]) - d2 @ v
    zero = np.zeros((len(a1), len(a2)))
    a = np.block([[a1, zero], [zero.T, a2]]) + np.vstack([b1 @ i, b2 @ v])
    return np.linalg.eigvals(a) / (2 * np.pi)


def measured(f, z, noise=0.0, rng=None):
    if not noise:
        return gridz.FrequencyResponse(f, z)
    std = noise * np.linalg.norm(z, axis=(1, 2), keepdims=True) * np.full((2, 2), 0.5)
    error = (rng.normal(size=z.shape) + 1j * rng.normal(size=z.shape)) / np.sqrt(2)
    return gridz.FrequencyResponse(f, z + std * error, std=std)


def random_pair(seed, f, f_device=None, noise=0.0, gain=0.9, **shape):
    """A grid, a device, and the closed-loop pole that lies furthest to the right."""
    rng = np.random.default_rng(seed)
    f_device = f if f_device is None else f_device
    impedance, admittance = (random_system(rng, gain, **shape) for _ in range(2))
    poles = closed_loop_poles(impedance, admittance)
    grid = measured(f, response(impedance, f), noise, rng)
    device = measured(f_device, np.linalg.inv(response(admittance, f_device)), noise, rng)
    return grid, device, poles[poles.real.argmax()]


def element(f):
    """The impedance of 1 H, and the admittance of 1 F."""
    return 2j * np.pi * f[:, None, None] * np.eye(2) + W0 * TURN


def inductor(f, resistance, inductance):
    return gridz.FrequencyResponse(f, resistance * np.eye(2) + inductance * element(f))


def scalar_loop(f, gain, other=0.0):
    """A pair whose eigenloci are `gain` and `other`."""
    z = np.zeros((len(f), 2, 2), complex)
    z[:, 0, 0], z[:, 1, 1] = gain, other
    return gridz.FrequencyResponse(f, z), inductor(f, 1, 0)
