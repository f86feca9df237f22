"""The entropic estimators of section 6.1, inside an excursion f >= f_th. The total mass is 1."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy

from vlasphere.compute import Array
from vlasphere.support import positive

from .field import Reference


class Excursion(NamedTuple):
    threshold: float
    # The mass inside, and the means over it of -ln(f / nu) and of its square.
    nu: float
    s_f: float
    log_square: float

    @property
    def is_binomial(self) -> bool:
        """Ripples can push the mass above a low threshold past 1, where L_b has no meaning."""
        return 0 < self.nu < 1

    def s_b(self, n: float) -> float:
        """The binomial term: the entropy of the count Q, over nu N."""
        if not self.is_binomial:
            return math.nan
        nu = self.nu
        reach = 10 * math.sqrt(n * nu * (1 - nu)) + 10
        counts = np.arange(max(round(n * nu - reach), 0), min(n * nu + reach, round(n)) + 1)
        chance = np.exp(log_binomial(counts, round(n), nu))
        return float(-np.sum(scipy.special.xlogy(chance, chance)) / (nu * n))

    def sigma_l(self, n: float) -> float:
        """The scatter of ln L / (nu N) among Poisson samples."""
        if not self.is_binomial:
            return math.nan
        return math.sqrt(max(self.log_square - self.nu * self.s_f**2, 0) / (self.nu * n))


def log_binomial(inside: Any, n: float, nu: float) -> Any:
    """ln L_b(Q, nu)."""
    special = scipy.special
    ways = special.gammaln(n + 1) - special.gammaln(n - inside + 1) - special.gammaln(inside + 1)
    return ways + special.xlogy(inside, nu) + special.xlog1py(n - inside, -nu)


def excursion(field: Reference, threshold: float) -> Excursion:
    """An excursion that diffusion has emptied has nu = 0 and no entropy (NaN)."""
    nu, first, second = field.log_moments(positive("threshold", threshold)).tolist()
    if not nu:
        return Excursion(threshold, 0.0, math.nan, math.nan)
    shift = math.log(nu)
    return Excursion(
        threshold, nu, shift - first / nu, (second - 2 * shift * first) / nu + shift**2
    )


class Likelihood:
    """Running sums for ln L, over particles whose weights add up to 1."""

    def __init__(self, region: Excursion) -> None:
        self.region, self.fraction, self._log_f = region, 0.0, 0.0

    def add(self, f: Array, weights: Array) -> None:
        inside = f >= self.region.threshold
        self.fraction += float(weights[inside].sum())
        self._log_f += float(np.sum(weights[inside] * np.log(f[inside])))

    def log_likelihood(self, n: float) -> float:
        """ln L with its binomial term. For unequal masses, n is the effective number."""
        nu = self.region.nu
        if not self.region.is_binomial:
            return math.nan
        binomial = log_binomial(min(self.fraction, 1.0) * n, n, nu)
        return float(n * (self._log_f - self.fraction * math.log(nu)) + binomial)

    def entropy(self, n: float) -> float:
        """-ln L / (nu N), the quantity in figure 6."""
        return -self.log_likelihood(n) / (self.region.nu * n) if self.region.nu else math.nan

    def delta_s(self, n: float) -> float:
        """(<ln L> - ln L) / (nu N)."""
        return self.entropy(n) - self.region.s_f - self.region.s_b(n)

    def summary(self, n: float) -> dict[str, float]:
        region = self.region
        return {
            "threshold": region.threshold,
            "nu": region.nu,
            "s_f": region.s_f,
            "s_b": region.s_b(n),
            "sigma_l": region.sigma_l(n),
            "log_likelihood": self.log_likelihood(n),
            "entropy": self.entropy(n),
            "delta_s": self.delta_s(n),
            "fraction": self.fraction,
            "fraction_error": math.sqrt(abs(self.fraction * (1 - self.fraction)) / n),
        }
