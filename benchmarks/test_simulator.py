"""The time to simulate a recording of one second."""

import pytest

import gridz


@pytest.mark.parametrize("bridge", ["switched", "averaged"])
@pytest.mark.parametrize("scenario", ["paper", "asymmetric"])
def test_simulator(benchmark, measure, scenario, bridge):
    benchmark.group = "simulator"
    key = ("simulate", scenario, bridge)
    simulation = measure(key, lambda: gridz.simulate(scenario, 1.0, bridge=bridge))
    assert len(simulation.recording.v) == 10_000
