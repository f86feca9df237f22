"""The claims of appendix B, about Gadget's parameters."""

import math

from phasematch.figures import MeasuredSphere
from phasematch.inference import mean_of, with_null
from phasematch.products import count_label

from .verdicts import COLLAPSE_TIME, Finding, claim, judged, untestable

# About the width of the paper's curves. No effect is claimed unless one this large would show.
_MARGIN = 0.01


def _changes_of_c1(sphere: MeasuredSphere, variant: str) -> list[float]:
    """From the fiducial run of the same seed, on average after collapse."""
    means = {}
    for run in sphere.variants:
        table = with_null(run, sphere.reference_run).query(f"t > {COLLAPSE_TIME}")
        means[run.family.partition("-")[2], run.realisation] = (table.c1 / table.c1_null).mean()
    return [
        mean - means["fiducial", seed] for (name, seed), mean in means.items() if name == variant
    ]


def _variant_claim(text: str, variant: str, worsens: bool = False) -> None:
    wanted = f"falls by over {_MARGIN}" if worsens else f"changes by under {_MARGIN}"
    criterion, fewest = f"After t = 3, the mean of C1 / null {wanted}, seed by seed.", 0
    if variant.startswith("softening"):
        criterion, fewest = f"{criterion} Needs N >= 10^6, since the softening depends on N.", 10**6

    @claim("B", text, criterion, "cold", variant.replace("-", "_"))
    def check(sphere: MeasuredSphere) -> Finding:
        if not (changes := _changes_of_c1(sphere, variant)) or math.isnan(sum(changes)):
            return untestable("no such runs past t = 3")
        n, (above, below) = (
            sphere.variants[0].n,
            (-math.inf, -_MARGIN) if worsens else (-_MARGIN, _MARGIN),
        )
        detail = f"at N = {count_label(n)}"
        return judged(
            mean_of(changes), detail, "+.3f", above=above, below=below, testable=n >= fewest
        )


_variant_claim("A 50 times smaller maximum step changes nothing.", "step-div50")
_variant_claim("A 5 times smaller force tolerance changes nothing.", "tolerance-div5")
_variant_claim("A 5 times larger softening has little effect on C_k.", "softening-x5")
_variant_claim("A 10 times larger softening worsens the match.", "softening-x10", worsens=True)
