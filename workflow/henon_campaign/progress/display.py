"""A forecast on standard error: one bar on a terminal, and a line a minute elsewhere."""

import shutil
import sys

from tqdm import tqdm

from .forecast import Forecast

_SECONDS_BETWEEN_LINES = 60


def announce(text: str) -> None:
    """On standard error, and clear of any bar."""
    tqdm.write(text, sys.stderr)


class Display:
    def __init__(self, forecast: Forecast, now: float) -> None:
        self._forecast, self._began, self._printed = forecast, now, now
        self._share, self._bar = 0.0, None
        if sys.stderr.isatty():
            width = max(shutil.get_terminal_size().columns // 6, 5)
            layout = f"{{percentage:3.0f}}%|{{bar:{width}}}| {{desc}}"
            self._bar = tqdm(total=1, bar_format=layout, dynamic_ncols=True)

    def update(self, now: float) -> None:
        # A correction may raise the time left, but the bar never goes back.
        self._share = max(self._share, min(self._forecast.share_done(now), 0.99))
        if self._bar is not None:
            self._bar.n = self._share
            self._bar.set_description_str(self._state(now))
        elif now - self._printed >= _SECONDS_BETWEEN_LINES:
            self._printed = now
            announce(f"{self._share:.0%} after {self.elapsed(now)}, {self._state(now)}")

    def elapsed(self, now: float) -> str:
        return tqdm.format_interval(now - self._began)

    def close(self, now: float) -> None:
        is_complete = self._forecast.is_complete
        ending = f"{'Done in' if is_complete else 'Stopped after'} {self.elapsed(now)}."
        if self._bar is None:
            return announce(ending)
        self._bar.n, self._bar.desc = 1 if is_complete else self._share, ending
        self._bar.close()

    def _state(self, now: float) -> str:
        text = f"{tqdm.format_interval(self._forecast.seconds_left(now))} left"
        if early := self._forecast.seconds_left(now, only_early=True):
            text += f" (first report {tqdm.format_interval(early)})"
        names = ", ".join(step.name for step in self._forecast.running)
        return f"{text}: {names}" if names else text
