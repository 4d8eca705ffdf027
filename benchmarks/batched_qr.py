"""The paper's estimator with a stacked QR: what NumPy achieves without a Python loop per bin."""

import numpy as np

CHUNK = 250  # bins per call, few enough for the stack to stay in cache


def identify_dq(v, i, order):
    """Return G+ and G- of every bin, in FFT order."""
    n = len(v)
    radius = 4 * order + 2
    offsets = np.arange(-radius, radius + 1)
    powers = (offsets[:, None] / radius) ** np.arange(order + 1)
    voltage, current = np.fft.fft(v - v.mean()), np.fft.fft(i - i.mean())
    mirrored = current[-np.arange(n)].conj()

    g = np.empty((2, n), complex)
    for start in range(0, n, CHUNK):
        bins = np.arange(start, min(start + CHUNK, n))
        lines = (bins[:, None, None] + offsets[:, None]) % n
        windows = [current[lines], mirrored[lines], voltage[lines]]
        transient = np.broadcast_to(powers, (len(bins), *powers.shape))
        # With the two wanted columns last and V appended, the corner of R holds the answer.
        columns = [transient, *(window * powers[:, 1:] for window in windows), *windows]
        corner = np.linalg.qr(np.concatenate(columns, axis=2), mode="r")[:, -3:-1, -3:]
        g[:, bins] = np.linalg.solve(corner[..., :2], corner[..., 2:])[..., 0].T
    return g
