"""Tables of the density profile, and of the mass that escapes."""

import numpy as np
import pandas as pd

from vlasphere import Mesh
from vlasphere.compute import Array
from vlasphere.phase_space import enclosed_mass, potential_of

from .entropy import Excursion
from .field import ORDERS, Field

_SHELLS = 48


def shell_edges(mesh: Mesh) -> Array:
    return np.geomspace(mesh.r_min, mesh.r_max, _SHELLS + 1)


def density_table(mesh: Mesh, shell_mass: Array) -> pd.DataFrame:
    edges = shell_edges(mesh)
    density = shell_mass / (4 * np.pi / 3 * np.diff(edges**3))
    return pd.DataFrame(
        {"r": np.sqrt(edges[1:] * edges[:-1]), "mass": shell_mass, "density": density}
    )


def mesh_density(field: Field) -> pd.DataFrame:
    mesh = field.mesh
    enclosed = enclosed_mass(mesh, field.row_mass)
    at_edges = np.interp(mesh.row_at(shell_edges(mesh)), np.arange(mesh.n_r), enclosed)
    return density_table(mesh, np.diff(at_edges))


def mesh_unbound_mass(field: Field) -> float:
    """The mass with positive energy that is still on the mesh."""
    mesh = field.mesh
    potential = potential_of(mesh, field.row_mass)
    free = (mesh.v**2 > (-2 * potential - (j / mesh.r) ** 2)[:, None] for j in mesh.j)
    rows = [f.sum(axis=1, dtype=float, where=mask) for f, mask in zip(field.f, free, strict=True)]
    return float(field.integrate(np.array(rows)))


def mesh_tables(field: Field, regions: list[Excursion]) -> dict[str, pd.DataFrame]:
    kappa = {f"kappa{k}": value for k, value in zip(ORDERS, field.kappa, strict=True)}
    series = pd.DataFrame([kappa | {"unbound": mesh_unbound_mass(field)}])
    return {"series": series, "excursions": pd.DataFrame(regions), "density": mesh_density(field)}
