"""A bar with the time left on a terminal, and plain lines in a log."""

import sys
from contextlib import AbstractContextManager
from time import monotonic

from tqdm import tqdm

from ..support import log

_SECONDS_BETWEEN_LINES = 60
_BAR = ": {percentage:3.0f}%|{bar}| [{elapsed}<{remaining}]"


def is_watched() -> bool:
    return sys.stderr.isatty() or "ipykernel" in sys.modules


class Progress(AbstractContextManager["Progress"]):
    """Of a run's time, or of the work on a `subject`. Nothing shows for `delay` seconds."""

    def __init__(
        self, first: float, end: float, shown: bool, subject: str = "", delay: float = 0
    ) -> None:
        self._first, self._end, self._tenths, self._subject = first, end, 0, subject
        self._start = self._reported = monotonic()
        self._delay, self._logged, self._bar = delay, shown and not is_watched(), None
        if shown and is_watched():
            layout = (subject or "t = {n:.3f}") + _BAR
            self._bar = tqdm(total=end, initial=first, bar_format=layout, delay=delay)

    def reach(self, time: float) -> None:
        time = min(time, self._end)
        if self._bar is not None:
            self._bar.update(time - self._bar.n)
        elif self._logged and time > self._first and monotonic() >= self._start + self._delay:
            now, done = monotonic(), (time - self._first) / (self._end - self._first)
            if int(10 * done) > self._tenths or now - self._reported > _SECONDS_BETWEEN_LINES:
                self._reported, self._tenths = now, int(10 * done)
                left = tqdm.format_interval((now - self._start) * (1 / done - 1))
                of_work, of_run = f"{self._subject}: {done:.0%}", f"t = {time:g} of {self._end:g}"
                log.info("%s, %s left", of_work if self._subject else of_run, left)

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
