"""Brings ports onto the same instants, by the starts that their files state.

An offset would turn the coupling between the ports, and leave no trace in any fit.
"""

from collections.abc import Mapping
from typing import NamedTuple

from gridz._errors import InputError
from gridz._recording import UNDER_A_STEP, Origin


class Aligned(NamedTuple):
    part: slice  # The samples that all ports share
    skew: tuple[float, ...]  # Seconds by which va to ic then lag


def align(origins: Mapping[str, Origin], lengths: Mapping[str, int], fs: float) -> list[Aligned]:
    """An offset under one step is skew. A larger one is cut off if the caller vouches for it."""
    starts = {name: origin.start for name, origin in origins.items() if origin.start}
    # Dates can be compared only with each other. Where one is missing, the time axes must agree.
    dated = next((name for name, start in starts.items() if start.date), None)
    first = dated or next(iter(starts), "")
    late = {name: start.since(starts[first]) for name, start in starts.items()}
    cuts = dict.fromkeys(origins, 0)
    last, earliest = (pick(late, key=late.__getitem__, default="") for pick in (max, min))
    if late and (offset := late[last] - late[earliest]) * fs >= UNDER_A_STEP:
        at = starts[earliest].seconds
        apart = (
            f"port {earliest!r} starts in {origins[earliest].source} at {at:.9g} s, and port "
            f"{last!r} in {origins[last].source} at {at + offset:.9g} s of the same clock"
        )
        if not (starts[last].vouched or starts[earliest].vouched):
            raise InputError(
                f"{apart}; all ports must be sampled at the same instants. Read them with "
                'lags="apply" to use the stretch that they share, or with lags="ignore" if only '
                "the stamps are wrong (--lags in the command)"
            )
        cuts |= {name: round((late[last] - lag) * fs) for name, lag in late.items()}
        late = {name: lag + cuts[name] / fs - late[last] for name, lag in late.items()}
        if (shared := min(lengths[name] - cut for name, cut in cuts.items())) < 2:
            raise InputError(f"{apart}, so they share no samples")
        lengths = dict.fromkeys(lengths, shared)
    return [
        Aligned(
            slice(cuts[name], cuts[name] + lengths[name]),
            # Rounding must not pass for a skew, whose correction takes time.
            tuple(lag - round(late.get(name, 0.0), 10) for lag in origin.skew or (0.0,) * 6),
        )
        for name, origin in origins.items()
    ]
