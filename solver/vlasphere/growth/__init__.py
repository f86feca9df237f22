"""Is a solution unstable? Two flows start a hair apart, and their gap is followed.
docs/method.md says how a growth rate is taken from it."""

from .method import NUDGE, GrowthMethod
