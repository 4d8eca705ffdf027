"""The checkout beside NumPy, on a busy machine, and on long recordings: `make bench-load`."""
