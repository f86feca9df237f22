import shutil
import sys

from support import ROOT, call, start

TINY = "run --mesh 16 16 2 --dt 0.1 --t-end 1 --out"


def test_jobs_may_compile_at_once(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    jobs = [start("vlasphere", TINY, tmp_path / str(n), env=cache) for n in range(3)]
    assert [job.communicate() and job.returncode for job in jobs] == [0, 0, 0]
    log = call("vlasphere", TINY, tmp_path / "3", env=cache | {"NUMBA_DEBUG_CACHE": "1"}).stdout
    assert "data loaded" in log and "data saved" not in log
    assert len({(tmp_path / f"{n}/diagnostics.csv").read_text() for n in range(4)}) == 1


def test_nothing_needs_to_be_writable_but_the_output(tmp_path):
    package = tmp_path / "install/vlasphere"
    shutil.copytree(
        ROOT / "solver/vlasphere", package, ignore=shutil.ignore_patterns("__pycache__")
    )
    # Files in place of the folders, since permissions do not stop root.
    (package / "__pycache__").touch()
    nowhere = {
        "HOME": "/dev/null",
        "XDG_CACHE_HOME": "",
        "NUMBA_CACHE_DIR": "",
        "NUMBA_DEBUG_CACHE": "1",
    }
    result = call(
        [sys.executable], "-m vlasphere", TINY, tmp_path / "out", env=nowhere, cwd=package.parent
    )
    assert "[cache]" not in result.stdout and (tmp_path / "out/run.json").exists()
