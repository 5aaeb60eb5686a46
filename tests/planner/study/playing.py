"""Plays verbs on a study in memory, as the store would on disk."""

import numpy as np

from planner.store.journal import next_event
from planner.study import deciding, entering
from planner.study.design import Design
from planner.study.study import apply_event
from planner.study.subjects import Entry

# The literacy pilot: de Silva and Waikar, Table 5.1.
DEMOCRATIC = [93, 37.5, 69.8, 60, 99, 95, 63.6, 72.7, 99, 52, 83.8, 95, 98, 80, 38]
OTHERS = [61.6, 97, 98, 83.1, 77.3, 78.5, 35.5, 63.2, 98, 78.6, 76.2, 80, 51.7, 66.7, 61.8]


def more(n, seed=0, sd=18):
    return np.random.default_rng(seed).normal(75, sd, n).round(1).tolist()


class Played:
    def __init__(self, **design):
        self.study = None
        self.write(deciding.create(Design.of(**{"arms": ("A", "B"), "half_width": 10.0, **design})))

    def write(self, change):
        if change.action:
            event = next_event(self.study, change, at="2026-03-09T10:00:00+00:00", who="me")
            self.study = apply_event(self.study, event)
        return change

    def do(self, verb, *args, **kwargs):
        return self.write(verb(self.study, *args, **kwargs))

    def add(self, arm, values, first_id=None):
        ids = (None if first_id is None else str(first_id + i) for i in range(len(values)))
        return self.do(entering.record, list(map(Entry, [arm] * len(values), values, ids)))


def piloted(**design):
    """Ids run from 1 in arm A, and from 101 in arm B (in a paired study, from 1 in both)."""
    played = Played(**design)
    played.add("A", DEMOCRATIC, 1)
    played.add("B", OTHERS, 1 if played.study.design.layout.paired else 101)
    return played


def planned(**design):
    played = piloted(**design)
    played.do(deciding.plan)
    return played


def collected(extra=0, sd=18):
    played = planned()
    played.add("A", more(18 + extra, 1, sd), 16)
    played.add("B", more(18, 2, sd), 116)
    return played
