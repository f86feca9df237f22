"""Words such as {softening}, in a command and in the templates of parameter files."""

import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from vlasphere import InputError

from ..config import read_input

PLACEHOLDERS = (
    *("initial", "initial_stem", "out", "project", "python", "ranks", "threads", "n", "seed"),
    *("gravity", "box", "softening", "step", "t_end", "output_every", "times", "times_file"),
)
# A shell's ${NAME} is left alone, and {{name}} stands for {name}.
_WORD = re.compile(r"\{(\{\w+\})\}|(?<!\$)\{([A-Za-z_]\w*)\}")


def filled(text: str, values: Mapping[str, str]) -> str:
    """In one pass, so that nothing in a value is taken for a placeholder."""

    def value_of(match: re.Match[str]) -> str:
        if match[2] and match[2] not in values:
            raise InputError(
                f"{match[0]} is no placeholder. Use one of: {', '.join(values)}. For the text "
                f"itself, write {{{match[0]}}}."
            )
        return match[1] or values[match[2]]

    return _WORD.sub(value_of, text)


def filled_command(words: Sequence[str], values: Mapping[str, str]) -> list[str]:
    """Each word stays one argument, but {times} alone gives one for each time."""
    groups = (values["times"].split() if w == "{times}" else [filled(w, values)] for w in words)
    return [argument for group in groups for argument in group]


def read_template(path: Path) -> str:
    try:
        return io.TextIOWrapper(io.BytesIO(read_input(path)), "utf-8-sig").read()
    except OSError as error:
        raise InputError(f"The template {path} cannot be read: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"The template {path} is not text in UTF-8.") from None
