"""One finished study in every format, and its figures by NumPy and SciPy."""

import numpy as np
import pytest
from scipy import stats

from planner.analysis import finishing
from planner.export.writing import FORMATS, write_report
from planner.study import correcting
from tests.planner.reports import studies


@pytest.fixture(scope="package")
def study():
    played = studies.collected(title="Trial")
    played.do(correcting.exclude, "Drug", "20", reason="Consent withdrawn")
    studies.fill(played, played.study.target).do(finishing.finish)
    return played.study


@pytest.fixture(scope="package")
def folder(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    for suffix in FORMATS:
        assert write_report(study, folder / f"report{suffix}") == ()
    return folder


@pytest.fixture(scope="package")
def truth(study):
    n, (drug, placebo) = study.target[0], studies.simulated()
    drug, placebo = np.delete(drug, 19)[:n], np.array(placebo[:n])
    welch = stats.ttest_ind(drug, placebo, equal_var=False)
    estimate, (low, high) = drug.mean() - placebo.mean(), welch.confidence_interval()
    return {
        "drug": drug,
        "estimate": estimate,
        "welch": (low, high, welch.pvalue),
        "sentence": f"a difference of {estimate:.2f} kg "
        f"(95% CI {estimate - 2:.2f} to {estimate + 2:.2f})",
        "figures": [
            f"{low:.2f} to {high:.2f}",
            f"{n} {drug.mean():.2f} {drug.std(ddof=1):.2f}",
            f"rounded up to {n} per arm",
            "Consent withdrawn",
        ],
    }
