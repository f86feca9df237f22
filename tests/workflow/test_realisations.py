"""Seeds, entries for some spheres only, and the runs that the further claims need."""

import pandas as pd
import pytest

from henon_campaign.cluster import Allocation
from henon_campaign.config import Site
from henon_campaign.config.loading import validate
from henon_campaign.methods import Workplace
from henon_campaign.plan.campaign import Campaign
from henon_campaign.plan.figure_tasks import figures_of
from henon_campaign.plan.measurement_task import measurements_of
from vlasphere import InputError, read_flow
from vlasphere.support import read_json

BASE = {
    "spheres": [{"name": "warm", "t_end": 20}, {"name": "cold", "virial_ratio": 0.1, "t_end": 20}],
    "meshes": {"size": [64, 64, 8], "dt": 0.05},
    "particles": [100, 1000],
    "shells": {"number": 100, "dt": 0.05},
}
MESH, LOOSE = BASE["meshes"], {"particles": 1000, "tolerances": 0.1}


def campaign(**changes):
    return Campaign(validate(BASE | changes))


def names(runs):
    return [run.name for run in runs]


def test_the_first_realisation_keeps_its_folder_and_seed():
    one, three = campaign(), campaign(realisations="3")
    assert all(
        three.runs[key].model_dump_json() == run.model_dump_json() for key, run in one.runs.items()
    )
    assert one.runs["gadget/warm/1000"].sample.seed == 1186602988
    assert names(three.shells["warm"]) == ["100-random", "100-random-r2", "100-random-r3"]
    assert len({sample.seed for sample in three.samples.values()}) == len(three.samples) == 12
    assert three.runs["shells/cold/100-random-r2"].sample == three.runs["gadget/cold/100-r2"].sample


def test_a_count_holds_up_to_its_number_unless_an_entry_has_its_own():
    made = campaign(
        realisations={"5e2": 2, "100": 3},
        particles=[100, 200, 1000],
        shells=BASE["shells"] | {"realisations": 1},
    )
    assert names(made.gadget["warm"]) == ["100", "100-r2", "100-r3", "200", "200-r2", "1000"]
    assert len(made.shells["warm"]) == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"realisations": "0"}, "realisations = 0 must be from 1 to 1000"),
        ({"realisations": "2.5"}, "realisations = 2.5 must be a whole number"),
        ({"realisations": ["2"]}, "realisations = [2] must be a number"),
        ({"realisations": {"1e3": "many"}}, "realisations.1e3 = many must be a number"),
        ({"realisations": {"gadget": "2"}}, "realisations: N = gadget must be a number"),
        ({"realisations": {"1e3": "2", "1000": "3"}}, "has one N twice"),
        (
            {"meshes": MESH | {"spheres": "clod"}},
            "meshes[0].spheres = clod is not among the spheres",
        ),
        ({"meshes": MESH | {"spheres": "cold"}}, "No mesh is for the sphere warm"),
        ({"halo_test": {"shells": 100, "dt": 0.03}}, "halo_test of the sphere warm"),
        ({"tree_test": {"flows": {"tolerances": 0}}}, "tree_test needs a flow of the sphere warm"),
        ({"tree_test": {"runs": LOOSE | {"time": 21}}}, "tree_test.runs[0].time = 21"),
        ({"tree_test": {"runs": LOOSE | {"spheres": "clod"}}}, "runs[0].spheres = clod is not"),
        ({"tree_test": {"runs": LOOSE | {"tolerances": 5}}}, "tolerances"),
        ({"gadget_test": {"particles": 100, "time": 1, "variants": "step"}}, "step-div50"),
        (
            {"growth": [{"shells": 100}, {"shells": 200}]},
            "growth has two entries for the sphere warm",
        ),
    ],
)
def test_a_mistake_names_its_key(changes, message):
    with pytest.raises(InputError) as caught:
        campaign(**changes)
    assert message in str(caught.value)


def test_a_mesh_can_be_for_one_sphere_and_each_can_name_its_reference():
    meshes = [MESH, MESH | {"size": [64, 64, 32], "spheres": "cold"}]
    made = campaign(meshes=meshes)
    assert (
        names(made.reference.values()) == ["64x64x8", "64x64x32"] and len(made.meshes["warm"]) == 1
    )
    spheres = [each | {"reference_mesh": "64x64x8"} for each in BASE["spheres"]]
    assert names(campaign(meshes=meshes, spheres=spheres).reference.values()) == ["64x64x8"] * 2


