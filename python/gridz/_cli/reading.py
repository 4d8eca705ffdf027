"""The arguments of `gridz.read` as command-line flags."""

import argparse
from collections.abc import Iterable
from typing import Any

from gridz._errors import InputError

_FLAGS: dict[str, dict[str, Any]] = {
    "voltage": {
        "nargs": "+",
        "metavar": "NAME",
        "help": "the channels of phases a, b, c, or line-to-line ones as in ab=CH1 bc=CH2 "
        "(default: recognised)",
    },
    "current": {
        "nargs": "+",
        "metavar": "NAME",
        "help": "the channels of phases a, b, c, or two of them as in a=CH3 c=CH4 "
        "(default: recognised)",
    },
    "excitation": {
        "nargs": 2,
        "metavar": ("D", "Q"),
        "help": "the channels that hold the injected signal (default: not used)",
    },
    "units": {
        "nargs": "+",
        "action": "extend",
        "metavar": "NAME=UNIT",
        "help": "supply or override the units of channels, as in Va=kV Vb=kV Vc=kV t=ms",
    },
    "fs": {
        "type": float,
        "metavar": "HZ",
        "help": "sample rate of a file without time, or the rate to resample a variable step to",
    },
    "start": {"type": float, "metavar": "S", "help": "read from this time of the file on"},
    "end": {"type": float, "metavar": "S", "help": "read up to this time of the file"},
    "lags": {
        "choices": ("apply", "ignore"),
        "help": "the lags that files state between channels, segments and ports (default: "
        "corrected if under one step)",
    },
}


def add_reading_flags(
    parser: argparse.ArgumentParser, only: Iterable[str] = tuple(_FLAGS), **help_texts: str
) -> None:
    group = parser.add_argument_group("reading")
    for name in only:
        flag = group.add_argument(f"--{name}", default=None, **_FLAGS[name])
        flag.help = help_texts.get(name, flag.help)


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as keyword arguments of `gridz.read`."""
    options = {name: value for name in _FLAGS if (value := vars(arguments).get(name)) is not None}
    if "units" in options:
        options["units"] = _units(options["units"])
    return options


def _units(words: list[str]) -> dict[str, str]:
    units: dict[str, str] = {}
    for word in words:
        name, _, unit = word.rpartition("=")
        if not name or name in units:
            raise InputError(f"--units takes NAME=UNIT, once for each channel, not {word!r}")
        units[name] = unit
    return units
