"""One sample, and writers of it that share no code with the readers."""

import functools
import struct

import h5py
import numpy as np

from phasematch import ParticleArrays, compare, read_particles
from vlasphere import Henon, Mesh, Sampler, Simulation

N = 2000
KPC, SOLAR_MASSES, KM_S = 3.085678e21, 1.989e43, 1e5


@functools.cache
def sample():
    return [each.astype("f4").astype("f8") for each in next(Sampler(Henon()).particles(N, 3))]


@functools.cache
def mesh():
    return Simulation(Henon(), Mesh(64, 64, 32), 0.01).snapshot()


@functools.cache
def clean_c1():
    return compare(mesh(), ParticleArrays(*sample()))["c1"]


def assert_is_the_sample(path, rtol=1e-6, **options):
    particles = read_particles(path, **options)
    x, u, masses = map(np.concatenate, zip(*particles.chunks(), strict=True))
    assert particles.n == N and np.allclose(masses, 1 / N, rtol=1e-6, atol=0)
    assert np.allclose([x, u], sample(), rtol=rtol, atol=0)
    return particles


def write_hdf5(path, groups=None, **attributes):
    """`groups` maps each type to its datasets, and `attributes` each group's name to its own."""
    with h5py.File(path, "w") as file:
        for kind, datasets in ({1: datasets_of()} if groups is None else groups).items():
            file.create_group(f"PartType{kind}").update(datasets)
        for name, values in attributes.items():
            file.require_group(name.replace("__", "/")).attrs.update(values)
    return path


def datasets_of(rows=slice(None), length=1, speed=1, mass=1):
    x, u = sample()
    fields = x * length, u * speed, np.full(N, mass / N), np.arange(1, N + 1)
    names = "Coordinates", "Velocities", "Masses", "ParticleIDs"
    return {name: field[rows] for name, field in zip(names, fields, strict=True)}


def record(data, label=None):
    marker = struct.pack("<I", len(data))
    opening = struct.pack("<I4s2I", 8, label.ljust(4).encode(), len(data) + 8, 8) if label else b""
    return opening + marker + data + marker


def gadget_4_header(types=6, n=N, box=0.0, others=()):
    counts = [0, n, *others, *[0] * types][:types]
    masses = [0, 1 / n, *[0] * types][:types]
    return struct.pack(
        f"<{2 * types}q{types + 3}di4x2q", *counts, *counts, *masses, 0, 0, box, 1, 0, 0
    )


def tipsy_bytes(
    order=">", padding=4, position="f", velocity="f", other="f", gas=0, stars=0, time=0.0
):
    x, u = sample()
    data = [struct.pack(f"{order}d5i{padding}x", time, N, 3, gas, N - gas - stars, stars)]
    for row in range(N):
        rest = 5 if row < gas else 4 if row >= N - stars else 2
        layout = f"{order}{other}3{position}3{velocity}{rest}{other}"
        data.append(struct.pack(layout, 1 / N, *x[row], *u[row], *[0.5] * rest))
    return b"".join(data)


def table_text(header="# m x y z vx vy vz", gap=" ", order=range(7), rows=N):
    values = np.column_stack([np.full(N, 1 / N), *sample()])[:rows, list(order)]
    return "\n".join([header, *(gap.join(f"{each:.9e}" for each in row) for row in values), ""])
