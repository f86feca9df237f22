"""The errors that commands print as one message, without a traceback."""

from pathlib import Path
from typing import Any

import numpy as np


class InputError(ValueError):
    """A setting or a file cannot be used. The message names it and the fix."""


class RunError(RuntimeError):
    """A run started and could not go on."""


class Interrupted(RunError):
    """A run stopped early, on a signal or a time limit, and can be resumed."""

    EXIT_STATUS = 75  # EX_TEMPFAIL


class OtherParameters(InputError):
    """An output folder holds the work of another run."""

    @classmethod
    def check(cls, path: Path, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
        changes = [
            f"{name} = {stored.get(name)}, not {value}"
            for name, value in wanted.items()
            if not np.array_equal(stored.get(name, ()), value)
        ]
        if changes:
            raise cls(
                f"{path} comes from a run with {'; '.join(changes)}. Choose another output "
                "folder, or move this one away. Nothing was changed."
            )
