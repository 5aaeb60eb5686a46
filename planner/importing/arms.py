"""From the labels in a file to the arms of a study. No label is dropped without a word."""

from collections.abc import Sequence
from dataclasses import dataclass

from planner.importing.frame import SheetColumn
from planner.importing.request import ReadRequest
from planner.tables.cells import key_of
from planner.tables.options import FileQuestion, short_list
from planner.text.parsing import quoted

Labels = Sequence[tuple[str, int]]  # each as first spelled, with its number of values


@dataclass(frozen=True)
class Assignment:
    arms: tuple[str, ...]
    arm_of: dict[str, str]  # by a label's key; a label that is left out has no entry
    assumptions: tuple[str, ...] = ()


def with_counts(labels: Labels) -> str:
    shown = (f"{quoted(label)} ({count:,})" for label, count in labels)
    return short_list(shown, quote=False)


def _ask(message: str, labels: Labels, option: str | None = None) -> FileQuestion:
    return FileQuestion(message, "mapping", [label for label, _ in labels], option=option)


def _mapped(labels: Labels, request: ReadRequest) -> dict[str, str]:
    arms = {key_of(arm): arm for arm in request.arms or ()}
    mapped: dict[str, str] = {}
    for label, arm in request.options.mapping:
        if arm and request.arms and key_of(arm) not in arms:
            raise _ask(
                f"{quoted(label)} is mapped to {quoted(arm)}, which is not an arm. Map it to "
                f"{' or '.join(map(quoted, request.arms))}.",
                labels,
            )
        arm = arms.setdefault(key_of(arm), arm.strip())
        if mapped.setdefault(request.key(label), arm) != arm:
            raise _ask(f"{quoted(label)} is mapped to two arms. Keep one.", labels)
    return {key: arm for key, arm in (arms | mapped).items() if key}


def assign(labels: Labels, request: ReadRequest, noun: str = "label") -> Assignment:
    """The arm of each label, or a FileQuestion. `noun` is what the labels are to the user."""
    known, mapping = _mapped(labels, request), request.options.mapping
    if request.arms is None and not any(arm for _, arm in mapping):
        known = {request.key(label): label for label, _ in labels} | known
    arm_of = {key: arm for label, _ in labels if (arm := known.get(key := request.key(label)))}
    strangers = [(label, count) for label, count in labels if request.key(label) not in known]
    arms = request.arms or tuple(dict.fromkeys(arm_of.values()))
    most = 1 if request.single else 2
    if len(arms) > most:
        raise _ask(
            f"There are {len(labels):,} {noun}s: {with_counts(labels)}. Choose "
            + ("one of them." if most == 1 else "the two arms to compare."),
            labels,
            "--arm A" if most == 1 else "--arm A --arm B",
        )
    expected = request.arms if request.pick else None
    if request.arms is None:
        expected = tuple(arm for _, arm in mapping if arm)
    present = set(map(key_of, arm_of.values()))
    absent = [arm for arm in expected or () if key_of(arm) not in present]
    if absent and labels:
        raise _ask(
            f"Nothing in the data belongs to {short_list(dict.fromkeys(absent))}. The {noun}s are "
            f"{with_counts(labels)}. Say which of them is which arm.",
            labels,
        )
    if strangers and (not arm_of or not (mapping or request.pick)):
        one = len(strangers) == 1
        raise _ask(
            f"The {noun}{'' if one else 's'} {with_counts(strangers)} "
            f"{'is' if one else 'are'} not {' or '.join(map(quoted, arms))}. Say which {noun} is "
            "which arm; any other is then left out.",
            labels,
        )
    renamed = [
        f"{quoted(label)} is {quoted(arm)}"
        for label, _ in labels
        if (arm := arm_of.get(request.key(label))) and key_of(arm) != key_of(label)
    ]
    # A label whose subjects all lack a value is not among `labels`, but has its arm all the same.
    arm_of = {key: arm for key, arm in known.items() if arm in arms} | arm_of
    return Assignment(arms, arm_of, (f"{short_list(renamed, quote=False)}.",) if renamed else ())


def assign_columns(
    columns: Sequence[SheetColumn], labels: Labels, request: ReadRequest, sheet_name: str
) -> Assignment:
    """As `assign`, where each column holds one arm and `labels` are the columns' names."""
    keys = [request.key(column.name) for column in columns]
    mentioned = request.labels | {key_of(label) for label, _ in request.options.mapping}
    if mentioned.intersection(keys):
        return assign(labels, request, "column")
    arms = request.arms
    if len(columns) == 1:
        by_sheet = next((arm for arm in arms or () if key_of(arm) == key_of(sheet_name)), None)
        if arms is None:
            name = request.default_arm or columns[0].heading or "Values"
            return Assignment((name,), {keys[0]: name})
        if arm := by_sheet or request.default_arm or (arms[0] if len(arms) == 1 else None):
            arm = next((known for known in arms if key_of(known) == key_of(arm)), arm)
            told = (f"All values belong to {quoted(arm)}.",) if len(arms) > 1 else ()
            return Assignment(arms, {keys[0]: arm}, told)
        raise _ask(
            f"Nothing says which arm the values in {quoted(columns[0].name)} belong to. Add a "
            f"column of arms, or map this column to {' or '.join(map(quoted, arms))}.",
            labels,
        )
    in_order = request.options.columns or not any(column.heading for column in columns)
    if arms and len(arms) == len(columns) and in_order:
        pairs = (f"{quoted(c.name)} is {quoted(arm)}" for c, arm in zip(columns, arms, strict=True))
        told = (f"Taken in order, {short_list(pairs, quote=False)}.",)
        return Assignment(arms, dict(zip(keys, arms, strict=True)), told)
    return assign(labels, request, "column")
