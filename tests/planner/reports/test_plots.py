import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy import stats

from planner.analysis.result import analyse
from planner.errors import Refusal
from planner.export.writing import save_plot
from planner.reports import results
from planner.reports.model import Plot
from planner.reports.palette import DARK, PAPER
from planner.reports.plots import diagnostics, drawing, fonts
from planner.reports.plots.estimation import estimation_plot, overview_plot
from planner.reports.plots.forest import forest_plot
from planner.study.question import Question
from stats.estimands import Goal
from stats.intervals import Interval
from tests.planner.reports.studies import drawn_words, painted, plots

pytestmark = pytest.mark.filterwarnings("error")  # a missing glyph, or a layout that collapsed

A, B = np.array([1.0, 2, 3, 4, 10]), np.array([5.0, 7, 9])
TWO = Question.of(arms=("A", "B"), seed=1)


def featured_plot(analysis):
    return forest_plot(analysis, (analysis.primary, *analysis.featured), name="forest", subject="")


def result_plots(analysis):
    return plots((featured_plot(analysis), *results.diagnostic_blocks(analysis)))


def labelled(text):
    return Plot("p", "", lambda figure, _: figure.add_subplot().bar([text], [1], label=text))


def test_forest_plot_draws_welchs_limits():
    axes = painted(result_plots(analyse(TWO, [A, B]).lead)[0]).axes[0]
    spans = [line.get_xdata() for line in axes.lines if list(line.get_ydata()) == [0, 0]]
    assert spans[0] == pytest.approx([-7.791882, 1.791882], abs=1e-6)


def test_one_huge_interval_gets_an_arrow_and_leaves_the_axis_to_the_others():
    rows = [
        Interval(m, "difference", 1, -1, upper, 0.95) for m, upper in (("t", 3), ("bca", 1e250))
    ]
    plot = forest_plot(analyse(TWO, [A, B]).lead, rows, name="forest", subject="")
    axes = painted(plot).axes[0]
    assert axes.get_xlim()[1] < 4
    assert ">" in [line.get_marker() for line in axes.lines]
    assert "arrow" in plot.caption


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1, 1e9), (1e300, 0), (1e-300, 0)])
def test_data_of_any_magnitude_fill_their_axes(scale, shift):
    question = Question.of(arms=("A",), layout="single", seed=1)
    for plot in result_plots(analyse(question, [A * scale + shift]).lead):
        axes = painted(plot).axes[0]
        assert axes.dataLim.width > 0.5 * axes.viewLim.width
        assert axes.dataLim.height > 0.2 * axes.viewLim.height
        assert not axes.xaxis.get_offset_text().get_text()


def test_the_longest_names_leave_room_to_plot_and_stay_on_the_figure():
    question = Question.of(arms=("W" * 200, "x" * 200), outcome="M" * 200, unit="u" * 200, seed=1)
    for plot in result_plots(analyse(question, [A, B]).lead):
        figure = painted(plot)
        assert figure.axes[0].get_position().width > 0.35
        assert figure.get_tightbbox().width <= plot.size[0]


def test_a_large_sample_is_counted_in_full_and_plotted_with_few_points():
    values = np.random.default_rng(1).lognormal(size=250_000)
    histogram = painted(diagnostics.histograms(TWO, [("A", values)])).axes[0]
    assert sum(bar.get_height() for bar in histogram.patches) == len(values)
    points = painted(diagnostics.quantile_plot(TWO, [("A", values)])).axes[0].lines[-1].get_xydata()
    assert len(points) <= 500
    assert points[-1] == pytest.approx([stats.norm.isf(0.625 / 250_000.25), values.max()])


def test_each_whole_score_has_its_own_bar():
    scores = np.repeat(np.arange(11.0), 3)
    bars = painted(diagnostics.histograms(TWO, [("A", scores)])).axes[0].patches
    assert [bar.get_height() for bar in bars] == [3] * 11


def test_tail_curves_differ_without_colour():
    question = Question.of(arms=("A", "B"), known_sd=("A", 3.0), seed=1)
    axes = painted(diagnostics.tail_plot(analyse(question, [A, B]).lead)).axes[0]
    assert len({str(line._unscaled_dash_pattern) for line in axes.get_legend().get_lines()}) == 6


def test_dollar_signs_are_text():
    text = r"$\frac{a_1$ and $x$"
    assert text in drawing.rendered(labelled(text), "svg", live_text=True)[0].decode()


def test_a_logarithmic_axis_has_plain_numbers():
    plot = Plot("p", "", lambda figure, _: figure.add_subplot().semilogx([1, 1000], [1, 2]))
    assert "100" in [label.get_text() for label in painted(plot).axes[0].get_xticklabels()]


def test_a_script_is_drawn_with_an_installed_font_or_else_reported():
    # STIX ships with Matplotlib and has ⌖, which DejaVu Sans lacks; no font has U+10FFFD.
    assert len(fonts.cover("⌖")[0]) == 2
    figure = Figure()
    [warning] = drawing.draw(labelled("⌖ \U0010fffd"), figure, PAPER)
    figure.savefig(io.BytesIO(), format="png")
    assert "U+10FFFD" in warning
    assert "⌖" not in warning


