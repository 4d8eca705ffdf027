"""One change at a time, to show what the differences from the paper depend on."""

import math
from dataclasses import replace
from typing import NamedTuple

from .scoring import CLEAN, NOISY, Method, Setup, local, local_with_estimated_f0, parametric


class Case(NamedTuple):
    change: str
    setup: Setup
    name: str
    method: Method
    highest: float  # Hz


_DAMPED = replace(CLEAN, damping=0.3)
_TRACE_OF_NOISE = Setup(accuracy_class=0.0005)
_SMALLER = NOISY.amplitude / math.sqrt(2)  # the dq vector then has the length that each axis had
_ASYMMETRIC = replace(CLEAN, scenario="asymmetric")

DISTORTION = {
    "as in the tables": CLEAN,
    "damped filter": _DAMPED,
    "smaller excitation": replace(CLEAN, amplitude=_SMALLER),
}

PAPER_GRID = (
    Case("no noise, line 0 left out", CLEAN, "local 2", local(2, exclude=[0]), 4000),
    Case("no noise, f0 estimated", CLEAN, "local 2", local_with_estimated_f0(2), 4000),
    Case("no noise, f0 estimated", CLEAN, "local 4", local_with_estimated_f0(4), 4000),
    Case("noise, f0 estimated", NOISY, "local 4", local_with_estimated_f0(4), 2000),
    Case("noise, narrower band", NOISY, "local 4", local(4), 1800),
    Case("noise of class 0.4", Setup(accuracy_class=0.4), "local 4", local(4), 2000),
    Case("noise, smaller excitation", Setup(amplitude=_SMALLER), "local 4", local(4), 2000),
    *(Case("no noise, damped filter", _DAMPED, f"ARX {n}", parametric(n), 4000) for n in (2, 4)),
    *(
        Case(
            "noise, damped filter",
            replace(NOISY, damping=_DAMPED.damping),
            f"ARX {n}",
            parametric(n),
            2000,
        )
        for n in (2, 4, 8)
    ),
    *(
        Case("noise of class 0.0005", _TRACE_OF_NOISE, f"ARX {n}", parametric(n), 4000)
        for n in (10, 20)
    ),
)

ASYMMETRIC_GRID = (
    Case("full model", _ASYMMETRIC, "local 4", local(4), 4000),
    Case("symmetric=True", _ASYMMETRIC, "local 4", local(4, symmetric=True), 4000),
    Case("0 and ±150 Hz left out", _ASYMMETRIC, "local 4", local(4, exclude=[-150, 0, 150]), 4000),
    Case("averaged bridges", replace(_ASYMMETRIC, bridge="averaged"), "local 4", local(4), 4000),
)
