"""The caller's network and devices, checked, with their ports joined by name."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridz import _convert
from gridz._errors import InputError
from gridz._estimate import Estimate
from gridz._ports.multiport import Multiport, indices, listing, variables_of
from gridz._response import FrequencyResponse, check_dq, check_same_unit
from gridz._transfer import Complex, Real, product_std

Side = FrequencyResponse | Multiport | Sequence[Multiport]

# The name of the one port between two responses.
TERMINAL = "terminal"
# The determinant is a product of as many factors, and must not overflow.
MOST_VARIABLES = 64
# The share by which two frames may differ: more than a grid drifts, far less than 50 from 60 Hz.
_FRAME_TOLERANCE = 0.01


@dataclass(frozen=True)
class Part:
    name: str  # for messages
    f: Real
    values: Complex  # (K, m, m)
    std: Real  # (K, m, m), NaN where unknown
    valid: NDArray[np.bool_]
    rows: NDArray[np.intp]  # (m,) its variables among those of the system


@dataclass(frozen=True)
class System:
    """Every part is an admittance, except the grid of two responses, which may have no inverse."""

    ports: dict[str, str]
    network: tuple[Part, ...]
    devices: tuple[Part, ...]
    network_is_impedance: bool
    poles: Real  # ascending Hz, named by the caller
    unit: tuple[str | None, float | None]  # of the network, and its base
    suspects: tuple[str, ...]  # the parts whose current probes may be reversed


def join(grid: Side, device: Side, poles: ArrayLike) -> System:
    on_axis = np.unique(np.abs(np.array(_convert.frequencies("poles", poles), float)))
    if not np.isfinite(on_axis).all():
        raise InputError("poles must be finite frequencies in Hz")
    if isinstance(grid, FrequencyResponse) and isinstance(device, FrequencyResponse):
        return _pair(grid, device, on_axis)

    given = _parts("grid", grid), _parts("device", device)
    network = [_named("grid", "network", part) for part in given[0]]
    devices = [_named("device", "device", part) for part in given[1]]
    everything = network + devices
    # Parts at the same ports share a name, so each gets a keyword of its own.
    check_same_unit(**{f"{name} (part {n})": part for n, (name, part) in enumerate(everything, 1)})
    ports: dict[str, str] = {}
    for _, part in everything:
        for name, kind in part.ports.items():
            if ports.setdefault(name, kind) != kind:
                raise InputError(f"the port {name!r} is AC in one part and DC in another")
    offered = {name: kind for _, part in network for name, kind in part.ports.items()}
    if loose := {name: kind for name, kind in ports.items() if name not in offered}:
        raise InputError(
            f"the devices have {listing(loose)}, but the network has only {listing(offered)}. "
            "Ports are joined by name; `reduce` a device to leave a port open or on a stiff source"
        )
    if (count := len(variables_of(ports))) > MOST_VARIABLES:
        raise InputError(
            f"the system has {count} variables, over the limit of {MOST_VARIABLES}; "
            "`reduce` the network to the ports that have devices"
        )
    for port in ports:
        _check_frames([(name, part.f0.get(port)) for name, part in everything])
    placed = [
        Part(name, part.f, part.y, part.std, part.valid, indices(ports, part.ports))
        for name, part in everything
    ]
    split = len(network)
    unit = max(((part.unit, part._base) for _, part in network), key=lambda u: -u.count(None))
    sides = tuple(placed[:split]), tuple(placed[split:])
    return System(ports, *sides, False, on_axis, unit, _suspects(everything))


def _pair(grid: FrequencyResponse, device: FrequencyResponse, poles: Real) -> System:
    check_same_unit(grid=grid, device=device)
    sides = [("grid", grid), ("device", device)]
    for name, side in sides:
        check_dq(side, f"the {name} of a stability analysis")
    estimates = [(name, side) for name, side in sides if isinstance(side, Estimate)]
    _check_frames([(name, side.f0) for name, side in estimates])
    rows = np.arange(2)
    std = product_std(device.y, np.where(np.isnan(device.std), 0, device.std), device.y)
    network = Part("grid", grid.f, grid.z, grid.std, grid.valid, rows)
    attached = Part("device", device.f, device.y, std, device.valid, rows)
    ports, unit = {TERMINAL: "ac"}, (grid.unit, grid._base)
    return System(ports, (network,), (attached,), True, poles, unit, _suspects(estimates))


def _parts(argument: str, side: object) -> list[FrequencyResponse | Multiport]:
    parts = []
    for part in side if isinstance(side, list | tuple) else [side]:
        if not isinstance(part, FrequencyResponse | Multiport):
            raise InputError(
                f"{argument} must be a FrequencyResponse, such as an estimate or what gridz.load "
                f"returns, or a Multiport or a list of them, not a {type(part).__name__}"
            )
        parts.append(part)
    if not parts:
        raise InputError(f"{argument} is empty")
    return parts


def _named(argument: str, role: str, part: FrequencyResponse | Multiport) -> tuple[str, Multiport]:
    if isinstance(part, FrequencyResponse):
        raise InputError(
            f"{argument} holds a FrequencyResponse, which has no port name to be joined by. Name "
            "it with gridz.Multiport.from_response(response, name), or give two responses alone"
        )
    return f"{role} at {', '.join(map(repr, part.ports))}", part


def _check_frames(frames: Sequence[tuple[str, float | None]]) -> None:
    known = [(name, f0) for name, f0 in frames if f0 is not None]
    for name, f0 in known[1:]:
        if not math.isclose(known[0][1], f0, rel_tol=_FRAME_TOLERANCE):
            raise InputError(
                f"the frame of the {known[0][0]} turns at {known[0][1]:.6g} Hz and that of the "
                f"{name} at {f0:.6g} Hz; impedances in different frames cannot be combined"
            )


def _suspects(parts: Sequence[tuple[str, Estimate | Multiport]]) -> tuple[str, ...]:
    return tuple(
        name
        for name, part in parts
        if any(found.kind in ("reversed_current", "negative_port") for found in part.findings)
    )
