"""How far the network's impedance may change before the verdict flips."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from gridz._analysis.stability.loop import Loop, form_loop
from gridz._analysis.stability.modes import find_modes
from gridz._analysis.stability.sampling import UnsettledError
from gridz._analysis.stability.system import Side, System, join
from gridz._analysis.stability.verdict import Verdict, judge
from gridz._analysis.stability.winding import across_poles
from gridz._analysis.strength import base_impedance, grid_strength
from gridz._errors import InputError
from gridz._ports.multiport import indices, listing
from gridz._response import FrequencyResponse
from gridz._transfer import Real, product_std

# The sweep covers the factors from 1 / _REACH to _REACH.
_REACH = 20.0
# Noise makes a locus cross the axis many times over. Crossings this close in ratio count as one.
_DISTINCT = 1.02


@dataclass(frozen=True)
class StabilityLimit:
    """The result of `stability_limit`.

    Attributes:
        factor: The factor on the network's impedance, nearest to 1 in ratio, at which
            `stable_in_band` flips. None if none was found.
        frequency: In Hz, dq. That of the mode that is undamped there, or None.
        reason: The finding in plain words. It names any factor on the way that has no verdict.
        scr: The network's short-circuit ratio as it is. None without a rating.
        critical_scr: That at `factor`, or None.
    """

    factor: float | None
    frequency: float | None
    reason: str
    scr: float | None
    critical_scr: float | None


def stability_limit(
    grid: Side,
    device: Side,
    poles: ArrayLike = (),
    *,
    voltage: float | None = None,
    power: float | None = None,
    port: str | None = None,
) -> StabilityLimit:
    """Sweep a factor from 1/20 to 20 on the whole network's impedance, with the devices unchanged.

    The devices keep the operating point at which they were measured. `load_system` counts sources
    as devices, so move them to the network first.

    Args:
        grid: As for `stability`.
        device: As for `stability`.
        poles: As for `stability`.
        voltage: The rating, as line-to-line rms volts, for the short-circuit ratio.
        power: The rating, as three-phase volt-amperes.
        port: The AC port that the rating belongs to, if the network has several. Its short-circuit
            ratio is that of the network alone, with the other ports open.

    Raises:
        InputError: An argument cannot be used, or the data do not give the short-circuit ratio.
    """
    system = join(grid, device, poles)
    rated = _rated_port(system, port) if base_impedance(voltage, power) else None
    try:
        loop = form_loop(system)
    except UnsettledError as doubt:
        return StabilityLimit(None, None, str(doubt), None, None)
    scr = None
    if rated is not None:
        seen = grid if isinstance(grid, FrequencyResponse) else _seen_from(loop, system, rated)
        scr = grid_strength(seen, voltage=voltage, power=power).scr

    @cache
    def verdict(factor: float) -> Verdict:
        scaled = loop.scaled(factor)
        return judge(scaled, lambda: find_modes(scaled, system.ports))

    factor, frequency, reason = _nearest_flip(*_crossings(loop), verdict)
    return StabilityLimit(factor, frequency, reason, scr, scr and factor and scr / factor)


def _nearest_flip(
    factors: Real, frequencies: Real, verdict: Callable[[float], Verdict]
) -> tuple[float | None, float | None, str]:
    """The verdict can change only at `factors`, so it is asked for once between each two."""
    if (present := verdict(1.0).in_band) is None:
        return None, None, f"There is no verdict to start from. {verdict(1.0).reason}"
    edges = np.concatenate([[1 / _REACH], factors, [_REACH]])
    own = int(np.searchsorted(factors, 1.0))
    gaps = [n for n in range(len(edges) - 1) if n != own and edges[n + 1] > _DISTINCT * edges[n]]
    alike = {False: own, True: own}  # below and above 1: the last gap with the present verdict
    undecided = []
    for n in sorted(gaps, key=lambda n: np.abs(np.log(edges[n : n + 2])).min()):
        middle = math.sqrt(edges[n] * edges[n + 1])
        # Near its own end of a wide gap, so that the loop changes no more than it must.
        trial = min(middle, 1.5 * edges[n]) if n > own else max(middle, edges[n + 1] / 1.5)
        if (there := verdict(trial).in_band) is present:
            alike[n > own] = n
        elif there is None:
            undecided.append(trial)
        else:
            low, high = sorted((n, alike[n > own]))
            k = (low + high - 1) // 2
            reason = (
                f"The system turns {'unstable' if present else 'stable'} "
                f"{'above' if n > own else 'below'} {factors[k]:.3g} times the network's "
                f"impedance, where a mode at {frequencies[k]:.4g} Hz is undamped."
            )
            if factors[high - 1] > _DISTINCT * factors[low]:
                reason += f" The data allow from {factors[low]:.3g} to {factors[high - 1]:.3g}."
            return float(factors[k]), float(frequencies[k]), reason + _unsure(undecided)
    reason = f"No flip was found from 1/{_REACH:g} to {_REACH:g} times the network's impedance."
    return None, None, reason + _unsure(undecided)


def _unsure(factors: list[float]) -> str:
    return f" There is no verdict at {factors[0]:.3g} times, though." if factors else ""


def _crossings(loop: Loop) -> tuple[Real, Real]:
    """The ascending factors that put a locus through -1, and the frequency of each."""
    before, after = loop.loci[:-1], loop.loci[1:]
    k, n = np.nonzero(((before.imag > 0) != (after.imag > 0)) & ~across_poles(loop)[:, None])
    share = before.imag[k, n] / (before - after).imag[k, n]
    places = (before[k, n] + share * (after - before)[k, n]).real
    frequencies = loop.f[k] + share * np.diff(loop.f)[k]
    # At either end of the band, a locus that is nearly real goes on to meet its mirror image.
    for end, frequency in ((0, 0.0), (-1, loop.f[-1])):
        real = loop.loci[end][np.abs(loop.loci[end].imag) < -loop.loci[end].real].real
        places, frequencies = np.append(places, real), np.append(frequencies, 0 * real + frequency)
    within = np.flatnonzero((places > -_REACH) & (places < -1 / _REACH))
    order = within[np.argsort(places[within])]
    return -1 / places[order], frequencies[order]


def _rated_port(system: System, port: object) -> str:
    choices = {name: kind for name, kind in system.ports.items() if kind == "ac"}
    if port is None and len(choices) == 1:
        return next(iter(choices))
    if not isinstance(port, str) or port not in choices:
        raise InputError(
            f"a rating needs the AC port that it belongs to, and the system has "
            f"{listing(system.ports)}" + ("" if port is None else f", not {port!r}")
        )
    return port


def _seen_from(loop: Loop, system: System, port: str) -> FrequencyResponse:
    rows = indices(system.ports, [port])
    std = product_std(loop.z, loop.sampled.network_std, loop.z)
    seen = FrequencyResponse(
        loop.f, loop.z[:, rows[:, None], rows], std=std[:, rows[:, None], rows]
    )
    seen._unit, seen._base = system.unit
    return seen
