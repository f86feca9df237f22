"""A `--config key=value` as it is typed, and in the form in which Snakemake leaves it intact."""

import json
import re
from contextlib import suppress
from typing import Any

import yaml

from vlasphere import InputError

_LISTS = ("spheres", "meshes", "shells", "particles")
_WORD = r"[A-Za-z_][\w-]*\w"


def as_snakemake_reads_it(entry: str) -> str:
    key, equals, text = entry.partition("=")
    if not equals:
        raise InputError(
            f"--config {entry}: write each setting as key=value, in quotes if it has spaces. "
            "Put targets before --config."
        )
    top, *inner = key.split(".")
    if (name := top.partition("[")[0]) in _LISTS and key != name:
        raise InputError(
            f"--config {entry}: {name} is a list, which can only be replaced whole. Type "
            f"--config '{name}=[...]' with every item, or edit the config file."
        )
    if not all(re.fullmatch(_WORD, part) for part in (top, *inner)):
        raise InputError(
            f"--config {entry}: `{key}` is not a key. Type it like campaign=trial or "
            "gadget.eta=0.01. config/README.md lists the keys."
        )
    # Snakemake strips quotes too, so only a YAML tag keeps text from becoming a number.
    text = text.strip("'\"")
    value = _parsed(entry, text)
    if not inner:
        return f"{top}=!!str {text}" if _changes_as_number(text) else entry
    for part in reversed(inner):
        value = {part: value}
    return f"{top}={json.dumps(value, ensure_ascii=False)}"


def _parsed(entry: str, text: str) -> Any:
    if not text.lstrip().startswith(("[", "{")):
        return text or "null"
    try:
        return yaml.load(text, yaml.BaseLoader)
    except yaml.YAMLError:
        raise InputError(
            f"--config {entry}: the list or mapping cannot be read. Put the whole setting in "
            "quotes, as in --config 'particles=[1e3, 1e4]'."
        ) from None


def _changes_as_number(text: str) -> bool:
    """Snakemake would make 2026_01 the number 202601, and 007 the number 7."""
    for kind in (int, float):
        with suppress(ValueError):
            return str(kind(text)) != text
    return False
