"""What a run must keep, judged against its own first snapshot."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from vlasphere.compute import Team
from vlasphere.nbody import DirectSum, Softening, SphericalGravity

from ..particles import Particles, whole
from ..statistics import centring, radii_of
from .verdict import LEAST_ALLOWED, Finding, findings_of

CONSERVED = {
    "number": "number of particles",
    "mass": "total mass",
    "momentum": "momentum",
    "angular_momentum": "angular momentum",
    "softened_energy": "energy with the softening",
}
# Trees keep neither momentum exactly, and a code without pair forces loses 1 / sqrt(N) of both.
_DRIFT, _DRIFT_NOISE = 0.02, 3
# Up to this N the potential energy is that of all pairs, and above it of the spherical average.
_MOST_PAIRED = 50_000
_ROUNDING = 1e-5


def conservation_of(
    snapshots: Mapping[float, Particles],
    speeds: pd.Series,
    softening: Softening | None,
    tolerance: float,
) -> list[Finding]:
    """`speeds` are the reference's, in the root mean square, at each time."""
    first, *_ = rows = [_totals(each, softening) for each in snapshots.values()]
    gaps = pd.DataFrame([_gaps(first, row) for row in rows], list(snapshots))
    gaps["momentum"] /= speeds
    n, exact = first["n"], max(tolerance, _ROUNDING)
    limits = dict.fromkeys(("number", "mass"), exact if softening else LEAST_ALLOWED)
    limits |= dict.fromkeys(("momentum", "angular_momentum"), _DRIFT + _DRIFT_NOISE / n**0.5)
    limits["softened_energy"] = exact if n <= _MOST_PAIRED else max(exact, LEAST_ALLOWED)
    return findings_of(gaps, gaps * np.nan, pd.DataFrame(limits, gaps.index))


def _totals(particles: Particles, softening: Softening | None) -> dict[str, Any]:
    x, u, masses = whole(particles)
    mass = masses.sum()
    # Copies of a particle stay at one place.
    row: dict[str, Any] = {
        "n": len(masses),
        "distinct": len(np.unique(x @ [1, np.pi, np.e] + u @ [2, 3, 5])),
    }
    velocity = masses @ u / mass * (np.nan if particles.is_spherical else 1)
    u -= velocity
    spins = np.cross(x - masses @ x / mass, u)
    row |= {"mass": mass, "velocity": velocity, "spin": masses @ spins / mass}
    row |= {"spins": masses @ radii_of(spins) / mass, "energy": np.nan, "potential": np.nan}
    if softening and not particles.is_spherical:
        x -= centring.deepest_centre(centring.subsample(particles)[0])
        kind = DirectSum if len(masses) <= _MOST_PAIRED else SphericalGravity
        row["potential"] = kind(masses, softening, Team()).potential_energy(x.T)
        row["energy"] = row["potential"] + masses @ np.sum(u * u, axis=1) / 2
    return row


def _gaps(first: dict[str, Any], now: dict[str, Any]) -> dict[str, Any]:
    """A code may stop the centre of mass before it starts."""
    return {
        "number": max((now[key] / first[key] - 1 for key in ("n", "distinct")), key=abs),
        "mass": now["mass"] / first["mass"] - 1,
        "momentum": np.linalg.norm(
            [now["velocity"] - first["velocity"], now["velocity"]], axis=1
        ).min(),
        "angular_momentum": np.linalg.norm(now["spin"] - first["spin"]) / first["spins"],
        "softened_energy": (now["energy"] - first["energy"]) / abs(now["potential"]),
    }
