import re
import shutil
import sys

from support import ROOT, call, start

TINY = "run --mesh 16 16 2 --dt 0.1 --t-end 1 --out"
START = "from vlasphere import *; print(Simulation(Henon(), Mesh(16, 16, 2), 0.1).diagnostics())"


def test_jobs_may_compile_at_once(tmp_path):
    """All kernels share the code of the cache, and those of a start are quick to compile."""
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    jobs = [start([sys.executable, "-c", START], env=cache) for _ in range(3)]
    logs = [job.communicate()[0] for job in jobs]
    assert [job.returncode for job in jobs] == [0, 0, 0] and "data saved" in "".join(logs)
    logs.append(call([sys.executable, "-c", START], env=cache).stdout)
    assert "data loaded" in logs[-1] and "data saved" not in logs[-1]
    assert len({log.splitlines()[-1] for log in logs}) == 1


def test_a_second_run_compiles_nothing(tmp_path):
    for name in ("first", "second"):
        log = call("vlasphere", TINY, tmp_path / name, env={"NUMBA_DEBUG_CACHE": "1"}).stdout
    assert re.search("data loaded .*sweep", log) and "data saved" not in log
    assert len({path.read_text() for path in tmp_path.glob("*/diagnostics.csv")}) == 1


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
