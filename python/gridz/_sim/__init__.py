"""The simulator: descriptions of a network, and runs with a known impedance."""

from gridz._sim.bench import simulate_converter
from gridz._sim.run import Simulation, simulate
from gridz._sim.scenario import Branch, Converter, Harmonic, Scenario

__all__ = [
    "Branch",
    "Converter",
    "Harmonic",
    "Scenario",
    "Simulation",
    "simulate",
    "simulate_converter",
]
