"""Paragraphs to paste into a paper or a grant."""

from __future__ import annotations

from typing import Literal

from planner import __version__
from planner.analysis.methods import base_method, method_label, usual_method
from planner.analysis.outlook import Outlook, baseline_saving, outlook, worst_case
from planner.analysis.progress import overrun_text
from planner.analysis.result import Analysis, Findings
from planner.analysis.status import status
from planner.errors import Refusal
from planner.reports import labels, results
from planner.reports.exploration import about, guess_text, in_larger_arm
from planner.reports.flow import flow_text
from planner.reports.model import Paragraph
from planner.reports.provenance import citation
from planner.study import amendments
from planner.study.design import Design
from planner.study.events import Imported
from planner.study.question import Question
from planner.study.randomising import MOST_IMBALANCE
from planner.study.study import Study
from planner.text.digits import level, significant, stated
from planner.text.figures import monte_carlo_error, percent, share_in_words
from planner.text.words import count, listed
from stats.intervals import METHODS, Interval
from stats.progress import Progress
from stats.sequential import describe, formulas

Tense = Literal["past", "present", "future"]
_TO_BE = {"past": "were", "present": "are", "future": "will be"}


def methods_paragraph(source: Study | Findings) -> str:
    """What was done, for a methods section. It never holds a result, so any state may show it."""
    text = " ".join(methods_parts(source))
    if isinstance(source, Study) and source.design.rule.sizing.looks_again:
        # No paper defines such a rule, so its formulas must travel with the words.
        return f"{text}\n\n{rule_formulas(source.design).text}"
    return text


def methods_parts(source: Study | Findings) -> tuple[str, ...]:
    """The methods paragraph in parts: the design, what happened, and what to bear in mind."""
    if isinstance(source, Findings):
        question, lead = source.question, source.lead
        sentences = [f"We estimated {estimand_text(question)}{_basis(lead)}.", *_primary(lead)]
        notes = [caution.text for caution in results.cautions(lead)]
        return (" ".join([*sentences, *notes, *_software(question, "used", __version__)]),)
    design, now = source.design, status(source)
    tense: Tense = "past" if now.finished else "present"
    subject = "As amended, the study" if amendments.design_before(source) else "The study"
    opening = f"{subject} {'was' if now.finished else 'is'} designed to {aim(design)}."
    conduct = [flow_text(source), _replicates(source), *_decisions(source), *_changes(source)]
    closing = [now.verdict.statement] if now.verdict else []
    if analysis := now.analysis:
        conduct += [_ending(source), *_sensitivity(analysis)]
        closing += [results.NARROWER] if results.narrower_interval(analysis) else []
        closing += [caution.text for caution in results.cautions(analysis)]
        closing += _software(design, "used", dict(analysis.result.software)["twostage"])
    else:
        closing += [
            *(caution.text for caution in now.cautions),
            *_software(design, "use", __version__),
        ]
    parts = (
        [opening, rule_text(design, tense)],
        [randomisation_text(design, tense)],
        conduct,
        closing,
    )
    return tuple(text for part in parts if (text := " ".join(filter(None, part))))


def sample_size_paragraph(design: Design, progress: Progress = None) -> str:
    """The justification that a grant or an ethics board asks for. Simulates, for some rules."""
    rule, sentences = rule_text(design, "future"), [f"We will {_precision_aim(design)}."]
    if design.goal:
        goal = design.goal.aim(design.estimand, design.unit, stated)
        sentences = [f"The study's goal is {goal}. For that we will {_precision_aim(design)}."]
    name = (
        "standard deviation (SD)"
        if design.estimand.guess_name == "SD"
        else design.estimand.guess_name
    )
    opening = "On"
    if design.guessed_sds is None:
        sentences.append(f"The rule needs no guess at the {name}.")
        design, opening = design.changed(guessed_sds=illustration(design)), "For illustration, on"
    else:
        sentences.append(f"A guess at the {name} serves only to forecast the size.")
    try:
        sentences += _expectation(design, outlook(design, progress), opening)
    except Refusal as refusal:
        sentences.append(f"The expected size could not be computed. {refusal}")
    return " ".join([*sentences, rule])


def illustration(design: Design) -> tuple[float, ...]:
    """A guess for a design that has none: the worst risk, or a spread of three half-widths."""
    return (0.5 if design.estimand.yes_no else float(f"{3 * design.half_width:.2g}"),)


def estimand_text(question: Question) -> str:
    """“the difference in means (A − B) of “Weight””. Quoted, since the name may have a capital."""
    outcome = f" of “{question.outcome}”" if question.outcome else ""
    baseline = f", with “{question.baseline}” as the baseline," if question.baseline else ""
    return f"the {question.noun}{outcome}{question.layout.within} ({question.direction}){baseline}"


