"""The design as a protocol states it, and what it was expected to cost and cover."""

from __future__ import annotations

from planner.analysis import claims
from planner.analysis.methods import companions, usual_method
from planner.analysis.outlook import outlook, worst_case
from planner.errors import Refusal
from planner.reports import exploration, labels, prose
from planner.reports.model import Block, Caveat, Table
from planner.study.declaring import USES
from planner.study.design import Design
from planner.study.question import Question
from planner.study.settings.setting import Part
from planner.study.settings.table import SETTINGS
from planner.study.study import Study
from planner.study.variables import Role
from planner.text.digits import MISSING, significant
from planner.text.figures import share, share_in_words
from planner.text.words import listed
from stats.progress import Progress, or_silent, part_of

_MULTIPLES_OF_GUESS = (0.5, 0.75, 1, 1.5, 2)
_MULTIPLES_OF_HALF_WIDTH = (1, 2, 3, 4, 6, 8)
_RISKS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.5)
_OVERRUNS = {
    "planned": "Observations past the target will be left out of the primary interval, and shown "
    "in a sensitivity interval on all observations.",
    "all": "Observations past the target will be included: the primary interval will be centred on "
    "all the data.",
    None: "Observations past the target will be left out of the primary interval, unless it is "
    "decided at the finish, before the result is seen, to include them all; the report will say "
    "which.",
}
_FURTHER_ANALYSES: dict[Role, str] = {
    "characteristic": "Characteristics will be summarised by arm, without tests.",
    "secondary": "Secondary outcomes will be compared on everyone not excluded, by intervals that "
    "are not adjusted for their number.",
    "harm": "Harms will be counted by arm, for everyone enrolled.",
    "subgroup": "The primary outcome will also be analysed within each subgroup, with a test of "
    "interaction.",
    "deviation": "A per-protocol analysis will leave out those who depart from the protocol.",
}


def _rows(question: Question, *parts: Part) -> list[tuple[str, str]]:
    """Return the rows that the table of settings gives for these parts of a protocol."""
    values, rows = question.settings(), []
    for part in parts:
        for name, setting in SETTINGS.items():
            if (row := setting.stated) is None or row.part != part or name not in values:
                continue
            value = values[name]
            text = row.text(question) if row.text else value and setting.in_words(value)
            if text:
                rows.append((row.title(question) if callable(row.title) else row.title, text))
    return rows


def question_rows(question: Question) -> list[tuple[str, str]]:
    return _rows(question, "question")


def identity_rows(design: Design) -> list[tuple[str, str]]:
    return _rows(design, "identity")


def design_rows(design: Design) -> list[tuple[str, str]]:
    rows = _rows(design, "identity", "question", "plan")
    if worst := worst_case(design):
        rows.append(("Worst case", exploration.about(design, [worst])))
    return rows + _rows(design, "enrolment")


def design_table(design: Design) -> Table:
    return Table((), (*design_rows(design), *_rows(design, "expectations")), "The design.")


def variable_blocks(design: Design) -> tuple[Block, ...]:
    """Return the table of further variables, or nothing if none is declared."""
    rows = tuple(
        (
            variable.label,
            "; ".join(USES[role].label for role in variable.roles if role in USES),
            listed(variable.levels, "or") or variable.kind.label,
        )
        for variable in design.variables
        if USES.keys() & {*variable.roles}
    )
    note = "Only the primary outcome sets the size."
    table = Table(("Variable", "Recorded as", "Values"), rows, "The further variables.", note)
    return (table,) if rows else ()


def timing_text(design: Design) -> str:
    """Say when the rule is applied, and to what."""
    pilot, rule = design.sizes_text(design.pilot), design.rule
    if rule.sizing.looks_again:
        limit = f", at most {rule.max_looks} times in all" if rule.max_looks else ""
        when = f"when there are {pilot}, and again whenever the size that it set is reached{limit}"
    else:
        when = f"once, when there are {pilot}"
    return (
        f"The rule is applied {when}. It takes subjects in the order of enrolment, passes over the "
        f"lost and the excluded, and waits for any whose outcome is still to come. "
        f"{design.estimand.blinding}. Each decision is frozen with the values behind it. Any later "
        "correction, exclusion or amendment is recorded with its reason, and is reported."
    )


def analysis_text(design: Design) -> str:
    beside = listed(
        f"the {'unadjusted ' if design.baseline and method != usual_method(design) else ''}"
        + prose.cited(design, method)
        for method in companions(design)
    )
    if "t" in companions(design):
        beside += ", and any others that a fixed rule chooses from the shape of the data"
    usual = prose.cited(design, usual_method(design)).partition(" (")[0]
    each = "Each comparison's primary interval" if design.several_arms else "The primary interval"
    sentences = [
        _unit_text(design),
        f"{each} will be the estimate {design.precision}.",
        "The goal will be judged by that interval." if design.goal else "",
        design.goal.claim_rule(design.estimand) if design.goal else "",
        claims.shortfall_text(design),
        _OVERRUNS[design.overrun],
        "Missing outcomes will be counted, with their reasons, and not imputed.",
        f"If the study must stop early, the primary interval will be the {usual} on all its data, "
        "reported as approximate.",
        "The precision will be checked against all the data.",
        f"Beside the primary interval, where the data allow, will stand {beside}.",
        "A further analysis will adjust for the strata." if design.strata else "",
        *(text for role, text in _FURTHER_ANALYSES.items() if design.with_role(role)),
    ]
    return " ".join(filter(None, sentences))


