"""Text tables as people save them. A table is held in memory."""

import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, islice
from pathlib import Path

import numpy as np

from vlasphere import InputError
from vlasphere.compute import Array
from vlasphere.support import log

from .columns import COORDINATES, Column, lacking, named_columns, stated_units
from .stored import ParticleArrays, Stated

Line = tuple[int, str]
Splitter = Callable[[str], list[str]]
_COMMENT = "#%!/"
# Not a spreadsheet's #DIV/0! or #N/A, which spoils a row.
_IS_COMMENT = re.compile(rf"(?!#N/A|#[A-Z/0]+[!?][\s,;])[{_COMMENT}]").match
_LONGEST_LINE, _LONGEST_PREAMBLE, _ROWS_AT_ONCE = 2**14, 1000, 2**12
# A row may have some words too.
_SHARE_OF_NUMBERS = 2 / 3
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[ed][-+]?\d+)?"
_TIME = re.compile(rf"(?:\btime\s*[=:\s]|(?<![\w-])t\s*[=:])\s*({_NUMBER})\s*\[?([a-z]*)", re.I)
_HINT = "Name them with --columns, as in mass,x,y,z,vx,vy,vz, with _ for one to skip."


def _lines(path: Path) -> Iterator[Line]:
    """Those that are not blank, with their numbers."""
    with path.open("rb") as raw:
        try:
            is_packed = raw.peek(2)[:2] == b"\x1f\x8b"
            stream = io.BufferedReader(gzip.open(raw)) if is_packed else raw  # noqa: SIM115
            is_wide = stream.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff")
            text = io.TextIOWrapper(stream, "utf-16" if is_wide else "utf-8-sig", "replace")
            for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
                if line := line.strip().replace("\u2212", "-"):
                    yield number, line
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} is truncated or damaged: {error}") from error


def _number(field: str) -> float:
    """Fortran writes 1.5D+02."""
    try:
        return float(field)
    except ValueError:
        return float(field.lower().replace("d", "e"))


def _numbers_in(fields: Iterable[str]) -> list[float]:
    found = []
    for field in fields:
        try:
            found.append(_number(field))
        except ValueError:
            continue
    return found


def _splitter(row: str) -> Splitter:
    words = row.replace('"', "").split()
    has_decimal_commas = len(words) >= len(COORDINATES) and not any(w[-1] == "," for w in words)
    gap = next((each for each in ";|" if each in row), None if has_decimal_commas else ",")
    gap = gap if gap and gap in row else None

    def split(line: str) -> list[str]:
        line = line.partition(" # ")[0].replace('"', "").strip().rstrip(gap)
        return (line if gap == "," else line.replace(",", ".")).split(gap)

    return split


def _is_row(line: str) -> bool:
    fields = [] if _IS_COMMENT(line) else _splitter(line)(line)
    return len(_numbers_in(fields)) >= max(len(COORDINATES), _SHARE_OF_NUMBERS * len(fields))


def _opening(lines: Iterator[Line]) -> tuple[list[str], Line | None]:
    """What comes before the first row, and that row."""
    preamble: list[str] = []
    for line in islice(lines, _LONGEST_PREAMBLE):
        if "\0" in line[1]:
            break
        if _is_row(line[1]):
            return preamble, line
        preamble.append(line[1])
    return preamble, None


def is_table(path: Path) -> bool:
    with closing(_lines(path)) as lines:  # type: ignore[type-var]
        return _opening(lines)[1] is not None


def read_table(path: Path, names: str | Sequence[str] | None) -> ParticleArrays:
    with closing(_lines(path)) as lines:  # type: ignore[type-var]
        preamble, first = _opening(lines)
        if first is None:
            raise InputError(f"{path} has no row of six or more numbers.")
        split = _splitter(first[1])
        fields = split(first[1])
        columns = _given(path, names, fields) if names else _found(path, preamble, fields)
        places = {each.meaning: place for place, each in enumerate(columns or ()) if each.meaning}
        unnamed = {str(place): place for place in range(len(fields))}
        rows = _rows(path, chain([first], lines), split, len(fields))
        values = _parsed(path, rows, places or unnamed)
    values = values if columns else _guessed(path, list(values.values()))
    time, unit = _time(path, preamble, values)
    gravity, factor = stated_units(columns or (), unit)
    x, u = (np.column_stack([values[name] for name in COORDINATES[k : k + 3]]) for k in (0, 3))
    masses = values.get("mass", np.zeros(len(x)))
    table = ParticleArrays(x, u, masses, None if time is None else time * factor, values.get("id"))
    table.name, table.files, table.stated = str(path), (path,), Stated(gravity)
    return table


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
    candidates = [named_columns(line.lstrip(_COMMENT)) for line in reversed(preamble)]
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
    path: Path, lines: Iterable[Line], split: Splitter, width: int
) -> Iterator[tuple[int, list[str]]]:
    has_new_time = False
    for number, line in lines:
        if _IS_COMMENT(line):
            has_new_time = has_new_time or bool(_TIME.search(line))
        elif has_new_time:
            raise InputError(f"{path} goes on to another time at line {number}. Split it.")
        elif len(fields := split(line)) == width:
            yield number, fields
        elif fields != [""]:
            raise InputError(f"Line {number} of {path} has {len(fields)} columns, not {width}.")


def _identifier(field: str) -> int:
    """Not through a float, which would merge large IDs."""
    if field.strip().isdecimal():
        return int(field)
    if not (number := _number(field)).is_integer():
        raise ValueError(field)
    return int(number) % 2**64


def _parsed(
    path: Path, rows: Iterator[tuple[int, list[str]]], places: dict[str, int]
) -> dict[str, Array]:
    pieces: dict[str, list[Array]] = {name: [] for name in places}
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        for name, place in places.items():
            parse, dtype = (_identifier, "u8") if name == "id" else (_number, "f8")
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


def _time(path: Path, preamble: list[str], values: dict[str, Array]) -> tuple[float | None, str]:
    """With its unit: from a column, a comment, or NEMO's line of the count and the time."""
    n, bare = len(values["x"]), [line for line in preamble if not _IS_COMMENT(line)]
    words = (re.split(r"[\s,;|]", line) for line in bare if not _TIME.search(line))
    leading = _numbers_in(chain.from_iterable(words))
    if leading and leading[0] != n:
        log.warning(
            "%s has %d rows. The numbers above them, from %g on, are left out.", path, n, leading[0]
        )
    if "time" in values:
        if values["time"].min() != values["time"].max():
            raise InputError(f"{path} holds several times. Give each its own file.")
        return float(values["time"][0]), ""
    for match in filter(None, map(_TIME.search, reversed(preamble))):
        return _number(match[1].replace(",", ".")), match[2]
    return leading[1] if len(leading) == 2 and leading[0] == n else None, ""
