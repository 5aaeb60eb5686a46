"""The start page's examples."""

import pytest

from planner import examples
from planner.analysis.status import status
from planner.store.check import check
from stats.estimands import ESTIMANDS


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    return [one.make(examples.free_path(folder, one)) for one in examples.EXAMPLES if one.make]


def test_every_estimand_and_a_goal_has_a_finished_example(files):
    designs = [file.study.design for file in files if file.study.finish]
    assert {design.estimand.name for design in designs} == set(ESTIMANDS)
    assert any(design.goal for design in designs)


def test_simulated_examples_say_so_and_finish_without_a_warning(files):
    for file in files:
        study = file.study
        assert check(file).problem is None
        assert study.design.simulated == ("simulated" in study.design.title) == bool(study.finish)
        assert not (study.finish and status(study).warnings)
