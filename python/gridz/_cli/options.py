"""The options of `gridz.identify` as command-line flags."""

import argparse
from collections.abc import Iterable
from typing import Any

_FLAGS: dict[str, dict[str, Any]] = {
    "method": {
        "choices": ("auto", "paper"),
        "help": "the best estimator (auto, the default) or the published one",
    },
    "order": {"type": int, "metavar": "R", "help": "degree of the local polynomials"},
    "radius": {"type": int, "metavar": "LINES", "help": "spectral lines on each side of a bin"},
    "f0": {"type": float, "metavar": "HZ", "help": "frame frequency (default: estimated)"},
    "band": {
        "type": float,
        "nargs": 2,
        "metavar": ("LOW", "HIGH"),
        "help": "solve only these frequencies, in Hz",
    },
    "symmetric": {"action": "store_true", "help": "assume a dq-symmetric system"},
    "periodic": {"action": "store_true", "help": "assume whole periods of a steady state"},
    "exclude": {
        "type": float,
        "nargs": "+",
        "action": "extend",
        "metavar": "HZ",
        "help": "signed frequencies to leave out of the fits, as in --exclude -300 300",
    },
    "solver": {
        "choices": ("auto", "householder"),
        "help": "vectorised (auto, the default) or a slower cross-check",
    },
    "threads": {"type": int, "metavar": "COUNT", "help": "default: OpenMP's choice"},
    "quantity": {
        "choices": ("impedance", "admittance"),
        "help": "what is fitted: admittance for a device that was perturbed in voltage",
    },
    "skew": {
        "type": float,
        "nargs": "+",
        "metavar": "S",
        "help": "seconds by which the channels lag: voltage and current, or all six, va to ic",
    },
    "gain": {
        "type": float,
        "nargs": "+",
        "metavar": "FACTOR",
        "help": "multiplies the channels: voltage and current, or all six, va to ic",
    },
    "current_direction": {
        "choices": ("in", "out"),
        "help": "the current counts into the network (in, the default) or out of it",
    },
    "event": {
        "action": "store_true",
        "help": "the excitation is a switching event on the side that the current comes from",
    },
    "frame": {
        "choices": ("dq", "stationary"),
        "help": "of the result: dq (the default), or stationary for unequal phases",
    },
}


def add_estimator_flags(
    parser: argparse.ArgumentParser, only: Iterable[str] = tuple(_FLAGS), **help_texts: str
) -> None:
    group = parser.add_argument_group("estimator")
    for name in only:
        flag = group.add_argument(f"--{name.replace('_', '-')}", default=None, **_FLAGS[name])
        flag.help = help_texts.get(name, flag.help)


def estimator_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Only the flags that were given, so that the defaults live in one place."""
    return {name: value for name in _FLAGS if (value := vars(arguments).get(name)) is not None}
