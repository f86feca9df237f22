"""The correlators and likelihoods of weighted points in (r, v, j)."""

from collections.abc import Sequence

import numpy as np

from vlasphere.compute import Array
from vlasphere.runs import Row

from ..correlators import Correlators
from ..entropy import Excursion, Likelihood
from ..field import ORDERS, Reference

# So many that the binomial term is at its limit.
_COUNTLESS = 1e8


def point_scores(
    field: Reference,
    regions: Sequence[Excursion],
    points: Array,
    weights: Array,
    n: float = _COUNTLESS,
) -> tuple[Row, list[Row]]:
    """Overall, and in each excursion, as for a sample of n particles."""
    f, sums = np.fmax(field.at(*points)[0], 0), Correlators()
    sums.add(f, weights)
    columns = {"": sums.values(field.kappa), "_error": sums.errors(field.kappa)}
    overall = {f"c{k}{end}": float(each[k - 1]) for k in ORDERS for end, each in columns.items()}
    likelihoods = [Likelihood(region) for region in regions]
    for each in likelihoods:
        each.add(f, weights)
    return overall, [each.summary(n) for each in likelihoods]
