"""Signal handlers run during a call, and one that raises ends it."""

import contextlib
import signal

import numpy as np
import pytest

import gridz
from field import field_record
from systems import LADDER, RL_BRANCH

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a POSIX timer")
SLOW = {"method": "paper", "solver": "householder", "radius": 200, "band": (0, 1000)}


@contextlib.contextmanager
def after_30_ms_of_work(handler):
    previous = signal.signal(signal.SIGVTALRM, handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.03)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def test_ctrl_c_ends_a_call_from_inside():
    with pytest.raises(KeyboardInterrupt), after_30_ms_of_work(signal.default_int_handler):
        gridz.simulate("asymmetric", 300.0)  # a minute, if it were not cut short


def test_a_handler_may_identify_too():
    outer, inner = field_record(LADDER, 0), field_record(RL_BRANCH, 1)
    expected, results = gridz.identify(outer, **SLOW), []
    with after_30_ms_of_work(lambda *_: results.append(gridz.identify(inner, **SLOW))):
        interrupted = gridz.identify(outer, **SLOW)
    assert len(results) == 1
    np.testing.assert_array_equal(interrupted.z, expected.z)
