"""An identified impedance, with a record of how it was obtained."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridz._finding import Finding
from gridz._response import FrequencyResponse, read_only
from gridz._transfer import Complex, Real


class Estimate(FrequencyResponse):
    """The result of `identify` or `identify_dq`. Values that the data do not determine are NaN.

    The constructor is internal. Wrap your own numbers in a `FrequencyResponse`.

    It has every member of `FrequencyResponse`, such as `f`, `z`, `std`, `valid` and `save`, and
    adds those below.
    """

    _kinds: tuple[str, ...] = ()  # of the warnings; the first release's pickles have none

    def __init__(
        self,
        *,
        f: Real,
        z: Complex,
        std: Real,
        valid: NDArray[np.bool_],
        f_signed: Real,
        g_plus: Complex,
        g_minus: Complex,
        f0: float | None,
        warnings: Iterable[str],
        ambient_lines: Iterable[float],
        options: Mapping[str, Any],
        instruction_set: str,
        householder_bins: int,
        kinds: Iterable[str] = (),
    ) -> None:
        # The base class would copy and check the arrays, which shows in a 1 ms call.
        self._f = read_only(f)
        self._z = read_only(z)
        self._std = read_only(std)
        self._valid = read_only(valid)
        # Kept, not derived from z: one sign of a frequency can be known while the other is not.
        self._pair = read_only(f_signed), read_only(g_plus), read_only(g_minus)
        self._f0 = f0
        self._warnings = tuple(warnings)
        self._kinds = tuple(kinds)
        self._ambient_lines = tuple(ambient_lines)
        self._options = options
        self._frame = options.get("frame", "dq")
        self._instruction_set = instruction_set
        self._householder_bins = householder_bins

    @property
    def ambient_lines(self) -> tuple[float, ...]:
        """Signed frequencies in Hz of the harmonics and the like that were left out."""
        return self._ambient_lines

    @property
    def f0(self) -> float | None:
        """Frequency of the grid and the dq frame in Hz. None for dq input, unless it was given."""
        return self._f0

    @property
    def findings(self) -> list[Finding]:
        """Reasons to doubt the result, each with a `kind` and a `message`."""
        kinds = self._kinds or ("unknown",) * len(self._warnings)
        return list(map(Finding, kinds, self._warnings))

    @property
    def warnings(self) -> list[str]:
        """The messages of `findings`. They are not sent to Python's `warnings` module."""
        return list(self._warnings)

    @property
    def options(self) -> dict[str, Any]:
        """The options of the call. None marks a choice that was left to gridz.

        "excitation" is True if one was used: the signal itself is not kept.

        `identify(recording, **estimate.options)` repeats the call, once the signal is put in that
        place.
        """
        return dict(self._options)

    @property
    def instruction_set(self) -> str:
        """The kernel in use: "baseline", "avx2" or "avx512"; "numpy" for the reference."""
        return self._instruction_set

    @property
    def householder_bins(self) -> int:
        """How many of `f_signed` Householder QR solved for `method="paper"`. 0 for `"auto"`."""
        return self._householder_bins

    def _facts(self) -> list[str]:
        facts = super()._facts()
        if self._f0 is not None:
            facts.append(f"f0 = {self._f0:.6g} Hz")
        if count := len(self._warnings):
            facts.append(f"{count} warning{'s' if count > 1 else ''}")
        return facts
