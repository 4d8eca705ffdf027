"""Tables of one run's figures beside their targets. Cases that were not run show a dash."""

import platform
from collections import defaultdict
from itertools import product
from math import isnan, nan

import cpuinfo
import numpy as np

import cases
import gridz
from cases import PRIME_NEAR, SAMPLES


def lines(measured):
    figures = defaultdict(lambda: nan, measured)
    cpu = cpuinfo.get_cpu_info().get("brand_raw", platform.machine())
    yield f"{cpu}; Python {platform.python_version()}, NumPy {np.__version__}"
    yield f'Medians of the whole identify_dq call on {cases.THREADS} threads, with method="paper"'
    yield "unless stated. The reference is timed once."
    for title, rows in (
        (f"N = {SAMPLES}: how many times faster than each alternative", speedups(figures)),
        (f'method="auto" against the order-{cases.AUTO_AGAINST_ORDER} reference', auto(figures)),
        (
            f"Three phases against dq signals, at order {cases.THREE_PHASE_ORDER}",
            front_end(figures),
        ),
        ("Length, on noisy data", lengths(figures)),
        ("Peak memory at order 4, with the result and without the input", memory(figures)),
        ("Simulator: a 1 s recording, and its 1 s of settling, on one thread", simulator(figures)),
        ("A CSV of 1 s at 1 MHz: reading it, and identifying 0 to 2000 Hz", reading(figures)),
        ("identify_ports: five variables, 2 s at 10 kHz, every frequency", ports(figures)),
        ("Awkward input against its ordinary counterpart", awkward(figures)),
    ):
        yield from ("", title, *aligned(list(rows)))


def speedups(figures):
    others = ("batched qr", "householder")
    yield "simd", "order", "data", "ms", "reference ms", "reference", *others, "householder bins"
    instruction_sets = gridz._core.instruction_sets()
    for simd, order, data in product(instruction_sets, cases.ORDERS, cases.DATA):
        seconds, reference = figures[simd, order, data], figures["reference", order, data]
        yield (
            simd,
            str(order),
            data,
            cell(1e3 * seconds, 2),
            cell(1e3 * reference, 0),
            cell(reference / seconds, 0, least=cases.SPEEDUP.get(simd, {}).get(order)),
            *(cell(figures[other, order, data] / seconds, 1) for other in others),
            cell(figures["householder bins", simd, order, data], 0),
        )


def auto(figures):
    yield "simd", "data", "ms", "reference ms", "times faster"
    for simd, data in product(gridz._core.instruction_sets(), cases.DATA):
        seconds = figures["auto", simd, data]
        reference = figures["reference", cases.AUTO_AGAINST_ORDER, data]
        speedup = cell(reference / seconds, 0, least=cases.AUTO_SPEEDUP.get(simd))
        yield simd, data, cell(1e3 * seconds, 2), cell(1e3 * reference, 0), speedup


def front_end(figures):
    yield "identify ms", "identify_dq ms", "ratio", "whole call on 64 samples, ms"
    phases, dq = figures["front end", "identify"], figures["front end", "identify_dq"]
    yield (
        cell(1e3 * phases, 2),
        cell(1e3 * dq, 2),
        cell(phases / dq, 2, most=cases.MAX_THREE_PHASE_COST),
        cell(1e3 * figures["front end", "fixed"], 3),
    )


def lengths(figures):
    yield "order", "N", "ms", "first call ms", "ns/sample", f"vs N = {SAMPLES}", "prime vs round"
    round_near = {prime: samples for samples, prime in PRIME_NEAR.items()}
    for order, samples in product(cases.SCALING_ORDERS, cases.LENGTHS):
        seconds = figures["length", order, samples]
        growth = prime_cost = nan
        if samples in round_near:
            prime_cost = seconds / figures["length", order, round_near[samples]]
        elif samples != SAMPLES:
            growth = seconds / samples / (figures["length", order, SAMPLES] / SAMPLES)
        yield (
            str(order),
            str(samples),
            cell(1e3 * seconds, 2),
            cell(1e3 * figures["first call", order, samples], 2),
            cell(1e9 * seconds / samples, 0),
            cell(growth, 2, most=cases.MAX_COST_PER_SAMPLE),
            cell(prime_cost, 2, most=cases.MAX_PRIME_COST),
        )


def memory(figures):
    yield "N", "bytes/sample"
    for samples in cases.LONG_LENGTHS:
        per_sample = figures["bytes", samples] / samples
        yield str(samples), cell(per_sample, 0, most=cases.MAX_BYTES_PER_SAMPLE)


def simulator(figures):
    yield "scenario", "bridge", "s", "s per simulated second"
    for scenario, bridge in product(("paper", "asymmetric"), ("switched", "averaged")):
        seconds = figures["simulate", scenario, bridge]
        yield scenario, bridge, cell(seconds, 3), cell(seconds / 2, 3, most=1)


def reading(figures):
    yield "loadtxt s", "read s", "identify s", "read / loadtxt", "identify / read"
    loadtxt, read, identify = (figures["reading", x] for x in ("loadtxt", "read", "identify"))
    ratios = cell(read / loadtxt, 2, most=1.5), cell(identify / read, 2, most=1)
    yield cell(loadtxt, 3), cell(read, 3), cell(identify, 3), *ratios


def ports(figures):
    yield ("s",)
    yield (cell(figures["ports",], 3, most=1),)


def awkward(figures):
    yield "case", "s", "ordinary s", "ratio"
    for name, kind, case, ordinary, most in (
        ("a cell in a workbook's last row", "workbook", "Z1048576", "H2", 5),
        ("a Bode plot of 12 variables, and of 2", "bode", 12, 2, 12),
    ):
        seconds, usual = figures[kind, case], figures[kind, ordinary]
        yield name, cell(seconds, 2), cell(usual, 2), cell(seconds / usual, 1, most=most)


def cell(value, digits, least=None, most=None):
    if isnan(value):
        return "-"
    text = f"{value:.{digits}f}"
    if least is not None:
        return f"{text} (>= {least:g} {'met' if value >= least else 'MISSED'})"
    if most is not None:
        return f"{text} (<= {most:g} {'met' if value <= most else 'MISSED'})"
    return text


def aligned(rows):
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(text.rjust(width) for text, width in zip(row, widths, strict=True))
