"""Until the finish, nothing may depend on the difference: so moving one arm must change nothing."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from planner.analysis import finishing
from planner.export.writing import write_report
from planner.reports import alternatives, collection, planning, prose
from planner.reports.documents import build
from planner.reports.palette import PAPER
from planner.reports.plots import drawing
from planner.study import deciding
from tests.planner.analysis import studies as estimands
from tests.planner.reports import studies
from tests.planner.reports.studies import plots, text_of, unfinished, without_checksums


def everything_shown(study):
    blocks = (
        *build(study).blocks,
        *planning.plan_summary_blocks(study),
        *planning.calculation_blocks(study),
        *alternatives.rules_blocks(study),
        *alternatives.half_width_blocks(study),
        *collection.progress_blocks(study),
    )
    drawn = []
    for plot in plots(blocks):
        drawing.draw(plot, figure := Figure(), PAPER)
        drawn += [line.get_xydata().round(6).tolist() for line in figure.axes[0].lines]
    return without_checksums(text_of(blocks)), prose.methods_paragraph(study), drawn


@pytest.mark.parametrize("state", ["pilot", "planned", "reopened"])
@pytest.mark.parametrize("design", [{}, {"layout": "paired", "procedure": "multi-stage"}])
def test_blocks_do_not_move_with_the_difference(state, design):
    one, other = (everything_shown(unfinished(state, shift, **design)) for shift in (0, 64))
    assert one == other


def test_a_document_stays_blind_when_raw_data_are_asked_for(tmp_path):
    noted = []
    warnings = write_report(
        studies.planned().study,
        tmp_path / "r.docx",
        raw=True,
        before_publish=lambda: noted.append(1),
    )
    assert "never lists the observations" in warnings[0]
    assert not noted
    assert "Interim report" in studies.word_text(tmp_path / "r.docx")


def test_an_export_before_the_finish_is_told_in_the_final_report():
    played = studies.collected()
    played.do(deciding.note_export, name="peek.csv")
    played.do(finishing.finish)
    text = text_of(build(played.study))
    assert "exported once before the finish" in text
    assert "peek.csv" in text


def test_a_ratio_study_shows_nothing_that_moves_with_the_ratio():
    first, second = np.random.default_rng(2).gamma(4, 8, (2, 60))

    def shown(factor):
        played = estimands.holding(factor * first, second, estimand="ratio", half_width=0.1)
        played.do(deciding.plan)
        return everything_shown(played.study)

    assert shown(1) == shown(4)


@pytest.mark.parametrize("procedure", ["stein", "multi-stage"])
def test_a_yes_no_study_shows_no_figure_but_its_sizes(procedure):
    played = estimands.of_kind("yes-no", n=40, procedure=procedure)
    played.do(deciding.plan)
    text, methods, _ = everything_shown(played.study)
    size = played.study.decisions[-1].size
    secrets = [*size.sd, size.half_width_now, *(one.mean() for one in played.study.samples)]
    forms = [form for x in secrets for form in (f"{x:.3f}"[:4], f"{100 * x:.1f}")]
    assert [form for form in forms if form in text + methods] == []

    assert "hints at the rate" in text
