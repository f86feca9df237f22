"""Opening HDF5 files to read, also on file systems that have no locks."""

import os
from pathlib import Path

import h5py

from .errors import InputError


def open_unlocked(path: Path) -> h5py.File:
    """An OSError from here means that the content is at fault."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking" in str(error) and "match" in str(error):
            # This process has the file open already, and HDF5 wants the same choice again.
            return h5py.File(path, "r")
        if "unable to lock" in str(error).lower():
            raise InputError(
                f"Cannot lock {path}. Unset HDF5_USE_FILE_LOCKING, to read it without a lock."
            ) from error
        if error.errno:
            raise InputError(f"Cannot read {path}: {os.strerror(error.errno)}.") from error
        raise
