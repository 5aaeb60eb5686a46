"""Paragraphs to paste into a paper or a grant."""

from __future__ import annotations

from typing import Literal

from planner import __version__
from planner.analysis.methods import base_method, method_label, usual_method
from planner.analysis.outlook import Outlook, baseline_saving, outlook, worst_case
from planner.analysis.result import Findings, analyse_study
from planner.analysis.status import status
from planner.errors import Refusal
from planner.reports import conduct, randomisation, results, trial
from planner.reports.exploration import about, guess_text, in_larger_arm
from planner.reports.flow import flow_text
from planner.reports.model import Paragraph
from planner.reports.provenance import citation
from planner.study import amendments
from planner.study.design import Design
from planner.study.events import Imported
from planner.study.question import Question
from planner.study.study import Study
from planner.text.digits import level, stated
from planner.text.figures import monte_carlo_error, percent, share_in_words
from planner.text.words import count, listed
from stats.intervals import METHODS, Interval
from stats.progress import Progress
from stats.sequential import describe, formulas

Tense = Literal["past", "present", "future"]


def methods_paragraph(source: Study | Findings) -> str:
    """Return a methods section that stands alone, with the flow of subjects and every caution."""
    if isinstance(source, Findings):
        notes = [caution.text for caution in results.cautions(source)]
        return _joined(analysis_text(source), *notes, software_text(source))
    now = status(source)
    cautions = results.cautions(now.findings) if now.findings else now.cautions
    narrower = now.analysis and results.narrower_interval(now.analysis)
    # No paper defines a rule that looks again, so the reader is told where its formulas are.
    defined = "The rule's formulas are in the appendix of the program's report."
    paragraphs = (
        _joined(design_text(source), defined if source.design.rule.sizing.looks_again else ""),
        _joined(
            randomisation.actual_text(source),
            flow_text(source),
            conduct.size_text(source),
            *conduct.amendment_sentences(source),
            conduct.history_text(source),
            conduct.exports_text(source) if now.changes.exports else "",
        ),
        _joined(
            analysis_text(source) if now.finished else "",
            *conduct.earlier_conclusions(source),
            now.verdict.statement if now.verdict else "",
            results.NARROWER if narrower else "",
            *(caution.text for caution in cautions),
            software_text(source),
        ),
    )
    return "\n\n".join(paragraphs)


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def design_text(study: Study) -> str:
    """Return what the study estimates, how precisely, and by which rule."""
    design, finished = study.design, study.finish is not None
    rule, early = rule_text(design, "past" if finished else "present"), study.ending == "early"
    subject = "The study"
    if not amendments.same_plan(amendments.original_design(study), design):
        subject = "As amended, the study"
    return _joined(
        f"{subject} {'was' if finished else 'is'} designed to {aim(design)}.",
        _rationale(study),
        rule.replace("was determined", "was to be determined", 1) if early else rule,
        "The study stopped before this plan was complete." if early else "",
    )


def _rationale(study: Study) -> str:
    """Return the user's reason for the precision, naming that precision if it was amended since."""
    design = first = study.design
    for amendment in reversed(amendments.amendments(study)):
        if amendment.before.rationale != design.rationale:
            break
        first = amendment.before
    which = "this precision"
    if first.half_width != design.half_width:
        which = f"the earlier precision of {first.precision}"
    return design.rationale and f"The reason given for {which}: “{design.rationale}”"


def analysis_text(source: Study | Findings) -> str:
    """Return how a finished study, or data from elsewhere, was analysed."""
    if isinstance(source, Findings):
        opening = f"We estimated {estimand_text(source.question)}{_basis(source)}."
        return _joined(opening, *_primary(source), *trial.methods_sentences(source))
    findings, design = analyse_study(source), source.design
    early = (
        f"Since the study stopped early, the primary interval is the "
        f"{cited(design, usual_method(design))} on all the data."
    )
    return _joined(
        _averaged_on_import(source),
        early if source.ending == "early" else "",
        *_sensitivity(findings),
        *trial.methods_sentences(findings),
        *_planned_or_added(source),
    )


def _planned_or_added(study: Study) -> list[str]:
    """Return which further variables the protocol had, and which came by amendment."""
    keys = amendments.added_later(study)
    labelled = {variable.key: f"“{variable.label}”" for variable in study.design.further}
    added = [label for key, label in labelled.items() if key in keys]
    before = "declared before the first subject was entered"
    if not added:
        return [f"All further variables were {before}."] if labelled else []
    sentences = [f"Not planned beforehand, and added by amendment: {listed(added)}."]
    return [*sentences, f"The others were {before}."] if len(added) < len(labelled) else sentences


