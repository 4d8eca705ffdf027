"""What a frequency response says about a network. NumPy only."""
