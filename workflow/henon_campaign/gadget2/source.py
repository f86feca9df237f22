"""Springel's Gadget-2, as shipped inside AMUSE's source package. It is GPL, so it is fetched."""

import ast
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from vlasphere import InputError, RunError
from vlasphere.support import atomic

PACKAGE, VERSION = "amuse-gadget2", "2024.6.0"
SHA256 = "3e3ed3cc26fe07a0a6781c2f8a75df9f55e32bd70e134d94c1c040386e4f3205"


def fetch_gadget(target: Path, local_copy: str | None) -> None:
    with atomic(target) as partial:
        if local_copy is None:
            _download(partial)
        else:
            shutil.copyfile(local_copy, partial)
        digest = hashlib.sha256(partial.read_bytes()).hexdigest()
        if digest != SHA256:
            raise InputError(
                f"{local_copy or 'The download'} is not the source archive of {PACKAGE} {VERSION}: "
                f"its SHA-256 is {digest}, not {SHA256}."
            )


def package_index() -> str:
    """The index that pip or uv is configured to use."""
    from pypi_simple import PYPI_SIMPLE_ENDPOINT

    listing = subprocess.run(
        [sys.executable, "-m", "pip", "config", "list"], capture_output=True, text=True
    )
    pip = dict(line.split("=", 1) for line in listing.stdout.splitlines() if "=" in line)
    choices = [
        os.environ.get(name) for name in ("PIP_INDEX_URL", "UV_DEFAULT_INDEX", "UV_INDEX_URL")
    ]
    choices += [
        ast.literal_eval(pip.get(f"{part}.index-url", "None")) for part in ("install", "global")
    ]
    return next(filter(None, choices), PYPI_SIMPLE_ENDPOINT)


def _download(path: Path) -> None:
    # Slow to import, and every job loads this package.
    import requests
    from pypi_simple import NoSuchProjectError, PyPISimple

    try:
        with PyPISimple(package_index()) as index:
            for package in index.get_project_page(PACKAGE, timeout=60).packages:
                if package.version == VERSION and package.package_type == "sdist":
                    index.download_package(package, path, verify=False, timeout=60)
                    return
        cause = "the index does not list that version"
    except (requests.RequestException, NoSuchProjectError) as error:
        cause = type(error).__name__
    raise RunError(
        f"Could not download {PACKAGE} {VERSION} ({cause}). Without a network, copy its source "
        "archive here and name it as gadget.archive in the config."
    )
