"""A rival: one discrete-time ARX model with two inputs and two outputs, by least squares."""

from dataclasses import dataclass

import numpy as np

import gridz

from .signals import Real, Signals, deviations


@dataclass(frozen=True)
class Model:
    """a[0] v[n] + ... + a[order] v[n - order] = b[0] i[n] + ... + b[order] i[n - order]."""

    a: Real  # (order + 1, 2, 2); a[0] is the identity
    b: Real  # (order + 1, 2, 2); b[0] is the direct feed-through
    fs: float

    def response(self, f: Real) -> gridz.FrequencyResponse:
        delays = np.exp(-2j * np.pi * np.outer(f / self.fs, np.arange(len(self.a))))
        a, b = (np.tensordot(delays, x, axes=1) for x in (self.a, self.b))
        return gridz.FrequencyResponse(f, np.linalg.solve(a, b))


def fit(signals: Signals, order: int) -> Model:
    """Full 2x2 coefficients, with `order` lags of both voltage and current."""
    v, i = deviations(signals.v), deviations(signals.i)
    rows = len(v) - order

    def lagged(x: Real, first: int) -> list[Real]:
        return [x[order - lag : order - lag + rows] for lag in range(first, order + 1)]

    # The means of a finite record are not quite the operating point. The constant takes the rest.
    regressors = np.column_stack([*lagged(-v, 1), *lagged(i, 0), np.ones(rows)])
    norms = np.linalg.norm(regressors, axis=0)
    solution = np.linalg.lstsq(regressors / norms, v[order:], rcond=None)[0] / norms[:, None]
    matrices = solution[:-1].reshape(-1, 2, 2).transpose(0, 2, 1)
    return Model(np.concatenate([np.eye(2)[None], matrices[:order]]), matrices[order:], signals.fs)
