"""From the lines of a text table to its particles, at one time or several, all in memory."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, islice
from pathlib import Path

import numpy as np

from vlasphere import InputError
from vlasphere.compute import Array
from vlasphere.support import log

from .columns import COORDINATES, Column, lacking, named_columns, stated_units
from .lines import COMMENT, Line, is_comment, is_row, lines_of, number_of, numbers_in, splitter_for
from .stored import ParticleArrays, Stated, Stored

_LONGEST_PREAMBLE, _ROWS_AT_ONCE = 1000, 2**12
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[ed][-+]?\d+)?"
_TIME = re.compile(rf"(?:\btime\s*[=:\s]|(?<![\w-])t\s*[=:])\s*({_NUMBER})\s*\[?([a-z]*)", re.I)
_HINT = "Name them with --columns, as in mass,x,y,z,vx,vy,vz, with _ for one to skip."


def _opening(lines: Iterator[Line]) -> tuple[list[str], Line | None]:
    """What comes before the first row, and that row."""
    preamble: list[str] = []
    for line in islice(lines, _LONGEST_PREAMBLE):
        if "\0" in line.text:
            break
        if is_row(line.text):
            return preamble, line
        preamble.append(line.text)
    return preamble, None


def is_table(path: Path) -> bool:
    with closing(lines_of(path)) as lines:  # type: ignore[type-var]
        return _opening(lines)[1] is not None


def read_table(path: Path, names: str | Sequence[str] | None) -> list[Stored]:
    """One snapshot for each time in the file."""
    with closing(lines_of(path)) as lines:  # type: ignore[type-var]
        preamble, first = _opening(lines)
        if first is None:
            raise InputError(f"{path} has no row of six or more numbers.")
        fields, headings = splitter_for(first.text)(first.text), {0: preamble}
        columns = _given(path, names, fields) if names else _found(path, preamble, fields)
        places = {each.meaning: place for place, each in enumerate(columns or ()) if each.meaning}
        unnamed = {str(place): place for place in range(len(fields))}
        values = _parsed(path, _rows(path, first, lines, headings), places or unnamed)
    for heading in () if names else list(headings.values())[1:]:
        if _found(path, heading, fields) not in (None, columns):
            raise InputError(
                f"{path} names other columns further on. Give each table its own file."
            )
    values = values if columns else _guessed(path, list(values.values()))
    tables: list[Stored] = []
    for rows, time, unit in _times(path, headings, values):
        own = {name: column[rows] for name, column in values.items()}
        gravity, factor = stated_units(columns or (), unit)
        x, u = (np.column_stack([own[name] for name in COORDINATES[k : k + 3]]) for k in (0, 3))
        masses, time = own.get("mass", np.zeros(len(x))), None if time is None else time * factor
        tables.append(table := ParticleArrays(x, u, masses, time, own.get("id")))
        table.name, table.files, table.stated = str(path), (path,), Stated(gravity)
    return tables


def _distinct(path: Path, columns: list[Column]) -> list[Column]:
    meanings = [column.meaning for column in columns if column.meaning]
    for twice in (each for each in meanings if meanings.count(each) > 1):
        raise InputError(f"{path} has two columns for {twice}. {_HINT}")
    return columns


def _given(path: Path, names: str | Sequence[str], fields: list[str]) -> list[Column]:
    columns = named_columns(text := names if isinstance(names, str) else ",".join(names))
    if missing := lacking(columns):
        raise InputError(f"--columns {text} lacks {', '.join(missing)}. {_HINT}")
    if len(columns) != len(fields):
        raise InputError(f"{path} has {len(fields)} columns, not {len(columns)}. {_HINT}")
    return _distinct(path, columns)


def _found(path: Path, preamble: list[str], fields: list[str]) -> list[Column] | None:
    """None if nothing looks like a header."""
    candidates = [named_columns(line.lstrip(COMMENT)) for line in reversed(preamble)]
    for columns in (each for each in candidates if not lacking(each)):
        # pandas leaves its index without a name.
        if len(columns) == len(fields) - 1 and fields[0].strip().isdigit():
            columns = [Column(""), *columns]
        if len(columns) != len(fields):
            raise InputError(f"{path} has {len(fields)} columns and {len(columns)} names. {_HINT}")
        return _distinct(path, columns)
    for columns in candidates[:1]:
        if len(columns) == len(fields) and len(lacking(columns)) < len(COORDINATES):
            raise InputError(f"{path} has no columns named {', '.join(lacking(columns))}. {_HINT}")
    return None


def _guessed(path: Path, columns: list[Array]) -> dict[str, Array]:
    """Six columns, or seven of which the first or the last is one mass."""
    layouts: list[tuple[str, ...]] = [COORDINATES] if len(columns) == len(COORDINATES) else []
    for place, layout in ((0, ("mass", *COORDINATES)), (-1, (*COORDINATES, "mass"))):
        if len(columns) == len(layout) and columns[place].min() == columns[place].max() > 0:
            layouts.append(layout)
    if len(layouts) != 1:
        raise InputError(f"{path} has {len(columns)} columns without names. {_HINT}")
    log.warning("%s names no columns. They are taken to be %s.", path, ",".join(layouts[0]))
    return dict(zip(layouts[0], columns, strict=True))


def _rows(
    path: Path, first: Line, rest: Iterable[Line], headings: dict[int, list[str]]
) -> Iterator[tuple[int, list[str]]]:
    """`headings` has the lines above row 0, and gains those above each row that begins a table."""
    split, count, above = splitter_for(first.text), 0, []
    width, bare = len(split(first.text)), [each for each in headings[0] if not is_comment(each)]
    for line in chain([first], rest):
        if is_comment(line.text) or line.text in bare:
            above.append(line.text)
        elif len(fields := split(line.text)) == width:
            if any(_TIME.search(each) or not is_comment(each) for each in above):
                headings[count] = above
            count, above = count + 1, []
            if line.is_open:
                log.warning(
                    "%s ends without a newline. If it was cut short, its last number, %s, is "
                    "wrong, and rows may be missing.",
                    *(path, fields[-1].strip()),
                )
            yield line.number, fields
        elif _TIME.search(line.text) or 0 < len(fields) <= len(_leading(bare)) <= 2:
            above.append(line.text)
        elif fields:
            raise InputError(
                f"Line {line.number} of {path} has {len(fields)} columns, not {width}."
            )
    for text in (each for each in above if not is_comment(each) and _leading([each])):
        raise InputError(f"{path} is truncated: it ends in `{text[:40]}`, with no row after it.")


def _identifier(field: str) -> int:
    """Not through a float, which would merge large IDs."""
    if field.strip().isdecimal():
        return int(field)
    if not (number := number_of(field)).is_integer():
        raise ValueError(field)
    return int(number) % 2**64


def _parsed(
    path: Path, rows: Iterator[tuple[int, list[str]]], places: dict[str, int]
) -> dict[str, Array]:
    pieces: dict[str, list[Array]] = {name: [] for name in places}
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        for name, place in places.items():
            parse, dtype = (_identifier, "u8") if name == "id" else (number_of, "f8")
            pieces[name].append(values := np.empty(len(batch), dtype))
            for row, (number, fields) in enumerate(batch):
                try:
                    values[row] = parse(fields[place])
                except (ValueError, OverflowError):
                    raise InputError(
                        f"Line {number} of {path} has {fields[place][:30]!r} in column "
                        f"{place + 1}, which is not a {'whole ' * (name == 'id')}number."
                    ) from None
    return {name: np.concatenate(parts) for name, parts in pieces.items()}


def _leading(heading: list[str]) -> list[float]:
    """Numbers that stand alone above a table, as NEMO's count and time do."""
    bare = (line for line in heading if not (is_comment(line) or _TIME.search(line)))
    return numbers_in(word for line in bare for word in re.split(r"[\s,;|]", line))


