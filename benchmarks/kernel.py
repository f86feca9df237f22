"""Why figure A1 has a break: the halo in the same slices, as R_min moves past its pericentres."""

import numpy as np
import pandas as pd

from publish import markdown
from vlasphere import Henon, Mesh, Simulation, read_flow

TIME, SLICES, USUAL = 30, (1, 2, 3, 4, 6, 7), Mesh(200, 200, 32)


def row(dropped: int) -> dict[str, str]:
    """The mesh lacks so many of its innermost rows, and is otherwise the same."""
    mesh = Mesh(USUAL.n_r - dropped, USUAL.n_v, USUAL.n_j, r_min=USUAL.r[dropped])
    halo = (mesh.r > 2) & (mesh.r < 5)
    f = Simulation(Henon(), mesh, 0.01).advance_to(TIME).snapshot().f[:, halo]
    cells = {"R_min": f"{mesh.r_min:.2g}"}
    for k in SLICES:
        true = read_flow("warm").f(mesh.r[halo, None], mesh.v, mesh.j[k], TIME)
        kept = np.sum(mesh.dr[halo] @ f[k] ** 2) / np.sum(mesh.dr[halo] @ true**2)
        cells[f"j = {mesh.j[k]:.2g}"] = f"{kept:.1%}"
    return cells


if __name__ == "__main__":
    print(markdown(pd.DataFrame([row(0), row(35)])))
