"""Every verdict can come out all three ways. The runs here are made-up tables."""

import copy

import numpy as np
import pandas as pd
import pytest

from henon_campaign.claims import judge
from henon_campaign.claims.verdicts import CLAIMS, FAILS, HOLDS, NOT_TESTABLE
from henon_campaign.methods.gadget import VARIANTS
from phasematch.figures import MeasuredSphere
from phasematch.products import MeasuredRun

T = np.arange(61.0)


class Tables(MeasuredRun):
    def table(self, name):
        return self.info[name]


def common(unbound=0.2):
    r = np.geomspace(0.1, 20, 30)
    return {"density": pd.DataFrame({"t": T[-1], "r": r, "density": r**-4})}, {
        "t": T,
        "unbound": unbound,
    }


def mesh(size, ratio, departure):
    tables, series = common()
    rise = np.clip((T - departure) / 20, 0, 1)
    info = {
        "label": str(size),
        "method": "vlasov",
        "size": size,
        "dt": 1,
        "spline_order": 3,
        "kernel": "delayed",
    }
    info["initial"] = {"model": "henon", "parameters": {"virial_ratio": ratio, "apodization": 0.5}}
    tables["series"] = pd.DataFrame(series)
    tables["diagnostics"] = pd.DataFrame(
        {"t": T, "kinetic": 0.55 * ratio, "potential": -1, "lost_r_max": 0.0}
    )
    tables["excursions"] = pd.concat(
        pd.DataFrame({"t": T, "threshold": f, "nu": nu, "s_f": 3 + rise})
        for f, nu in ((1, 0.92), (2, 0.61))
    )
    return Tables(None, info | tables)


def particles(n, method="gadget", name="", excess=1.0, depth=None, offset=0.0):
    tables, series = common()
    noise = n**-0.5
    c = (
        1
        + offset
        - (20 * noise if depth is None else depth) * np.exp(-(((T - 5 * np.log10(n)) / 12) ** 2))
    )
    series |= {
        "c1": c,
        "c2": c,
        "c1_error": noise,
        "c2_error": noise,
        "poisson_extrapolated": False,
    }
    series |= {"b_over_a": 1 + excess * noise, "b_over_c": 1 - excess * noise}
    series |= {"b_over_a_poisson": 1 + noise, "b_over_c_poisson": 1 - noise}
    info = {
        "name": f"{n}-{name}",
        "label": f"{n}{name}",
        "method": method,
        "n": n,
        "quiet": name == "quiet",
    }
    return Tables(None, info | tables | {"series": pd.DataFrame(series)})


def as_in_the_paper(name):
    ratio, excess = {"warm": (0.5, 1), "cold": (0.1, 4)}[name]
    return MeasuredSphere(
        name,
        name,
        reference="[64, 64, 8]",
        meshes=[
            mesh([64, 64, 8], ratio, 9),
            mesh([64, 64, 4], ratio, 9),
            mesh([32, 32, 8], ratio, 4),
        ],
        gadget=[particles(n, excess=excess) for n in (10**4, 10**5)],
        shells=[particles(10**4, "shells", "random"), particles(10**7, "shells", "quiet", depth=0)],
        variants=[
            particles(10**6, name=name, offset=-0.1 * (name == "softening-x10"))
            for name in VARIANTS
        ],
    )


# By a claim's function or first words, what makes it fail: family, run, table, column and values.
FALSIFIERS = {
    "halo_slope": ("gadget", 1, "density", "density", lambda table: table.r**-3),
    "mass_escapes": ("meshes", 0, "series", "unbound", 0.01),
    "virial_ratio": ("meshes", 0, "diagnostics", "potential", -1.1),
    "excursion_masses": ("meshes", 0, "excursions", "nu", 0.75),
    "entropy_departs_later": ("meshes", 2, "excursions", "s_f", lambda table: 1.0 * (table.t > 30)),
    "entropy_ignores_slices": ("meshes", 1, "excursions", "s_f", lambda table: 2 * table.s_f),
    "shot_noise_scaling": ("gadget", 1, "series", "b_over_a_poisson", 1.01),
    "warm_stays_round": ("gadget", 1, "series", "b_over_a", 1.1),
    "cold_is_less_round": ("gadget", slice(None), "series", "b_over_a_poisson", 1.1),
    "large_runs_are_round": ("gadget", 1, "series", "b_over_c", 0.8),
    "agreement_improves": ("gadget", 1, "series", "c1", 0.5),
    "dip_is_shallower": ("gadget", 1, "series", "c2", 0.5),
    "dip_is_later": ("gadget", 1, "series", "c2", lambda table: 1 - 0.1 * (table.t == 5)),
    "radial_noise_explains_dip": ("shells", 0, "series", "c1", 1.0),
    "A 50 times smaller maximum step": ("variants", 4, "series", "c1", 1.1),
    "A 5 times smaller force": ("variants", 5, "series", "c1", 0.9),
    "A 5 times larger": ("variants", 2, "series", "c1", 0.9),
    "A 10 times larger": ("variants", 3, "series", "c1", 1.0),
}


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.check.__name__)
def test_a_claim_holds_until_the_data_contradict_it(claim):
    sphere = as_in_the_paper(claim.spheres[0])
    assert claim.check(sphere).verdict == HOLDS
    (key,) = (key for key in FALSIFIERS if key == claim.check.__name__ or key in claim.text)
    family, index, table, column, values = FALSIFIERS[key]
    runs = getattr(sphere, family)
    for run in runs[index] if isinstance(index, slice) else [runs[index]]:
        run.info[table] = run.info[table].assign(**{column: values})
    assert claim.check(sphere).verdict == FAILS


def test_a_small_campaign_can_test_only_the_initial_conditions():
    full = as_in_the_paper("cold")
    early = copy.deepcopy(full.meshes[0])
    for name in ("series", "excursions", "diagnostics"):
        early.info[name] = early.info[name].query("t <= 2")
    table = judge([MeasuredSphere("renamed", "", reference=full.reference, meshes=[early])])
    tested = table[table.verdict != NOT_TESTABLE]
    assert tested.sphere.tolist() == ["cold", "cold"] and tested.section.tolist() == ["2", "6.2"]
