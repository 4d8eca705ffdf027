"""Three-phase voltages and currents at a uniform sample rate."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridz import _convert
from gridz._errors import InputError


class Recording:
    """Phase voltages and currents at one terminal.

    Contiguous float64 arrays are kept without a copy, so later changes to them show here.

    Args:
        v: (N, 3) voltages of phases a, b, c.
        i: (N, 3) currents, positive into the network being identified.
        fs: Sample rate in Hz.

    Raises:
        InputError: A shape or the rate is wrong, or a sample is NaN or infinite.
    """

    # The file that this came from. Results refuse to be saved over it.
    _source: Path | None = None
    # d + jq, if `read` was given its channels. `identify` then uses it.
    _excitation: NDArray[np.complex128] | None = None
    # What the reader found doubtful. `identify` passes it on.
    _warnings: tuple[str, ...] = ()
    # Seconds by which va to ic lag, if the file says so. `identify` corrects it.
    _skew: tuple[float, ...] | None = None
    # Hz above which `identify` calls nothing valid, if the reader had to resample.
    _trusted_up_to: float | None = None
    # Whether the voltages, and the currents, are mixtures of the channels that were measured.
    _derived: tuple[bool, bool] = (False, False)

    def __init__(self, v: ArrayLike, i: ArrayLike, fs: float) -> None:
        self._fs = _convert.sample_rate(fs)
        self._v = _convert.phase_signal("v", v)
        self._i = _convert.phase_signal("i", i)
        _convert.check_same_length(self._v, self._i)
        if not len(self._v):
            raise InputError("v and i have no samples")
        _check_finite("voltage", "v", self._v)
        _check_finite("current", "i", self._i)

    @property
    def v(self) -> NDArray[np.float64]:
        """(N, 3) voltages of phases a, b, c."""
        return self._v

    @property
    def i(self) -> NDArray[np.float64]:
        """(N, 3) currents of phases a, b, c."""
        return self._i

    @property
    def fs(self) -> float:
        """Sample rate in Hz."""
        return self._fs

    @property
    def warnings(self) -> list[str]:
        """What `gridz.read` had to assume or change. An estimate repeats these."""
        return list(self._warnings)

    def __repr__(self) -> str:
        n = len(self._v)
        extra = "" if self._excitation is None else ", with its excitation"
        return f"<Recording: {n} samples at {self._fs:.10g} Hz, {n / self._fs:g} s{extra}>"


def _check_finite(quantity: str, symbol: str, signal: NDArray[np.float64]) -> None:
    finite = np.isfinite(signal)
    if not finite.all():
        sample, phase = divmod(int(finite.argmin()), 3)
        value = "NaN" if np.isnan(signal[sample, phase]) else "infinite"
        raise InputError(f"{quantity} channel {symbol}{'abc'[phase]} is {value} at sample {sample}")
