"""The table of settings. The rows of one part of a protocol are printed in its order."""

from planner.study.settings import of_conduct, of_goal, of_question, of_size, of_variables

SETTINGS = {
    setting.name: setting
    for setting in (
        *of_question.ROWS,
        *of_variables.ROWS,
        *of_goal.ROWS,
        *of_size.ROWS,
        *of_conduct.ROWS,
    )
}
