"""YAML as people save and type it. Every scalar stays text, for the config model to interpret."""

import codecs
import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from vlasphere import InputError

from .inputs import read_input

_NOTHING = ("", "~", "null", "none")


def decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    # A legacy code page can do no harm in a comment. In a value, it is refused later.
    return raw.decode("utf-8-sig", errors="replace")


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        text = decode(read_input(path)).replace("\u00a0", " ")
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from error
    lines = [line.rstrip() for line in text.splitlines()]
    for number, line in enumerate(lines, 1):
        if re.match(r" *\t\s*[^#\s]", line):
            raise InputError(
                f"{path}, line {number}: `{line.strip()}` is indented with a tab. Use spaces."
            )
    try:
        node = yaml.compose("\n".join(lines).replace("\t", " "), yaml.BaseLoader)
        content = None if node is None else _convert(node, "")
    except yaml.MarkedYAMLError as error:
        index = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
        raise InputError(
            f"{path}, line {index + 1}: `{lines[index].strip()}`: {error.problem}."
        ) from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{path} is not a YAML text file.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold lines of the form `key: value`.")
    return content


def _problem(node: yaml.Node, text: str) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=text, problem_mark=node.start_mark)


def _convert(node: yaml.Node, key: str) -> Any:
    if isinstance(node, yaml.ScalarNode):
        if "\ufffd" in node.value:
            raise _problem(node, f"{key} is not UTF-8. Save the file as UTF-8")
        return None if node.style is None and node.value.lower() in _NOTHING else node.value.strip()
    if isinstance(node, yaml.SequenceNode):
        _refuse_decimal_commas(node.value, key)
        return [_convert(item, key) for item in node.value]
    for (name, value), (following, _) in pairwise(node.value):
        if _split_at_comma(value, following):
            raise _comma(value, following, name.value)
    inherited: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for name, value in node.value:
        if not isinstance(name, yaml.ScalarNode):
            raise _problem(name, "a key must be a word")
        if name.value in own:
            raise _problem(name, f"the key {name.value} appears twice. Keep one")
        if name.value == "<<" and isinstance(value, yaml.MappingNode):
            inherited = _convert(value, key)
        else:
            own[name.value] = _convert(value, name.value)
    return inherited | own


def _split_at_comma(left: yaml.Node, right: yaml.Node) -> bool:
    """Inside brackets, YAML reads 0,5 as two items."""
    both_digits = all(
        isinstance(node.value, str) and node.value[:1].isdigit() for node in (left, right)
    )
    return (
        both_digits and left.value.isdigit() and right.start_mark.index == left.end_mark.index + 1
    )


def _refuse_decimal_commas(items: list[yaml.Node], key: str) -> None:
    """[256,256,32] is a list. [0,5, 1] and [0,002] are not what they seem."""
    tight = [pair for pair in pairwise(items) if _split_at_comma(*pair)]
    for left, right in tight:
        if key != "size" and (len(tight) < len(items) - 1 or re.match(r"0\d", right.value)):
            raise _comma(left, right, key)


def _comma(left: yaml.Node, right: yaml.Node, key: str) -> yaml.MarkedYAMLError:
    return _problem(
        left,
        f"{key} has {left.value},{right.value}. Write a decimal with a point, and put a space "
        "after a comma that separates items",
    )
