"""The paper's checkable claims, and answers to what it left open.
Each is a function from measured runs to a number, its interval and a verdict."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from phasematch.figures import MeasuredSphere

from ..config import paper_sphere

# Each adds its claims.
from . import departures, dips, instabilities, likelihood, mesh, parameters, shapes, spheres
from .verdicts import CLAIMS, NEW, VERDICTS, Finding, untestable


def judge(measured: Sequence[MeasuredSphere]) -> pd.DataFrame:
    """Only the paper's two spheres can bear on its claims, whatever the config calls them."""
    papers = {paper_sphere(each.reference_run.info["initial"]): each for each in measured}
    for sharp in measured:
        if "warm" in papers and paper_sphere(sharp.reference_run.info["initial"], 0) == "warm":
            runs = [*papers["warm"].halo, *sharp.gadget, *sharp.shells] or sharp.meshes
            papers["warm"] = replace(papers["warm"], halo=runs)
    absent = untestable("the campaign lacks this sphere")
    rows = [
        (claim.section, claim.text, name, claim.criterion)
        + (claim.check(papers[name]) if name in papers else absent)
        + (claim.name,)
        for claim in sorted(CLAIMS, key=lambda claim: claim.section)
        for name in claim.spheres
    ]
    columns = ["section", "claim", "sphere", "criterion", *Finding._fields, "name"]
    return pd.DataFrame(rows, columns=columns)
