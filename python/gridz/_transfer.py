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


def invert(z: Complex) -> Complex:
    """The inverse of each of (K, 2, 2) matrices. NaN where it is unknown or singular."""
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
