"""Subjects who have several rows or several columns: visits, replicates, pairs or slips."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from planner.cautions import Caution
from planner.errors import Refusal
from planner.importing.plan import Finding, ReadPlan, caution_about
from planner.importing.read.subjects import Subjects
from planner.importing.table import Column, filter_answers, names_of
from planner.importing.vocabulary import names_a_moment, names_replicates, names_subjects
from planner.tables.questions import Answer, FileQuestion, as_argument, short_list
from planner.text.parsing import quoted
from planner.text.words import count, id_key


def may_cluster(plan: ReadPlan) -> bool:
    return plan.request.why_no_replicates is None and not plan.request.allocating


def _cluster_answers(plan: ReadPlan, column: Column) -> list[Answer]:
    label = f"Rows with the same {quoted(column.name)} are one subject"
    return [Answer(label, "cluster", column.name)] * may_cluster(plan)


def ask_about_cluster(
    plan: ReadPlan, column: Column, lead: str, otherwise: Answer, flag: str
) -> FileQuestion:
    """Ask whether the rows that share a column are one subject. `flag` says that they are not."""
    named = as_argument(column.name if otherwise.value else "")
    separate = f"{flag} {named} if the rows are independent"
    why_not = plan.request.why_no_replicates
    return FileQuestion(
        f"{lead} If those rows are measurements of one subject or container, they are not "
        f"independent, and must count as one. {why_not or 'Say which they are.'}",
        "cluster",
        option=separate if why_not else f"--cluster {as_argument(column.name)}, or {separate}",
        answers=[*_cluster_answers(plan, column), otherwise],
    )


def check_repeats(plan: ReadPlan, subjects: Subjects) -> Iterator[Finding]:
    """Yield the questions and warnings about which values belong to one subject."""
    ids, columns = list(filter(None, plan.ids)), plan.columns
    repeats = len(set(ids)) < len(ids)
    if repeats and columns.id and not (columns.of("cluster") or columns.of("replicate")):
        yield from _repeated_ids(plan, subjects, columns.id)
    if plan.request.paired:
        yield from _pairs(plan, subjects)
    elif columns.of("cluster"):
        yield from _in_two_arms(plan, subjects)
        yield from _respelt(plan, subjects)
    if len(columns.values) > 1 and not (columns.group or columns.headings):
        yield from _columns_as_arms(plan)


def _repeated_ids(plan: ReadPlan, subjects: Subjects, column: Column) -> Iterator[Finding]:
    ids, first = plan.ids, dict[tuple[str, str], int]()
    listed = subjects.stated or (*subjects.pending, *subjects.gaps)
    named = [outcome for outcome in listed if ids[outcome.row]]
    again = [o for o in named if first.setdefault((o.arm, ids[o.row]), o.row) != o.row]
    if not again:
        yield from _rows_without_arm(plan, subjects, {name: r for (_, name), r in first.items()})
        return
    rows = first[again[0].arm, ids[again[0].row]], again[0].row
    arm = "" if rows[0] in plan.arms.enrolled else f", both for {quoted(again[0].arm)}"
    lead = f"{_twice(plan, rows)}{arm}."
    no_ids = Answer("The file has no ids", "id", "")
    few = 2 * len({(outcome.arm, ids[outcome.row]) for outcome in again}) <= len(first)
    if few or plan.request.allocating:
        advice = f"{lead} Most ids have one row, so it may be mistyped. Correct the id in the file."
        option = f"--cluster {as_argument(column.name)} if both rows are one subject's"
        answers = _cluster_answers(plan, column)
        yield (
            FileQuestion(advice, "id", option=option, answers=answers)
            if answers
            else Refusal(advice, field="id")
        )
    elif asked := _ask_which_rows(plan, rows, lead, _cluster_answers(plan, column)):
        yield asked
    else:
        yield ask_about_cluster(plan, column, lead, no_ids, "--id")


def _twice(plan: ReadPlan, rows: tuple[int, int]) -> str:
    return (
        f"The id {quoted(plan.ids[rows[0]])} is in row {rows[0] + 1} and again in row {rows[1] + 1}"
    )


def _rows_without_arm(
    plan: ReadPlan, subjects: Subjects, rows: dict[str, int]
) -> Iterator[Finding]:
    """Ask for a filter where an arm is written only in each subject's first row."""
    later = [o.row for o in subjects.unlabelled if plan.columns.group and plan.ids[o.row] in rows]
    if 2 * len({plan.ids[row] for row in later}) <= len(rows):
        return
    both = rows[plan.ids[later[0]]], later[0]
    lead = f"{_twice(plan, both)}."
    if not (asked := _ask_which_rows(plan, both, lead, [])):
        return
    if plan.options.skip_invalid or plan.arms.skips_unlabelled:
        text = f"{lead} Only the rows that name an arm were read."
        yield Caution("first-rows-only", text, "Say which rows hold the outcome (--where).")
    else:
        yield asked


