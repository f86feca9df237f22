"""./run's choice of a Python, and its .venv. Each Python is this one under another name, and its
pip is a script, so that nothing is downloaded."""

import os
import shutil
import signal
import sys
import tomllib

import pytest
from packaging.specifiers import SpecifierSet

from support import ROOT, call, start, wait_for

PYTHON = """\
#!/bin/sh
case "$1 $2" in
"-m venv") mkdir -p "$3/bin" && cp "$0" "$3/bin/python" ;;
"-m pip") echo pip >>calls; eval "${{PIP:-}}" ;;
"-m snakemake") echo "{version} $HENON_RUN $*" ;;
*) code=$2; shift 2; exec "{real}" -S -c "import sys, platform; {disguise}
$code" "$@" ;;
esac
"""
TOOLS = "cat", "cksum", "cp", "dirname", "mkdir", "rm", "sleep", "tee", "touch"


class Clone:
    def __init__(self, folder):
        self.folder, self.bin, self.venv = folder, folder / "bin", folder / ".venv"
        shutil.copytree(ROOT / "envs", folder / "envs")
        for name in ("run", "pyproject.toml"):
            shutil.copy(ROOT / name, folder)
        self.bin.mkdir()
        for name, tool in [*zip(TOOLS, TOOLS, strict=True), ("cc", "true"), ("gsl-config", "true")]:
            (self.bin / name).symlink_to(shutil.which(tool))

    def has(self, name, version, system="Linux"):
        disguise = (
            f"sys.version_info = {tuple(map(int, version.split('.')))}; "
            f"platform.system = lambda: '{system}'; platform.machine = lambda: 'x86_64'"
        )
        script = PYTHON.format(version=version, real=sys.executable, disguise=disguise)
        (self.bin / name).write_text(script)
        (self.bin / name).chmod(0o755)

    def options(self, **variables):
        return {"cwd": self.folder, "env": {"PATH": str(self.bin), "PYTHON": ""} | variables}

    def run(self, status=0, **variables):
        return call("./run fig6", status=status, **self.options(**variables))


@pytest.fixture
def clone(tmp_path):
    return Clone(tmp_path)


@pytest.mark.parametrize("version", [f"3.{minor}" for minor in range(10, 17)])
def test_it_takes_the_pythons_that_the_package_does(clone, version):
    allowed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    clone.has("python3", version)
    if version in SpecifierSet(allowed["requires-python"]):
        assert clone.run().stdout == f"{version} ./run -m snakemake --logger=henon fig6\n"
    else:
        errors = clone.run(status=1).stderr
        assert f"python3 is Python {version}." in errors and "uv python install 3.13" in errors
        assert not clone.venv.exists()


def test_it_looks_past_a_python_that_is_too_new_and_installs_once(clone):
    clone.has("python3", "3.15")
    clone.has("python3.13", "3.13")
    clone.has("mine", "3.12")
    assert [clone.run().stdout[:4] for _ in range(2)] == ["3.13"] * 2
    assert (clone.folder / "calls").read_text() == "pip\n"
    # As an earlier release left it.
    shutil.copy(clone.bin / "python3", clone.venv / "bin/python")
    assert clone.run(PYTHON=str(clone.bin / "mine")).stdout.startswith("3.12")


def test_an_intel_mac_is_told_why(clone):
    clone.has("python3", "3.12", "Darwin")
    assert "Intel Macs, which numba no longer supports" in clone.run(status=1).stderr


def test_a_failed_install_leaves_no_environment(clone):
    clone.has("python3", "3.12")
    assert "The install failed" in clone.run(status=1, PIP="exit 1").stderr
    assert not clone.venv.exists()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_an_install_that_was_cut_short_is_not_built_upon(clone, number):
    clone.has("python3", "3.12")
    options = clone.options(PIP="touch .venv/half; while sleep 0.1; do :; done")
    with start("./run", start_new_session=True, **options) as process:
        wait_for((clone.venv / "half").exists)
        os.killpg(process.pid, number)
        process.communicate()
    assert clone.venv.exists() == (number == signal.SIGKILL)
    assert clone.run().stdout.startswith("3.12") and not (clone.venv / "half").exists()
