"""Reading through optional libraries. Both hold a whole snapshot in memory."""

import importlib.util
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from vlasphere import InputError
from vlasphere.compute import Array

from .gadget import GadgetSnapshot, stem_of
from .stored import ParticleArrays, Stated, chosen_types

_TYPES = {"gas": 0, "dm": 1, "star": 4, "bh": 5}
_OTHER_TYPE = 2
# We have read these already, and pynbody would take much else for them.
_OUR_FORMATS = ("AsciiSnap", "GadgetSnap", "TipsySnap")


def has_pynbody() -> bool:
    return importlib.util.find_spec("pynbody") is not None


def through_pynbody(
    path: Path, types: Iterable[int] | None, any_format: bool
) -> ParticleArrays | None:
    """None if pynbody does not know the format."""
    if not has_pynbody():
        raise InputError("pynbody is not installed. Type `pip install pynbody`.")
    import pynbody

    try:
        with warnings.catch_warnings(action="ignore"):
            loaded = pynbody.load(str(path))
            is_ours = type(loaded).__name__ in _OUR_FORMATS and not any_format
            return None if is_ours else _arrays(path, loaded, types)
    except InputError:
        raise
    except Exception as error:
        if "format not understood" in str(error):
            return None
        raise InputError(f"pynbody cannot read {path} ({error!r}).") from error


def _arrays(path: Path, loaded: Any, types: Iterable[int] | None) -> ParticleArrays:
    """The numbers as the file has them: where it states no units, pynbody invents some."""
    kinds = {family: _TYPES.get(family.name, _OTHER_TYPE) for family in loaded.families()}
    chosen = chosen_types(str(path), set(kinds.values()), types)
    families = [loaded[family] for family, kind in kinds.items() if kind in chosen]
    x, u, masses = (
        np.concatenate([np.asarray(each[name]) for each in families])
        for name in ("pos", "vel", "mass")
    )
    has_ids = all("iord" in each.loadable_keys() for each in families)
    ids = np.concatenate([np.asarray(each["iord"]) for each in families]) if has_ids else None
    length, speed = families[0]["pos"].units, families[0]["vel"].units
    # Without cosmology, ChaNGa's time is where pynbody expects the expansion factor.
    time = loaded.properties.get("a" if type(loaded).__name__ == "NchiladaSnap" else "time")
    time, box = _plain(time, length / speed), _plain(loaded.properties.get("boxsize"), length)
    arrays = ParticleArrays(x, u, masses, time, ids)
    arrays.name, arrays.files = str(path), (path,)
    arrays.stated = Stated(box=(box,) * 3 if box else None)
    return arrays


def _plain(value: Any, unit: Any) -> float | None:
    if hasattr(value, "in_units"):
        return float(value.in_units(unit, a=1, h=1))
    return None if value is None else float(value)


def through_pygadgetreader(snapshot: GadgetSnapshot) -> ParticleArrays:
    try:
        from pygadgetreader import readsnap
    except ImportError as error:
        raise InputError(
            "pygadgetreader is not installed. Install it from its GitHub repository, "
            "jveitchmichaelis/pygadgetreader, or use the builtin reader."
        ) from error
    first = snapshot.parts[0]
    stem = stem_of(first.path) if first.files > 1 else str(first.path).removesuffix(".hdf5")

    def read(block: str, kind: int) -> Array:
        # Its search for an absent mass block fails in format 2.
        if block == "mass" and not first.lists_masses(kind):
            count = sum(part.counts.get(kind, 0) for part in snapshot.parts)
            return np.full(count, first.masses[kind])
        return readsnap(stem, block, kind, suppress=1)

    try:
        positions, velocities, masses = (
            np.concatenate([read(block, kind) for kind in snapshot.types])
            for block in ("pos", "vel", "mass")
        )
    except (Exception, SystemExit) as error:
        raise InputError(
            f"pygadgetreader cannot read {snapshot.name} ({error!r}). Use the builtin reader."
        ) from error
    if len(positions) != len(ids := snapshot.stored_ids()):
        raise InputError(f"pygadgetreader misread {snapshot.name}. Use the builtin reader.")
    arrays = ParticleArrays(positions, velocities, masses, snapshot.time, ids)
    arrays.name, arrays.files, arrays.stated = snapshot.name, snapshot.files, snapshot.stated
    return arrays
