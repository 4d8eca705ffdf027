"""The default method against its plain NumPy version, frequency by frequency."""

from dataclasses import replace
from functools import cache

import numpy as np
import plain_engine
import pytest

import gridz
from systems import ASYMMETRIC, FS, LADDER, RL_BRANCH, System, complex_noise, to_phases

N = 3000
TOP = (N - 1) // 2
WIDEST = 256  # the largest power of two within N / 6
F = np.arange(TOP + 1) * FS / N
TOLERANCE = 0.005  # in std


def resonances(s):
    """Too many for any one model, and each ten lines wide."""
    return 2 + sum(1000 / (s + 100 - 2j * np.pi * f) for f in range(600, 2400, 300))


# The system, the rms noise on the voltage and on the current, whose own rms is 1, and the factor
# by which the recording overstates both. That keeps the survey from taking its own misfit at a
# sharp resonance for a disturbance, which the plain version knows nothing of.
CASES = {
    "smooth": (System(lambda s: 3 + 0.05 * RL_BRANCH.plus(s)), 0.1, 0.05, 1),
    "ladder": (LADDER, 0.1, 0.02, 1),
    "sharp": (System(resonances), 0.04, 0.02, 1.25),
    "asymmetric": (ASYMMETRIC, 0.1, 0.02, 1),
}


def phases(x, noise):
    """The noise is measured from the median power of the phases' sum, under a Hann window.

    A pulse in the middle has the same power at every line, so that this gives exactly `noise`.
    """
    samples = to_phases(x)
    samples[N // 2] += noise * np.sqrt(N * np.log(2) * 3 / 32)
    return samples


@cache
def recorded(name):
    """A recording, and the lines that the engine gets from it."""
    system, v_noise, i_noise, overstated = CASES[name]
    rng = np.random.default_rng(1)
    v, i = system.record(N)
    v, i = v + v_noise * complex_noise(rng, N), i + i_noise * complex_noise(rng, N)
    v, i, v_noise, i_noise = v - v.mean(), i - i.mean(), overstated * v_noise, overstated * i_noise
    recording = gridz.Recording(phases(300 + v, v_noise), phases(20 + i, i_noise), FS)
    v, i = (np.fft.fft(x, norm="ortho")[np.arange(-TOP, TOP + 1)] for x in (v, i))
    inputs = np.column_stack([i, i[::-1].conj()])
    return recording, plain_engine.Lines(inputs, v, i_noise**2, v_noise**2, 1 - i_noise**2)


def matrices(result, lines):
    """z and std from 0 Hz on."""
    inputs = lines.inputs.shape[1]
    gains = np.pad(result.gains, [(0, 0), (0, 2 - inputs)])
    covariance = np.pad(result.covariance, [(0, 0), (0, 2 - inputs), (0, 2 - inputs)])
    # The error budget's terms that every recording has: the frame, and the input noise's colour.
    relative = 1e-4**2 + (0.1 * lines.input_noise) ** 2
    covariance += relative * (np.abs(gains) ** 2).mean(1)[:, None, None] * np.eye(2)
    axes = np.array([[1, 1j], [1, -1j]])  # a line and its mirror, from d and q
    above, below = (gains @ axes)[TOP:], (gains @ axes)[TOP::-1].conj()
    variance = np.einsum("ia,kij,ja->ka", axes, covariance, axes.conj()).real
    std = np.sqrt(variance[TOP:] + variance[TOP::-1]) / 2
    return np.stack([(above + below) / 2, (above - below) / 2j], 1), np.stack([std, std], 1)


def distances(estimate, lines, widest=WIDEST, **options):
    """The largest difference of the values and of std, over std."""
    z, std = matrices(plain_engine.run(lines, widest, **options), lines)
    assert estimate.valid[F < 4500].all()
    plain = F > 100  # below that, the budget also allows for a converter's controls
    return (np.abs(estimate.z - z) / std).max(), np.abs(estimate.std / std - 1)[plain].max()


@cache
def identified(name, **options):
    return gridz.identify(recorded(name)[0], f0=50, **options)


@pytest.mark.parametrize("solver", ["auto", "householder"])
@pytest.mark.parametrize("name", CASES)
def test_the_engine_gives_what_its_plain_version_gives(name, solver):
    assert max(distances(identified(name, solver=solver), recorded(name)[1])) < TOLERANCE


@pytest.mark.parametrize(
    ("name", "radius", "models"),
    [("smooth", 100, [(1, 0), (1, 1)]), ("ladder", 18, [(4, 0), (4, 1), (4, 2), (4, 4)])],
)
def test_so_it_does_with_a_fixed_window(name, radius, models):
    estimate = identified(name, order=models[0][0], radius=radius)
    found = distances(estimate, recorded(name)[1], radius // 2, radius=radius, models=models)
    assert max(found) < TOLERANCE


def test_so_it_does_with_one_input():
    lines = recorded("sharp")[1]
    lines = replace(lines, inputs=lines.inputs[:, :1])
    assert max(distances(identified("sharp", symmetric=True), lines)) < TOLERANCE


def test_the_cases_need_every_model_and_several_splits():
    smooth, sharp = (plain_engine.run(recorded(n)[1], WIDEST).kept for n in ("smooth", "sharp"))
    assert {reach for reach, _ in smooth} == {WIDEST}
    assert min(reach for reach, _ in sharp) <= WIDEST // 4
    assert {model for _, model in sharp} == set(plain_engine.MODELS)


@pytest.mark.parametrize(
    ("name", "part", "attribute", "stand_in"),
    [
        ("smooth", plain_engine, "compensate", lambda gram, *_: gram),
        ("sharp", plain_engine, "NARROWEST", WIDEST),
        ("sharp", plain_engine.Window, "block_means", lambda _, x: np.full(len(x), x.mean())),
        ("sharp", plain_engine.Residual, "following", (0, 0)),
        ("ladder", plain_engine.Residual, "inflation", 1),
    ],
    ids=["noise compensation", "splitting", "weights", "test of the blocks", "misfit"],
)
def test_the_comparison_notices_a_missing_part(monkeypatch, name, part, attribute, stand_in):
    monkeypatch.setattr(part, attribute, stand_in)
    assert max(distances(identified(name), recorded(name)[1])) > 10 * TOLERANCE
