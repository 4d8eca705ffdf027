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

# Before 3.10, Matplotlib calls pyparsing by names that are now deprecated.
pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:'[a-zA-Z]+' (argument is )?deprecated:DeprecationWarning:matplotlib"
)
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


def shaded(axes, f, y):
    return any(p.contains_point((f, y)) for band in axes.collections for p in band.get_paths())


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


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


def test_the_band_is_that_of_the_95_percent_circle():
    z, std = np.full((100, 2, 2), 2j), np.tile([[1, 0.1], [0.1, 3]], (100, 1, 1)) / 1.73
    response = gridz.FrequencyResponse(F, z, std=std, valid=F < 300)
    figure, axes = plot.bode(response)
    assert legend(figure) == ["response", "95 % band", "not valid"]
    magnitude, phase = axes[0, 0]
    _, errors = plot.error(response, gridz.FrequencyResponse(F, 1.1 * z))
    for panel, inside, outside in (
        (magnitude, (1.01, 2.99), (0.99, 3.01)),
        (axes[0, 1, 0], (1.91, 2.09), (1.89, 2.11)),
        (phase, (60.1, 119.9), (59.9, 120.1)),
        (axes[1, 1, 1], (-179, -89, 0, 179), ()),
        (errors[0, 0], (0.01, 0.99), (1.01,)),
    ):
        assert all(shaded(panel, 102, y) for y in inside)
        assert not any(shaded(panel, 102, y) for y in outside)
        assert not any(shaded(panel, 402, y) for y in inside)


def test_the_band_of_the_gains_holds_an_error_that_lies_at_one_sign():
    # Errors of 0.1 in G+ and in G- at +f alone give each entry of Z an rms error of 0.1 / sqrt(2).
    z = np.tile([[3, 0], [0, 1]], (100, 1, 1))
    _, axes = plot.gains(gridz.FrequencyResponse(F, z, std=np.full(z.shape, 0.1 / np.sqrt(2))))
    for panel, size in zip(axes[:, 0], (2, 1), strict=True):
        for f in (-102, 102):
            assert [shaded(panel, f, size + step) for step in (0.172, 0.174)] == [True, False]


def test_the_phase_band_follows_a_wrap():
    z = np.tile(-np.exp(0.01j * (-1) ** np.arange(100))[:, None, None], (1, 2, 2))
    _, axes = plot.bode(gridz.FrequencyResponse(F, z, std=np.full(z.shape, 0.1)))
    for f in (102, 107):
        assert [shaded(axes[0, 0, 1], f, y) for y in (-175, 0, 175)] == [True, False, True]


@every_plot
def test_invalid_values_are_grey_and_do_not_set_the_scale(draw):
    valid = F < 300
    wild = np.where(valid[:, None, None], ESTIMATE.z, 1e9 * ESTIMATE.z)
    axes, tame = (
        draw(gridz.FrequencyResponse(F, z, valid=valid), TRUTH)[1].flat[0]
        for z in (wild, ESTIMATE.z)
    )
    assert axes.get_ylim() == tame.get_ylim()
    coloured, _, grey = axes.lines
    assert np.abs(known_points(coloured)[0]).max() == 295
    assert_array_equal(np.unique(np.abs(known_points(grey)[0])), F[F >= 295])
    assert len(set(mpl.colors.to_rgb(grey.get_color()))) == 1


def test_a_response_with_nothing_valid_says_so():
    figure, axes = plot.bode(gridz.FrequencyResponse(F, TRUTH.z, std=abs(TRUTH.z), valid=F < 0))
    magnitude = axes[0, 0, 0]
    assert [text.get_text() for text in magnitude.texts] == ["response: nothing valid"]
    assert legend(figure) == ["response", "not valid"]
    assert not len(known_points(magnitude.lines[0])[0])
    low, high = magnitude.get_ylim()
    assert low < abs(TRUTH.z).min() < abs(TRUTH.z).max() < high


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
plots = [getattr(gridz.plot, name) for name in ("bode", "error", "gains")]
assert "matplotlib" not in sys.modules
import matplotlib
before = dict(dict.items(matplotlib.rcParams))
figures = [draw(response, response)[0] for draw in plots]
verdict = gridz.stability(response, response)
figures += [gridz.plot.modes(verdict)[0], gridz.plot.eigenloci(verdict)[0]]
figures[-1].savefig(io.BytesIO(), format="png")
assert dict(dict.items(matplotlib.rcParams)) == before
assert "matplotlib.pyplot" not in sys.modules
""")


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"needs matplotlib.*gridz\[plot\]"):
        plot.bode(TRUTH)


@every_plot
def test_the_labels_carry_the_unit_of_the_responses(draw):
    per_unit = ESTIMATE.to_per_unit(voltage=400, power=1e4)
    for response, flags, unit in [
        (per_unit, {}, "p.u."),
        (per_unit, {"unit": "%"}, "%"),
        (ESTIMATE, {}, "Ω"),
    ]:
        assert draw(response, TRUTH, **flags)[1].flat[0].get_ylabel().endswith(f"({unit})")


def test_twelve_variables_have_equal_scales_and_ticks_only_at_the_edges():
    f = np.arange(40.0)
    y = (1 + 1j * f)[:, None, None] * np.arange(1, 145).reshape(12, 12)
    figure, axes = gridz.plot.bode(gridz.Multiport(f, y, dict.fromkeys("abcdef", "ac")))
    figure.savefig(io.BytesIO(), format="png", dpi=10)
    assert axes.shape == (12, 12, 2)
    assert np.allclose(axes[3, 7, 0].lines[0].get_ydata(), np.abs(y[:, 3, 7]))
    assert {(panel.get_xlim(), panel.get_xscale()) for panel in axes.flat} == {((0, 39), "symlog")}
    assert len({panel.get_ylim() for panel in axes[..., 0].flat}) == 1
    assert sum(panel.xaxis.get_visible() for panel in axes.flat) == 12
    assert sum(panel.yaxis.get_visible() for panel in axes.flat) == 24


@pytest.mark.parametrize("count", [5000, 30_000])
def test_the_svg_of_a_long_recording_is_small(count):
    z = np.eye(2) + 0.1 * np.random.default_rng(0).normal(size=(count, 2, 4)).view(complex)
    response = gridz.FrequencyResponse(np.arange(count), z, std=np.full(z.shape, 0.1))
    gridz.plot.bode(response)[0].savefig(stream := io.BytesIO(), format="svg")
    assert stream.tell() < 1.2e6
