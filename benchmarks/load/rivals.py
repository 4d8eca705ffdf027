"""Both methods beside the published one in NumPy, all on one thread."""

from functools import partial
from statistics import median
from timeit import timeit

import gridz

from .. import batched_qr
from ..signals import FS, record

ORDER = 4
ROUNDS = 3


def report():
    v, i = record(10_000, noisy=True)
    identify = partial(gridz.identify_dq, v, i, FS, threads=1)
    methods = {"auto": identify, "paper": partial(identify, method="paper", order=ORDER)}
    rivals = {
        "reference": partial(gridz.reference.identify_dq, v, i, FS, order=ORDER),
        "batched QR": partial(batched_qr.identify_dq, v, i, ORDER),
        "householder": partial(methods["paper"], solver="householder"),
    }
    ratios = {(method, rival): [] for method in methods for rival in rivals}
    for _ in range(ROUNDS):
        for rival, slow in rivals.items():
            seconds = timeit(slow, number=1)
            for method, call in methods.items():
                own = median(timeit(call, number=1) for _ in range(5))
                ratios[method, rival].append(seconds / own)
    print(f"Times as fast as the published method at order {ORDER}, on 10000 noisy dq samples")
    print(f"{'':8}", *(f"{rival:>12}" for rival in rivals))
    for method in methods:
        print(f"{method:8}", *(f"{median(ratios[method, rival]):12.0f}" for rival in rivals))
