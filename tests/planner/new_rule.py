"""A procedure that looks more than once, added as docs/architecture.md says: a module and a row."""

import numpy as np

from stats.critical import z_critical
from stats.look import round_up
from stats.sequential import PROCEDURES
from stats.sequential.plan import Plan
from stats.sequential.procedure import Procedure


class Halving(Procedure):
    name = "halving"
    label = "Halving"
    summary = "half of the rest at each look"
    when = "For showing that a procedure can be added."
    version = "halving/1"
    looks_again = True

    def plan(self, look, rule, resampling):
        n, z = look.n[0], z_critical(rule.confidence)
        needed = z**2 * (look.sd**2).sum(axis=0)  # a look's SDs are in units of d
        return Plan(
            target=np.atleast_2d(n + np.maximum(0, round_up((needed - n) / 2))),
            unrounded=np.atleast_2d(needed),
            final=round_up((needed - n) / 2) <= 0,
            refused=look.flat,
            critical_value=np.full_like(needed, z),
            df=look.df.sum(axis=0),
        )

    def describe(self, rule, paired):
        return "Each look goes half of the way to the size that the data in hand call for."


def register(monkeypatch):
    """Add the row, and return the procedure's name."""
    monkeypatch.setitem(PROCEDURES, Halving.name, Halving())
    return Halving.name
