"""What to simulate. Types are checked here, and values by the core when a run starts."""

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, MISSING, dataclass, field, fields
from typing import Any, TypeVar

from gridz import _convert, _core
from gridz._errors import InputError


@dataclass(frozen=True)
class Branch:
    """A resistor, an inductor and a capacitor in series, the same in each phase.

    Args:
        start: The name of a node. "ground" is the star point, and "source" the stiff source.
        end: The other node.
        resistance: In ohms.
        inductance: In henries.
        capacitance: In farads, or None for no capacitor.
    """

    start: str
    end: str
    _: KW_ONLY
    resistance: float = 0.0
    inductance: float = 0.0
    capacitance: float | None = None

    def __post_init__(self) -> None:
        _convert_scalars(self)


@dataclass(frozen=True)
class Harmonic:
    """A further part of the source's space vector: amplitude exp(j (order 2 pi f0 t + phase)).

    Args:
        order: Negative for a negative sequence: -1 is unbalance, and -5 the usual 5th harmonic.
            It need not be whole.
        amplitude: As a fraction of the fundamental.
        phase: In radians.
    """

    order: float
    amplitude: float
    phase: float = 0.0

    def __post_init__(self) -> None:
        _convert_scalars(self)


@dataclass(frozen=True)
class Converter:
    """A grid-following converter with an LCL filter. The defaults are those of the paper.

    Values without a unit are per unit of its own rating.

    Args:
        node: Where it is connected.
        rated_voltage: In volts rms, line to line.
        rated_power: In VA.
        rated_frequency: In Hz.
        dc_voltage: In volts.
        p: Set point of the active power from the bridge into the capacitor's node.
        q: Set point of the reactive power, likewise.
        l1: Inductor at the bridge.
        r1: Resistance in series with `l1`.
        c: Filter capacitor.
        rc: Resistance in series with `c`.
        l2: Inductor at the node.
        r2: Resistance in series with `l2`.
        feedforward: Share of the capacitor voltage that is added to the voltage reference.
        current_kp: Proportional gain of the current loop.
        current_ki: Its integral gain, in 1/s.
        power_kp: Proportional gain of the P and Q loops.
        power_ki: Their integral gain, in 1/s.
        pll_kp: Proportional gain of the PLL, in rad/s.
        pll_ki: Its integral gain, in rad/s^2.
    """

    node: str = "pcc"
    _: KW_ONLY
    rated_voltage: float = 380.0
    rated_power: float = 1500.0
    rated_frequency: float = 50.0
    dc_voltage: float = 1150.0
    p: float = 0.8
    q: float = 0.0
    l1: float = 0.08
    r1: float = 0.0
    c: float = 0.08
    rc: float = 0.0
    l2: float = 0.05
    r2: float = 0.0
    feedforward: float = 0.0
    current_kp: float = 0.3
    current_ki: float = 10.0
    power_kp: float = 0.5
    power_ki: float = 40.0
    pll_kp: float = 27.485
    pll_ki: float = 377.71

    def __post_init__(self) -> None:
        _convert_scalars(self)


@dataclass(frozen=True)
class Scenario:
    """A three-wire network and the converter that excites it.

    `dataclasses.replace` makes a changed copy. Each part may also be a dict of its arguments.

    It may have up to 100 branches, 8 converters in the grid and 200 harmonics. Capacitor loops,
    inductor cut-sets, repeated poles and a PCC with no shunt element all work.

    Args:
        branches: The passive network. It must join the converter's node to "source".
        converter: Injects the excitation. Its node is the PCC, and all else is the grid.
        grid_converters: Converters that belong to the grid.
        voltage: Of the source, in volts rms, line to line.
        f0: Of the source, in Hz.
        harmonics: Ambient harmonics and unbalance of the source.
        fs: Rate of switching, control and sampling, in Hz.
    """

    branches: Sequence[Branch]
    _: KW_ONLY
    converter: Converter = field(default_factory=Converter)
    grid_converters: Sequence[Converter] = ()
    voltage: float = 380.0
    f0: float = 50.0
    harmonics: Sequence[Harmonic] = ()
    fs: float = 10_000.0

    def __post_init__(self) -> None:
        _convert_scalars(self)
        parts = {
            "branches": _parts("branches", Branch, self.branches),
            "converter": build("converter", Converter, self.converter),
            "grid_converters": _parts("grid_converters", Converter, self.grid_converters),
            "harmonics": _parts("harmonics", Harmonic, self.harmonics),
        }
        for name, value in parts.items():
            object.__setattr__(self, name, value)

    @staticmethod
    def named(name: str) -> "Scenario":
        """A built-in scenario.

        Args:
            name: "paper", a reconstruction of the paper's study grid, or "asymmetric", the same
                grid with a second converter in it.
        """
        return Scenario(**_core.named_scenario(_name("name", name)))


_Part = TypeVar("_Part", Branch, Converter, Harmonic, Scenario)


def build(place: str, kind: type[_Part], value: object) -> _Part:
    """`value` if it is a `kind`, or one made from a mapping of its arguments."""
    if isinstance(value, kind):
        return value
    if not isinstance(value, Mapping):
        raise InputError(
            f"{place} must be a {kind.__name__} or a dict of its fields, not {reprlib.repr(value)}"
        )
    names = [item.name for item in fields(kind)]
    if unknown := [key for key in value if key not in names]:
        raise InputError(
            f"{place} has the unknown field {reprlib.repr(unknown[0])}; "
            f"a {kind.__name__} has {', '.join(names)}"
        )
    for item in fields(kind):
        if item.name not in value and item.default is MISSING and item.default_factory is MISSING:
            raise InputError(f"{place} lacks the field {item.name!r}")
    try:
        return kind(**value)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _parts(place: str, kind: type[_Part], values: object) -> tuple[_Part, ...]:
    if isinstance(values, str | bytes) or not isinstance(values, Sequence):
        raise InputError(f"{place} must be a list of {kind.__name__}, not {reprlib.repr(values)}")
    return tuple(build(f"{place}[{k}]", kind, value) for k, value in enumerate(values))


def _convert_scalars(description: Any) -> None:  # noqa: ANN401
    for item in fields(description):
        value = getattr(description, item.name)
        if item.type is str:
            value = _name(item.name, value)
        elif item.type is float or (item.type == float | None and value is not None):
            value = _convert.number(item.name, value)
        object.__setattr__(description, item.name, value)


def _name(place: str, value: object) -> str:
    if not (isinstance(value, str) and value.isprintable()):
        raise InputError(f"{place} must be printable text, not {reprlib.repr(value)}")
    return str(value)
