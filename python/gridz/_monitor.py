"""Identification of a running stream, over a sliding window."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridz import _convert, _core
from gridz._errors import InputError
from gridz._estimate import Estimate
from gridz._options import DEFAULTS, core_options
from gridz._transfer import Complex


@dataclass(frozen=True)
class Reading:
    """What a `Monitor` found in one window.

    Attributes:
        first_sample: The window's first sample. Pushed and skipped samples count, from 0.
        time: Seconds from sample 0 to the end of the window.
        estimate: What `identify` gives for the window. What it would raise is a warning here, with
            samples counted from the start of the window.
        changed: Whether the impedance differs from the baseline by more than both are uncertain.
            The baseline is the impedance at the last change, or the first one found.
        settled: Whether the estimate is fit to act on: it agrees with the baseline, and its window
            lies wholly after the last one that changed.
        difference: The relative difference from the baseline, as an rms that leans on the
            best-known frequencies. NaN if the two could not be compared: `changed` is then False,
            and means nothing.
        overruns: Windows lost since the previous reading.
    """

    first_sample: int
    time: float
    estimate: Estimate
    changed: bool
    settled: bool
    difference: float
    overruns: int


class Monitor:
    """Identifies a stream of three-phase samples over a sliding window, in constant memory.

    Call `feed` with each block. Or call `push` on one thread and `poll` on another.

    Times are rounded to whole samples, and each may be up to 2^25 samples. The plain division is
    refused, since it has no uncertainty.

    Args:
        fs: Sample rate in Hz.
        window: Seconds of samples in each estimate. Frequencies lie 1 / window apart.
        hop: Seconds from the start of one window to that of the next.
        backlog: Seconds for which a complete window waits for `poll`.
        tolerance: A relative difference below this is no change, however certain it is.
        **options: Those of `identify`, but for `excitation`. `threads` is 1 when absent.

    Raises:
        InputError: An argument cannot be used.
    """

    def __init__(
        self,
        fs: float,
        *,
        window: float = 1.0,
        hop: float = 0.1,
        backlog: float = 1.0,
        tolerance: float = 0.01,
        **options: Any,  # noqa: ANN401
    ) -> None:
        if "excitation" in options:
            raise InputError("the excitation goes with each block, to feed or push")
        if unknown := options.keys() - DEFAULTS.keys():
            raise TypeError(f"Monitor() got an unexpected keyword argument {min(unknown)!r}")
        self._options, for_core = core_options(**DEFAULTS | options)
        fs, backlog = _convert.sample_rate(fs), _convert.number("backlog", backlog)
        self._core = _core.Monitor(
            fs,
            _convert.number("window", window),
            _convert.number("hop", hop),
            backlog,
            _convert.number("tolerance", tolerance),
            for_core,
        )
        # Pushing this many samples between polls can overwrite no window.
        self._safe_block = max(1, int(fs * backlog))
        # The core allows one poll at a time. Pushes hold the GIL, so they need no lock.
        self._polling = threading.Lock()

    def feed(
        self, v: ArrayLike, i: ArrayLike, excitation: ArrayLike | None = None
    ) -> list[Reading]:
        """Add a block of any length, and return the reading of every window that it completes.

        The arguments are those of `push`. No window is lost, however long the block.
        """
        v, i, signal = self._block(v, i, excitation)
        readings = list(iter(self.poll, None))
        for start in range(0, len(v), self._safe_block):
            part = slice(start, start + self._safe_block)
            self._core.push(v[part], i[part], None if signal is None else signal[part])
            readings.extend(iter(self.poll, None))
        return readings

    def push(self, v: ArrayLike, i: ArrayLike, excitation: ArrayLike | None = None) -> None:
        """Add a block without estimating anything. It never waits for `poll`.

        Args:
            v: (N, 3) voltages of phases a, b, c.
            i: (N, 3) currents, positive into the network being identified.
            excitation: (N,) the injected signal as d + jq, if it is known.

        Raises:
            InputError: A shape is wrong. Nothing was added.
        """
        self._core.push(*self._block(v, i, excitation))

    def skip(self, samples: int) -> None:
        """Declare that this many samples were missed. No window spans the gap."""
        if (count := _convert.integer("samples", samples)) < 0:
            raise InputError(f"samples must not be negative, but it is {count}")
        self._core.skip(count)

    def poll(self) -> Reading | None:
        """Estimate the oldest complete window, or return None if there is none.

        After an overrun it resumes at the newest. Other threads run meanwhile.
        """
        with self._polling:
            found = self._core.poll()
        if found is None:
            return None
        options = self._options | {"excitation": found.pop("with_excitation") or None}
        return Reading(estimate=Estimate(**found.pop("estimate"), options=options), **found)

    @property
    def overruns(self) -> int:
        """The windows that `poll` has found overwritten, in all."""
        return self._core.overruns()

    def _block(
        self, v: ArrayLike, i: ArrayLike, excitation: ArrayLike | None
    ) -> tuple[NDArray[np.float64], NDArray[np.float64], Complex | None]:
        v, i = _convert.phase_signal("v", v), _convert.phase_signal("i", i)
        _convert.check_same_length(v, i)
        signal = None if excitation is None else _convert.dq_signal("excitation", excitation)
        if signal is not None and len(signal) != len(v):
            raise InputError(f"the excitation has {len(signal)} samples but the block has {len(v)}")
        if signal is not None and self._options["method"] == "paper":
            raise InputError('method "paper" cannot use the excitation: leave out one of the two')
        return v, i, signal
