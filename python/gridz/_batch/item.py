"""What became of one recording in a batch."""

from dataclasses import dataclass
from pathlib import Path

from gridz._estimate import Estimate


@dataclass(frozen=True, kw_only=True)
class BatchItem:
    """One entry of the list that `identify_many` returns. The constructor is internal.

    Attributes:
        path: The recording, as an absolute path.
        error: Why there is no result, or None.
        estimate: The result, if the batch has no output folder.
        output: The file that holds the result, if the batch has an output folder.
        resumed: Whether that file was kept from an earlier run.
        f0: Frequency of the dq frame in Hz.
        frequencies: How many frequencies the result has.
        valid_frequencies: How many of them are valid. A result may have none.
        uncertainty: The median, over valid frequencies, of the size of std over that of Z.
        warnings: Reasons to doubt the result.
    """

    __module__ = "gridz"

    path: Path
    error: str | None = None
    estimate: Estimate | None = None
    output: Path | None = None
    resumed: bool = False
    f0: float | None = None
    frequencies: int = 0
    valid_frequencies: int = 0
    uncertainty: float | None = None
    warnings: tuple[str, ...] = ()


def status(item: BatchItem) -> str:
    if item.error is not None:
        return "failed"
    return "ok" if item.valid_frequencies else "unusable"
