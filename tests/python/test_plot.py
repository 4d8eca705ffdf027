import io
import os
import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import gridz
from gridz import plot
from systems import ASYMMETRIC, LADDER, RL_BRANCH

pytestmark = pytest.mark.filterwarnings("error")
every_plot = pytest.mark.parametrize("draw", [plot.bode, plot.gains, plot.error])

F = np.arange(0.0, 500.0, 5.0)
TRUTH = gridz.FrequencyResponse(F, ASYMMETRIC.z(F))
OFFSET = np.array([[0.1, 0.2j], [-0.3, 0.4]])
ESTIMATE = gridz.FrequencyResponse(F, TRUTH.z + OFFSET)


def render(figure):
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(picture := io.StringIO(), format="svg")
    return picture.getvalue()


def known_points(line):
    x, y = line.get_data()
    return x[np.isfinite(y)], y[np.isfinite(y)]


def check_drawn(magnitude_line, phase_line, f, values):
    (f_size, size), (f_angle, angle) = known_points(magnitude_line), known_points(phase_line)
    assert_array_equal(f_size, f)
    assert_array_equal(f_angle, f)
    assert_allclose(size * np.exp(1j * np.radians(angle)), values)


def run_python(code):
    environment = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "MPLBACKEND")}
    result = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stderr


def test_bode_puts_each_entry_in_its_place():
    coarse = gridz.FrequencyResponse(F[::7], LADDER.z(F[::7]))
    _, axes = plot.bode({"a": ESTIMATE, "b": coarse}, TRUTH)
    for row, column in np.ndindex(2, 2):
        magnitude, phase = axes[row, column]
        assert f"Z{'dq'[row]}{'dq'[column]}" in magnitude.get_ylabel()
        place = magnitude.get_subplotspec()
        assert (place.rowspan.start, place.colspan.start) == (2 * row, column)
        for n, response in enumerate((ESTIMATE, coarse, TRUTH)):
            check_drawn(magnitude.lines[n], phase.lines[n], response.f, response.z[:, row, column])


def test_gains_cover_both_signs_on_one_scale():
    _, axes = plot.gains(TRUTH)
    f = np.arange(-495.0, 500.0, 5.0)
    for (magnitude, phase), expected in zip(axes, ASYMMETRIC.gains(f), strict=True):
        check_drawn(magnitude.lines[0], phase.lines[0], f, expected)
    assert axes[0, 0].get_ylim() == axes[1, 0].get_ylim()
    for magnitude in axes[:, 0]:
        heights = magnitude.transData.transform([(0, 1), (0, 10), (0, 100)])[:, 1]
        assert heights[2] - heights[1] == pytest.approx(heights[1] - heights[0])


def test_error_is_the_size_of_the_complex_difference():
    _, axes = plot.error(ESTIMATE, TRUTH)
    for row, column in np.ndindex(2, 2):
        error, truth = axes[row, column].lines
        assert_allclose(error.get_ydata(), abs(OFFSET[row, column]))
        assert_allclose(truth.get_ydata(), np.abs(TRUTH.z[:, row, column]))


def test_error_refuses_another_grid():
    with pytest.raises(gridz.InputError, match=r"'scan'.*same frequencies"):
        plot.error({"scan": gridz.FrequencyResponse(F + 1, TRUTH.z)}, TRUTH)


@every_plot
@pytest.mark.parametrize("log_f", [True, False])
def test_every_point_is_in_view_with_0_hz(draw, log_f):
    figure, _ = draw(ESTIMATE, TRUTH, log_f=log_f)
    for axes in figure.axes:
        for line in axes.lines:
            x, y = known_points(line)
            assert 0 in x
            place = (axes.transData - axes.transAxes).transform(np.column_stack([x, y]))
            assert (np.abs(place - 0.5) <= 0.5 + 1e-9).all()


def test_a_band_selects_frequencies_and_bridges_no_gap():
    _, axes = plot.bode(TRUTH, band=(10, 20))
    assert_array_equal(axes[0, 0, 0].lines[0].get_xdata(), [10, 15, 20])
    _, axes = plot.gains(TRUTH, band=(10, 20))
    x, y = axes[0, 0].lines[0].get_data()
    assert_array_equal(x[np.isnan(y)], [-5, 0, 5])
    assert_array_equal(x[np.isfinite(y)], [-20, -15, -10, 10, 15, 20])


