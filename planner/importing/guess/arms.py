"""From the labels in a file to the arms. No label is dropped without a word."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.cautions import Caution
from planner.importing.numbers import MISSING
from planner.importing.plan import LEFT_OUT, ArmPlan, Finding, ReadPlan
from planner.importing.request import ReadRequest
from planner.importing.vocabulary import names_no_arm
from planner.tables.cells import is_missing, key_of
from planner.tables.questions import (
    FOR_ALL_ARMS,
    Answer,
    FileQuestion,
    family_answers,
    in_rows,
    short_list,
)
from planner.text.parsing import quoted
from planner.text.words import listed

Labels = Sequence[tuple[str, int]]  # each as first spelled, with its number of values


class Assignment(NamedTuple):
    arms: tuple[str, ...]
    arm_of: dict[str, str]  # by a label's key; a label that is left out has no entry
    told: tuple[str, ...] = ()


def with_counts(labels: Labels) -> str:
    return short_list((f"{quoted(label)} ({n:,})" for label, n in labels), quote=False)


def guess_arms(plan: ReadPlan, row_labels: list[str] | None) -> ArmPlan:
    """Return the arm of each cell that holds an outcome."""
    request, height = plan.request, plan.table.sheet.height
    by_cell = [row_labels or [column.name] * height for column in plan.columns.arm_columns]
    counts = _label_counts(plan, by_cell, by_row=row_labels is not None)
    keys = {text: request.key(text) for text in set().union(*by_cell)}
    unknown, findings = _unknown_arms(plan, +counts) if row_labels else ([], [])
    keys |= dict.fromkeys(unknown, "")
    spellings: dict[str, list[str]] = {}
    for text in filter(keys.__getitem__, counts):
        spellings.setdefault(keys[text], []).append(text)
    labels = tuple(
        (" ".join(texts[0].split()), sum(map(counts.__getitem__, texts)))
        for texts in spellings.values()
    )
    arms = ArmPlan(
        labels=labels,
        in_rows=row_labels is not None,
        skips_unlabelled=request.options.skip_ungrouped or bool(unknown),
        findings=(*findings, *_about_case(spellings)),
    )
    try:
        if row_labels:
            _require_values(plan, labels, row_labels)
        found = assign(labels, request) if row_labels else _assign_columns(plan, labels)
    except FileQuestion as question:
        if not _study_knows_arms(plan, arms):
            return replace(arms, findings=(*arms.findings, question))
        found, keys = Assignment(request.arms or (), {}), dict.fromkeys(keys, "")
    return _with_enrolled(plan, _assigned(arms, found, by_cell, keys, request), by_cell[0], keys)


def arms_to_draw(plan: ReadPlan) -> ArmPlan:
    """Return the arms of a list of subjects to randomise, which are all left to the study."""
    request, group, rows = plan.request, plan.columns.group, plan.rows.data
    labels, names = plan.table.texts(group), request.arms or ()
    arms = ArmPlan(names=names, by_cell=([names[0]] * len(labels),), enrolled=frozenset(rows))
    given = [r for r in rows if not is_missing(labels[r]) and not request.enrolled_arm(plan.ids[r])]
    if not (group and given):
        return arms
    question = FileQuestion(
        f"{quoted(group.name)} already gives new subjects an arm, in {in_rows(given)}. If they "
        "were randomised elsewhere, amend the design to say so, and import the file as it is.",
        "group",
        option='amend --randomised-elsewhere HOW; or --group "" to draw their arms afresh',
        answers=[Answer("Draw their arms afresh", "group", "")],
    )
    return replace(arms, findings=(question,))


def _label_counts(plan: ReadPlan, by_cell: list[list[str]], *, by_row: bool) -> Counter[str]:
    """Return each label's number of values, or of rows in a file that has states or no values."""
    counts: Counter[str] = Counter()
    for column, texts in zip(plan.columns.values, by_cell, strict=True):
        forms = plan.table.numbers(column).forms
        counts.update(dict.fromkeys(texts[plan.table.start :], 0))  # for their order
        rows = plan.rows.rows_of(column)
        counts.update([texts[row] for row in rows if forms[row] is not MISSING])
    if by_row and (plan.columns.exported or not counts.total()):
        return Counter(map(by_cell[0].__getitem__, plan.rows.data))
    return +counts if by_row else counts


def _unknown_arms(plan: ReadPlan, counts: Counter[str]) -> tuple[list[str], list[Finding]]:
    """Return the labels such as NA that name no arm. Beside two arms they are asked about."""
    request = plan.request
    blanks = [t for t in counts if t and names_no_arm(t) and request.key(t) not in request.labels]
    if plan.columns.exported or request.options.skip_ungrouped:
        return [] if plan.columns.exported else blanks, []
    others = {request.key(text) for text in counts if not names_no_arm(text)}
    if not blanks or len(others) != 1 or request.arms:
        return [], []
    text = f"{short_list(blanks)} was taken to mean that the arm is not known."
    remedy = "If it is an arm, name both arms (--arm)."
    return blanks, [Caution("unknown-arm", text, remedy, {"labels": blanks})]


