"""Whether a sample rate can be right. A wrong one scales every frequency, and no fit shows it."""

LOWEST_PLAUSIBLE_HZ = 30.0  # No AC grid can be sampled this slowly.
_USUAL_GRIDS_HZ = (16.7, 50.0, 60.0, 400.0)
_FARTHEST = 0.1  # The share by which a grid may be off those


def doubts(fs: float, f0: float | None = None) -> list[str]:
    """`f0` is the grid's frequency in Hz as it was found at this rate."""
    if fs < LOWEST_PLAUSIBLE_HZ:
        hint = f"; if that is the time step in seconds, give fs={1 / fs:.10g}" if fs < 1 else ""
        return [f"a sample rate of fs = {fs:g} Hz is too low for any usual grid frequency{hint}"]
    if not f0 or any(abs(f0 / usual - 1) <= _FARTHEST for usual in _USUAL_GRIDS_HZ):
        return []
    doubt = (
        f"a sample rate of fs = {fs:g} Hz puts the grid at {f0:.4g} Hz, far from any usual "
        "frequency; unless that is so, fs or the unit of time is wrong, and so is every frequency"
    )
    return [doubt]
