"""All that a file holds and the subjects do not: gaps, skipped cells and other labels."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from planner.cautions import Caution
from planner.errors import Refusal
from planner.importing.guess.arms import with_counts
from planner.importing.plan import BY_ELIMINATION, Finding, ReadPlan, Use, caution_about
from planner.importing.read.cells import describe
from planner.importing.read.subjects import Outcome, Subjects
from planner.importing.table import described, names_of
from planner.importing.vocabulary import names_a_role
from planner.study.variables import OUTCOME
from planner.tables.questions import Answer, FileQuestion, in_rows, short_list
from planner.text.parsing import quoted
from planner.text.words import MAX_NOTE, count

_ALL_ARMS = (
    "Up to eight arms can be compared at once, with a control (--control) or in all pairs "
    "(--all-pairs)."
)


def _rows(outcomes: Sequence[Outcome]) -> list[int]:
    return [outcome.row for outcome in outcomes]


def check_losses(plan: ReadPlan, subjects: Subjects) -> Iterator[Finding]:
    """Yield a word on everything that was not read, and a question if nothing was."""
    yield from _another_kind(plan, subjects)
    if gaps := subjects.gaps:
        what = count(len(gaps), "missing value" if plan.columns.values[0].name else "row")
        described_elsewhere = plan.request.further and subjects.unmeasured
        text = f"{what} in the outcome: {{}}." if described_elsewhere else f"{what} skipped: {{}}."
        yield caution_about("missing-values", text, "", _rows(gaps), count=len(gaps))
    yield from _without_outcome(plan, subjects)
    yield from _nobody_awaits(plan, subjects)
    if plan.arms.skips_unlabelled and (unlabelled := subjects.unlabelled):
        text = f"{count(len(unlabelled), 'value')} without an arm left out: {{}}."
        yield caution_about("no-arm", text, "", _rows(unlabelled))
    if plan.options.skip_invalid and (problems := subjects.problems):
        text = f"{count(len(problems), 'cell')} skipped: {describe(problems, 50)}."
        yield Caution("skipped-cells", text, facts={"rows": [p.row for p in problems]})
    if plan.arms.left_out:
        yield _other_labels(plan)
    yield from _other_columns(plan)
    yield from _remarks(plan, subjects)
    if not subjects.stated and (plan.options.skip_invalid or not subjects.problems):
        yield from _no_values(plan, subjects)


def _another_kind(plan: ReadPlan, subjects: Subjects) -> Iterator[Refusal]:
    """Refuse a column of which no cell can be read, since skipping its cells would lose it all."""
    request, texts = plan.request, defaultdict(list)
    for problem in subjects.problems:
        texts[problem.index].append(problem.text)
    for variable in (variable for variable in request.variables if variable.is_further):
        column, cells = plan.columns.of(variable.key), subjects.variables.get(variable.key, ())
        if column and len(found := texts[column.index]) > max(3, len(cells) - cells.count(None)):
            yield Refusal(
                f"{quoted(variable.label)} is of the kind “{variable.kind.label.lower()}”, but "
                f"{quoted(column.name)} holds {short_list(dict.fromkeys(found), most=4)}. Choose "
                "another column, role or kind for it, or recode the column."
            )
    column = plan.columns.values[0]
    answers = dict.fromkeys(found := texts[column.index])
    if not (subjects.stated or request.study or request.yes_no) and len(found) > 3 > len(answers):
        yield Refusal(
            f"{quoted(column.name)} holds no numbers, only {short_list(answers)}. If the outcome "
            "is yes or no, say so.",
            field="estimand",
            option="--yes-no",
        )


def _without_outcome(plan: ReadPlan, subjects: Subjects) -> Iterator[Finding]:
    """Say what becomes of new subjects. An empty cell changes nothing for one in the study."""
    study = plan.request.study
    new = [o for o in subjects.pending if not (study and study.subjects.with_id(plan.ids[o.row]))]
    lead = f"{count(len(new), 'missing value')} in"
    if not new or not plan.columns.values[0].name:
        return
    if plan.options.awaiting:
        yield f"{lead} {in_rows(_rows(new))}: awaited."
    else:
        remedy = "A later import can bring the value; or say that it is awaited (--awaiting)."
        yield caution_about("counted-as-lost", lead + " {}: counted as lost.", remedy, _rows(new))


def _nobody_awaits(plan: ReadPlan, subjects: Subjects) -> Iterator[Caution]:
    """Warn if a first list of awaited subjects has none, as its only numbers became outcomes."""
    study, column = plan.request.study, plan.columns.values[0]
    if not (study and plan.options.awaiting) or study.import_options or subjects.pending:
        return
    if column.whole and Use(column, OUTCOME, BY_ELIMINATION) in plan.columns.uses:
        yield Caution(
            "nobody-awaits",
            f"No subject is awaited: the numbers in {quoted(column.name)} were read as outcomes.",
            'If they are not, record the file without a column of values (--value "").',
            {"column": column.name},
        )


def _other_labels(plan: ReadPlan) -> Caution:
    arms, request = plan.arms, plan.request
    labels = [label for label, _ in arms.labels]
    text = f"Left out, as belonging to no arm: {with_counts(arms.left_out)}."
    facts = {"left_out": [label for label, _ in arms.left_out], "labels": labels}
    if request.study or request.paired or (request.arms and not request.pick):
        return Caution("labels-left-out", text, facts=facts)
    text = f"The file has {len(labels):,} labels, of which {len(arms.names)} were analysed. {text}"
    return Caution("arms-left-out", text, _ALL_ARMS, facts)


def _other_columns(plan: ReadPlan) -> Iterator[Caution]:
    """Warn of further columns of numbers, where each column that is analysed is an arm."""
    columns, request = plan.columns, plan.request
    if len(set(columns.arm_columns)) < 2 or plan.arms.in_rows or request.study or request.paired:
        return
    unused = (c for c in columns.unused(plan.table) if c.heading and not names_a_role(c.heading))
    if others := [column for column in unused if column.numeric and not column.counts_rows]:
        every = sorted({*columns.arm_columns, *others}, key=lambda column: column.index)
        text = f"The file has more columns of values than were analysed: {described(others, 8)}."
        facts = {"left_out": names_of(others), "columns": names_of(every)}
        yield Caution("arms-left-out", text, _ALL_ARMS, facts)


def _remarks(plan: ReadPlan, subjects: Subjects) -> Iterator[Finding]:
    if subjects.undated and (dates := plan.columns.of("date")):
        text = f"{quoted(dates.name)} holds no readable date in {in_rows(subjects.undated)}."
        remedy = "To record dates, write them like 2026-03-09."
        yield Caution("unread-dates", text, remedy) if plan.request.study else text
    if not plan.columns.exported and (column := plan.columns.of("note")):
        notes = plan.table.texts(column)
        if long := [row for row in plan.rows.data if len(notes[row]) > MAX_NOTE]:
            text = f"Notes were cut to {MAX_NOTE:,} characters in {{}}."
            yield caution_about("notes-cut", text, "", long)


def _no_values(plan: ReadPlan, subjects: Subjects) -> Iterator[Refusal]:
    study, named = plan.request.study, [column for column in plan.columns.values if column.name]
    held = study and all(study.subjects.with_id(plan.ids[o.row]) for o in subjects.pending)
    if subjects.pending and (
        plan.options.awaiting or plan.request.allocating or (held and subjects.variables)
    ):
        return
    lead = f"There are no values in {described(named)}." if named else "The file has no outcomes."
    if not subjects.pending:
        yield Refusal(f"{lead} Check that this is the right file and column.")
        return
    yield FileQuestion(
        f"{lead} Choose the column that has them, or say that these subjects are awaited.",
        "awaiting",
        answers=[Answer("They await their outcomes", "awaiting", True)],
    )
