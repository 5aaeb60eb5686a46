"""The sentences of a Methods section on the analyses that were made."""

from __future__ import annotations

from planner.analysis.methods import FIXED_WIDTH
from planner.analysis.result import Findings
from planner.study.result import Result


def methods_sentences(findings: Findings) -> list[str]:
    """Return a sentence on each analysis that the findings hold, besides the primary interval."""
    question, results = findings.question, [analysis.result for analysis in findings.analyses]
    yes_no, planned = question.estimand.yes_no, findings.lead.primary.method == FIXED_WIDTH
    outcomes = [*findings.of_kind("secondary"), *findings.of_kind("harm")]
    stratified = [result for result in findings.of_kind("stratified") if not result.primary.reason]
    baseline = " and the baseline" if findings.lead.adjusts else ""
    each = ", in each comparison and without adjustment" if question.several_arms else ""
    noun = question.subject_noun
    possible = {
        f"The {noun} was the experimental unit: its outcome was the mean of its values, and every "
        f"size counts {question.layout.own_plural}.": findings.replicates,
        f"{'All other intervals' if planned else 'Intervals'} and their p-values were adjusted for "
        f"the {len(results)} comparisons by the method of Šidák (1967).": question.several_arms,
        "The goal was also checked against claim limits, which move each limit of the planned "
        "interval out in proportion to the skewness that threatens it.": results[0].claim,
        _further_outcomes(outcomes): outcomes,
        "Risk ratios have score intervals (Miettinen and Nurminen, 1985).": any(
            result.risk_ratio for result in findings.results
        ),
        "A further analysis adjusted for the strata, by the method of Mantel and Haenszel (1959) "
        "with the variance of Sato (1989).": stratified and yes_no,
        "A further analysis adjusted for the strata, by least squares with a term for each "
        f"stratum{baseline}.": stratified and not yes_no,
        "The per-protocol analysis left out the analysed subjects who had a protocol "
        "deviation.": findings.of_kind("per-protocol"),
        "The primary analysis was repeated, with the usual fixed-size interval, within each "
        "subgroup; interactions were tested by the method of Welch (1951)"
        f"{each}.": findings.of_kind("subgroup"),
        "Missing outcomes were not imputed.": any(any(result.missing) for result in results),
        "The best and worst cases count each missing outcome as a yes or a no, and give the usual "
        "fixed-size interval on the completed table.": any(result.extremes for result in results),
        "A tipping point is the mean shift in one arm's missing outcomes at which a limit of the "
        "interval, widened for the losses, reaches the value that it had ruled out.": any(
            any(result.tipping_points or ()) for result in results
        ),
    }
    return [sentence for sentence, applies in possible.items() if applies]


def _further_outcomes(results: list[Result]) -> str:
    names = {
        "t": "t intervals",
        "newcombe": "Newcombe's intervals (Newcombe, 1998)",
        "wilson": "Wilson's intervals (Wilson, 1927)",
    }
    if results and len(results[0].groups) > 1:
        names["t"] = "Welch t intervals"
    kinds = {"secondary": "secondary outcomes", "harm": "harms"}
    which = " and ".join(dict.fromkeys(kinds[result.kind] for result in results)).capitalize()
    used = " and ".join(dict.fromkeys(names[result.primary.method] for result in results))
    return f"{which} have {used}, at the size reached and not adjusted for their number."
