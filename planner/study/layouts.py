"""How the arms relate: independent, paired, or a single sample."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.errors import Refusal
from planner.study.subjects import Pair, Subject, SubjectState
from planner.text.words import count, listed, plural

Samples = tuple[NDArray[np.float64], ...]


@dataclass(frozen=True)
class Comparison:
    """One arm minus, or over, another. A single sample has no `second`."""

    first: str
    second: str | None = None

    @property
    def arms(self) -> tuple[str, ...]:
        return (self.first,) if self.second is None else (self.first, self.second)


@dataclass(frozen=True)
class Layout:
    """A layout whose subjects each belong to one arm. `name` is what files and options call it."""

    name: str
    label: str
    arm_count: int
    sample_count: int  # as a rule sees the data: pairs give one sample, of differences
    noun: str  # what its sizes count
    size_unit: str
    t_name: str
    paired: bool = False
    subject_type: type[Subject] = Subject
    subject_noun: str = "subject"
    own_plural: str = ""  # where sizes are counted under the user's word for a subject
    row_heading: str = "Arm"  # over a table with a row for each sample
    value_noun: str = "value"  # what a sample consists of
    within: str = ""  # follows the name of what is estimated
    of_sample: str = ""  # follows the name of a sample's spread

    def __str__(self) -> str:
        return self.name

    @property
    def compares_samples(self) -> bool:
        """Whether there are independent samples to compare."""
        return self.sample_count > 1

    @property
    def spans_arms(self) -> bool:
        """Whether one subject has observations in several arms."""
        return len(self.together(0)) > 1

    @property
    def subject_plural(self) -> str:
        """“subjects”, “pairs”, or the plural of the user's own word."""
        return self.own_plural or plural(self.subject_noun)

    @property
    def shape(self) -> tuple[int, bool]:
        """The `arms` and `paired` by which an estimand is asked about one comparison."""
        return min(self.sample_count, 2), self.paired

    @property
    def options(self) -> dict[str, Any]:
        """The keywords that tell the functions of `stats` how the arms relate."""
        return {"paired": self.paired}

    def with_arms(self, arm_count: int) -> Layout:
        """Return the layout for so many arms, if it takes any number of them."""
        if not self.compares_samples or arm_count < 2 or arm_count == self.arm_count:
            return self
        return replace(self, arm_count=arm_count, sample_count=arm_count)

    def counting(self, word: str) -> Layout:
        """Return the layout with sizes in the user's word: “dish”, or “larva/larvae”."""
        noun, _, several = map(str.strip, word.partition("/"))
        several = several or plural(noun)
        unit = f"{several} per arm" if self.compares_samples else several
        return replace(self, noun=noun, subject_noun=noun, own_plural=several, size_unit=unit)

    def together(self, arm: int) -> tuple[int, ...]:
        """Return the arms of a subject that has an observation in `arm`."""
        return (arm,)

    def states(self, subjects: Sequence[Subject]) -> Counter[tuple[int, SubjectState]]:
        """Count the subjects in each arm and state. A pair counts in both of its arms."""
        firsts = [subject[0] if len(subject) == 1 else subject.lead for subject in subjects]
        measured = Counter([o.arm for o in firsts if o.value is not None and not o.excluded])
        rest = Counter((o.arm, o.state) for o in firsts if o.value is None or o.excluded)
        return rest + Counter({(arm, "measured"): n for arm, n in measured.items()})

    def samples(self, arms: Sequence[NDArray[np.float64]]) -> Samples:
        """Return each arm's values, or the differences of the pairs."""
        return tuple(arms)

    def sample_names(self, arms: Sequence[str]) -> tuple[str, ...]:
        return tuple(arms)

    def per_arm(self, sizes: Sequence[int]) -> tuple[int, ...]:
        """Return a figure for each arm, from one for each sample."""
        return tuple(sizes)

    def total(self, sizes: Sequence[int]) -> int:
        """Return the number of subjects, from a number for each arm."""
        return sum(sizes[: self.sample_count])

    def sizes_text(self, arms: Sequence[str], sizes: Sequence[int]) -> str:
        """Return sizes in words: “140 per arm”, “140 pairs” or “90 in A and 210 in B”."""
        if not self.compares_samples:
            return count(sizes[0], self.noun, self.own_plural)
        if len(set(sizes)) == 1:
            return f"{self._counted(sizes[0])} per arm"
        return listed(f"{self._counted(n)} in {arm}" for n, arm in zip(sizes, arms, strict=True))

    def _counted(self, n: int, more: str = "") -> str:
        noun = self.noun if n == 1 else self.own_plural
        return " ".join(filter(None, (f"{n:,}", more, self.own_plural and noun)))

    def more_text(self, arms: Sequence[str], short: Sequence[int]) -> str:
        """Return “3 more in A and 1 more in B”, or “3 more pairs”."""
        if not self.compares_samples:
            several = self.own_plural or plural(self.noun)
            return count(short[0], f"more {self.noun}", f"more {several}")
        if len(arms) > 2 and len(set(short)) == 1:
            return f"{self._counted(short[0], 'more')} in each arm"
        needed = zip(short, arms, strict=True)
        return listed(f"{self._counted(n, 'more')} in {arm}" for n, arm in needed if n)

    def subject_text(self, arm: str, identifier: str) -> str:
        """Return “subject 7 in Control”, or “pair 7”."""
        return f"{self.subject_noun} {identifier} in {arm}"


