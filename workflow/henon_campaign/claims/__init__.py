"""The paper's checkable claims.
Each is a function from measured runs to a verdict.
"""

from collections.abc import Iterable

import pandas as pd

from phasematch.figures import MeasuredSphere

from . import mesh, particles
from .verdicts import CLAIMS, NOT_TESTABLE, Finding

__all__ = ["judge", "mesh", "particles"]
_PAPER_RATIOS = {"warm": 0.5, "cold": 0.1}


def judge(spheres: Iterable[MeasuredSphere]) -> pd.DataFrame:
    """Only the paper's two spheres can bear on its claims, whatever the config calls them."""
    papers = {}
    for sphere in spheres:
        initial = sphere.reference_run.info["initial"]
        for name, ratio in _PAPER_RATIOS.items():
            if initial["model"] == "henon" and initial["parameters"] == {
                "virial_ratio": ratio,
                "apodization": 0.5,
            }:
                papers[name] = sphere
    absent = Finding("the campaign lacks this sphere", NOT_TESTABLE)
    return pd.DataFrame(
        {
            "section": claim.section,
            "claim": claim.text,
            "sphere": name,
            "criterion": claim.criterion,
        }
        | (claim.check(papers[name]) if name in papers else absent)._asdict()
        for claim in sorted(CLAIMS, key=lambda claim: claim.section)
        for name in claim.spheres
    )
