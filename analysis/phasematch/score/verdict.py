"""Is the run clearly further from the flow than shot noise takes random shells?"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from vlasphere import Flow
from vlasphere.models import coldness_of

from ..tracing import RADII
from .measures import CORRELATORS, ENERGIES, SHAPES

# Shapes and single orbits are not judged: encounters move them, and shells have none.
JUDGED = {
    **{name: name.upper() for name in CORRELATORS},
    **dict(zip(ENERGIES, ("kinetic energy", "potential energy", "total energy"), strict=True)),
    **{name: f"{name[1:]}% mass radius" for name in RADII},
}
# In units of the shells' own departure. A sound code's C_k dip up to three times as deep.
_LEAST_FACTOR = 6.0
# Encounters heat a sphere as 1 / N, and a cold one more. This over sqrt(N) adds to the factor.
_ENCOUNTERS = 60
# That one number passes the limit by chance, which sets the factor for few seeds.
_CHANCE = 6e-5
# With a large N, softening and real asphericity outgrow the noise. Less than this is no fault.
LEAST_ALLOWED = 0.01
# A run follows the flow while its C_1 is this near to 1, plus so many standard errors.
FOLLOWING, FOLLOWING_ERRORS = 0.05, 3


class Finding(NamedTuple):
    """Of one quantity, at the time when it is nearest to its limit, or furthest beyond."""

    quantity: str
    t: float
    # Relative to the reference: the run's, the root mean square of the shells', and the limit.
    departure: float
    shells: float
    allowed: float
    # The first time beyond the limit.
    fails_from: float | None


class Yardstick:
    """How far random shells of one N depart from the flow, and how far a run may."""

    def __init__(self, flow: Flow, n: int, shells: Sequence[pd.DataFrame]) -> None:
        times = shells[0].index
        table = pd.DataFrame(map(flow.diagnostics, times), times)
        self.reference = table.assign(**dict.fromkeys((*CORRELATORS, *SHAPES), 1.0))
        squares = pd.concat(self.departures(each) ** 2 for each in shells).groupby("t").mean()
        # Never below its mean so far, for a few seeds may all be near the flow by chance.
        self.noise = np.sqrt(np.maximum(squares, squares.expanding().mean()))
        by_chance = max(_LEAST_FACTOR, float(scipy.special.stdtrit(len(shells), 1 - _CHANCE / 2)))
        self.factor = by_chance + _ENCOUNTERS * coldness_of(flow.model) / n**0.5
        self.limits = np.maximum(self.factor * self.noise, LEAST_ALLOWED)

    def departures(self, table: pd.DataFrame) -> pd.DataFrame:
        """Relative. The total energy may be near 0, so its scale is the potential energy."""
        names, scales = list(JUDGED), self.reference.abs()
        scales["energy"] = scales.potential
        return (table[names] - self.reference[names]) / scales[names]

    def findings(self, run: pd.DataFrame) -> list[Finding]:
        """The worst first. A correlator that does not exist for the model has none."""
        gaps, found = self.departures(run), []
        shares = (gaps.abs() / self.limits).dropna(axis=1, how="all")
        for name in shares.max().sort_values(ascending=False).index:
            t, failing = shares[name].idxmax(), shares.index[shares[name] > 1].tolist()
            gap, noise, limit = (
                float(each.loc[t, name]) for each in (gaps, self.noise, self.limits)
            )
            found.append(Finding(name, float(t), gap, noise, limit, min(failing, default=None)))
        return found


def follows_until(c1: pd.Series, errors: pd.Series) -> float | None:
    """The last time if C_1 never departs, and None if it has from the first."""
    excess = ((c1 - 1).abs() - FOLLOWING - FOLLOWING_ERRORS * errors).to_numpy()
    if (excess <= 0).all():
        return float(c1.index[-1])
    if not (first := int(np.argmin(excess <= 0))):
        return None
    around = slice(first - 1, first + 1)
    return float(np.interp(0, excess[around], c1.index[around]))


def summary_of(score: dict[str, Any]) -> list[str]:
    """The verdict in sentences, from the content of score.json."""
    worst, end, n = score["findings"][0], score["snapshots"][-1]["t"], score["shells"]["n"]
    what = (
        f"its {JUDGED[worst['quantity']]} is off by {worst['departure']:+.2%} at t = "
        f"{worst['t']:.4g}, where the shells' is off by {worst['shells']:.2%} and the limit is "
        f"{worst['allowed']:.2%}."
    )
    if score["passed"]:
        verdict = f"Passed: the run is within what shot noise allows. At worst, {what}"
    else:
        verdict = f"Failed: the run is clearly worse than shot noise allows. At worst, {what}"
    if score["snapshots"][0]["c1"] is None:
        return [
            verdict,
            "This model's cusp leaves it no C1, by which to tell how long it is followed.",
        ]
    own, theirs = score["follows_until"], score["shells"]["follows_until"]

    def until(time: float | None) -> str:
        if time is None:
            return "at no time"
        return f"to the end, t = {end:.4g}" if time >= end else f"until t = {time:.3g}"

    scatter = score["shells"]["follows_until_scatter"]
    spread = f" \u00b1 {scatter:.2g}" if scatter else ""
    following = (
        f"By C1, the run follows the reference {until(own)}. {n} random shells do so "
        f"{until(theirs)}{spread}."
    )
    return [verdict, following]