def _require_values(plan: ReadPlan, labels: Labels, row_labels: list[str]) -> None:
    """Ask, outside a study, about an arm to compare that has no values, or a lone one."""
    request = plan.request
    all_labels = not request.arms and request.most_arms > 2 and not request.options.mapping
    if request.study or not labels or not (all_labels or request.pick):
        return
    filled = {request.key(label) for label, _ in labels}
    texts = dict.fromkeys(map(row_labels.__getitem__, plan.rows.data))
    empty = [text for text in texts if request.key(text) not in filled and not names_no_arm(text)]
    if empty := [text for text in empty if all_labels or request.key(text) in request.labels]:
        lead = f"There are no values for {short_list(empty)}."
        raise _ask(f"{lead} Fill them in, or choose the other arms.", labels, "--arm NAME for each")
    lone = [label for label, n in labels if n == 1]
    if all_labels and len(labels) > 2 and 0 < 2 * len(lone) < len(labels):
        raise _ask(
            f"Only one value is labelled {_either(lone)}, which may be a misspelling. The labels "
            f"are {with_counts(labels)}. Correct it, or choose the arms to compare.",
            labels,
            "--arm NAME for each",
        )


def _about_case(spellings: dict[str, list[str]]) -> Iterator[Caution]:
    for texts in spellings.values():
        if len(cases := list({"".join(text.split()): text for text in texts}.values())) > 1:
            yield Caution(
                "labels-merged",
                f"{short_list(cases)} differ only in case, and were read as one label.",
                "If they are different arms, give each its own (--map).",
                {"labels": cases},
            )


def _study_knows_arms(plan: ReadPlan, arms: ArmPlan) -> bool:
    """Whether a lone column of values belongs to subjects who are enrolled in their arms."""
    lone = len(set(plan.columns.arm_columns)) == 1 and not (arms.in_rows or plan.options.mapping)
    return lone and any(map(plan.request.enrolled_arm, plan.ids))


def _assigned(
    arms: ArmPlan,
    found: Assignment,
    by_cell: list[list[str]],
    keys: dict[str, str],
    request: ReadRequest,
) -> ArmPlan:
    strangers = {request.key(label) for label, _ in arms.labels} - found.arm_of.keys()
    strangers &= set(keys.values())
    arm_of = {t: LEFT_OUT if key in strangers else found.arm_of.get(key) for t, key in keys.items()}
    return replace(
        arms,
        names=found.arms,
        left_out=tuple(label for label in arms.labels if request.key(label[0]) in strangers),
        by_cell=tuple(list(map(arm_of.__getitem__, texts)) for texts in by_cell),
        findings=(*found.told, *arms.findings),
    )


def _with_enrolled(
    plan: ReadPlan, arms: ArmPlan, texts: list[str], keys: dict[str, str]
) -> ArmPlan:
    """Give each row without a label the arm in which the study has its id."""
    request = plan.request
    several = len(set(plan.columns.arm_columns)) > 1
    if (
        not (request.study and request.study.subjects and plan.columns.id)
        or several
        or request.paired
    ):
        return arms
    unlabelled = (row for row in plan.rows.data if not keys[texts[row]])
    known = {row: arm for row in unlabelled if (arm := request.enrolled_arm(plan.ids[row]))}
    if not known:
        return arms
    return replace(
        arms,
        by_cell=([known.get(row, arm) for row, arm in enumerate(arms.by_cell[0])],)
        * len(arms.by_cell),
        enrolled=frozenset(known),
        findings=(
            *arms.findings,
            "Where the file names no arm, it is the one enrolled for the id.",
        ),
    )


def _ask(message: str, labels: Labels, option: str | None = None) -> FileQuestion:
    return FileQuestion(message, "mapping", [label for label, _ in labels], option=option)


def _either(arms: Sequence[str]) -> str:
    return listed(map(quoted, arms), "or")


def _known_labels(labels: Labels, request: ReadRequest) -> dict[str, str]:
    """Return the arm for the key of each arm's name and mapped label; else each is its own arm."""
    arms = {key_of(arm): arm for arm in request.arms or ()}
    mapped: dict[str, str] = {}
    for label, arm in request.options.mapping:
        if arm and request.arms and key_of(arm) not in arms:
            lead = f"{quoted(label)} is mapped to {quoted(arm)}, which is not an arm."
            raise _ask(f"{lead} Map it to {_either(request.arms)}.", labels)
        arm = arms.setdefault(key_of(arm), arm.strip())
        if mapped.setdefault(request.key(label), arm) != arm:
            raise _ask(f"{quoted(label)} is mapped to two arms. Keep one.", labels)
    own = {} if any(arms.values()) else {request.key(label): label for label, _ in labels}
    return own | {key: arm for key, arm in (arms | mapped).items() if key}


