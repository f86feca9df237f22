"""config/paper.yaml against the paper's text, and what its jobs ask of a cluster."""

from pathlib import Path

import pytest

import publish
from henon_campaign.cluster import resources
from henon_campaign.config import Site
from henon_campaign.plan import cost_table, figures_of, jobs_of, load_campaign
from henon_campaign.plan.figure_tasks import PAPER_TARGETS
from vlasphere import InputError

TABLE_1 = {
    (1024, 1024, 512): 5e-4,
    (512, 512, 512): 1e-3,
    (2048, 2048, 32): 2.5e-4,
    (1024, 1024, 32): 5e-4,
}


@pytest.fixture
def paper(in_checkout):
    return load_campaign([Path("config/paper.yaml")])


@pytest.mark.parametrize(
    ("name", "ratio", "v_max", "shown", "powers"),
    [
        ("warm", 0.5, 2, (10, 50, 80, 100), range(4, 8)),
        ("cold", 0.1, 4, (5, 10, 15, 35), range(4, 9)),
    ],
)
def test_main_runs(paper, name, ratio, v_max, shown, powers):
    assert {run.size: run.dt for run in paper.meshes[name]} == TABLE_1
    assert (
        paper.reference[name].size == (1024, 1024, 512) and paper.spheres[name].shown_times == shown
    )
    for run in paper.meshes[name]:
        assert run.initial.parameters == {"virial_ratio": ratio, "apodization": 0.5}
        assert run.initial.bounds == (v_max, 0.01, 25, 1.6)
        assert (run.kernel, run.spline_order, run.times[-1]) == ("delayed", 3, shown[-1])
    assert {run.sample.n for run in paper.gadget[name]} == {10**power for power in powers}
    for run in paper.gadget[name]:
        assert run.softening == pytest.approx(0.2 / run.sample.n ** (1 / 3))
        assert (run.eta, run.max_step, run.force_tolerance, run.times[-1]) == (
            0.025,
            0.01,
            0.005,
            shown[-1],
        )


def test_appendix_runs(paper):
    assert [(run.sphere, run.size, run.kernel, run.times) for run in paper.kernel_runs] == [
        ("warm", (200, 200, 200), kernel, (30,)) for kernel in ("reflective", "delayed")
    ]
    firsts = [run for run in paper.variant_runs if run.sample.realisation == 1]
    for run in firsts:
        assert run.sample == paper.runs["gadget/cold/1000000"].sample and run.times[-1] == 15
    found = [
        value for run in firsts for value in (run.softening, run.max_step, run.force_tolerance)
    ]
    expected = [
        (2e-3, 0.01, 5e-3),
        (4e-4, 0.01, 5e-3),
        (0.01, 0.01, 5e-3),
        (0.02, 0.01, 5e-3),
        (2e-3, 2e-4, 5e-3),
        (2e-3, 0.01, 1e-3),
    ]
    assert found == pytest.approx([value for row in expected for value in row])
    assert len(paper.variant_runs) == 3 * len(firsts)


def test_every_gadget_run_but_the_largest_has_shells_from_the_same_draw(paper):
    for name in paper.spheres:
        samples = [run.sample for run in paper.shells[name]]
        assert all(run.sample in samples for run in paper.gadget[name] if run.sample.n < 10**8)


def test_all_eleven_figures_exist_with_the_papers_rows(paper):
    figures = figures_of(paper)
    assert len(PAPER_TARGETS) == 11 and set(PAPER_TARGETS) <= {
        name.partition("_")[0] for name in figures
    }
    assert figures["fig2_warm_slice"].spheres[0].meshes == (
        "vlasov/warm/2048x2048x32",
        "vlasov/warm/1024x1024x512",
    )
    rows = [
        folder.rpartition("/")[2] for folder in figures["figA2_resolution_slice"].spheres[0].meshes
    ]
    assert rows == ["2048x2048x32", "1024x1024x32", "1024x1024x512", "512x512x512"]


@pytest.mark.parametrize(
    ("cores", "memory", "hours"), [(32, 120, 24), (8, 16, 2), (128, 500, 72), (4, 6, 0.5)]
)
def test_requests_stay_within_the_site(paper, cores, memory, hours, tmp_path):
    site = Site(cores_per_node=cores, memory_per_node_gb=memory, max_job_hours=hours, max_nodes=40)
    for job in jobs_of(paper).values():
        asked = resources.request(job, site, tmp_path)
        assert asked.threads <= cores and asked.cores <= 40 * cores and asked.minutes <= 60 * hours
        assert asked.nodes <= 40 and asked.ranks_per_node * asked.threads <= cores
    resources.refuse_beyond_site(paper.runs.values(), site, tmp_path)


def test_gadgets_request_covers_the_list_that_grows_with_the_ranks(paper, tmp_path):
    run = paper.runs["gadget/cold/100000000"]
    asked = resources.request(run, Site(gadget_ranks=512), tmp_path)
    # 70 P^2 cells of 16 bytes, twice, and Gadget's own 68 + 0.65 x 64 bytes a particle.
    assert asked.node_memory / asked.ranks_per_node > 2 * 70 * 512**2 * 16 + 110 * 1e8 / 512
    vast = Site(max_nodes=1000, cores_per_node=128, max_job_hours=1)
    assert 128 <= resources.request(run, vast, tmp_path).ranks < 512


def test_small_nodes_get_fewer_ranks_each(paper, tmp_path):
    site = Site(gadget_ranks=512, memory_per_node_gb=16, max_nodes=64)
    asked = resources.request(paper.runs["gadget/cold/100000000"], site, tmp_path)
    assert asked.ranks == 512 and asked.nodes > 16 and asked.node_memory <= 16e9


@pytest.mark.parametrize(
    ("n", "ranks", "message"),
    [
        (10**8, 1664, "overflow. Use at most 1024"),
        (10**6, 256, "top-tree nodes. Use at most 223"),
        (10**4, 512, "20 particles"),
        (10**8, 1000, "Raise site.max_nodes"),
    ],
)
def test_ranks_that_cannot_work_are_refused(paper, n, ranks, message, tmp_path):
    with pytest.raises(InputError, match=message):
        resources.refuse_beyond_site(
            [paper.runs[f"gadget/cold/{n}"]], Site(gadget_ranks=ranks), tmp_path
        )


def test_what_cannot_fit_is_refused(paper, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="gadget/cold/100000000 needs"):
        resources.refuse_beyond_site(
            paper.runs.values(), Site(memory_per_node_gb=20, max_nodes=1), tmp_path
        )
    usage = resources.shutil.disk_usage(tmp_path)
    monkeypatch.setattr(resources.shutil, "disk_usage", lambda _: usage._replace(free=1e9))
    with pytest.raises(InputError, match=r"1\.0 GB are free"):
        resources.refuse_beyond_this_machine([paper.meshes["warm"][3]], tmp_path)


@pytest.mark.parametrize(
    "name", sorted({"config", "smoke", "workstation", "paper", "powerlaw", *publish.CAMPAIGNS})
)
def test_every_shipped_config_has_a_plan(name, in_checkout):
    campaign = load_campaign([Path(f"config/{name}.yaml")])
    table = cost_table(campaign)
    assert (table.loc[list(campaign.runs)] > 0).all().all()
    assert table["core-hours"].iloc[-1] == pytest.approx(table["core-hours"].iloc[:-1].sum())
