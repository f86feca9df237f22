"""The logic of profiles/default, which Snakemake evaluates before it reads the Snakefile."""

import os
import tempfile
from pathlib import Path

import psutil

# Without `code`: an upgrade may change a rule's command, and must repeat no simulation.
_TRIGGERS: dict[str, object] = {"rerun-triggers": ["mtime", "params", "input", "software-env"]}


def local_settings(arguments: list[str]) -> dict[str, object]:
    """All of this machine. A default profile overrides --profile, so it must step aside for one."""
    flags = {word.partition("=")[0] for word in arguments}
    if flags & {"--profile", "--executor", "-e", "--mode"} or os.environ.get("SNAKEMAKE_PROFILE"):
        return _TRIGGERS
    counted = any(flag.startswith(("-j", "--jobs")) for flag in flags)
    memory = {"local_memory_mb": psutil.virtual_memory().total // 2**20}
    return _TRIGGERS | {"resources": memory} | ({} if counted else {"cores": "all"})


def ensure_writable_cache() -> None:
    """Snakemake stops without one, and numba and matplotlib would redo their work in every job."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser())
    try:
        cache.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache).close()
    except OSError:
        fallback = Path(".snakemake/cache").absolute()
        os.environ.update(XDG_CACHE_HOME=str(fallback), MPLCONFIGDIR=str(fallback / "matplotlib"))
