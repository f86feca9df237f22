"""Ctrl-C, SIGTERM and SIGUSR1 ask for a checkpoint and a clean stop."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# Launchers pass a signal on, so one key press can arrive several times.
_SECONDS_OF_ONE_PRESS = 2.0


class _Flag:
    """threading.Event has a lock, on which a signal handler could wait for ever."""

    _raised = False

    def set(self, raised: bool = True) -> None:
        self._raised = raised

    def is_set(self) -> bool:
        return self._raised


stop_requested = _Flag()


@contextmanager
def catching_signals(pass_on_ctrl_c: bool = False) -> Iterator[None]:
    """The handler only sets a flag, which the ranks agree on between two steps.

    A second Ctrl-C does not wait for that. With `pass_on_ctrl_c`, a program that has left Ctrl-C
    to Python still gets its KeyboardInterrupt, after the block.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    presses: list[float] = []

    def request_stop(number: int, _: object) -> None:
        stop_requested.set()
        if number == signal.SIGINT:
            presses.append(time.monotonic())
            if presses[-1] - presses[0] > _SECONDS_OF_ONE_PRESS:
                raise KeyboardInterrupt

    previous = {
        number: signal.signal(number, request_stop)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        stop_requested.set(False)
        if presses and pass_on_ctrl_c and previous[signal.SIGINT] is signal.default_int_handler:
            raise KeyboardInterrupt
