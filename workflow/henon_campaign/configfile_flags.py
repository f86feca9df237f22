"""Snakemake parses --configfile and --config before the Snakefile can, so they are mended first.

It reads a file only as UTF-8 without tabs.
"""

import hashlib
import os
import sys
from pathlib import Path

from vlasphere.commands import plain_messages
from vlasphere.files import write_json

from .config_values import as_snakemake_reads_it
from .yaml_file import read_yaml


def _readable(name: str) -> str:
    content, raw = read_yaml(Path(name)), Path(name).read_bytes()
    if not set(raw.decode(errors="replace")) & set("\0\t\u00a0\ufffd"):
        return name
    copy = Path(".snakemake/configs") / f"{hashlib.sha256(raw).hexdigest()[:12]}.json"
    write_json(copy, content)
    return str(copy)


_MENDERS = {
    **dict.fromkeys(("--configfile", "--configfiles"), _readable),
    **dict.fromkeys(("--config", "-C"), as_snakemake_reads_it),
}


def _with_readable_configs(arguments: list[str]) -> list[str]:
    result, mend = [], None
    for argument in arguments:
        flag, _, value = argument.partition("=")
        if flag in _MENDERS and value:
            argument, mend = f"{flag}={_MENDERS[flag](value)}", None
        elif argument.startswith("-"):
            mend = _MENDERS.get(argument)
        elif mend:
            argument = mend(argument)
        result.append(argument)
    return result


def restart_if_unreadable() -> None:
    """Start Snakemake again with mended arguments, or end with a short message."""
    with plain_messages():
        arguments = _with_readable_configs(sys.argv[1:])
    if arguments != sys.argv[1:]:
        os.execv(sys.executable, [sys.executable, "-m", "snakemake", *arguments])