def _precision_aim(design: Design) -> str:
    return (
        f"estimate {estimand_text(design)} to within {design.precision} with "
        f"{level(design.confidence)} confidence"
    )


def aim(design: Design) -> str:
    text = _precision_aim(design)
    if design.goal is None:
        return text
    return f"{text}, the precision needed {design.goal.aim(design.estimand, design.unit, stated)}"


def rule_text(design: Design, tense: Tense = "present") -> str:
    return describe(design.rule, **design.layout.options, tense=tense)


def rule_formulas(design: Design) -> Paragraph:
    return Paragraph("\n".join(formulas(design.rule, **design.layout.options)), "formula")


def randomisation_text(design: Design, tense: Tense) -> str:
    """How arms are drawn, what conceals the next one and what does not; empty if they are not."""
    if not design.randomise:
        return ""
    strata, scope = "", "the arms (within the subject's stratum, if one is given)"
    if design.strata:
        strata = f", within the strata {listed(design.strata)}"
        if len(design.strata) > 8:
            strata = f", within {len(design.strata):,} strata"
        scope = "the arms of that stratum"
    baseline = " The baseline is recorded before the arm is drawn." if design.baseline else ""
    return (
        f"Subjects {_TO_BE[tense]} randomised 1:1 by the big stick design (Soares and Wu, 1983)"
        f"{strata}: a fair coin decides, unless {scope} already differ by {MOST_IMBALANCE}, when "
        f"the smaller arm gets the subject.{baseline} The coin is drawn from the operating system "
        "at enrolment, so no list exists that could foretell an arm, and each allocation is saved "
        "before it is shown and cannot be undone. Concealment is not complete: whoever sees the "
        "counts can foretell about one allocation in six, and a copy of the study file can draw "
        "again."
    )


def expected_size_text(design: Design, expected: Outlook) -> str:
    """“the expected final size is 107 per arm, pilot included; 80% of such studies …”."""
    means, errors = zip(*expected.arm_means, strict=True)
    size = about(design, means)
    if error := max(own or 0.0 for own in errors):
        most = "at most " if len(set(errors)) > 1 else ""
        size += f" (Monte Carlo error {most}{monte_carlo_error(error)})"
    return (
        f"the expected final size is {size}, pilot included; 80% of such studies need at "
        f"most {expected.p80:,}{in_larger_arm(design)} and 95% at most {expected.p95:,}"
    )


def _expectation(design: Design, expected: Outlook, opening: str) -> list[str]:
    sentences = [
        f"{opening} {expected.shape} with {guess_text(design)}, "
        f"{expected_size_text(design, expected)}.",
        f"The interval's coverage is then {share_in_words(expected.coverage, expected.runs)}.",
    ]
    if (saving := baseline_saving(design)) and saving >= 0.005:
        sentences.append(f"The baseline saves about {percent(saving, 0)} of the subjects.")
    if design.dropout:
        sentences.append(
            f"Allowing for {stated(design.dropout)}% dropout, we expect to enrol about "
            f"{about(design, expected.enrol)}."
        )
        if worst := worst_case(design):
            sentences.append(
                f"The worst case then needs {about(design, [design.to_enrol(worst)])}."
            )
    if design.max_n is not None and expected.chance_within_max is not None:
        sentences.append(
            f"The chance of enrolling no more than the maximum of {about(design, [design.max_n])} "
            f"is {share_in_words(expected.chance_within_max, expected.runs)}."
        )
    return sentences


def _replicates(study: Study) -> str:
    imports = (event.action for event in study.standing(Imported))
    if any(read.rows and read.options.get("subcolumns") == "average" for read in imports):
        return "Replicates in the imported data were averaged, to give one value for each subject."
    return ""


def _decisions(study: Study) -> list[str]:
    if not study.decisions:
        return ["No size was planned before the study stopped."] if study.finish else []
    design, last = study.design, study.decisions[-1]
    target = design.sizes_text(last.target)
    earlier = ", under the design as it stood before it was amended" if study.plan_is_void else ""
    if not last.design.rule.sizing.looks_again:
        if design.estimand.hides_spread:
            return [f"The pilot gave a final size of {target}{earlier}."]
        spread = guess_text(
            design, last.size.planning_sds, design.estimand.planning_spread_name, significant
        )
        return [f"The pilot gave {spread}, and so a final size of {target}{earlier}."]
    if last.n == last.target:
        outcome = f"found {target} to be enough"
    else:
        outcome = f"set {'the final size' if last.size.final else 'the next look'} at {target}"
    sentence = f"At look {last.stage} the rule {outcome}{earlier}."
    sizes = [decision.n for decision in study.decisions]
    if len(sizes) == 1 or any(len(set(n)) > 1 for n in sizes):
        return [sentence]
    looks = listed(f"{n[0]:,}" for n in sizes)
    return [f"Looks were taken at {looks} {design.layout.size_unit}.", sentence]


