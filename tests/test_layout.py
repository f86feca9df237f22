"""What import-linter does not check."""

import ast
import importlib
import pkgutil
import re
import sys

import pytest

from support import ROOT, call

RELEASED = {
    "vlasphere": "Henon Hernquist InputError Interrupted Mesh Model Plummer PowerLaw RunError "
    "Sampler Shells Simulation Snapshot __version__ read_snapshot run "
    "Component Flow Mixture OsipkovMerritt read_flow run_flow",
    "phasematch": "ParticleArrays __version__ compare read_particles "
    "orbit_errors picture score_run",
}


@pytest.mark.parametrize("package", RELEASED)
def test_released_names_stay_public(package):
    module = importlib.import_module(package)
    assert set(RELEASED[package].split()) <= set(module.__all__)
    assert all(callable(getattr(module, name)) for name in module.__all__ if name[0] != "_")


@pytest.mark.parametrize(
    ("use", "home"),
    [
        (r"numba\.(core|cpython|np)\b", "numba_internals.py"),
        (r"(from|import) llvmlite", "llvm.py"),
        (r"workflow\.(?!rst|yaml)\w|from snakemake\.(?!utils)", "snakemake_state.py"),
    ],
)
def test_a_librarys_private_parts_are_used_in_one_module(use, home):
    tops, kinds = ("solver", "analysis", "workflow", "benchmarks"), ("py", "smk")
    paths = (path for top in tops for kind in kinds for path in ROOT.glob(f"{top}/**/*.{kind}"))
    assert [path.name for path in paths if re.search(use, path.read_text("utf-8"))] == [home]


def test_the_command_can_catch_signals_before_anything_slow_loads():
    probe = "import sys, vlasphere.__main__; print(*sys.modules)"
    assert not {"numpy", "numba", "typer"} & set(call([sys.executable, "-c", probe]).stdout.split())


@pytest.mark.parametrize("command", ["vlasphere.cli", "phasematch.cli", "henon_campaign.cli"])
def test_help_loads_no_numerical_library(command):
    probe = f"import sys, {command}; print(*sys.modules)"
    assert "numpy" not in call([sys.executable, "-c", probe]).stdout.split()


def test_a_job_starts_without_the_slow_parts_of_scipy():
    probe = "import sys, henon_campaign.measure, henon_campaign.report; print(*sys.modules)"
    slow = {f"scipy.{name}" for name in ("linalg", "ndimage", "optimize", "special", "stats")}
    assert not slow & set(call([sys.executable, "-c", probe]).stdout.split())


def test_the_benchmarks_import_what_exists():
    trees = (ast.parse(path.read_text("utf-8")) for path in ROOT.glob("benchmarks/*.py"))
    names = [
        f"{node.module}.{alias.name}"
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        and node.module.partition(".")[0] in (*RELEASED, "henon_campaign")
        for alias in node.names
    ]
    assert len(names) > 50
    for name in names:
        pkgutil.resolve_name(name)
