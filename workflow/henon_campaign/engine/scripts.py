"""The frame of each script in workflow/scripts."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from vlasphere.cli import plain_messages


@contextmanager
def script(**options: Any) -> Iterator[Namespace]:
    """Each option is given by the function that reads it, or by its default."""
    parser = ArgumentParser()
    for name, kind in options.items():
        if callable(kind):
            parser.add_argument(f"--{name}", type=kind, required=True)
        else:
            parser.add_argument(f"--{name}", type=type(kind), default=kind)
    with plain_messages():
        yield parser.parse_args()
