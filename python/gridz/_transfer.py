"""The forms of one system: the matrix Z, its inverse, the pn matrix, and the pair G+ and G-."""

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]


def pair_from_matrix(f: Real, z: Complex) -> tuple[Real, Complex, Complex]:
    """The ascending union of f and -f, and G+ and G- on it. `f` is (K,) and `z` is (K, 2, 2)."""
    # Z is a real system, so Z(-f) = conj Z(f). Where both signs are given, the given value wins.
    f_signed, first = np.unique(np.concatenate([f, -f]), return_index=True)
    dd, dq, qd, qq = np.concatenate([z, z.conj()])[first].reshape(-1, 4).T
    with np.errstate(invalid="ignore"):
        return f_signed, (dd + qq + 1j * (qd - dq)) / 2, (dd - qq + 1j * (qd + dq)) / 2


def matrix_from_pair(g_plus: Complex, g_minus: Complex) -> Complex:
    """Z at the non-negative half of an ascending grid that is symmetric about 0 Hz."""
    # The responses v_d + j v_q to a current in d alone, and in q alone: the columns of Z.
    columns = np.stack([g_plus + g_minus, 1j * (g_plus - g_minus)], axis=-1)
    mirrored = columns[::-1].conj()
    z = np.stack([(columns + mirrored) / 2, (columns - mirrored) / 2j], axis=1)
    return np.ascontiguousarray(z[len(z) // 2 :], dtype=np.complex128)


def sequence_from_matrix(z: Complex) -> Complex:
    """[[pp, pn], [np, nn]] from (K, 2, 2) [[dd, dq], [qd, qq]], where p = d + jq and n = d - jq."""
    to_pn = np.array([[1, 1j], [1, -1j]])
    with np.errstate(invalid="ignore"):
        z_pn: Complex = to_pn @ z @ to_pn.conj().T / 2
    return z_pn


def star_from_matrix(z: Complex, std: Real) -> tuple[Complex, Real]:
    """The (K, 3) star impedances of phases a, b, c and their std, from the alpha-beta matrix."""
    half = np.sqrt(3) / 2
    mix = np.array([[1.5, 0, 0, -0.5], [0, -half, -half, 1], [0, half, half, 1]]).T
    with np.errstate(invalid="ignore", over="ignore"):
        variance = std.reshape(-1, 4) ** 2
        # No star makes the cross terms differ, as a motor does. Beyond chance, that is an error.
        unlike = np.abs(z[:, 0, 1] - z[:, 1, 0]) ** 2 - 4 * (variance[:, 1] + variance[:, 2])
        misfit = np.maximum(unlike, 0)[:, None] / 4
        return z.reshape(-1, 4) @ mix, np.sqrt(variance @ mix**2 + misfit)


def invert(z: Complex) -> Complex:
    """The inverse of each of (K, n, n) matrices. NaN where it is unknown or singular."""
    if z.shape[1] != 2:
        return _invert_any(z)
    with np.errstate(all="ignore"):
        # Scaled, so that the determinant neither overflows nor underflows.
        scale = np.abs(z).max(axis=(1, 2))
        dd, dq, qd, qq = z.reshape(-1, 4).T / scale
        determinant = dd * qq - dq * qd
        y: Complex = np.stack([qq, -dq, -qd, dd], axis=1) / determinant[:, None] / scale[:, None]
        # A determinant of the size of its own rounding error has no correct digit.
        rounding = 4 * np.finfo(float).eps * (np.abs(dd * qq) + np.abs(dq * qd))
        y[~(np.abs(determinant) > rounding)] = complex(np.nan, np.nan)
    return y.reshape(-1, 2, 2)


def product_std(left: Complex, std: Real, right: Complex) -> Real:
    """The std of the entries of left @ x @ right, where those of x have independent errors."""
    with np.errstate(invalid="ignore", over="ignore"):
        result: Real = np.sqrt(np.abs(left) ** 2 @ std**2 @ np.abs(right) ** 2)
    return result


def _invert_any(z: Complex) -> Complex:
    identity = np.eye(z.shape[1])
    with np.errstate(all="ignore"):
        # Rows and columns of size 1, so that the units of the ports do not count.
        rows = np.abs(z).max(axis=2, keepdims=True)
        columns = np.abs(z / rows).max(axis=1, keepdims=True)
        scaled = z / rows / columns
        known = np.isfinite(scaled).all(axis=(1, 2))
        known[known] = np.linalg.slogdet(scaled[known])[0] != 0
        inverse = np.linalg.inv(np.where(known[:, None, None], scaled, identity))
        # Beyond this size, the rounding errors of z leave no correct digit.
        known &= np.abs(inverse).max(axis=(1, 2)) < 0.25 / (len(identity) * np.finfo(float).eps)
        y: Complex = inverse / columns.transpose(0, 2, 1) / rows.transpose(0, 2, 1)
    y[~known] = complex(np.nan, np.nan)
    return y
