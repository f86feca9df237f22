"""The paper's checkable claims.
Each is a function from measured runs to a verdict."""

from collections.abc import Iterable

import pandas as pd

from phasematch.figures import MeasuredSphere

from . import mesh, particles  # Each adds its claims.
from .verdicts import CLAIMS, NOT_TESTABLE, Finding

_PAPER_RATIOS = {"warm": 0.5, "cold": 0.1}


def judge(spheres: Iterable[MeasuredSphere]) -> pd.DataFrame:
    """Only the paper's two spheres can bear on its claims, whatever the config calls them."""
    papers = {}
    for sphere in spheres:
        initial = sphere.reference_run.info["initial"]
        for name, ratio in _PAPER_RATIOS.items():
            parameters = {"virial_ratio": ratio, "apodization": 0.5}
            if (initial["model"], initial["parameters"]) == ("henon", parameters):
                papers[name] = sphere
    absent = Finding("the campaign lacks this sphere", NOT_TESTABLE)
    rows = [
        (claim.section, claim.text, name, claim.criterion)
        + (claim.check(papers[name]) if name in papers else absent)
        for claim in sorted(CLAIMS, key=lambda claim: claim.section)
        for name in claim.spheres
    ]
    return pd.DataFrame(rows, columns=["section", "claim", "sphere", "criterion", *Finding._fields])
