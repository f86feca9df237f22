"""HDF5 files on a file system that has no locks, as Lustre often is."""

import sys

import h5py
import numpy as np
import pytest

from gadget_files import write_snapshot
from support import DATA, call
from vlasphere import read_snapshot

STORED = DATA / "format-1"
NO_LOCKS = "#include <errno.h>\nint flock(int file, int kind) { errno = ENOLCK; return -1; }\n"
READ = """
import sys
from phasematch import read_particles
from vlasphere import read_snapshot

print(read_snapshot(sys.argv[1]).f.shape)
for path in sys.argv[2:]:
    particles = read_particles(path)
    assert sum(len(chunk.masses) for chunk in particles.chunks()) == particles.n > 0
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it uses LD_PRELOAD")
def test_files_are_read_without_a_lock(tmp_path):
    call("cc -shared -fPIC -x c - -o", tmp_path / "no_locks.so", input=NO_LOCKS)
    env = {"LD_PRELOAD": str(tmp_path / "no_locks.so")}
    mesh, shells = (STORED / name / "snapshot_t0001.000.h5" for name in ("vlasov", "shells"))
    plain = [sys.executable, "-c", "import h5py, sys; h5py.File(sys.argv[1])", mesh]
    assert "unable to lock" in call(plain, env=env, status=1).stderr

    gadget = write_snapshot(
        tmp_path / "snap",
        *np.random.default_rng(0).random((2, 50, 3)),
        [0, 50, 0, 0, 0, 0],
        [0, 0.02, 0, 0, 0, 0],
        form=3,
    )
    reading = [sys.executable, "-c", READ, mesh, shells, gadget]
    assert call(reading, env=env).stdout == "(2, 16, 16)\n"
    insisting = call(reading, env=env | {"HDF5_USE_FILE_LOCKING": "TRUE"}, status=1).stderr
    assert "Unset HDF5_USE_FILE_LOCKING" in insisting and "damaged" not in insisting


def test_a_file_that_the_caller_has_open_is_read():
    path = STORED / "vlasov/snapshot_t0001.000.h5"
    with h5py.File(path) as file:
        assert np.array_equal(read_snapshot(path).f, file["f"])
