"""The simulator: descriptions of a network, and runs with a known impedance."""