def test_unknown_values_leave_gaps_and_a_lone_value_gets_a_dot():
    z = TRUTH.z.copy()
    z[3], z[5] = np.nan, np.inf
    _, axes = plot.bode(gridz.FrequencyResponse(F, z))
    line = axes[0, 0, 0].lines[0]
    assert_array_equal(np.flatnonzero(np.isnan(line.get_ydata())), [3, 5])
    assert line.get_markevery() == [4]


@pytest.mark.parametrize(
    ("draw", "value", "note", "f"),
    [
        (plot.bode, np.nan, "unknown", [50]),
        (plot.gains, 0, "zero", [0]),
        (plot.error, np.nan, "unknown", [1, 2]),
        (plot.error, 0, "zero", [-1, 0, 1]),
    ],
)
def test_a_curve_with_nothing_to_draw_is_named(draw, value, note, f):
    blank = gridz.FrequencyResponse(f, np.full((len(f), 2, 2), value))
    assert f"scan: {note}" in render(draw({"scan": blank}, blank)[0])


def test_rounding_errors_are_not_drawn_as_asymmetry():
    _, axes = plot.gains(gridz.FrequencyResponse(F, LADDER.z(F) * [[1, 1], [1, 1 + 2e-16]]))
    assert [text.get_text() for text in axes[1, 0].texts] == ["response: zero"]


def test_the_phase_neither_flickers_nor_draws_its_wraps():
    _, axes = plot.bode(gridz.FrequencyResponse(F, RL_BRANCH.z(F)))
    assert_allclose(axes[0, 1, 1].lines[0].get_ydata(), 180)
    delay = np.exp(-0.1j * F)[:, None, None] * np.eye(2)
    _, axes = plot.bode(gridz.FrequencyResponse(F, delay))
    assert np.nanmax(np.abs(np.diff(axes[0, 0, 1].lines[0].get_ydata()))) < 30


def test_labels_stay_text():
    labels = [r"$\nonsense{$", "_hidden", "from $5 to $6"]
    unknown = gridz.FrequencyResponse(F, TRUTH.z * np.nan)
    responses = dict(zip(labels, (unknown, ESTIMATE, ESTIMATE), strict=True))
    picture = render(plot.gains(responses, TRUTH, unit="$^$")[0])
    for text in (*labels, "truth"):
        assert f">{text}</text>" in picture
    assert "($^$)" in picture


@every_plot
def test_draws_into_an_empty_figure_only(draw):
    figure = Figure()
    drawn, axes = draw(ESTIMATE, TRUTH, figure=figure)
    assert drawn is figure
    assert set(axes.flat) == set(figure.axes)
    with pytest.raises(gridz.InputError, match="no axes"):
        draw(ESTIMATE, TRUTH, figure=figure)


@every_plot
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"responses": TRUTH.z}, "responses must be"),
        ({"responses": {}}, "empty"),
        ({"responses": {"a": None}}, r"responses\['a'\]"),
        ({"truth": ASYMMETRIC.z}, "truth must be"),
        ({"band": (600, 700)}, "holds no frequency"),
        ({"band": 100}, "band must be"),
        ({"log_f": "linear"}, "log_f must be"),
        ({"figure": "bode.png"}, "figure must be"),
    ],
)
def test_bad_arguments_are_named(draw, arguments, message):
    with pytest.raises(gridz.InputError, match=message):
        draw(**{"responses": ESTIMATE, "truth": TRUTH, **arguments})


def test_matplotlib_is_imported_late_and_left_as_it_was():
    run_python("""
import io, sys, gridz
response = gridz.FrequencyResponse([0, 1], [[[1, 2], [3, 4]]] * 2)
plots = [getattr(gridz.plot, name) for name in gridz.plot.__all__]
assert "matplotlib" not in sys.modules
import matplotlib
before = dict(dict.items(matplotlib.rcParams))
figures = [draw(response, response)[0] for draw in plots]
figures[-1].savefig(io.BytesIO(), format="png")
assert dict(dict.items(matplotlib.rcParams)) == before
assert "matplotlib.pyplot" not in sys.modules
""")


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"needs matplotlib.*gridz\[plot\]"):
        plot.bode(TRUTH)
