"""The options of the estimator, from a caller's values to the core's struct."""

from collections.abc import Callable
from typing import Any

from gridz import _convert, _core

# Each option's default, and what checks its type.
_OPTIONS: dict[str, tuple[object, Callable[[str, object], object]]] = {
    "method": ("auto", _convert.word),
    "order": (None, _convert.integer),
    "radius": (None, _convert.integer),
    "f0": (None, _convert.number),
    "band": (None, _convert.interval),
    "symmetric": (False, _convert.flag),
    "periodic": (False, _convert.flag),
    "exclude": ((), _convert.frequencies),
    "solver": ("auto", _convert.word),
    "threads": (None, _convert.integer),
    "quantity": ("impedance", _convert.word),
    "skew": (None, _convert.per_channel),
    "gain": (None, _convert.per_channel),
    "current_direction": ("in", _convert.word),
    "event": (False, _convert.flag),
    "frame": ("dq", _convert.word),
}
DEFAULTS = {name: default for name, (default, _) in _OPTIONS.items()}


def converted(name: str, value: object) -> object:
    """The value of one option, as plain Python."""
    return _OPTIONS[name][1](name, value)


def core_options(**given: object) -> tuple[dict[str, Any], _core.Options]:
    """The options as plain Python values, and as the core's struct."""
    for_core = _core.Options()
    for name, value in given.items():
        # The struct starts with the same defaults, and setting a field is slow beside this test.
        if value is not DEFAULTS[name]:
            given[name] = converted(name, value)
            setattr(for_core, name, given[name])
    return given, for_core
