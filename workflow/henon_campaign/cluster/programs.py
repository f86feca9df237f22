"""The user's own programs, which those that pip has put beside Python must not hide."""

import os
import shlex
import shutil
import sys
from pathlib import Path

# The MPICH that pip installed lies here, with its mpiexec, mpirun and mpicc.
BUNDLE = Path(sys.prefix)
_BIN = BUNDLE / "bin"


def put_first_on_path(folder: Path) -> None:
    """Its final slash tells this entry from those of the user."""
    os.environ["PATH"] = f"{folder}{os.sep}{os.pathsep}{os.environ['PATH']}"


def users_path() -> list[str]:
    """As it was before Snakemake started. Python's own programs come last."""
    ours = f"{Path(sys.executable).parent}{os.sep}"
    return [*(each for each in os.get_exec_path() if each != ours), str(_BIN)]


def bundled(name: str) -> str | None:
    """The program of that name, if it is one of the bundled MPI's."""
    return shutil.which(name, path=_BIN) if name.startswith(("mpi", "hydra_")) else None


def users_own(name: str) -> str | None:
    """From the user's PATH, and never the bundled MPI's, which an active .venv puts first."""
    folders = users_path()
    if bundled(name):
        folders = [each for each in folders if Path(each).resolve() != _BIN.resolve()]
    return shutil.which(name, path=os.pathsep.join(folders))


def users_path_with(folder: Path) -> str:
    """A PATH for the user's scripts, with `folder` made to lead them to their own MPI."""
    for name in (each.name for each in _BIN.glob("mpi*")):
        if own := users_own(name):
            write_forwarder(folder / name, [own])
    return os.pathsep.join([str(folder.absolute()), *users_path()])


def write_forwarder(path: Path, command: list[str]) -> None:
    """A script that passes its arguments on. By rename, as another process may be running it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
    draft.chmod(0o755)
    draft.replace(path)
