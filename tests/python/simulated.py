"""Networks and closed forms that the simulator's tests share. None uses the simulator's code."""

import numpy as np
from numpy.polynomial import Chebyshev

from gridz import Branch

FS = 10_000.0
VOLT = 380 * np.sqrt(2 / 3)
OHM = 380**2 / 1500
AMPERE = VOLT / OHM
HENRY = OHM / (100 * np.pi)
FARAD = 1 / (OHM * 100 * np.pi)
AXES = np.exp(2j * np.pi * np.arange(3) / 3)


def branch(start, end, r=0.0, l=0.0, c=None):
    """From values in per unit of the paper's converter."""
    farads = None if c is None else c * FARAD
    return Branch(start, end, resistance=r * OHM, inductance=l * HENRY, capacitance=farads)


NETWORKS = {
    "paper": [
        branch("pcc", "ground", r=2),
        branch("pcc", "ground", c=0.05),
        branch("pcc", "middle", r=0.015, l=0.15),
        branch("middle", "ground", c=0.05),
        branch("middle", "source", r=0.015, l=0.15, c=10),
    ],
    "resistor": [branch("pcc", "source", r=0.1)],
    "inductor cut-sets": [
        branch("pcc", "a", r=0.01, l=0.05),
        branch("a", "b", r=0.02),
        branch("b", "source", r=0.02, l=0.1),
        branch("source", "b", r=0.05, l=0.2),
        branch("a", "ground", r=3, l=1),
    ],
    "capacitor loops": [
        branch("pcc", "source", r=0.03, l=0.15),
        branch("pcc", "source", c=0.02),
        branch("source", "ground", c=0.3),
        branch("pcc", "ground", c=0.03),
        branch("ground", "pcc", c=0.01),
        branch("pcc", "a", c=0.04),
        branch("a", "ground", c=0.04),
        branch("pcc", "ground", r=2),
    ],
    "repeated poles": [
        branch("pcc", "source", r=0.03, l=0.1),
        *3 * [branch("pcc", "ground", r=4, l=0.2, c=0.05)],  # each is critically damped
    ],
    "stiff": [
        branch("pcc", "source", r=0.03, l=0.1),
        branch("pcc", "ground", r=1e-3, c=1e-5),
        branch("pcc", "ground", r=3, l=1e-6),
    ],
}


def space_vector(abc):
    return abc @ AXES * (2 / 3)


def to_dq(abc, f0=50.0):
    return space_vector(abc) * np.exp(-2j * np.pi * f0 * np.arange(len(abc)) / FS)


def anti_alias_poles():
    """In rad/s: where 1 + (ripple T8)^2 vanishes, in the left half plane."""
    roots = 1j * (1 + (10**0.01 - 1) * Chebyshev.basis(8) ** 2).roots()
    return 2 * np.pi * 4200 * roots[roots.real < 0]


def anti_alias(f):
    poles = anti_alias_poles()
    return np.prod(poles / (poles - 2j * np.pi * np.asarray(f)[..., None]), axis=-1)


def phase_impedance(branches, f):
    """At "pcc", by nodal analysis, with the source shorted."""
    nodes = sorted({n for b in branches for n in (b.start, b.end)} - {"ground", "source"})
    s = 2j * np.pi * np.asarray(f)[:, None, None]
    y = 0
    for b in branches:
        ends = np.array([(n == b.start) - (n == b.end) for n in nodes])
        z = b.resistance + s * b.inductance + (1 / (s * b.capacitance) if b.capacitance else 0)
        y = y + np.outer(ends, ends) / z
    pcc = nodes.index("pcc")
    return np.linalg.inv(y)[:, pcc, pcc]


def largest(z):
    return np.linalg.norm(z, 2, axis=(1, 2))
