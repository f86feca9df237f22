"""Every verdict can come out every way. The runs here are made-up tables."""

import copy
from dataclasses import replace

import numpy as np
import pytest

from henon_campaign.claims import judge
from henon_campaign.claims.verdicts import CLAIMS, FAILS, HOLDS, NOT_TESTABLE, UNDECIDED, judged
from made_up_runs import NULL, T, as_in_the_paper
from phasematch.figures import MeasuredSphere
from phasematch.inference import Estimate

CLAIM = {claim.name: claim for claim in CLAIMS}


def large(run):
    return run.n == 10**5


def by(method):
    return lambda run: run.info["method"] == method


def named(variant):
    return lambda run: run.family.endswith(variant)


def dip(depth, time):
    return NULL * (1 - depth * np.exp(-(((T - time) / 5) ** 2)))


def slower_with_more_shells(table):
    return np.where(table.case == "lattice", 1e-4 * np.exp(0.05 * table.t), table.gap)


# What makes each claim fail: the family, its runs by a test or an index, table, column and values.
FALSIFIERS = {
    "halo_slope": ("halo", all, "density", "density", lambda table: table.density / table.r**2),
    "mass_escapes": ("meshes gadget", all, "series", "unbound", 0.01),
    "virial_ratio": ("meshes", all, "diagnostics", "potential", -1.1),
    "excursion_masses": ("meshes", all, "excursions", "nu", 0.75),
    "entropy_departs_later": ("meshes", 2, "excursions", "s_f", lambda table: 1.0 * (table.t > 30)),
    "entropy_ignores_slices": ("meshes", 1, "excursions", "s_f", lambda table: 2 * table.s_f),
    "few_slices": ("mesh_errors", all, "series", "gravity_error", 0.1),
    "delay_is_better": ("kernels", 0, "plane", None, 1.1),
    "shot_noise_scaling": ("gadget", large, "series", "b_over_a_poisson", 1.01),
    "warm_stays_round": ("gadget", all, "series", "b_over_a", lambda table: 3 * table.b_over_a - 2),
    "cold_is_less_round": ("gadget", all, "series", "b_over_a_poisson", 1.1),
    "excursions_agree": ("gadget", all, "excursions", "b_over_a", 1.1),
    "large_runs_are_round": ("gadget", large, "series", "b_over_c", 0.93),
    "agreement_improves": ("gadget", large, "series", "c1", 0.5),
    "dip_is_shallower": ("gadget", large, "series", "c2", dip(0.5, 30)),
    "dip_is_later": ("gadget", large, "series", "c2", dip(0.1, 10)),
    "radial_noise_explains_dip": ("shells", all, "series", "c2", dip(0.01, 20)),
    "recovery_is_diffusion": ("traced", all, "series", "c2", dip(0.2, 22)),
    "starts_as_poisson": ("gadget", all, "excursions", "delta_s", 0.4),
    "likelihood_departs": ("gadget", all, "excursions", "sigma_l", 1.0),
    "likelihood_improves": ("gadget", large, "excursions", "delta_s", 1.0),
    "likelihood_ignores_number": ("gadget", large, "excursions", "delta_s", 0.31),
    "higher_threshold_matches": ("gadget", large, "excursions", "delta_s", 0.4),
    "particles_leave_excursion": ("gadget", large, "excursions", "fraction", 0.5),
    "warm_pattern": ("gadget", large, "series", "odd_part", 0.2),
    "warm_pattern_is_physical": ("mesh_errors", 0, "series", "odd_part", 0.2),
    "onset_is_later": ("traced", large, "series", "delta_phase_50", T),
    "growth_is_physical": ("growth", all, "diagnostics", "gap", slower_with_more_shells),
    "departure_grows": ("traced", large, "series", "c1", 1 - 0.05 * T),
    "gadget_leaves_with_shells": ("traced", by("gadget"), "series", "c1", 1 - 0.05 * T),
    "codes_leave_with_shells": ("traced", by("codes"), "series", "c1", 1 - 0.05 * T),
    "radial_noise_moves_energy": ("traced", by("shells"), "series", "delta_energy_50", T / 2),
    "orbits_stray_in_j": ("traced", all, "series", "delta_j_50", T / 2),
    "step_div50": ("variants", named("div50"), "series", "c1", 1.02 * NULL),
    "tolerance_div5": ("variants", named("tolerance-div5"), "series", "c1", 0.98 * NULL),
    "softening_x5": ("variants", named("x5"), "series", "c1", 0.98 * NULL),
    "softening_x10": ("variants", named("x10"), "series", "c1", NULL),
}
# Their intervals are ranges over choices, and not over seeds.
SEEDLESS = {"mass_escapes", "warm_pattern_is_physical"} | {
    claim.name for claim in CLAIMS if claim.check.__module__.endswith(("mesh", "spheres"))
} - {"halo_slope"}


