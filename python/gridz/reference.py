"""The published estimator in plain NumPy: one least-squares problem per spectral line.

It shares no numerics with the C++ core, so each checks the other. The method is that of
Abdalmoaty, Häberle, He and Dörfler, arXiv:2510.12338.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridz import _convert
from gridz._errors import InputError
from gridz._estimate import Estimate
from gridz._transfer import Complex, Real, matrix_from_pair

__all__ = ["identify_dq"]

_UNKNOWN = complex(np.nan, np.nan)


def identify_dq(
    v: ArrayLike,
    i: ArrayLike,
    fs: float,
    order: int = 4,
    *,
    radius: int | None = None,
    symmetric: bool = False,
    periodic: bool = False,
    exclude: ArrayLike = (),
) -> Estimate:
    """What `gridz.identify_dq(..., method="paper")` computes, written to be read.

    Around each line k it fits polynomials in the offset r, with A(0) = 1, to

        A(r) V[k + r] = B+(r) I[k + r] + B-(r) conj(I[-k - r]) + C(r),

    and takes G+ = B+(0) and G- = B-(0). It gives no uncertainty, and so marks nothing as valid.

    It is plain NumPy, with one `lstsq` per line, and shares no numerics with the C++ core.

    Args:
        v: (N,) voltage as d + jq.
        i: (N,) current as d + jq.
        fs: Sample rate in Hz.
        order: Degree of the polynomials.
        radius: Lines on each side of k; 4 * order + 2 when absent.
        symmetric: Leave out B-.
        periodic: Leave out C. Together with `symmetric`, the estimate is V / I.
        exclude: Signed dq frequencies in Hz. The line nearest to each is left out of every fit.

    Raises:
        InputError: A signal or an option cannot be used.
    """
    voltage, current = _spectrum("v", v), _spectrum("i", i)
    _convert.check_same_length(voltage, current)
    fs = _convert.sample_rate(fs)
    order = _convert.integer("order", order)
    radius = 4 * order + 2 if radius is None else _convert.integer("radius", radius)
    symmetric = _convert.flag("symmetric", symmetric)
    periodic = _convert.flag("periodic", periodic)
    exclude = _convert.frequencies("exclude", exclude)

    n = len(voltage)
    highest = (n - 1) // 2  # The Nyquist line has no sign, and is left out.
    lines = np.arange(-highest, highest + 1)
    usable = _usable_lines(n, fs, exclude)

    g = np.zeros((2, len(lines)), dtype=np.complex128)  # G+ and G-
    if symmetric and periodic:
        known = usable[lines] & (current[lines] != 0)
        g[0, known] = voltage[lines[known]] / current[lines[known]]
        g[:, ~known] = _UNKNOWN
    else:
        inputs = [current] if symmetric else [current, current[-np.arange(n)].conj()]
        transient = [] if periodic else [np.ones(n, dtype=np.complex128)]
        signals = np.column_stack([*inputs, *transient, voltage])
        _check_window(n, order, radius, signals.shape[1] - 1)
        basis = _basis(order, radius)
        offsets = np.arange(-radius, radius + 1)
        for column, k in enumerate(lines):
            window = (k + offsets) % n
            keep = usable[window]
            g[: len(inputs), column] = _fit(signals[window[keep]], basis[keep], len(inputs))
        g[:, np.isnan(g).any(axis=0)] = _UNKNOWN

    f_signed = lines * float(fs) / n
    return Estimate(
        f=f_signed[highest:],
        z=matrix_from_pair(g[0], g[1]),
        std=np.full((highest + 1, 2, 2), np.nan),
        valid=np.zeros(highest + 1, dtype=np.bool_),
        f_signed=f_signed,
        g_plus=g[0],
        g_minus=g[1],
        f0=None,
        warnings=(),
        ambient_lines=(),
        options={
            "method": "paper",
            "order": order,
            "radius": radius,
            "symmetric": symmetric,
            "periodic": periodic,
            "exclude": exclude,
        },
        instruction_set="numpy",
        householder_bins=0,
    )


def _fit(signals: Complex, basis: Real, gains: int) -> Complex:
    """The constant coefficients of the first `gains` regressors, or NaN where not unique.

    Shapes: signals (rows, regressors + 1) with the voltage last, basis (rows, order).
    """
    varying = (signals[:, :, None] * basis[:, None, :]).reshape(len(signals), -1)
    matrix = np.concatenate([signals[:, :-1], varying], axis=1)
    norms = np.linalg.norm(matrix, axis=0) + np.finfo(float).tiny
    matrix *= 1 / norms
    # Noise-free data make the other columns dependent, which is harmless. A coefficient is
    # unique if solving for its own column gives back 1, so those columns ride along.
    targets = np.concatenate([signals[:, -1:], matrix[:, :gains]], axis=1)
    solution = np.linalg.lstsq(matrix, targets, rcond=None)[0][:gains]
    unique = np.abs(solution.diagonal(1) - 1) < 1e-3
    return np.where(unique, solution[:, 0] / norms[:gains], _UNKNOWN)


def _basis(order: int, radius: int) -> Real:
    """(2 radius + 1, order) orthonormal polynomials that span r, r^2, ... and vanish at r = 0."""
    x = np.arange(-radius, radius + 1) / max(radius, 1)
    chebyshev = np.polynomial.chebyshev.chebvander(x, order)[:, :order]
    basis: Real = np.linalg.qr(x[:, None] * chebyshev)[0]
    basis[radius] = 0
    return basis


def _spectrum(name: str, value: ArrayLike) -> Complex:
    signal = _convert.dq_signal(name, value)
    if not (finite := np.isfinite(signal)).all():
        raise InputError(f"{name} is NaN or infinite at sample {finite.argmin()}")
    if not (signal != signal[:1]).any():
        raise InputError(f"{name} is empty, all zero or constant")
    spectrum = np.fft.fft(signal - signal.mean(), norm="ortho")
    spectrum[0] = 0
    return spectrum


def _usable_lines(n: int, fs: float, exclude: tuple[float, ...]) -> NDArray[np.bool_]:
    usable = np.ones(n, dtype=np.bool_)
    for f in exclude:
        if not abs(f) <= fs / 2:
            raise InputError(f"exclude holds {f:g} Hz, outside the spectrum of +-{fs / 2:g} Hz")
        nearest = int(abs(f) * n / fs + 0.5)
        usable[nearest if f > 0 else -nearest] = False
    return usable


def _check_window(n: int, order: int, radius: int, signals: int) -> None:
    if order < 0:
        raise InputError(f"order must not be negative, but it is {order}")
    unknowns = order + signals * (order + 1)
    if 2 * radius + 1 < unknowns:
        raise InputError(
            f"radius {radius} is too small for order {order}, which needs {unknowns // 2} or more"
        )
    if n < 2 * radius + 1:
        raise InputError(f"{n} samples are too few for a window of {2 * radius + 1} lines")