def assign(labels: Labels, request: ReadRequest, noun: str = "label") -> Assignment:
    """Return the arm of each label, or ask. `noun` is what the labels are to the user."""
    known = _known_labels(labels, request)
    placed = {label: arm for label, _ in labels if (arm := known.get(request.key(label)))}
    arms = request.arms or tuple(dict.fromkeys(placed.values()))
    if len(arms) > request.most_arms:
        raise _ask_which_arms(labels, arms, request, noun)
    if labels and (absent := _absent_arms(placed, request)):
        raise _ask(
            f"Nothing in the data belongs to {short_list(absent)}. The {noun}s are "
            f"{with_counts(labels)}. Say which of them is which arm.",
            labels,
        )
    strangers = [(label, n) for label, n in labels if request.key(label) not in known]
    if strangers and not (placed and (request.options.mapping or request.pick)):
        subject = f"{noun} {{}} is" if len(strangers) == 1 else f"{noun}s {{}} are"
        raise _ask(
            f"The {subject.format(with_counts(strangers))} not {_either(arms)}. Say which {noun} "
            "is which arm; any other is then left out.",
            labels,
        )
    # A label whose subjects all lack a value is not among `labels`, but has its arm all the same.
    return Assignment(arms, {k: arm for k, arm in known.items() if arm in arms}, _renamed(placed))


def _ask_which_arms(
    labels: Labels, arms: Sequence[str], request: ReadRequest, noun: str
) -> FileQuestion:
    lead = f"There are {len(labels):,} {noun}s: {with_counts(labels)}."
    if request.most_arms == 1:
        return _ask(f"{lead} Choose one of them.", labels, "--arm NAME")
    if not request.could_take(len(arms)):
        limit = "" if request.paired else ", eight at most"
        return _ask(f"{lead} Choose the arms to compare{limit}.", labels, "--arm NAME --arm NAME")
    return FileQuestion(
        f"{lead} Choose two arms to compare; or, if none is a misspelling, compare them all.",
        "mapping",
        [label for label, _ in labels],
        option="--arm NAME --arm NAME" + FOR_ALL_ARMS,
        answers=family_answers(arms),
    )


def _absent_arms(placed: dict[str, str], request: ReadRequest) -> list[str]:
    """Return the arms that the user picked or mapped to, and that no label stands for."""
    expected = request.arms or [arm for _, arm in request.options.mapping if arm]
    present = set(map(key_of, placed.values()))
    absent = [arm for arm in dict.fromkeys(expected) if key_of(arm) not in present]
    return absent if request.pick or not request.arms else []


def _renamed(placed: dict[str, str], lead: str = "") -> tuple[str, ...]:
    pairs = [f"{quoted(a)} is {quoted(b)}" for a, b in placed.items() if key_of(a) != key_of(b)]
    return (f"{lead}{short_list(pairs, quote=False)}.",) if pairs else ()


def _assign_columns(plan: ReadPlan, labels: Labels) -> Assignment:
    """Return the arm of each column, where `labels` are the columns' names."""
    request, columns = plan.request, plan.columns.arm_columns
    names = list(dict.fromkeys(column.name for column in columns))
    mentioned = request.labels | {key_of(label) for label, _ in request.options.mapping}
    if not mentioned.isdisjoint(map(request.key, names)):
        return assign(labels, request, "column")
    if len(names) == 1:
        return _assign_lone_column(plan, labels)
    in_order = request.options.columns or not any(column.heading for column in columns)
    if not (in_order and request.arms and len(request.arms) == len(names)):
        return assign(labels, request, "column")
    placed = dict(zip(names, request.arms, strict=True))
    arm_of = {request.key(name): arm for name, arm in placed.items()}
    return Assignment(request.arms, arm_of, _renamed(placed, "Taken in order, "))


def _assign_lone_column(plan: ReadPlan, labels: Labels) -> Assignment:
    request, column = plan.request, plan.columns.arm_columns[0]
    arms = request.arms or (request.default_arm or column.heading or "Values",)
    by_key = {key_of(arm): arm for arm in arms}
    named = by_key.get(key_of(plan.table.sheet.name)) or by_key.get(
        key_of(request.default_arm or "")
    )
    if not named and len(arms) > 1:
        raise _ask(
            f"Nothing says which arm the values in {quoted(column.name)} belong to. Add a "
            f"column of arms, or map this column to {_either(arms)}.",
            labels,
        )
    told = (f"All values belong to {quoted(named)}.",) if named and len(arms) > 1 else ()
    return Assignment(arms, {request.key(column.name): named or arms[0]}, told)