@pytest.mark.parametrize("name", CLAIM)
def test_a_claim_holds_until_the_data_contradict_it(name):
    sphere = as_in_the_paper(CLAIM[name].spheres[0])
    found = CLAIM[name].check(sphere)
    assert found.verdict == HOLDS and found.low <= found.value <= found.high, found
    families, which, table, column, values = FALSIFIERS[name]
    runs = [run for family in families.split() for run in getattr(sphere, family)]
    for run in (
        runs if which is all else [runs[which]] if isinstance(which, int) else filter(which, runs)
    ):
        old = run.info[table]
        run.info[table] = old.assign(**{column: values}) if column else 0 * old + values
    assert CLAIM[name].check(sphere).verdict == FAILS


@pytest.mark.parametrize("name", sorted(CLAIM.keys() - SEEDLESS))
def test_single_draws_decide_nothing(name):
    sphere = as_in_the_paper(CLAIM[name].spheres[0], seeds=1)
    assert CLAIM[name].check(sphere).verdict == UNDECIDED


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (1.1, 1.9, HOLDS),
        (0.9, 1.5, UNDECIDED),
        (1.5, 2.1, UNDECIDED),
        (0, 3, UNDECIDED),
        (2.1, 3, FAILS),
        (0, 0.9, FAILS),
    ],
)
def test_only_a_whole_interval_decides(low, high, verdict):
    assert judged(Estimate((low + high) / 2, low, high), above=1, below=2).verdict == verdict


def test_no_effect_is_not_claimed_where_one_could_hide():
    sphere, random = as_in_the_paper("cold"), np.random.default_rng(0)
    for run in sphere.variants:
        run.info["series"]["c1"] *= random.normal(1, 0.02)
    assert CLAIM["step_div50"].check(sphere).verdict == UNDECIDED


@pytest.mark.parametrize("seed", range(5))
def test_the_nulls_own_dip_is_not_taken_for_the_particles(seed):
    sphere, random = as_in_the_paper("warm"), np.random.default_rng(seed)
    for run in sphere.gadget:
        run.info["series"]["c2"] = NULL + random.normal(0, run.n**-0.5, len(T))
    for name in ("dip_is_shallower", "dip_is_later", "radial_noise_explains_dip"):
        assert CLAIM[name].check(sphere).verdict == NOT_TESTABLE


def test_a_mesh_too_coarse_to_be_unstable_refutes_nothing():
    sphere = as_in_the_paper("cold")
    for run in sphere.mesh_errors:
        run.info["size"][:2], run.info["series"]["gravity_error"] = (384, 384), 0.1
    found = CLAIM["few_slices"].check(sphere)
    assert (found.value, found.verdict) == (1, NOT_TESTABLE)


def test_meshes_that_end_apart_are_compared_while_both_run():
    sphere = as_in_the_paper("cold")
    whole = {name: CLAIM[name].check(sphere) for name in ("few_slices", "entropy_ignores_slices")}
    for run, table in ((sphere.mesh_errors[0], "series"), (sphere.meshes[1], "excursions")):
        run.info[table] = run.info[table].query("t <= 20")
    sphere.mesh_errors[1].info["series"].loc[T > 20, "gravity_error"] = 1e3
    for name, found in whole.items():
        assert CLAIM[name].check(sphere).value == pytest.approx(found.value)


def test_a_single_mesh_with_its_own_step_is_not_hidden_by_a_double_one():
    sphere = as_in_the_paper("cold")
    expected, finer_step = CLAIM["few_slices"].check(sphere), copy.deepcopy(sphere.mesh_errors[1])
    finer_step.info["dt"] /= 10
    for run in sphere.mesh_errors:
        run.info["precision"] = "single"
    sphere.mesh_errors.append(finer_step)
    assert CLAIM["few_slices"].check(sphere) == expected


def test_a_sphere_with_no_apodization_bears_on_the_halo():
    warm, sharp = replace(as_in_the_paper("warm"), halo=[]), as_in_the_paper("warm")
    sharp.meshes[0].info["initial"]["parameters"]["apodization"] = 0.0
    verdicts = [
        judge(each).set_index("name").verdict["halo_slope"] for each in ([warm], [sharp, warm])
    ]
    assert verdicts == [NOT_TESTABLE, HOLDS]


def test_products_with_no_null_decide_nothing_that_needs_it():
    sphere = as_in_the_paper("cold")
    for name in ("series", "excursions"):
        table = sphere.meshes[0].info[name]
        sphere.meshes[0].info[name] = table.drop(columns=table.filter(like="_null").columns)
    verdicts = judge([sphere]).query("sphere == 'cold'").set_index("name").verdict
    needy = ["agreement_improves", "dip_is_later", "likelihood_departs", "step_div50"]
    assert set(verdicts[needy]) == {NOT_TESTABLE} and verdicts["mass_escapes"] == HOLDS


def test_a_small_campaign_can_test_only_the_initial_conditions():
    full = as_in_the_paper("cold")
    early = copy.deepcopy(full.meshes[0])
    for name in ("series", "excursions", "diagnostics"):
        early.info[name] = early.info[name].query("t <= 2")
    table = judge([MeasuredSphere("renamed", "", reference=full.reference, meshes=[early])])
    tested = table[table.verdict != NOT_TESTABLE]
    assert tested.sphere.tolist() == ["cold", "cold"] and tested.section.tolist() == ["2", "6.2"]
