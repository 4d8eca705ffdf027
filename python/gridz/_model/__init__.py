"""Real, stable rational models of a frequency response."""

from gridz._model.fit import fit_model
from gridz._model.model import Model

__all__ = ["Model", "fit_model"]
