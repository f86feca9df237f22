"""Snakemake parses a --configfile before the Snakefile can, and only as UTF-8 without tabs."""

import hashlib
import os
import sys
from pathlib import Path

from vlasphere.commands import plain_messages
from vlasphere.files import write_json

from .yaml_file import read_yaml

_FLAGS = ("--configfile", "--configfiles")


def _readable(name: str) -> str:
    content, raw = read_yaml(Path(name)), Path(name).read_bytes()
    if not set(raw.decode(errors="replace")) & set("\0\t\u00a0\ufffd"):
        return name
    copy = Path(".snakemake/configs") / f"{hashlib.sha256(raw).hexdigest()[:12]}.json"
    write_json(copy, content)
    return str(copy)


def _with_readable_configs(arguments: list[str]) -> list[str]:
    result, listing = [], False
    for argument in arguments:
        flag, _, value = argument.partition("=")
        if flag in _FLAGS and value:
            argument, listing = f"{flag}={_readable(value)}", False
        elif argument.startswith("-"):
            listing = argument in _FLAGS
        elif listing:
            argument = _readable(argument)
        result.append(argument)
    return result


def restart_if_unreadable() -> None:
    """Start Snakemake again with converted copies, or end with a short message."""
    with plain_messages():
        arguments = _with_readable_configs(sys.argv[1:])
    if arguments != sys.argv[1:]:
        os.execv(sys.executable, [sys.executable, "-m", "snakemake", *arguments])
