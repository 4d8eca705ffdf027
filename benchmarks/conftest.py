"""Timing fixtures, and the hook that prints the summary."""

import time

import pytest

import summary

FIGURES = pytest.StashKey[dict]()
WARM_UP = 0.2  # seconds; long enough for idle BLAS threads to stop spinning
BUDGET = 0.5  # seconds of timed calls per case, unless three rounds take longer


def warm_up_and_count_rounds(call):
    start, calls = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - start) < WARM_UP:
        call()
        calls += 1
    return max(3, int(BUDGET * calls / elapsed))


@pytest.fixture
def figures(request):
    """The figures of this run, by case."""
    return request.config.stash.setdefault(FIGURES, {})


@pytest.fixture
def measure(benchmark, figures):
    """Time `call`, keep the median under `key`, and return the call's result."""

    def run(key, call, setup=None, rounds=None):
        rounds = rounds or warm_up_and_count_rounds(call)
        result = benchmark.pedantic(call, setup=setup, rounds=rounds)
        if not benchmark.disabled:
            figures[key] = benchmark.stats["median"]
        return result

    return run


@pytest.fixture(autouse=True)
def best_instruction_set(monkeypatch):
    monkeypatch.delenv("GRIDZ_SIMD", raising=False)


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    if figures := config.stash.get(FIGURES, None):
        terminalreporter.section("gridz against its targets")
        for line in summary.lines(figures):
            terminalreporter.line(line)
