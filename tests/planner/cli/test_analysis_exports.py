"""The data that `analyze --report` writes give the same analyses when they are read again."""

from pathlib import Path

import numpy as np
import pytest


@pytest.mark.parametrize("written", ["out.csv", "out.xlsx"])
@pytest.mark.parametrize(("variables", "visits"), [("", 1), ("--secondary pain", 2)])
def test_strata_replicates_and_ids_come_back(twostage, written, variables, visits):
    draws = np.random.default_rng(2)
    rows = [
        f"p{at},{'AB'[at % 2]},{'' if at == 5 else draws.normal()},{'NS'[at // 8]},{at % 5}\n"
        for at in range(16)
        for _ in range(visits)
    ]
    Path("in.csv").write_text("id,group,value,site,pain\n" + "".join(rows))
    reading = f"--value value --stratum site {'--cluster' if visits > 1 else '--id'} id"
    first = twostage.json(f"analyze in.csv {reading} {variables} --report {written}")["result"]
    again = twostage.json(f"analyze {written} {variables} --report again.csv")["result"]
    for own, other in zip(first["analyses"], again["analyses"], strict=True):
        for key in ("kind", "n", "missing"):
            assert own[key] == other[key]
        assert own["intervals"][0]["lower"] == pytest.approx(other["intervals"][0]["lower"])
    assert again["analyses"][-1]["kind"] == "stratified"
    assert "\np15,B," in Path("again.csv").read_text(encoding="utf-8")
