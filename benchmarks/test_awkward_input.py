"""Input whose cost could grow out of proportion, each beside its ordinary counterpart."""

import io
from functools import partial

import numpy as np
import pytest
import xlsxwriter

import gridz


@pytest.fixture(autouse=True)
def group(benchmark):
    benchmark.group = "awkward input"


@pytest.mark.parametrize("stray", ["H2", "Z1048576"])
def test_a_workbook_with_a_stray_cell(measure, tmp_path, stray):
    table = np.column_stack([np.arange(5000) / 5e3, np.random.default_rng(0).random((5000, 6))])
    with xlsxwriter.Workbook(path := tmp_path / "run.xlsx") as book:
        sheet = book.add_worksheet()
        for k, row in enumerate([["t", "va", "vb", "vc", "ia", "ib", "ic"], *table.tolist()]):
            sheet.write_row(k, 0, row)
        sheet.write(stray, "checked")
    assert measure(("workbook", stray), partial(gridz.read, path)).fs == 5000


@pytest.mark.parametrize("variables", [2, 12])
def test_a_bode_plot(measure, variables):
    f = np.arange(2000.0)
    y = np.ones((variables, variables)) / (1 + 0.01j * f[:, None, None])
    part = gridz.Multiport(f, y, {f"p{k}": "dc" for k in range(variables)}, std=0.01 * np.abs(y))

    def draw():
        gridz.plot.bode(part)[0].savefig(stream := io.BytesIO(), format="png")
        return stream.tell()

    assert measure(("bode", variables), draw, rounds=3) > 0
