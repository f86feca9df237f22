"""Do the warm sphere's particles show the mesh's pattern at 1 < r < 6?

The pattern is f over its mean at the same energy and j, less 1. Its mean over the particles,
divided by its mean over f, is 1 if they sample f and 0 if they are phase-mixed.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from families import measured_family
from henon_campaign.gadget2 import snapshot_stem
from phasematch import read_particles
from phasematch.products import MeasuredRun
from phasematch.statistics import Field
from phasematch.statistics.frames import Frame, reduced_coordinates
from vlasphere import Snapshot, read_snapshot
from vlasphere.formats import snapshot_name
from vlasphere.phase_space import potential_of

MESH, TIMES = "1024x1024x32", (50, 80, 100)
# The same particles at these earlier times show what a match by chance can reach.
CONTROL_LAGS = range(2, 22, 2)
INNER, OUTER = 1, 6
ENERGY_BINS = 200
# Below this mean f, the ratio would be one of ripples. It is the warm sphere's lower threshold.
FAINT = 0.002


def pattern_of(snapshot: Snapshot) -> Field:
    """Zero outside the region, and scaled to have a mean of 1 over f."""
    field, mesh = Field(snapshot), snapshot.mesh
    rows = (mesh.r > INNER) & (mesh.r < OUTER)
    potential = potential_of(mesh, field.row_mass)[rows]
    areas = np.repeat(mesh.dr[rows], mesh.n_v)
    pattern = np.zeros_like(field.f)
    for k, j in enumerate(mesh.j):
        f = field.f[k, rows].ravel()
        energy = np.add.outer(potential + (j / mesh.r[rows]) ** 2 / 2, mesh.v**2 / 2).ravel()
        edges = np.linspace(potential[0], 0, ENERGY_BINS + 1)
        bins = np.digitize(energy, edges)
        mixed = np.bincount(bins, f * areas)[bins] / np.bincount(bins, areas)[bins]
        ratio = np.divide(f, mixed, out=np.ones_like(mixed), where=mixed > FAINT)
        pattern[k, rows] = (ratio - 1).reshape(-1, mesh.n_v)
    pattern /= field.integrate(np.sum(pattern * field.f, axis=2, dtype=float))
    return Field(replace(snapshot, _load=lambda: pattern))


def match(pattern: Field, results: Path, run: MeasuredRun, time: float) -> float:
    """The mean of the pattern over the particles, in the frame that the workflow found."""
    method = run.info["method"]
    folder = results / method / "warm" / run.info["name"]
    path = snapshot_stem(folder, time) if method == "gadget" else folder / snapshot_name(time)
    row = run.table("series").set_index("t").loc[time]
    frame = Frame(*(row.filter(like=f"{name}_").to_numpy(float) for name in ("centre", "velocity")))
    chunks = read_particles(path).chunks()
    values = [pattern.at(*reduced_coordinates(chunk, frame))[0] for chunk in chunks]
    return float(np.nansum(np.concatenate(values))) / run.n


def table(results: Path) -> pd.DataFrame:
    runs = [
        run for method in ("gadget", "shells") for run in measured_family(results, method, "warm")
    ]
    columns = {"Particles": [run.title for run in runs]}
    for time in TIMES:
        pattern = pattern_of(read_snapshot(results / "vlasov/warm" / MESH / snapshot_name(time)))
        columns[f"t = {time}"] = [
            f"{match(pattern, results, run, time):.2f} "
            f"({max(match(pattern, results, run, time - lag) for lag in CONTROL_LAGS):.2f})"
            for run in runs
        ]
    return pd.DataFrame(columns)
