"""What is measured, and the targets that it is held against."""

import gridz
from signals import FS

SAMPLES = 10_000
THREADS = 2
DATA = ("noisy", "noise-free")

# Least speed-up over the NumPy reference, by instruction set and order.
SPEEDUP = {"avx512": {2: 400, 4: 400, 10: 150}, "avx2": {2: 200, 4: 200, 10: 75}}
ORDERS = (2, 4, 10)

# Least speed-up of method="auto" over the reference at AUTO_AGAINST_ORDER.
AUTO_SPEEDUP = {"avx512": 80, "avx2": 40}
AUTO_AGAINST_ORDER = 4
THREE_PHASE_ORDER = 4
MAX_THREE_PHASE_COST = 1.5  # relative to dq input

SCALING_ORDERS = (2, 4)
PRIME_NEAR = {10_000: 10_007, 100_000: 100_003, 1_000_000: 1_000_003}
LENGTHS = sorted([*PRIME_NEAR, *PRIME_NEAR.values()])
LONG_LENGTHS = LENGTHS[2:]  # where fixed costs no longer hide the memory per sample
MAX_COST_PER_SAMPLE = 1.5  # relative to SAMPLES
MAX_PRIME_COST = 3.0  # relative to the round neighbour
MAX_BYTES_PER_SAMPLE = 400


def identify(v, i, order, **options):
    return gridz.identify_dq(v, i, FS, method="paper", order=order, threads=THREADS, **options)