def _stated_time(path: Path, heading: list[str], n: int) -> tuple[float | None, str]:
    """Of a table of n rows, with its unit."""
    if (leading := _leading(heading)) and leading[0] != n:
        log.warning(
            "%s has %d rows. The numbers above them, from %g on, are left out.", path, n, leading[0]
        )
    for match in filter(None, map(_TIME.search, reversed(heading))):
        return number_of(match[1].replace(",", ".")), match[2]
    return leading[1] if len(leading) == 2 and leading[0] == n else None, ""


def _times(
    path: Path, headings: dict[int, list[str]], values: dict[str, Array]
) -> list[tuple[Array, float | None, str]]:
    """The rows of each snapshot, its time and the unit of that. A column outranks the headings."""
    tables = np.split(np.arange(len(values["x"])), list(headings)[1:])
    found = [
        (rows, *_stated_time(path, heading, len(rows)))
        for rows, heading in zip(tables, headings.values(), strict=True)
    ]
    if "time" in values:
        if not np.isfinite(values["time"]).all():
            raise InputError(f"{path} has times that are NaN or infinite.")
        times, counts = np.unique(values["time"], return_counts=True)
        groups = np.split(np.argsort(values["time"], kind="stable"), np.cumsum(counts)[:-1])
        found = [(rows, float(time), "") for rows, time in zip(groups, times, strict=True)]
    sizes = [len(rows) for rows, _, _ in found]
    fewest, most = min(sizes), max(sizes)
    if found[1:] and fewest < max(most / 2, 2):
        raise InputError(
            f"{path} holds several times, with from {fewest} to {most} rows each, so not all are "
            "whole snapshots. Remove what is cut short, or skip a column of times with --columns."
        )
    return found
