"""Dehnen's falcON, through tambora: it reads a table, and writes one for each time.

    python falcon.py INITIAL SOFTENING STEP TIME...

The units are kpc, km/s and solar masses, so that of time is kpc / (km/s).
"""

import math
import sys
from itertools import pairwise

import numpy as np

try:
    from tambora.simulation import Sim
    from tambora.tools.util import KMS_TO_KPCGYR
except ImportError:
    sys.exit("tambora is missing. Install vlasphere's extra `falcon`: pip install '.[falcon]'")

# falcON's kernel has Plummer's central potential at this many times Plummer's length.
KERNEL_LENGTH = 1.5


def main(initial: str, softening: float, step: float, times: list[float]) -> None:
    mass, x, u = np.hsplit(np.loadtxt(initial, skiprows=1), [1, 4])
    for number, (start, end) in enumerate(pairwise([0.0, *times])):
        if steps := math.ceil((end - start) / step - 1e-6):
            simulation, gigayears = Sim(), (end - start) / KMS_TO_KPCGYR
            simulation.add_particles("sphere", x, u, mass[:, 0])
            options = {"eps": KERNEL_LENGTH * softening, "progress": False, "monitors": False}
            simulation.run(gigayears, gigayears / steps, gigayears, **options)
            x, u = simulation.pos(-1), simulation.vel(-1)
        header = f"time = {end}\nmass x y z vx vy vz"
        np.savetxt(f"snapshot_{number:03d}.txt", np.hstack([mass, x, u]), "%.9g", header=header)


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), float(sys.argv[3]), list(map(float, sys.argv[4:])))
