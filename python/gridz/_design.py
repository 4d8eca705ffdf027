"""An excitation that is shaped to a site."""

import os
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from gridz import _convert, _core
from gridz._errors import InputError
from gridz._estimate import Estimate
from gridz._identify import check_corrections
from gridz._options import DEFAULTS, core_options
from gridz._recording import Recording
from gridz._response import read_only
from gridz._transfer import Complex


@dataclass(frozen=True, eq=False, repr=False)
class ExcitationPlan:
    """The result of `design_excitation`.

    Attributes:
        signal: (N,) one period as d + jq, in the unit of the pilot's excitation.
        fs: Its sample rate in Hz, which is the pilot's.
        predicted: The pilot's impedance and warnings, with the `std` and `valid` to expect.
        distortion: The one to expect. It is below the budget where `peak` binds.
        error: The relative `std` that 95 % of the band's excited frequencies stay within.
        needs_log: Whether the prediction needs `signal` to be given to `identify` as its
            `excitation`, because the grid is disturbed.
    """

    signal: Complex
    fs: float
    predicted: Estimate
    distortion: float
    error: float
    needs_log: bool

    @property
    def duration(self) -> float:
        """Of the signal, in seconds."""
        return len(self.signal) / self.fs

    @property
    def peak(self) -> float:
        """The largest |d + jq|, in the unit of the signal."""
        return float(abs(self.signal).max())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the signal for a controller. The file appears whole or not at all.

        Args:
            path: Ends in `.csv`, for the columns t, excitation_d and excitation_q, or in `.h`,
                for a C header whose names start with that of the file.

        Raises:
            InputError: The extension is unknown, or `path` is the pilot's file.
            OSError: The file cannot be written.
        """
        # Imported late because the file layer builds on this one.
        from gridz._io import plan

        plan.save(self.signal, self.fs, _convert.file_path(path), self.predicted._source)

    def __repr__(self) -> str:
        return (
            f"<ExcitationPlan: {self.duration:g} s at {self.fs:.10g} Hz, peak {self.peak:.3g}, "
            f"distortion {100 * self.distortion:.3g} %, error {100 * self.error:.2g} %>"
        )


def design_excitation(
    pilot: Recording,
    pilot_excitation: ArrayLike | None = None,
    *,
    band: tuple[float, float],
    distortion: float,
    duration: float | None = None,
    accuracy: float | None = None,
    peak: float | None = None,
    seed: int = 0,
    **options: Any,  # noqa: ANN401
) -> ExcitationPlan:
    """Design the signal that measures a band best, within a budget of voltage distortion.

    It is a multisine with a low crest factor and independent axes. Its power goes where the
    relative error would be worst, and to narrow resonances. Frequencies at which the pilot is
    not valid get none, nor do those above a third of its sample rate.

    Args:
        pilot: A short recording with a wideband excitation, such as 0.2 s of a binary signal.
        pilot_excitation: (N,) the signal that was injected during it, as d + jq in any unit. When
            absent, the one that `gridz.read` was told to read.
        band: (low, high) in Hz, in the dq frame.
        distortion: The most rms of the dq voltage about its mean, over the size of that mean, such
            as 0.03. It includes the harmonics and noise that the grid has anyway.
        duration: Of the signal in seconds, from 0.1 s to 2^20 samples. 1 when absent.
        accuracy: Instead of `duration`: the plan's `error` that is wanted, such as 0.01.
        peak: The most that |d + jq| may reach, in the unit of `pilot_excitation`.
        seed: Picks the phases of the tones.
        **options: Those of `gridz.identify` that the pilot needs, such as `gain` or `skew`.

    Raises:
        InputError: An argument cannot be used, the pilot has nothing valid in the band, or the
            budget cannot be met.
    """
    if not isinstance(pilot, Recording):
        raise InputError(
            "pilot must come from gridz.read(path) or gridz.Recording(v, i, fs), "
            f"not be a {type(pilot).__name__}"
        )
    if unknown := options.keys() - DEFAULTS.keys():
        raise TypeError(f"design_excitation() got an unexpected keyword argument {min(unknown)!r}")
    if duration is not None and accuracy is not None:
        raise InputError("accuracy sets the duration, so give only one of the two")
    origin = pilot.origin
    logged = origin.excitation if pilot_excitation is None else pilot_excitation
    used, for_core = core_options(**DEFAULTS | options | {"band": band})
    check_corrections(pilot, used)
    for_core.valid_up_to = origin.trusted_up_to
    wishes = {
        "band": _convert.interval("band", band),
        "distortion": _convert.number("distortion", distortion),
        "duration": 1.0 if duration is None else _convert.number("duration", duration),
        "accuracy": None if accuracy is None else _convert.number("accuracy", accuracy),
        "peak": None if peak is None else _convert.number("peak", peak),
        "seed": _convert.seed(seed),
    }
    signal = _convert.dq_signal("pilot_excitation", () if logged is None else logged)
    result = _core.design_excitation(
        pilot.v, pilot.i, signal, origin.skew or (0.0,) * 6, pilot.fs, wishes, for_core
    )
    predicted = Estimate(
        **result["predicted"], options=used | {"excitation": result["needs_log"] or None}
    )
    predicted._source, predicted._unit = origin.source, pilot.unit
    return ExcitationPlan(
        read_only(result["signal"]),
        pilot.fs,
        predicted,
        result["distortion"],
        result["error"],
        result["needs_log"],
    )
