"""What each interval method is called, and when to trust it."""

from planner.study.question import Question
from stats.intervals import METHODS

FIXED_WIDTH, ACHIEVED_WIDTH = "fixed-width", "achieved-width"
# Ends the id of a usual method, such as "t-all", when it takes in the values past the target.
ON_ALL = "-all"
CLASSICAL = ("dunnett", "tukey")

# Only a study has these intervals, so they are not in the catalogue: id -> (name, help).
STUDY_METHODS = {
    FIXED_WIDTH: (
        "Fixed-width",
        "The estimate with the precision that the study was planned for. It is the one interval "
        "here that allows for the sample size having been chosen from the data.",
    ),
    ACHIEVED_WIDTH: (
        "stopped early",
        "The usual interval on all the data of a study that stopped short. It is approximate.",
    ),
}


def base_method(method: str) -> str:
    """Return the method itself, whichever observations it was given: "t" for "t-all"."""
    return method.removesuffix(ON_ALL)


def usual_method(question: Question) -> str:
    """Return the method for this question when the sample size was not planned by a rule."""
    return companions(question)[0]


def companions(question: Question) -> tuple[str, ...]:
    return question.estimand.companions(*question.layout.shape)


def method_label(question: Question, method: str) -> str:
    """Return the method's name; for t, that of the form which these data take."""
    if method == ACHIEVED_WIDTH:
        return f"{method_label(question, usual_method(question))}, {STUDY_METHODS[method][0]}"
    if method in STUDY_METHODS:
        return STUDY_METHODS[method][0]
    base = base_method(method)
    name = question.layout.t_name if base == "t" else METHODS[base].name
    name += " (equal variances)" if base in CLASSICAL else ""
    return name if method == base else f"{name}, all observations"


def method_help(method: str) -> str:
    if method.endswith(ON_ALL):
        return "The usual interval, with the observations past the target included."
    return STUDY_METHODS[method][1] if method in STUDY_METHODS else METHODS[method].help


def method_family(method: str) -> str:
    """Return the heading under which the method is listed."""
    return "This study's" if method in STUDY_METHODS else METHODS[base_method(method)].family
