"""A bar with the time left on a terminal, and plain lines in a log."""

import sys
from contextlib import AbstractContextManager
from time import monotonic

from tqdm import tqdm

from ..support import log

_SECONDS_BETWEEN_LINES = 60
_BAR = "t = {n:.3f}: {percentage:3.0f}%|{bar}| [{elapsed}<{remaining}]"


def is_watched() -> bool:
    return sys.stderr.isatty() or "ipykernel" in sys.modules


class Progress(AbstractContextManager["Progress"]):
    def __init__(self, first: float, end: float, shown: bool) -> None:
        self._first, self._end, self._tenths = first, end, 0
        self._start = self._reported = monotonic()
        watched = is_watched()
        self._bar = tqdm(total=end, initial=first, bar_format=_BAR) if shown and watched else None
        self._logged = shown and not watched

    def reach(self, time: float) -> None:
        time = min(time, self._end)
        if self._bar is not None:
            self._bar.update(time - self._bar.n)
        elif self._logged and time > self._first:
            now, done = monotonic(), (time - self._first) / (self._end - self._first)
            if int(10 * done) > self._tenths or now - self._reported > _SECONDS_BETWEEN_LINES:
                self._reported, self._tenths = now, int(10 * done)
                left = tqdm.format_interval((now - self._start) * (1 / done - 1))
                log.info("t = %g of %g, %s left", time, self._end, left)

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
