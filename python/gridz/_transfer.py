"""Between the real 2x2 matrix Z and the complex pair of v = G+ i + G- conj(i)."""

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
