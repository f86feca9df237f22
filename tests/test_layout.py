"""What import-linter does not check."""

import ast
import importlib
import sys

import pytest

from support import ROOT, call

RELEASED = {
    "vlasphere": "Henon Hernquist InputError Interrupted Mesh Model Plummer PowerLaw RunError "
    "Sampler Shells Simulation Snapshot __version__ read_snapshot run",
    "phasematch": "ParticleArrays __version__ compare read_particles",
}
SUBPACKAGES = [
    path.parent
    for top in ("solver", "analysis", "workflow")
    for path in sorted(ROOT.glob(f"{top}/*/*/**/__init__.py"))
]


@pytest.mark.parametrize("package", RELEASED)
def test_released_names_stay_public(package):
    module = importlib.import_module(package)
    assert set(RELEASED[package].split()) <= set(module.__all__)
    assert all(callable(getattr(module, name)) for name in module.__all__ if name[0] != "_")


@pytest.mark.parametrize("folder", SUBPACKAGES, ids=lambda path: path.name)
def test_a_subpackage_is_small_and_says_what_it_is_for(folder):
    purpose = ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8")))
    assert len(purpose.splitlines()) == 2
    assert len(list(folder.glob("[!_]*.py"))) <= 10


def test_the_command_can_catch_signals_before_anything_slow_loads():
    probe = "import sys, vlasphere.__main__; print(*sys.modules)"
    assert not {"numpy", "numba", "typer"} & set(call([sys.executable, "-c", probe]).stdout.split())


def test_a_job_starts_without_the_slow_parts_of_scipy():
    probe = "import sys, henon_campaign.measure, henon_campaign.report; print(*sys.modules)"
    slow = {f"scipy.{name}" for name in ("linalg", "ndimage", "optimize", "special", "stats")}
    assert not slow & set(call([sys.executable, "-c", probe]).stdout.split())


@pytest.mark.parametrize("path", sorted(ROOT.glob("benchmarks/*.py")), ids=lambda path: path.name)
def test_the_benchmarks_import_what_exists(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    for node in (each for each in nodes if isinstance(each, ast.ImportFrom)):
        if node.module.partition(".")[0] in (*RELEASED, "henon_campaign"):
            module = importlib.import_module(node.module)
            assert all(hasattr(module, alias.name) for alias in node.names)
