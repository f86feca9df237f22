"""Which files make up a snapshot. Headers may disagree, so the files beside one are asked too."""

import glob
import re
from pathlib import Path

import h5py

from vlasphere import InputError
from vlasphere.support import log

from ..stored import spans
from .binary import BinaryPart
from .hdf5 import Hdf5Part
from .part import Part

_NUMBERED = re.compile(r"(.*)\.(\d+)(\.hdf5|\.h5)?", re.DOTALL | re.ASCII)


def same_time(a: float, b: float) -> bool:
    """Gadget rounds its times, and VlaSolve's file names have four decimals."""
    return abs(a - b) <= 6e-5 + 1e-7 * abs(a)


def stem_of(path: Path) -> str:
    match = _NUMBERED.fullmatch(str(path))
    return match[1] if match else str(path)


def _open(path: Path) -> Part:
    return Hdf5Part(path) if h5py.is_hdf5(path) else BinaryPart(path)


def _numbered_like(path: Path) -> dict[int, Path]:
    """Itself among them, in order."""
    if not (own := _NUMBERED.fullmatch(path.name)):
        return {}
    names = (each.name for each in path.parent.glob(f"{glob.escape(own[1])}.*") if each.is_file())
    matches = filter(None, map(_NUMBERED.fullmatch, names))
    found = {int(each[2]): each[0] for each in matches if each.group(1, 3) == own.group(1, 3)}
    found[int(own[2])] = path.name
    return {number: path.with_name(found[number]) for number in sorted(found)}


def _simultaneous(a: Part, b: Part) -> bool:
    """In any units, so without the slack of same_time."""
    return a.time is None or b.time is None or abs(a.time - b.time) <= 1e-7 * abs(a.time)


def gadget_parts(named: Path) -> list[Part]:
    """All files of the snapshot that this one belongs to."""
    first, files = _open(named), _numbered_like(named)
    if first.files > 1:
        return _as_declared(first, files)
    others = [path for path in files.values() if path.name != named.name]
    # Some codes number whole snapshots like this, and one neighbour shows that.
    if not others or not _sibling(first, others[0]):
        return [first]
    parts = [part for path in files.values() if (part := _sibling(first, path))]
    if (declaring := max(parts, key=lambda part: part.files)).files > 1:
        whole = _as_declared(declaring, files)
        if named.name in (part.path.name for part in whole):
            return whole
    elif _are_one_snapshot(parts):
        log.warning(
            "%s says that it is a whole snapshot, but is one of %d parts. All are used.",
            *(named, len(parts)),
        )
        return parts
    log.warning(
        "%s is used alone. %s has the same time, but seems to be another snapshot.",
        *(named, others[0].name),
    )
    return [first]


def _sibling(first: Part, path: Path) -> Part | None:
    try:
        part = _open(path)
    except InputError as error:
        log.warning("%s is read without %s. %s", first.path, path.name, error)
        return None
    return part if _simultaneous(first, part) else None


def _are_one_snapshot(parts: list[Part]) -> bool:
    if any(sum(part.totals.values()) > sum(part.counts.values()) for part in parts):
        return True
    try:
        return len({_least_id(part) for part in parts}) == len(parts)
    except InputError:
        return False


def _least_id(part: Part) -> int:
    pieces = ((kind, *span) for kind, count in part.counts.items() for span in spans(count))
    return min((part.read("ID", *piece).min().item() for piece in pieces), default=-1)


def _as_declared(first: Part, files: dict[int, Path]) -> list[Part]:
    named = first.path
    if not files:
        log.warning(
            "%s says that it is one of %d files, but its name has no number. It is used alone.",
            *(named, first.files),
        )
        return [first]
    start = 1 if 0 not in files and first.files in files else 0
    parts: list[Part] = []
    declared = first.files
    while len(parts) < declared:
        if (number := start + len(parts)) not in files:
            suffix = "" if named.suffix[1:].isdigit() else named.suffix
            raise InputError(
                f"{stem_of(named)}.{number}{suffix} is missing: {named.name} or its siblings say "
                f"that there are {declared} files."
            )
        parts.append(part := _open(files[number]))
        if not _simultaneous(first, part):
            raise InputError(
                f"{part.path} is at t = {part.time:g}, and {named.name} at {first.time:g}."
            )
        declared = max(declared, part.files)
    if len({part.files for part in parts}) > 1:
        log.warning("The parts of %s disagree on their number. All %d are used.", named, declared)
    if extra := [path.name for number, path in files.items() if number >= start + declared]:
        log.warning("%s is in %d files, so %s is left out.", named, declared, ", ".join(extra))
    return parts
