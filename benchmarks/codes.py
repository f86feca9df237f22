"""Runs of real codes, each from the particles of `faulty.start_of`, with the advised softening."""

import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from faulty import Code
from henon_campaign.gadget2 import Setup, domains
from henon_campaign.gadget2.parameters import write_parameters
from phasematch import ParticleArrays, read_particles
from phasematch.particles import Particles
from vlasphere.compute import Array
from vlasphere.formats import Start, write_gadget
from vlasphere.models import softening_for


def gadget_run(
    executable: Path,
    folder: Path,
    start: ParticleArrays,
    times: Sequence[float],
    tolerance: float = 0.005,
) -> list[Particles]:
    """At the paper's settings. A run that the folder holds already is not made again."""
    snapshots = [folder / f"snapshot_{number:03d}" for number in range(len(times))]
    if not snapshots[-1].exists():
        write_gadget(folder / "ics", Start(start.n, iter([(start.positions, start.velocities)])))
        setup = Setup(start.n, tuple(times), softening_for(start.n), 0.025, 0.01, tolerance)
        # With this end, the longest step is 0.01 itself.
        settings = domains.allocation(start.n, 1) | {"TimeMax": 1.024 * times[-1]}
        write_parameters(setup, folder, 1, settings, setup.times)
        command = [str(executable.resolve()), "parameters.txt"]
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return list(map(read_particles, snapshots))


def falcon_run(
    start: ParticleArrays, times: Sequence[float], angle: float = 0.6, step: float = 0.01
) -> list[ParticleArrays]:
    from tambora.dynamics import self_gravity
    from tambora.tools.util import G_INTERNAL

    def pull(x: Array, masses: Array, length: float) -> Array:
        options = {"eps": 1.5 * length, "theta": angle, "return_potential": False}
        return self_gravity(x, masses / G_INTERNAL, **options)

    return Code(softening_for(start.n), step, pull).run(start, times)


def rebound_with(start: ParticleArrays, softening: float, angle: float | None = None) -> Any:
    """By direct summation, or with an opening angle by its tree."""
    import rebound

    simulation = rebound.Simulation()
    simulation.integrator, simulation.dt, simulation.softening = "leapfrog", 0.01, softening
    if angle:
        simulation.gravity, simulation.root_size, simulation.opening_angle2 = "tree", 40, angle**2
    for (x, y, z), (vx, vy, vz) in zip(start.positions, start.velocities, strict=True):
        simulation.add(m=1 / start.n, x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
    return simulation


def rebound_run(
    start: ParticleArrays, times: Sequence[float], angle: float
) -> list[ParticleArrays]:
    simulation, found = rebound_with(start, softening_for(start.n), angle), [start]
    for time in times[1:]:
        simulation.integrate(time)
        x, u = np.empty((2, start.n, 3))
        simulation.serialize_particle_data(xyz=x, vxvyvz=u)
        found.append(ParticleArrays(x, u, time=time))
    return found
