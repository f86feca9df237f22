"""Which of a program's files stands for each output time."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from phasematch.particles import Particles, Stored, in_natural_order, snapshots_in
from vlasphere import RunError
from vlasphere.runs import Row

from .program import OUTPUT, last_words

INDEX = "snapshots.json"


def find_snapshots(
    initial: Path,
    other_inputs: Sequence[str],
    pattern: str,
    times: Sequence[float],
    slack: float,
    columns: Sequence[str] | None,
) -> list[Stored]:
    """One for each time, in the program's units. The initial conditions may serve for t = 0."""
    work = initial.parent
    ours = {work / name for name in (initial.name, OUTPUT, *other_inputs)}
    matches = in_natural_order(set(work.glob(pattern)) - ours)
    if not matches:
        names = ", ".join(sorted(path.name for path in work.iterdir())[:12])
        raise RunError(
            f"Nothing in {work} matches {pattern}. It holds: {names}. {last_words(work)}"
        )
    found = snapshots_in(matches, columns=columns)
    if all(each.time is None for each in found):
        if len({each.files for each in found}) < len(found):
            raise RunError(f"A file in {work} holds several snapshots, and must state their times.")
        if len(found) not in (len(times) - 1, len(times)):
            raise RunError(
                f"The {len(found)} snapshots in {work} state no time, so there must be one for "
                f"each of the {len(times)} outputs, or for each but t = 0."
            )
        for snapshot, time in zip(found, times[-len(found) :], strict=True):
            snapshot.time = time
    stated = np.array([np.inf if each.time is None else each.time for each in found])
    chosen = []
    for time in times:
        nearest = int(np.argmin(np.abs(stated - time)))
        if abs(stated[nearest] - time) <= (slack if time else 0):
            chosen.append(found[nearest])
        elif not time:
            chosen += snapshots_in([initial])
        else:
            raise RunError(
                f"{work} has no snapshot within half a step of t = {time:.7g}, in the code's "
                f"units. The nearest is at {stated[nearest]:.7g}. {last_words(work)}"
            )
    return chosen


def rough_diagnostics(particles: Particles) -> Row:
    """With the potential energy of the spherical average, for the program's own is not known."""
    # The Snakefile imports this module, and should not wait for matplotlib.
    from phasematch.score import energies_of

    mass = float(sum(chunk.masses.sum() for chunk in particles.chunks()))
    return {"t": particles.time or 0.0, "mass": mass} | energies_of(particles)
