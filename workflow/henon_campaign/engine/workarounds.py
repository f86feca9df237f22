"""Where Snakemake offers no proper way, these change the process under it.

It parses --configfile and --config before the Snakefile is read, has no hook for that, reads a file
only as UTF-8 without tabs, and has no dotted keys. It also puts Python's path into commands without
quotes. That, and that a script newer than a run would repeat the run, rules out `script:`.
"""

import hashlib
import os
import shlex
import sys
from pathlib import Path
from typing import Any

from vlasphere.cli import plain_messages
from vlasphere.support import write_json

from ..cluster import put_first_on_path
from ..config import read_yaml
from .config_values import as_snakemake_reads_it


def _readable(name: str) -> str:
    content, raw = read_yaml(Path(name)), Path(name).read_bytes()
    if not set(raw.decode(errors="replace")) & set("\0\t\u00a0\ufffd"):
        return name
    copy = Path(".snakemake/configs") / f"{hashlib.sha256(raw).hexdigest()[:12]}.json"
    write_json(copy, content)
    return str(copy)


_MENDERS: dict[str, Any] = dict.fromkeys(("--configfile", "--configfiles"), _readable)
_MENDERS |= dict.fromkeys(("--config", "-C"), as_snakemake_reads_it)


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


def mend_command_line() -> None:
    """For a profile. Snakemake has its own copy of the arguments by then, so it starts again."""
    with plain_messages():
        arguments = _with_readable_configs(sys.argv[1:])
    if arguments != sys.argv[1:]:
        os.execv(sys.executable, [sys.executable, "-m", "snakemake", *arguments])


def put_python_on_path() -> None:
    """So that `python` in a rule is this one."""
    if os.sep in sys.executable:
        put_first_on_path(Path(sys.executable).parent)
    if shlex.quote(sys.executable) != sys.executable:
        sys.executable = "python"
