"""Three-phase voltages and currents at a uniform sample rate."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridz import _convert
from gridz._errors import InputError
from gridz._instant import Instant

UNDER_A_STEP = 0.99  # In steps. A lag of one whole step may be rounded down to this.


class Start(NamedTuple):
    """When the first sample was taken, as its file states it."""

    seconds: float  # On the file's own axis
    date: Instant | None = None  # When that axis is zero
    vouched: bool = False  # The caller has said that the file is right.

    def since(self, other: "Start") -> float:
        apart = self.date.since(other.date) if self.date and other.date else 0.0
        return self.seconds - other.seconds + apart


@dataclass(frozen=True, eq=False)
class Origin:
    """What a reader knows about a recording beyond its samples. `identify` acts on all of it."""

    source: Path | None = None  # Results refuse to be saved over this file.
    excitation: NDArray[np.complex128] | None = None  # (N,) d + jq
    warnings: tuple[str, ...] = ()
    skew: tuple[float, ...] | None = None  # Seconds by which va to ic lag
    trusted_up_to: float | None = None  # Hz, after resampling
    # Whether the voltages, and the currents, are mixtures of the channels that were measured.
    derived: tuple[bool, bool] = (False, False)
    start: Start | None = None


class Recording:
    """Phase voltages and currents at one terminal.

    Contiguous float64 arrays are kept without a copy, so later changes to them show here.

    Lists and arrays of any real numeric type, stride or byte order work, with up to 2^25 samples.

    Args:
        v: (N, 3) voltages of phases a, b, c, in volts or per unit.
        i: (N, 3) currents in amperes or per unit, positive into the network being identified.
        fs: Sample rate in Hz.
        unit: That of v / i, for the estimate: "ohm" for volts and amperes, or "pu".
        origin: Internal: what `gridz.read` passes on to `identify`.

    Raises:
        InputError: A shape or the rate is wrong, or a sample is NaN or infinite.
    """

    def __init__(
        self,
        v: ArrayLike,
        i: ArrayLike,
        fs: float,
        *,
        unit: str | None = None,
        origin: Origin | None = None,
    ) -> None:
        self._unit = _convert.impedance_unit(unit)
        self._origin = origin or Origin()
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
    def unit(self) -> str | None:
        """The unit of v / i: "ohm", "pu", or None if it is not known."""
        return self._unit

    @property
    def origin(self) -> Origin:
        """Internal: what the reader passes on to `identify`."""
        return self._origin

    @property
    def warnings(self) -> list[str]:
        """What `gridz.read` had to assume or change. An estimate repeats these."""
        return list(self._origin.warnings)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Earlier pickles have no unit, and an attribute for each field of the origin.
        old = {f.name: state.pop(f"_{f.name}") for f in fields(Origin) if f"_{f.name}" in state}
        vars(self).update({"_unit": None, "_origin": Origin(**old)} | state)

    def __repr__(self) -> str:
        n = len(self._v)
        extra = "" if self._origin.excitation is None else ", with its excitation"
        return f"<Recording: {n} samples at {self._fs:.10g} Hz, {n / self._fs:g} s{extra}>"


def _check_finite(quantity: str, symbol: str, signal: NDArray[np.float64]) -> None:
    if not np.isfinite([signal.min(), signal.max()]).all():  # A mask would raise the peak memory.
        sample, phase = divmod(int(np.isfinite(signal).argmin()), 3)
        value = "NaN" if np.isnan(signal[sample, phase]) else "infinite"
        raise InputError(f"{quantity} channel {symbol}{'abc'[phase]} is {value} at sample {sample}")