def _changes(study: Study) -> list[str]:
    made = status(study).changes
    kinds = {
        "the design was amended": made.amendments,
        "the size was planned again": made.new_plans,
    }
    done = [f"{what} {_times(n)}" for what, n in kinds.items() if n]
    sentences = [f"During the study {listed(done)}."] if done else []
    if first := amendments.design_before(study):
        sentences.append(f"The original design was for {amendments.plan_text(first)}.")
    if made.confirmed:
        values = count(made.confirmed, "value")
        sentences.append(f"The software queried {values} as implausible, which the user confirmed.")
    if made.exports:
        sentences.append(f"The raw data were exported {_times(made.exports)} before the finish.")
    return sentences


def _times(n: int) -> str:
    return {1: "once", 2: "twice"}.get(n, f"{n:,} times")


def _ending(study: Study) -> str:
    assert study.finish is not None
    design, analysed = study.design, study.design.sizes_text(study.analysed)
    if study.ending == "early":
        reason = labels.shortened(study.finish.reason, 400)
        return (
            f"The study stopped early, with {analysed} (reason: “{reason}”), so the "
            f"primary interval is the {cited(design, usual_method(design))} on all the data."
        )
    if not any(study.overrun):
        return f"The target was met, and {analysed} were analysed."
    past = overrun_text(study)
    if study.ending == "all":
        choice = f"to include the {past}: the interval is centred on all the data, {analysed}"
    else:
        choice = f"to analyse the first {analysed}"
    when = "after" if study.after_result(study.finish) else "before"
    if design.overrun and not status(study).changes.amendments:
        return f"It had been decided before the first subject {choice}."
    return f"It was decided, {when} the result was seen, {choice}."


def _primary(analysis: Analysis) -> list[str]:
    question, primary = analysis.question, analysis.primary
    if primary.reason:
        return ["No interval method applied to these data."]
    side = "two-sided" if primary.alternative == "two-sided" else "one-sided"
    name = f"{side} {level(question.confidence)} {cited(question, primary.method)}"
    return [f"The primary interval was the {name}.", *_sensitivity(analysis)]


def _sensitivity(analysis: Analysis) -> list[str]:
    question, rows = analysis.question, analysis.featured
    if not rows:
        return []

    def name(row: Interval) -> str:
        unadjusted = question.baseline and row.estimand != analysis.primary.estimand
        return f"the {'unadjusted ' if unadjusted else ''}{cited(question, row.method)}"

    sentences = [
        "As a sensitivity analysis, chosen by a rule that does not look at the estimate, we "
        f"computed {listed(map(name, rows))}."
    ]
    if question.known_sd and any("known" in row.method for row in (analysis.primary, *rows)):
        arm, sd = question.known_sd
        sentences.append(
            f"The SD of {arm} was taken as known, at {question.with_unit(stated(sd))}."
        )
    return sentences


def cited(question: Question, method: str) -> str:
    """“bootstrap-t interval (Efron and Tibshirani, 1993)”, to stand within a sentence."""
    base = base_method(method)
    name, _, aside = method_label(question, base).removesuffix(")").partition(" (")
    name, _, proviso = name.partition(", ")
    first = name.split()[0].split("–")[0].removesuffix("'s").rstrip("'’")
    if first not in (*METHODS[base].citation.split(), "Welch") and name[1:2].islower():
        name = name[0].lower() + name[1:]
    if base != method:
        return f"{name} interval{f' ({proviso})' if proviso else ''} on all observations"
    source = citation(base) if base != "t" or question.layout.compares_samples else ""
    asides = "; ".join(filter(None, (aside, proviso, source)))
    return f"{name} interval" + (f" ({asides})" if asides else "")


def _basis(analysis: Analysis) -> str:
    layout, groups = analysis.question.layout, analysis.groups
    counted = count(groups[0].n, layout.noun)
    if layout.compares_samples:
        counted += f" in {groups[0].name} and {groups[1].n:,} in {groups[1].name}"
    return f" from {counted}" if analysis.values else f" from summaries of {counted}"


def _software(question: Question, verb: str, version: str) -> list[str]:
    sentence = f"Computations {verb} the program twostage, version {version}."
    return [sentence, "The data are simulated."] if question.simulated else [sentence]
