"""Paragraphs to paste into a paper or a grant."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from typing import Literal

from planner import __version__
from planner.analysis.outlook import Outlook, outlook
from planner.analysis.progress import overrun_text, tally
from planner.analysis.result import Analysis, analyse_study, method_name
from planner.errors import Refusal
from planner.reports import labels
from planner.reports.exploration import about, arm_means, in_larger_arm
from planner.reports.model import Paragraph
from planner.reports.plots.diagnostics import raw_samples
from planner.reports.provenance import citation
from planner.study import amendments
from planner.study.deciding import sizes_text
from planner.study.design import Design, Question
from planner.study.study import Study
from planner.text.digits import level, significant, stated
from planner.text.figures import monte_carlo_error, percent
from planner.text.words import count, listed
from stats.intervals import CATALOGUE
from stats.progress import Progress
from stats.sequential import describe, formulas
from stats.sequential.look import planning_sds

_SOFTWARE = f"program twostage, version {__version__}"


def methods_paragraph(source: Study | Analysis) -> str:
    """What was done, for a methods section. It never holds a result, so any state may show it."""
    if isinstance(source, Study):
        text, design = " ".join(methods_parts(source)), source.design
        # No paper defines this rule, so its formulas must travel with the words.
        return f"{text}\n\n{rule_formulas(design).text}" if design.multi_stage else text
    question = source.question
    sentences = [f"We estimated {estimand_text(question)}{_basis(source)}."]
    if source.primary.reason is None:
        name = _cited(question, source.primary.method)
        side = "two-sided" if source.primary.alternative == "two-sided" else "one-sided"
        sentences.append(
            f"The primary interval was the {side} {level(question.confidence)} {name}."
        )
        sentences += _sensitivity(source)
    else:
        sentences.append("No interval method applied to these data.")
    return " ".join([*sentences, f"Computations used the {_SOFTWARE}.", *_simulated(question)])


def methods_parts(study: Study) -> tuple[str, ...]:
    """The methods paragraph in two: the design, and what happened."""
    design = study.design
    conduct = [*_decisions(study), *_changes(study)]
    if study.finish:
        conduct += [_ending(study), *_left_out(study), *_sensitivity(analyse_study(study))]
    conduct += [
        f"Computations {'used' if study.finish else 'use'} the {_SOFTWARE}.",
        *_simulated(design),
    ]
    rule = rule_text(design, "past" if study.finish else "present")
    subject = "As amended, the study" if amendments.design_before(study) else "The study"
    opening = f"{subject} {'was' if study.finish else 'is'} designed to {aim(design)}."
    return (f"{opening} {rule}", " ".join(conduct))


def sample_size_paragraph(design: Design, progress: Progress = None) -> str:
    """The justification that a grant or an ethics board asks for. Simulates, for some rules."""
    sentences = [f"We will {aim(design)}.", rule_text(design, "future")]
    if design.guessed_sds is None:
        sentences.append("The rule needs no guess at the standard deviation (SD).")
        design = replace(design, guessed_sds=(3 * design.half_width,))
        opening = "For illustration, with"
    else:
        sentences.append("Guessed standard deviations (SDs) serve only to forecast the size.")
        opening = "With"
    try:
        sentences += _expectation(design, outlook(design, progress), opening)
    except Refusal as refusal:
        sentences.append(f"The expected size could not be computed. {refusal}")
    return " ".join(sentences)


def estimand_text(question: Question) -> str:
    """“the difference in mean Weight (A − B)”."""
    outcome = question.outcome
    if question.paired:
        what = "mean difference" + f" in {outcome}" * bool(outcome) + " within pairs"
    elif question.layout == "single":
        what = f"mean {outcome}".rstrip()
    else:
        what = f"difference in mean {outcome}" if outcome else "difference in means"
    return f"the {what} ({question.direction})"


def aim(design: Design) -> str:
    return (
        f"estimate {estimand_text(design)} to within {labels.precision(design)} with "
        f"{level(design.confidence)} confidence"
    )


def rule_text(design: Design, tense: Literal["past", "present", "future"] = "present") -> str:
    return describe(design.rule, paired=design.paired, tense=tense)


def rule_formulas(design: Design) -> Paragraph:
    return Paragraph("\n".join(formulas(design.rule, paired=design.paired)), "formula")


def spread_text(design: Design, sds: tuple[float, ...], *, rounded: bool = True) -> str:
    """“SDs of 3.10 g in A and 4.20 g in B”, or “an SD of the differences of 3.10 g”."""
    shown = [design.with_unit((significant if rounded else stated)(sd)) for sd in sds]
    if len(sds) == 1:
        return f"an SD of {shown[0]}" + (
            "" if design.layout == "single" else " for the differences"
        )
    if sds[0] == sds[1]:
        return f"an SD of {shown[0]} in both arms"
    return f"SDs of {shown[0]} in {design.arms[0]} and {shown[1]} in {design.arms[1]}"


def coverage_text(expected: Outlook) -> str:
    if expected.runs is None:
        return f"{_in_words(expected.coverage)} (computed exactly)"
    return _simulated_share(expected.coverage, expected.runs, 1)


def _simulated_share(share: float, runs: int, decimals: int) -> str:
    if share in (0, 1):
        return f"close to {share:.0%} ({'all' if share else 'none'} of {runs:,} simulated studies)"
    error = monte_carlo_error(100 * math.sqrt(share * (1 - share) / runs))
    return (
        f"{_in_words(share, decimals)} ({runs:,} simulated studies; Monte Carlo standard error "
        f"{error} percentage points)"
    )


def _in_words(share: float, decimals: int = 1) -> str:
    return percent(share, decimals).replace(">", "more than").replace("<", "less than")


def expected_size_text(design: Design, expected: Outlook) -> str:
    """“the expected final size is 107 per arm, pilot included; 80% of such studies …”."""
    means, errors = zip(*arm_means(expected), strict=True)
    size = about(design, means)
    if error := max(one or 0.0 for one in errors):
        size += f" (Monte Carlo standard error {'at most ' * (len(errors) > 1)}"
        size += f"{monte_carlo_error(error)})"
    return (
        f"the expected final size is {size}, pilot included; 80% of such studies need at "
        f"most {expected.p80:,}{in_larger_arm(design)} and 95% at most {expected.p95:,}"
    )


def _expectation(design: Design, expected: Outlook, opening: str) -> list[str]:
    spread = spread_text(design, design.guessed_sds or (), rounded=False)
    sentences = [
        f"{opening} normal data and {spread}, {expected_size_text(design, expected)}.",
        f"The interval's coverage is then {coverage_text(expected)}.",
    ]
    if design.max_n is not None:
        chance = expected.sizes.chance_within(design.max_n)
        runs = expected.runs
        sentences.append(
            f"The chance of staying within the maximum of {design.max_n:,} "
            f"{labels.size_unit(design)} is "
            f"{_simulated_share(chance, runs, 0) if runs else _in_words(chance, 0)}."
        )
    if design.dropout:
        # From the size as printed, so that a reader who redoes the division gets the same.
        enrol = [
            math.ceil(round(mean) * 100 / (100 - design.dropout) - 1e-9)
            for mean, _ in arm_means(expected)
        ]
        who = f"{enrol[0]:,} subjects" if design.layout == "single" else about(design, enrol)
        sentences.append(
            f"Allowing for {stated(design.dropout)}% dropout, we expect to enrol about {who}."
        )
    return sentences


def _decisions(study: Study) -> list[str]:
    if not study.decisions:
        return ["No size was planned before the study stopped."] if study.finish else []
    design, last = study.design, study.decisions[-1]
    target = sizes_text(design, last.target)
    earlier = ", under the design as it stood before it was amended" * study.plan_is_void
    if not last.design.multi_stage:
        sds = planning_sds(last.size)
        return [
            f"The pilot gave {spread_text(design, sds)}, and so a final size of {target}{earlier}."
        ]
    if last.n == last.target:
        outcome = f"stopped the sampling at {target}"
    else:
        outcome = f"set {'the final size' if last.size.final else 'the next look'} at {target}"
    sentence = f"At look {last.stage} the rule {outcome}{earlier}."
    sizes = [decision.n for decision in study.decisions]
    if len(sizes) == 1 or any(len(set(n)) > 1 for n in sizes):
        return [sentence]
    looks = listed(f"{n[0]:,}" for n in sizes)
    return [f"Looks were taken at {looks} {labels.size_unit(design)}.", sentence]


def _changes(study: Study) -> list[str]:
    kinds = Counter(event.kind for event in study.events)
    again = sum(bool(event.kind == "planned" and event.data["again"]) for event in study.events)
    done = [
        f"{what} {_times(n)}"
        for what, n in (
            ("the design was amended", kinds["amended"]),
            ("the size was planned again", again),
        )
        if n
    ]
    sentences = []
    if done:
        sentences.append(f"During the study {listed(done)}.")
    if first := amendments.design_before(study):
        sentences.append(f"The original design was for {amendments.plan_text(first)}.")
    if kinds["reopened"]:
        sentences.append(
            f"The study was reopened {_times(kinds['reopened'])} after its result had been seen; "
            "any change from then on was made with the result known."
        )
    return sentences


def _times(n: int) -> str:
    return {1: "once", 2: "twice"}.get(n, f"{n:,} times")


def _ending(study: Study) -> str:
    assert study.finish is not None
    design, analysed = study.design, sizes_text(study.design, study.analysed)
    if study.ending == "early":
        return (
            f"The study stopped early, with {analysed} (reason: “{study.finish.reason}”). The "
            "fixed-width interval therefore does not apply, and the primary interval is the "
            f"{_cited(design, 't')} on all the data, which is approximate."
        )
    if not any(study.overrun):
        return f"The target was met, and {analysed} were analysed."
    past = overrun_text(study)
    when = "after" if study.after_result(study.finish) else "before"
    if study.ending == "all":
        choice = f"to include the {past}: the interval is centred on all the data, {analysed}"
    else:
        choice = f"to analyse the first {analysed}, leaving out the {past}"
    return f"It was decided, {when} the result was seen, {choice}."


def _left_out(study: Study) -> list[str]:
    tallies = tally(study)
    parts = [
        f"{count(n, 'observation')} {'was' if n == 1 else 'were'} {what}"
        for what, n in (
            ("lost before the outcome", sum(arm.lost for arm in tallies)),
            ("excluded", sum(arm.excluded for arm in tallies)),
            ("without a partner", sum(arm.unpaired for arm in tallies)),
        )
        if n
    ]
    return [f"Of those recorded, {listed(parts)}."] if parts else []


def _sensitivity(analysis: Analysis) -> list[str]:
    names = [_cited(analysis.question, row.method) for row in analysis.featured]
    if not names:
        return []
    sentences = [
        "As a sensitivity analysis, chosen by a rule that does not look at the estimate, we "
        f"computed {listed(f'the {name}' for name in names)}."
    ]
    question = analysis.question
    shown = {row.method for row in (analysis.primary, *analysis.featured)}
    if question.known_sd and any("known" in method for method in shown):
        arm, sd = question.known_sd
        sentences.append(
            f"The SD of {arm} was taken as known, at {question.with_unit(stated(sd))}."
        )
    return sentences


def _cited(question: Question, method: str) -> str:
    if method in ("t", "t-all"):
        form = labels.method_label(question, "t")
        scope = " on all observations" * (method == "t-all")
        cite = method == "t" and question.layout == "independent"
        form = form if question.layout == "independent" else form.lower()
        return f"{form} interval{scope}" + f" ({citation('t')})" * cite
    name, _, aside = method_name(method).removesuffix(")").partition(" (")
    name, _, proviso = name.partition(", ")
    is_surname = name.split()[0].split("–")[0].rstrip("'’") in CATALOGUE[method].citation
    if not is_surname and name[1:2].islower():
        name = name[0].lower() + name[1:]
    asides = "; ".join(filter(None, (aside, proviso, citation(method))))
    return f"{name} interval ({asides})"


def _basis(analysis: Analysis) -> str:
    question = analysis.question
    groups = analysis.groups
    counted = count(groups[0].n, "pair" if question.paired else "observation")
    if question.layout == "independent":
        counted += f" in {groups[0].name} and {groups[1].n:,} in {groups[1].name}"
    return f" from {counted}" if raw_samples(analysis) else f" from summaries of {counted}"


def _simulated(question: Question) -> list[str]:
    return ["The data are simulated."] if labels.is_simulated(question) else []