class _Paired(Layout):
    """Each subject has a value in both arms, matched by id."""

    def together(self, arm: int) -> tuple[int, ...]:
        return tuple(range(self.arm_count))

    def states(self, subjects: Sequence[Subject]) -> Counter[tuple[int, SubjectState]]:
        pairs = Counter(subject.state for subject in subjects)
        return Counter({(arm, state): n for state, n in pairs.items() for arm in self.together(0)})

    def samples(self, arms: Sequence[NDArray[np.float64]]) -> Samples:
        first, second = arms
        differences = first - second
        if len(differences):
            # 101.3 − 101.2 and 3.3 − 3.2 differ in binary, which must not pass for spread.
            noise = 4 * np.spacing(max(np.abs(arm).max() for arm in arms))
            if np.ptp(differences) <= noise:
                differences = np.full_like(differences, differences[0])
        return (differences,)

    def sample_names(self, arms: Sequence[str]) -> tuple[str, ...]:
        return (" − ".join(arms),)

    def per_arm(self, sizes: Sequence[int]) -> tuple[int, ...]:
        return (sizes[0],) * self.arm_count

    def subject_text(self, arm: str, identifier: str) -> str:
        return f"{self.subject_noun} {identifier}"


INDEPENDENT = Layout("independent", "Independent arms", 2, 2, "observation", "per arm", "Welch t")
PAIRED = _Paired(
    "paired",
    "Pairs",
    2,
    1,
    "pair",
    "pairs",
    "Paired t",
    paired=True,
    subject_type=Pair,
    subject_noun="pair",
    row_heading="Pairs",
    value_noun="difference",
    within=" within pairs",
    of_sample=" of the differences",
)
SINGLE = Layout("single", "Single sample", 1, 1, "observation", "observations", "One-sample t")

LAYOUTS = {layout.name: layout for layout in (INDEPENDENT, PAIRED, SINGLE)}


def layout_named(name: str | Layout) -> Layout:
    if str(name) not in LAYOUTS:
        raise Refusal(
            f"The layout must be independent, paired or single, not “{name}”.", field="layout"
        )
    return LAYOUTS[str(name)]


def layout_for(arms: Sequence[str]) -> Layout:
    """Return the layout where the user has named the arms and nothing more."""
    return SINGLE if len(arms) == 1 else INDEPENDENT
