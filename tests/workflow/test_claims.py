"""Every verdict can come out every way. The runs here are made-up tables."""

import copy
from dataclasses import replace

import numpy as np
import pytest
import scipy

from henon_campaign.claims import judge, values_of
from henon_campaign.claims.verdicts import CLAIMS, FAILS, HOLDS, NOT_TESTABLE, UNDECIDED, judged
from made_up_runs import NULL, Campaign, T, as_in_the_paper
from phasematch.figures import MeasuredSphere
from phasematch.inference import Estimate

CLAIM = {claim.name: claim for claim in CLAIMS}


def large(run):
    return run.n == 10**5


def million(run):
    return run.n == 10**6


def tolerance(value):
    return lambda run: run.info["force_tolerance"] == value


def by(method):
    return lambda run: run.info["method"] == method


def named(variant):
    return lambda run: run.family.endswith(variant)


def dip(depth, time):
    return NULL * (1 - depth * np.exp(-(((T - time) / 5) ** 2)))


def slower_with_more_shells(table):
    return np.where(table.case == "lattice", 1e-4 * np.exp(0.05 * table.t), table.gap)


def as_a_power_of_time(table):
    return 1e-3 * (table.t / 40) ** 3.3 * np.exp(0.01 * np.sin(table.t + table["shift"]))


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
    "radial_noise_explains_dip": ("paired", all, "series", "shot_noise_share", 0.3),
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
    "growth_is_exponential": ("growth", all, "diagnostics", "gap", as_a_power_of_time),
    "departure_grows": ("traced", lambda run: run.n > 10**4, "series", "c1", 1 - 0.05 * T),
    "departure_is_logarithmic": ("traced", million, "series", "c1", 1 - T / 450),
    "gadget_pulls_too_hard": ("paired", million, "series", "excess", 0.0002),
    "excess_follows_tolerance": ("paired", tolerance(0.001), "series", "excess", 0.01),
    "excess_ends_with_collapse": ("tree_flows", all, "series", "excess", 0.003),
    "excess_sets_departure": ("tree", tolerance(0.5), "series", "c1", 1 - T / 200),
    **dict.fromkeys(
        ["tree_limits_a_million", "tree_limits_ten_million", "tree_limits_largest_run"],
        ("traced", all, "series", "c1", 1 - 0.05 * T),
    ),
    "smaller_tolerance_helps": ("tree", tolerance(0.001), "series", "c1", 1 - T / 150),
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
SEEDLESS = {"mass_escapes", "warm_pattern_is_physical", "excess_ends_with_collapse"} | {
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
    if name == "departure_grows":
        # A third N would show how far runs scatter about the line.
        sphere = replace(sphere, traced=[run for run in sphere.traced if not million(run)])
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
    for name in ("dip_is_shallower", "dip_is_later"):
        assert CLAIM[name].check(sphere).verdict == NOT_TESTABLE


@pytest.mark.parametrize("name", ["warm", "cold"])
def test_runs_below_the_papers_range_decide_none_of_its_claims(name):
    sphere = as_in_the_paper(name)
    for run in (*sphere.gadget, *sphere.traced, *sphere.paired, *sphere.variants):
        run.info["n"] //= 200
    for run in sphere.meshes:
        run.info["size"][:2] = [each // 4 for each in run.info["size"][:2]]
    table = judge([sphere]).query("section != 'new' and verdict != @NOT_TESTABLE")
    # These are about the spheres themselves, or have runs of their own.
    others = {"virial_ratio", "excursion_masses", "mass_escapes", "halo_slope", "few_slices"}
    assert set(table.name) <= others | {"warm_pattern_is_physical", "delay_is_better"}


def test_a_mesh_below_the_papers_range_judges_no_particles():
    spheres = [as_in_the_paper(name) for name in ("warm", "cold")]
    for sphere in spheres:
        sphere.reference_run.info["size"][:2] = 256, 256
    tested = set(judge(spheres).query("verdict != @NOT_TESTABLE").name)
    assert {"warm_stays_round", "departure_grows"} < tested
    assert not tested & {"warm_pattern", "agreement_improves", "likelihood_departs", "step_div50"}


def test_a_run_that_has_not_left_the_flow_has_no_budget_at_that_time():
    sphere = as_in_the_paper("warm")
    for run in filter(million, sphere.paired):
        run.info["series"] = run.info["series"][:1]
    assert "10⁶" not in CLAIM["radial_noise_explains_dip"].check(sphere).measured


def test_a_run_that_outlasts_the_trees_limit_refutes_it():
    sphere = as_in_the_paper("warm")
    for run in filter(tolerance(0.5), sphere.tree):
        run.info["series"]["c1"] = 1.0
    assert CLAIM["excess_sets_departure"].check(sphere).verdict == FAILS


def test_small_runs_lend_their_scatter_to_a_trend_and_do_not_tilt_it():
    sphere = as_in_the_paper("warm", seeds=1)
    alone = CLAIM["agreement_improves"].check(sphere)
    sphere.gadget.extend(Campaign("warm", 4, 0.02).runs([10**3], "gadget", offset=5))
    found = CLAIM["agreement_improves"].check(sphere)
    assert (alone.verdict, found.verdict, found.value) == (UNDECIDED, HOLDS, alone.value)


def test_appendix_b_at_a_smaller_n_is_shown_and_not_judged():
    variants = Campaign("cold", 3, 0).runs([10**5], "gadget", "fiducial")
    variants += Campaign("cold", 3, 0).runs([10**5], "gadget", "step-div50", offset=0.05)
    found = CLAIM["step_div50"].check(replace(as_in_the_paper("cold"), variants=variants))
    assert found.verdict == NOT_TESTABLE and found.value == pytest.approx(0.05)


@pytest.mark.parametrize("ns, title", [([10**5], "Gadget N = 100,000"), ([10**4, 10**5], "Gadget")])
def test_the_title_of_figure_b1_gives_n_only_if_all_its_runs_have_it(ns, title):
    variants = Campaign("cold", 3, 0).runs(ns, "gadget", "fiducial")
    assert replace(as_in_the_paper("cold"), variants=variants).variants_title == title


@pytest.mark.parametrize(
    ("column", "values", "verdict"), [("own_horizon", 10, UNDECIDED), ("c1", 1, FAILS)]
)
def test_a_flow_that_stays_or_leaves_by_its_own_error_only_bounds_the_trees_limit(
    column, values, verdict
):
    sphere = as_in_the_paper("warm")
    sphere.tree_flows[1].info["series"][column] = values
    found = CLAIM["tree_limits_a_million"].check(sphere)
    assert (found.verdict, found.high) == (verdict, np.inf) and "or more" in found.measured


def test_a_reader_can_make_an_interval_again_from_the_values():
    claims = judge([as_in_the_paper("warm")])
    values = values_of(claims).query("name == 'departure_grows'")
    fit = scipy.stats.linregress(np.log10(values.group.astype(float)), values.value)
    reach = scipy.stats.t.ppf(0.975, len(values) - 2) * fit.stderr
    row = claims.query("name == 'departure_grows' and sphere == 'warm'").iloc[0]
    assert (row.low, row.high) == pytest.approx((fit.slope - reach, fit.slope + reach))
    assert all(claims[claims.verdict != NOT_TESTABLE]["values"].map(len))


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
