"""The log, and the errors that commands print as one message, without a traceback."""

import logging

log = logging.getLogger("vlasphere")


class InputError(ValueError):
    """A setting or a file cannot be used. The message names it and the fix."""


class RunError(RuntimeError):
    """A run started and could not go on."""


class Interrupted(RunError):
    """A run stopped early, on a signal or a time limit, and can be resumed."""

    EXIT_STATUS = 75  # EX_TEMPFAIL
