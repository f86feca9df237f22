"""What `./run` starts: Snakemake, after config files that it could not read are made readable."""

import hashlib
import os
import sys
from pathlib import Path

from vlasphere.commands import plain_messages
from vlasphere.files import write_json

from .yaml_file import read_yaml

_FLAGS = ("--configfile", "--configfiles")


def readable(path: Path) -> Path:
    """Snakemake parses --configfile before the Snakefile does, and only as plain UTF-8."""
    content = read_yaml(path)
    if path.read_bytes().isascii() and not set(path.read_bytes()) & set(b"\0\t"):
        return path
    copy = Path(".snakemake/configs") / f"{hashlib.sha256(path.read_bytes()).hexdigest()[:12]}.json"
    write_json(copy, content)
    return copy


def with_readable_configs(arguments: list[str]) -> list[str]:
    result, listing = [], False
    for argument in arguments:
        flag, _, value = argument.partition("=")
        if flag in _FLAGS and value:
            argument, listing = f"{flag}={readable(Path(value))}", False
        elif argument.startswith("-"):
            listing = argument in _FLAGS
        elif listing:
            argument = str(readable(Path(argument)))
        result.append(argument)
    return result


if __name__ == "__main__":
    with plain_messages():
        os.execv(
            sys.executable,
            [sys.executable, "-m", "snakemake", *with_readable_configs(sys.argv[1:])],
        )