def software_text(source: Study | Findings) -> str:
    """Return which program computed the result, and whether the data are simulated."""
    question = source.question if isinstance(source, Findings) else source.design
    analysis = source.lead if isinstance(source, Findings) else status(source).analysis
    version = dict(analysis.result.software)["twostage"] if analysis else __version__
    return _joined(
        f"Computations {'used' if analysis else 'use'} the program twostage, version {version}.",
        "The data are simulated." if question.simulated else "",
    )


def sample_size_paragraph(design: Design, progress: Progress = None) -> str:
    """Return the justification that a grant or an ethics board asks for. It may simulate."""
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
    """Return a guess for a design without one: the worst risk, or three half-widths."""
    return (0.5 if design.estimand.yes_no else float(f"{3 * design.half_width:.2g}"),)


def estimand_text(question: Question) -> str:
    """Return “the difference in means of “Weight” (A − B)”, with the user's name in quotes."""
    outcome = f" of “{question.outcome}”" if question.outcome else ""
    baseline = f", with “{question.baseline}” as the baseline," if question.baseline else ""
    return f"the {question.noun}{outcome}{question.layout.within} ({question.direction}){baseline}"


def _precision_aim(design: Design) -> str:
    return (
        f"estimate {estimand_text(design)} to within {design.precision} with "
        f"{level(design.confidence)} {'joint ' if design.several_arms else ''}confidence"
    )


def aim(design: Design) -> str:
    text = _precision_aim(design)
    if design.goal is None:
        return text
    return f"{text}, the precision needed {design.goal.aim(design.estimand, design.unit, stated)}"


def rule_text(design: Design, tense: Tense = "present") -> str:
    """Return the rule in words."""
    return _in_own_word(design, describe(design.rule, **design.layout.options, tense=tense))


def _in_own_word(design: Design, text: str) -> str:
    """Return the library's text with sizes that count the user's subjects, never their values."""
    return text.replace("observations", design.layout.own_plural or "observations")


def rule_formulas(design: Design) -> Paragraph:
    """Return the lines that define the rule."""
    lines = "\n".join(formulas(design.rule, **design.layout.options))
    return Paragraph(_in_own_word(design, lines), "formula")


def expected_size_text(design: Design, expected: Outlook) -> str:
    """Return “the expected final size is 107 per arm, pilot included; 80% of such studies …”."""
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


def _averaged_on_import(study: Study) -> str:
    imports = (event.action for event in study.standing(Imported))
    if any(read.rows and read.options.get("subcolumns") == "average" for read in imports):
        return "Replicates in the imported data were averaged, to give one value for each subject."
    return ""


def _primary(findings: Findings) -> list[str]:
    question, primary = findings.question, findings.lead.primary
    if primary.reason:
        return ["No interval method applied to these data."]
    side = "two-sided" if primary.alternative == "two-sided" else "one-sided"
    name = f"{side} {level(question.confidence)} {cited(question, primary.method)}"
    return [f"The primary interval was the {name}.", *_sensitivity(findings)]


def _sensitivity(findings: Findings) -> list[str]:
    question, analysis = findings.question, findings.lead
    rows = [row for part in findings.analyses for row in part.featured]
    if not rows:
        return []

    def name(row: Interval) -> str:
        unadjusted = question.baseline and row.estimand != analysis.primary.estimand
        return f"the {'unadjusted ' if unadjusted else ''}{cited(question, row.method)}"

    sentences = [
        "As a sensitivity analysis, chosen by a rule that does not look at the estimate, we "
        f"computed {listed(dict.fromkeys(map(name, rows)))}."
    ]
    if question.known_sd and any("known" in row.method for row in (analysis.primary, *rows)):
        arm, sd = question.known_sd
        sentences.append(
            f"The SD of {arm} was taken as known, at {question.with_unit(stated(sd))}."
        )
    return sentences


def cited(question: Question, method: str) -> str:
    """Return “bootstrap-t interval (Efron and Tibshirani, 1993)”, to stand within a sentence."""
    base = base_method(method)
    name, _, aside = method_label(question, base).removesuffix(")").partition(" (")
    name, _, proviso = name.partition(", ")
    first = name.split()[0].split("–")[0].removesuffix("'s").rstrip("'’")
    if first not in (*METHODS[base].citation.split(), "Welch", "Tukey") and name[1:2].islower():
        name = name[0].lower() + name[1:]
    if base != method:
        return f"{name} interval{f' ({proviso})' if proviso else ''} on all observations"
    source = citation(base) if base != "t" or question.layout.compares_samples else ""
    asides = "; ".join(filter(None, (aside, proviso, source)))
    return f"{name} interval" + (f" ({asides})" if asides else "")


def _basis(findings: Findings) -> str:
    layout = findings.question.layout
    first, *others = findings.groups if layout.compares_samples else findings.lead.groups[:1]
    counted = count(first.n, layout.noun, layout.own_plural)
    if others:
        counted = listed([f"{counted} in {first.name}", *(f"{g.n:,} in {g.name}" for g in others)])
    return f" from {counted}" if findings.values else f" from summaries of {counted}"
