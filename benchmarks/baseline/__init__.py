"""The checkout against an earlier commit, timed in turns: `make bench-baseline`."""
