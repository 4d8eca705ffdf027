"""Real, stable rational models of a frequency response."""