def _ask_which_rows(
    plan: ReadPlan, rows: tuple[int, int], lead: str, others: list[Answer]
) -> FileQuestion | None:
    """Ask for a filter on the first unused column of few labels in which two rows differ."""
    unused = [c for c in plan.table.columns if c.index not in plan.columns.roles]
    for column in sorted(unused, key=lambda column: column.numeric):
        first, second = (plan.table.sheet.text(row, column.index) for row in rows)
        few = 2 <= len(column.labels) <= max(2, len(column.filled) // 2)
        if few and first and second and first != second and not names_replicates(column.heading):
            labels = list(dict.fromkeys(column.filled))
            cluster = "".join(f", or --cluster {as_argument(answer.value)}" for answer in others)
            return FileQuestion(
                f"{lead} The rows differ in {quoted(column.name)}, which holds "
                f"{short_list(labels, most=6)}. Say which rows hold the outcome"
                + (", or that they are replicates." if others else "."),
                "where",
                labels,
                option=f"--where {as_argument(column.name)}=VALUE{cluster}",
                answers=[*filter_answers(column, labels), *others],
            )
    return None


def _pairs(plan: ReadPlan, subjects: Subjects) -> Iterator[Finding]:
    if len(plan.arms.names) < 2 or (plan.arms.in_rows and not plan.columns.id):
        yield FileQuestion(
            "Pairs need two columns side by side, or an id column that names each pair once in "
            "each of two arms. They are never matched by their order.",
            "id",
            names_of(plan.table.present),
        )
    firsts = [entry for entry in subjects.entries if not entry.replicate]
    halves = Counter(entry.id or entry.row for entry in firsts)
    if alone := [(e.row or 0) - 1 for e in firsts if halves[e.id or e.row] == 1]:
        text = f"{count(len(alone), 'value')} without the other half of a pair: {{}}."
        yield caution_about("half-pairs", text, "", alone)


def _in_two_arms(plan: ReadPlan, subjects: Subjects) -> Iterator[Caution]:
    arms = Counter(name for _, name in {(o.arm, plan.ids[o.row]) for o in subjects.measured})
    if not plan.request.study and (shared := sorted(name for name in arms if arms[name] > 1)):
        yield Caution(
            "labels-in-two-arms",
            f"Some labels are in more than one arm ({short_list(shared, most=4)}). Each was read "
            "as another subject in each arm.",
            "If they are the same subjects, these are pairs: analyse each one's means as paired.",
            {"ids": shared},
        )


def _respelt(plan: ReadPlan, subjects: Subjects) -> Iterator[Caution]:
    """Warn of labels such as M1 and m1 in one arm, which make two subjects of one."""
    spellings = defaultdict(list)
    for arm, name in dict.fromkeys((o.arm, plan.ids[o.row]) for o in subjects.measured):
        spellings[arm, id_key(name)].append(name)
    if alike := [name for names in spellings.values() if len(names) > 1 for name in names]:
        text = f"{short_list(alike, most=6)} are spelt alike, but were read as different subjects."
        yield Caution("respelt-ids", text, "If they are one, spell it one way.", {"ids": alike})


def _rise_together(first: Sequence[float | None], second: Sequence[float | None]) -> bool:
    """Whether two columns are more correlated than one in 200 unrelated pairs of columns are."""
    pairs = [(a, b) for a, b in zip(first, second, strict=True) if a is not None and b is not None]
    try:
        r = statistics.correlation([a for a, _ in pairs], [b for _, b in pairs])
    except (statistics.StatisticsError, ArithmeticError, ValueError):
        return False
    return len(pairs) > 3 and r > math.tanh(2.6 / math.sqrt(len(pairs) - 3))  # Fisher's z


def _columns_as_arms(plan: ReadPlan) -> Iterator[Caution]:
    """Warn if a column that was read as an arm looks like ids, or two look like pairs."""
    (first, second, *_), request = plan.columns.values, plan.request
    named = first.heading and (request.arms or request.options.columns or request.options.mapping)
    if not named and first.counts_rows and len(first.filled) > (4 if first.heading else 2):
        text = f"{quoted(first.name)} counts up row by row, like an id, but was read as an arm."
        remedy = "If it is not one, choose the column of values."
        yield Caution("ids-as-arm", text, remedy, {"column": first.name})
    if not request.paired and _look_like_pairs(plan, first, second):
        yield Caution(
            "possible-pairs",
            f"{quoted(first.name)} and {quoted(second.name)} were read as independent arms, but "
            "each row looks like one subject measured twice.",
            "If so, the layout is paired (--layout paired).",
            {"columns": [first.name, second.name]},
        )


def _look_like_pairs(plan: ReadPlan, first: Column, second: Column) -> bool:
    if names_a_moment(first.heading) and names_a_moment(second.heading):
        return True
    # Beside two independent arms, a column called "id" or "no" may only number the rows.
    if plan.request.layout or not plan.columns.id:
        return False
    rows, numbers = plan.rows.data[:500], plan.table.numbers
    values = ([numbers(column).values[row] for row in rows] for column in (first, second))
    return names_subjects(plan.columns.id.heading) or _rise_together(*values)