def test_threads_keep_their_own_palettes():
    plot, palettes = result_plots(analyse(TWO, [A, B]).lead)[1], [PAPER, DARK] * 3
    with ThreadPoolExecutor(3) as pool:
        figures = list(pool.map(lambda palette: painted(plot, palette), palettes))
    for figure, palette in zip(figures, palettes, strict=True):
        axes = figure.axes[0]
        texts = (axes.yaxis.label, *axes.get_xticklabels(), *axes.get_yticklabels())
        assert {to_hex(text.get_color()) for text in texts} == {palette.text}
        assert to_hex(axes.get_facecolor()) == palette.background


@pytest.mark.parametrize(
    ("name", "start"), [("f.PNG", b"\x89PNG"), ("f.svg", b"<?xml"), ("f.pdf", b"%PDF")]
)
def test_a_plot_is_saved_in_the_format_of_its_name(name, start, tmp_path):
    assert save_plot(labelled("A"), tmp_path / name) == ()
    assert (tmp_path / name).read_bytes().startswith(start)


def test_another_format_is_refused(tmp_path):
    with pytest.raises(Refusal, match=r"\.png, \.svg or \.pdf"):
        save_plot(labelled("A"), tmp_path / "f.gif")
    assert not list(tmp_path.iterdir())


def test_building_a_report_loads_no_plotting_library():
    script = (
        "import sys; from planner.examples import viscosity_analysis as a;"
        "from planner.reports.documents import build; build(a());"
        "sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_the_estimation_plot_draws_every_value_the_means_and_welchs_limits():
    values, estimate = painted(estimation_plot(analyse(TWO, [A, B]).lead)).axes
    heights = [line.get_ydata().tolist() for line in values.lines]
    assert heights == [A.tolist(), [4, 4], B.tolist(), [7, 7]]
    limits = stats.ttest_ind(A, B, equal_var=False).confidence_interval()
    null, interval, *_, point = (line.get_ydata() for line in estimate.lines)
    assert [*null, *interval, *point] == pytest.approx([0, 0, *limits, -3])


def test_the_estimation_plot_joins_the_two_values_of_each_pair():
    pairs = Question.of(arms=("After", "Before"), layout="paired", seed=1)
    lines = painted(estimation_plot(analyse(pairs, [A, A[::-1]]).lead)).axes[0].lines[0].get_ydata()
    assert sorted(lines.reshape(-1, 3)[:, :2].tolist()) == np.c_[A, A[::-1]].tolist()


def test_the_estimation_plot_of_a_yes_no_outcome_is_in_percent():
    question = Question.of(arms=("A", "B"), estimand="risk-difference", seed=1)
    data = [np.repeat([1.0, 0], [56, 14]), np.repeat([1.0, 0], [48, 32])]
    # Newcombe (1998), Table II, example (a): 0.0524 to 0.3339.
    assert {"80.0%\n(56)", "60.0%\n(48)", "20.0 (5.2 to 33.4)"} < set(
        drawn_words(overview_plot(analyse(question, data).lead))
    )


def test_both_plots_mark_the_margins_of_a_goal():
    analysis = analyse(TWO, [A, B], goal=Goal("equivalent", 6.0)).lead
    upright = painted(estimation_plot(analysis)).axes[1].lines
    level = painted(featured_plot(analysis)).axes[0].lines
    assert [line.get_ydata()[0] for line in upright if line.get_linestyle() == ":"] == [-6, 6]
    assert [line.get_xdata()[0] for line in level if line.get_linestyle() == ":"] == [-6, 6]


def test_the_estimation_plot_thins_a_large_sample_but_keeps_its_extremes():
    values = np.random.default_rng(1).lognormal(size=100_000)
    plot = estimation_plot(replace(analyse(TWO, [A, B]).lead, data=(values, B)))
    dots, mean = (line.get_ydata() for line in painted(plot).axes[0].lines[:2])
    assert len(dots) <= 650 and "thinned" in plot.caption
    assert dots[-25:].tolist() == np.sort(values)[-25:].tolist()
    assert mean[0] == pytest.approx(values.mean())


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1, 1e9), (1e300, 0), (1e-300, 0)])
def test_the_estimation_plot_suits_any_magnitude_and_the_longest_names(scale, shift):
    question = Question.of(arms=("W" * 200, "x " * 99), outcome="M" * 200, unit="u" * 200, seed=1)
    plot = estimation_plot(analyse(question, [A * scale + shift, B * scale + shift]).lead)
    figure = painted(plot)
    assert all(axes.dataLim.height > 0.5 * axes.viewLim.height for axes in figure.axes)
    assert figure.axes[0].get_position().width > 0.3
    assert figure.get_tightbbox().width <= plot.size[0]
