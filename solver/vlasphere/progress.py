"""A bar with the time left on a terminal, and plain lines in a log."""

import logging
import sys
import time

from tqdm import tqdm

log = logging.getLogger("vlasphere")
_SECONDS_BETWEEN_LINES = 60


class Progress:
    def __init__(self, first: int, last: int, dt: float, shown: bool) -> None:
        self._first, self._last, self._dt = first, last, dt
        self._start = self._reported = time.monotonic()
        self._tenth = max((last - first) // 10, 1)
        watched = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._bar = tqdm(total=last, initial=first, unit="step") if shown and watched else None
        self._logged = shown and not watched

    def reach(self, step: int) -> None:
        now, done = time.monotonic(), step - self._first
        if self._bar is not None:
            self._bar.set_description_str(f"t = {step * self._dt:.3f}", refresh=False)
            self._bar.update()
        elif self._logged and (
            (self._last - step) % self._tenth == 0 or now - self._reported > _SECONDS_BETWEEN_LINES
        ):
            self._reported = now
            left = tqdm.format_interval((now - self._start) / done * (self._last - step))
            log.info("t = %g of %g, %s left", step * self._dt, self._last * self._dt, left)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
