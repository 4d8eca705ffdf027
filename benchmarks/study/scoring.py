"""Running a method on simulated records, and scoring it against their truth."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

import gridz

from . import arx, sequential
from .signals import Real, Signals, park

SEEDS = range(10)


@dataclass(frozen=True)
class Setup:
    scenario: str = "paper"
    accuracy_class: float = 0.5
    bridge: str = "switched"
    amplitude: float = 0.05  # per unit, on each axis
    damping: float | None = None  # per unit, in series with the filter capacitor


NOISY = Setup()
CLEAN = Setup(accuracy_class=0.0)


@dataclass(frozen=True)
class Trial:
    recording: gridz.Recording
    f0: float
    signals: Signals  # in the frame of the simulated f0
    truth: Callable[[Real], gridz.FrequencyResponse]


Method = Callable[[Trial], gridz.FrequencyResponse]


@dataclass(frozen=True)
class Scores:
    """One row for each seed."""

    fit: Real  # (seeds, 4): dd, dq, qd, qq
    hinf: Real  # (seeds,)
    worst_f: Real  # (seeds,) where the error peaks, in Hz


@cache
def trials(setup: Setup) -> tuple[Trial, ...]:
    """One simulated second for each seed."""
    scenario = gridz.Scenario.named(setup.scenario)
    if setup.damping is not None:
        scenario = replace(scenario, converter=replace(scenario.converter, rc=setup.damping))
    runs = (
        gridz.simulate(
            scenario,
            seed=seed,
            accuracy_class=setup.accuracy_class,
            bridge=setup.bridge,
            amplitude=setup.amplitude,
        )
        for seed in SEEDS
    )
    return tuple(Trial(r.recording, r.f0, park(r.recording, r.f0), r.truth) for r in runs)


def local(order: int, *, symmetric: bool = False, exclude: Sequence[float] = ()) -> Method:
    """The published estimator."""

    def run(trial: Trial) -> gridz.FrequencyResponse:
        s = trial.signals
        return gridz.identify_dq(
            s.v,
            s.i,
            s.fs,
            method="paper",
            order=order,
            symmetric=symmetric,
            exclude=exclude,
            threads=1,
        )

    return run


def local_with_estimated_f0(order: int) -> Method:
    return lambda trial: gridz.identify(trial.recording, method="paper", order=order, threads=1)


def parametric(order: int) -> Method:
    """The ARX model, evaluated at the lines of the record."""

    def run(trial: Trial) -> gridz.FrequencyResponse:
        s = trial.signals
        return arx.fit(s, order).response(np.arange(len(s.v) // 2) * s.fs / len(s.v))

    return run


def in_two_halves(trial: Trial) -> gridz.FrequencyResponse:
    return sequential.identify(trial.signals)


def score(method: Method, setup: Setup, highest: float) -> Scores:
    """Over the method's own frequencies from 0 Hz to `highest`, both included."""
    fit, hinf, worst_f = [], [], []
    for trial in trials(setup):
        whole = method(trial)
        inside = whole.f <= highest
        estimate = gridz.FrequencyResponse(whole.f[inside], whole.z[inside])
        truth = trial.truth(estimate.f)
        fit.append(np.ravel(gridz.fit_percent(estimate, truth)))
        hinf.append(gridz.hinf_error(estimate, truth))
        worst_f.append(estimate.f[np.linalg.norm(estimate.z - truth.z, axis=(1, 2)).argmax()])
    return Scores(np.array(fit), np.array(hinf), np.array(worst_f))
