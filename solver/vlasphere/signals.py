"""SIGTERM and SIGUSR1 ask for a checkpoint and a clean stop. This module imports nothing slow."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Flag:
    """threading.Event has a lock, on which a signal handler could wait for ever."""

    _raised = False

    def set(self, raised: bool = True) -> None:
        self._raised = raised

    def is_set(self) -> bool:
        return self._raised


stop_requested = _Flag()


@contextmanager
def catching() -> Iterator[None]:
    """The handler only sets a flag, which the ranks agree on between two steps."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = {
        number: signal.signal(number, lambda *_: stop_requested.set())
        for number in (signal.SIGTERM, signal.SIGUSR1)
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        stop_requested.set(False)
