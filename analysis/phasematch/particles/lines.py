"""The lines of a text table as people save it: encodings, separators, comments and numbers."""

import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from vlasphere import InputError

from .columns import COORDINATES

Splitter = Callable[[str], list[str]]
COMMENT = "#%!/"
# Not a spreadsheet's #DIV/0! or #N/A, which spoils a row.
is_comment = re.compile(rf"(?!#N/A|#[A-Z/0]+[!?][\s,;])[{COMMENT}]").match
_LONGEST_LINE = 2**14
# A row may have some words too.
_SHARE_OF_NUMBERS = 2 / 3
# Many programs end each line with their separator.
_TRAILING = ",;| \t"


class Line(NamedTuple):
    number: int
    text: str
    # Only the last line can be open, and its last character may then not be the true last.
    is_open: bool


def lines_of(path: Path) -> Iterator[Line]:
    """Those that are not blank."""
    with path.open("rb") as raw:
        try:
            is_packed = raw.peek(2)[:2] == b"\x1f\x8b"
            stream = io.BufferedReader(gzip.open(raw)) if is_packed else raw  # noqa: SIM115
            is_wide = stream.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff")
            text = io.TextIOWrapper(stream, "utf-16" if is_wide else "utf-8-sig", "replace")
            for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
                if content := line.strip().replace("\u2212", "-"):
                    yield Line(number, content, line[-1] not in f'{_TRAILING}"\n')
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} is truncated or damaged: {error}") from error


def number_of(field: str) -> float:
    """Fortran writes 1.5D+02."""
    try:
        return float(field)
    except ValueError:
        return float(field.lower().replace("d", "e"))


def numbers_in(fields: Iterable[str]) -> list[float]:
    found = []
    for field in fields:
        try:
            found.append(number_of(field))
        except ValueError:
            continue
    return found


def _bare(line: str) -> str:
    return line.partition(" # ")[0].replace('"', "").strip().rstrip(_TRAILING)


def splitter_for(row: str) -> Splitter:
    words = (row := _bare(row)).split()
    has_decimal_commas = len(words) >= len(COORDINATES) and not any(w[-1] == "," for w in words)
    gap = next((each for each in ";|" if each in row), None if has_decimal_commas else ",")
    gap = gap if gap and gap in row else None

    def split(line: str) -> list[str]:
        line = _bare(line)
        return (line if gap == "," else line.replace(",", ".")).split(gap) if line else []

    return split


def is_row(line: str) -> bool:
    fields = [] if is_comment(line) else splitter_for(line)(line)
    return len(numbers_in(fields)) >= max(len(COORDINATES), _SHARE_OF_NUMBERS * len(fields))