def _unit_text(design: Design) -> str:
    if not design.replicates:
        return ""
    noun = design.subject_noun
    return (
        f"The experimental unit is the {noun}: its values will be averaged, every size counts "
        f"{design.layout.own_plural}, and the estimate is for the average {noun}."
    )


def expectation_blocks(design: Design, progress: Progress) -> tuple[Block, ...]:
    """Return the final size and coverage: over a range of guesses, and at the design's own."""
    table = _over_guesses(design, part_of(progress, 0, 2))
    if design.guessed_sds is None:
        return (table,)
    try:
        expected = outlook(design, part_of(progress, 1, 2))
        return (table, exploration.size_plot(design, expected), *exploration.budget_blocks(design))
    except Refusal as refusal:
        return (table, Caveat(str(refusal)))


def _guesses(design: Design) -> list[tuple[float, ...]]:
    guess = design.guessed_sds
    if design.estimand.yes_no:
        return sorted(
            {(risk,) * design.layout.sample_count for risk in _RISKS} | {*filter(None, [guess])}
        )
    base = guess or (float(f"{design.half_width:.2g}"),)
    multiples = _MULTIPLES_OF_GUESS if guess else _MULTIPLES_OF_HALF_WIDTH
    return [tuple(sd if m == 1 else float(f"{m * sd:.12g}") for sd in base) for m in multiples]


def _over_guesses(design: Design, progress: Progress) -> Table:
    estimand, guesses = design.estimand, _guesses(design)
    rows, basis, failures = [], "", []
    for done, guess in enumerate(guesses):
        or_silent(progress)(done / len(guesses))
        shown = " and ".join(dict.fromkeys(exploration.guess_figure(design, x) for x in guess))
        try:
            found = outlook(
                design.changed(guessed_sds=guess), part_of(progress, done, len(guesses))
            )
        except Refusal as refusal:
            failures.append(str(refusal))
            rows.append((shown, *[MISSING] * 5))
            continue
        basis = exploration.basis_text(design, found)
        centiles = (f"{size:,}" for size in (found.p10, found.p80, found.p95))
        mean, coverage = (
            exploration.mean_sizes_cell(found),
            share(found.coverage, found.coverage_se),
        )
        rows.append((shown, mean, *centiles, coverage))
    of_differences = design.layout.sample_count < len(design.arms)
    name = f"True {estimand.guess_name}" + (" of the differences" if of_differences else "")
    header = (
        labels.in_unit(name, "" if estimand.in_percent else design.unit),
        "Mean N",
        *(f"{centile}th centile" for centile in (10, 80, 95)),
        "Coverage",
    )
    notes = [basis, "The bold row is the planning guess." if design.guessed_sds else ""]
    if design.rule.allocation == "optimal":
        notes.append(f"Mean N is for {listed(design.arms)}; centiles are the larger arm's.")
    notes += [_other_shapes(design), design.rule.coverage_note, *dict.fromkeys(failures)]
    return Table(
        header,
        tuple(rows),
        f"The final size N ({design.layout.size_unit}, pilot included, before dropout) over a "
        "range of guesses.",
        " ".join(filter(None, notes)),
        numeric=(1, 2, 3, 4, 5),
        strong=tuple(row for row, guess in enumerate(guesses) if guess == design.guessed_sds),
    )


def _other_shapes(design: Design) -> str:
    if not design.estimand.can_be_skewed:
        return ""
    return (
        f"With a longer tail{' still' if design.may_be_skewed else ''}, the coverage can be lower."
    )


def characteristics_text(study: Study, progress: Progress) -> str:
    """Say what size and coverage to expect at the guesses, or else at the pilot's SDs."""
    design, origin = study.design, "guessed for planning"
    spread = design.guessed_sds and exploration.guess_text(design)
    try:
        if design.guessed_sds is None:
            if not (design.estimand.plain and study.decisions):
                return ""
            design, origin = design.changed(guessed_sds=study.decisions[0].size.sd), "in the pilot"
            spread = exploration.guess_text(design, write=significant)
        expected = outlook(design, progress)
    except Refusal:
        return ""
    text = (
        f"On {expected.shape} with {spread}, as {origin}, "
        f"{prose.expected_size_text(design, expected)}. The coverage is then "
        f"{share_in_words(expected.coverage, expected.runs)}."
    )
    if study.ending == "early":
        text += " These figures describe the design, and do not hold after its early stop."
    return text
