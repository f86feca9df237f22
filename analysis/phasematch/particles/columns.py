"""What the columns of a text table mean, from their names."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .stored import NEWTON

COORDINATES = ("x", "y", "z", "vx", "vy", "vz")
_VECTORS = {
    **dict.fromkeys(("pos", "position", "positions", "coordinates"), COORDINATES[:3]),
    **dict.fromkeys(("vel", "velocity", "velocities"), COORDINATES[3:]),
}
_MEANINGS = {
    **{f"{word}{axis}": axis for word in ("", "r", "pos", "position") for axis in "xyz"},
    **{f"{word}{axis}": f"v{axis}" for word in ("v", "vel", "velocity") for axis in "xyz"},
    **dict.fromkeys(("m", "mass", "masses", "particlemass"), "mass"),
    **dict.fromkeys(("id", "ids", "iord", "key", "pid", "particleid", "particleids"), "id"),
    **dict.fromkeys(("t", "time"), "time"),
}
_PARSEC, _YEAR, _SUN = 3.0856775814913673e18, 3.15576e7, 1.988409870698051e33
_IN_CGS = {
    "x": {"cm": 1, "m": 1e2, "km": 1e5, "au": 1.495978707e13}
    | {"pc": _PARSEC, "kpc": 1e3 * _PARSEC, "mpc": 1e6 * _PARSEC},
    "vx": {"cm/s": 1, "m/s": 1e2, "km/s": 1e5, "kms": 1e5},
    "mass": {"g": 1, "kg": 1e3, "msun": _SUN, "msol": _SUN, "1e10msun": 1e10 * _SUN},
    "time": {"s": 1, "yr": _YEAR, "myr": 1e6 * _YEAR, "gyr": 1e9 * _YEAR},
}
_UNITS = {name for units in _IN_CGS.values() for name in units}
# A name, with any number before it and any unit after it: "2:x [kpc]".
_NAME = re.compile(r"(?:\(\d+\)|\d+[:.])?\s*([^\s\[(]+)\s*(?:[\[(]([^\])]*)[\])])?")


class Column(NamedTuple):
    # One of COORDINATES, mass, id or time. Empty for any other column.
    meaning: str
    unit: str = ""


def _columns(name: str, unit: str) -> list[Column]:
    name, unit = name.lower(), re.sub(r"[\s_]", "", unit.lower())
    stem, _, suffix = name.rpartition("_")
    if stem and suffix in _UNITS:
        name, unit = stem, suffix
    name = re.sub(r"[\W_]", "", name)
    return [Column(each, unit) for each in _VECTORS.get(name, [_MEANINGS.get(name, "")])]


def named_columns(line: str) -> list[Column]:
    """From a header line without its comment sign, or from what --columns was given."""
    line = re.sub(r"^\s*[A-Za-z ]+:\s", "", re.sub(r"['\"]", " ", line)).rstrip(",;| \t\n")
    if re.search(r"[,;|]", line):
        cells = re.split(r"[,;|]", line)
        names = [next(iter(_NAME.findall(cell)), ("", "")) for cell in cells]
    else:
        names = _NAME.findall(line)
    return [column for name in names for column in _columns(*name)]


def lacking(columns: Iterable[Column]) -> list[str]:
    meanings = {column.meaning for column in columns}
    return [name for name in COORDINATES if name not in meanings]


def stated_units(columns: Iterable[Column], time_unit: str) -> tuple[float | None, float]:
    """G in the columns' units, and the factor that takes a time to their length over speed."""
    units = {column.meaning: column.unit for column in columns}
    units["time"] = units.get("time") or time_unit.lower()
    length, speed, mass, time = (_IN_CGS[name].get(units.get(name, "")) for name in _IN_CGS)
    if not (length and speed):
        return None, 1.0
    return mass and NEWTON * mass / (length * speed**2), time * speed / length if time else 1.0