def test_a_mesh_that_stops_early_is_neither_the_reference_nor_a_row_of_figure_4():
    early = MESH | {"size": [128, 128, 32], "time": 3}
    made = campaign(meshes=[MESH, early])
    assert made.meshes["cold"][1].times == (0, 1, 2, 3)
    assert made.reference["cold"].name == "64x64x8"
    shown = {name: "".join(task.products) for name, task in figures_of(made).items()}
    assert "128x128" in shown["figA2_resolution_slice"]
    assert "128x128" not in shown["fig4_cold_slice"] + shown["headline"]
    for changes, message in [
        ({"meshes": early}, "128x128x32, which stops before the sphere warm"),
        ({"meshes": [MESH, early], "reference_mesh": "128x128x32"}, "which stops before"),
        ({"meshes": [MESH, early | {"time": 21}]}, r"meshes\[1\].time = 21 is not an output"),
    ]:
        with pytest.raises(InputError, match=message):
            campaign(**changes)


def test_the_halo_is_tested_on_the_warm_sphere_with_a_sharp_edge():
    made = campaign(halo_test={"shells": 100})
    assert made.halo["cold"] == [] and len(made.halo["warm"]) == 3
    assert made.halo["warm"][0].sample.parameters == {"virial_ratio": 0.5, "apodization": 0}


def test_the_tree_is_tested_on_the_seeds_of_the_main_runs():
    made = campaign(flows=1000, tree_test={"runs": LOOSE | {"spheres": "cold"}})
    (run,) = made.tree["cold"]
    assert run.sample == made.gadget["cold"][1].sample and made.tree["warm"] == []
    assert (run.force_tolerance, run.times) == (0.1, (0, 1))
    assert [each.name for each in figures_of(made)["tree"].spheres] == ["cold"]


def test_the_tree_test_takes_times_with_units():
    sphere = {"name": "warm", "t_end": 5, "length_unit": "1 pc", "mass_unit": "1e4 Msun"}
    made = campaign(spheres=sphere, flows=1000, tree_test={"runs": LOOSE | {"time": "0.3 Myr"}})
    # The unit of time is sqrt(pc^3 / (G 1e4 Msun)).
    assert made.tree["warm"][0].times[-1] == pytest.approx(0.3 / 0.1491, rel=1e-3)


def test_a_variant_with_its_own_n_has_its_own_fiducial_run():
    variants = ["tolerance-div5", {"name": "step-div50", "particles": 100}]
    made = campaign(gadget_test={"particles": 1000, "time": 1, "variants": variants})
    expected = ["1000-fiducial", "1000-tolerance-div5", "100-fiducial", "100-step-div50"]
    assert names(made.variant_runs) == expected
    assert [run.label[-7:] for run in made.variant_runs] == ["N = 10³"] * 2 + ["N = 10²"] * 2


def test_a_packaged_flow_stands_in_only_for_its_own_sphere(tmp_path):
    spheres = [*BASE["spheres"], {"name": "cut", "j_max": 1.5, "t_end": 1}]
    made = campaign(spheres=spheres, flows={"shells": 1000, "packaged": "yes"})
    assert [runs[0].name for runs in made.flows.values()] == ["packaged", "packaged", "1000"]
    made.flows["cold"][0].simulate(Workplace(tmp_path, Allocation(1, 1, Site())))
    assert read_flow(tmp_path).diagnostics(9) == read_flow("cold").diagnostics(9)
    assert "past the flow's horizon" in read_json(tmp_path / "run.json")["warnings"][0]
    tasks = measurements_of(made)
    assert tasks["flow/cold/packaged/gadget-100"].times[-1] == 16
    assert tasks["flow/cold/packaged/pictures"].times == (5, 10, 15)


def test_growth_goes_on_to_a_later_time_and_more_shifts(tmp_path):
    def table(folder, **settings):
        (run,) = campaign(growth={"shells": 200, **settings}).growth["warm"]
        run.simulate(Workplace(tmp_path / folder, Allocation(1, 1, Site())))
        return pd.read_csv(tmp_path / folder / "diagnostics.csv")

    table("parts", time=1, realisations=1)
    parts, whole = (table(folder, time=2, realisations=2) for folder in ("parts", "whole"))
    assert parts.equals(whole) and whole.query("t == 2").gap.nunique() == 5
    assert not list(tmp_path.glob("*superseded*"))
