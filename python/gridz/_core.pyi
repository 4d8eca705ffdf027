from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

MAX_SAMPLES: int

class Options:
    method: str
    order: int | None
    radius: int | None
    f0: float | None
    band: tuple[float, float] | None
    symmetric: bool
    periodic: bool
    exclude: list[float]
    solver: str
    threads: int | None
    quantity: str
    skew: list[float]
    gain: list[float]
    current_direction: str
    valid_up_to: float | None
    event: bool
    frame: str
    def __init__(self) -> None: ...

class _Result(TypedDict):
    f: NDArray[np.float64]
    z: NDArray[np.complex128]
    std: NDArray[np.float64]
    valid: NDArray[np.bool_]
    ambient_lines: list[float]
    f_signed: NDArray[np.float64]
    g_plus: NDArray[np.complex128]
    g_minus: NDArray[np.complex128]
    f0: float | None
    warnings: list[str]
    kinds: list[str]
    instruction_set: str
    householder_bins: int

def identify(
    recordings: list[
        tuple[
            NDArray[np.float64],
            NDArray[np.float64],
            NDArray[np.complex128] | None,
            tuple[float, ...],
        ]
    ],
    fs: float,
    options: Options,
) -> _Result: ...
def identify_dq(
    v: NDArray[np.complex128],
    i: NDArray[np.complex128],
    fs: float,
    options: Options,
    excitation: NDArray[np.complex128] | None,
) -> _Result: ...
def instruction_sets() -> list[str]: ...

class _Plan(TypedDict):
    signal: NDArray[np.complex128]
    predicted: _Result
    distortion: float
    error: float
    needs_log: bool

def design_excitation(
    v: NDArray[np.float64],
    i: NDArray[np.float64],
    excitation: NDArray[np.complex128],
    skew: tuple[float, ...],
    fs: float,
    wishes: dict[str, Any],
    options: Options,
    /,
) -> _Plan: ...

class _PortResult(TypedDict):
    f: NDArray[np.float64]
    y: NDArray[np.complex128]
    std: NDArray[np.float64]
    valid: NDArray[np.bool_]
    f0: list[float | None]
    findings: list[tuple[str, str]]

def identify_ports(
    ports: list[
        tuple[
            str,
            NDArray[np.float64],
            NDArray[np.float64],
            tuple[float, ...],
            NDArray[np.complex128] | None,
        ]
    ],
    fs: float,
    options: Options,
) -> _PortResult: ...

_Fields = dict[str, Any]

class Monitor:
    def __init__(
        self,
        fs: float,
        window: float,
        hop: float,
        backlog: float,
        tolerance: float,
        options: Options,
        /,
    ) -> None: ...
    def push(
        self,
        v: NDArray[np.float64],
        i: NDArray[np.float64],
        excitation: NDArray[np.complex128] | None,
        /,
    ) -> None: ...
    def skip(self, samples: int, /) -> None: ...
    def poll(self) -> _Fields | None: ...
    def overruns(self) -> int: ...

_Run = tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.complex128]]

def named_scenario(name: str, /) -> _Fields: ...
def simulate(scenario: _Fields, options: _Fields, /) -> _Run: ...
def simulate_with(
    scenario: _Fields, excitation: NDArray[np.complex128], options: _Fields, /
) -> _Run: ...
def bridge_references(
    scenario: _Fields, excitation: NDArray[np.complex128], options: _Fields, /
) -> NDArray[np.complex128]: ...
def true_impedance(
    scenario: _Fields, f: NDArray[np.float64], bridge: str, /
) -> NDArray[np.complex128]: ...
def parse_rows(
    block: bytes | memoryview, width: int, separator: str, decimal_comma: bool, allows_text: bool, /
) -> tuple[NDArray[np.float64], NDArray[np.uint8], NDArray[np.int64]]: ...
