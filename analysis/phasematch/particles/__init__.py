"""Particles from files or from memory, a chunk at a time.
Each format has one reader, and reading.py chooses among them."""

from .gadget_binary import HEADER
from .reading import (
    Chunk,
    ParticleArrays,
    Particles,
    as_particles,
    gadget_parts,
    read_particles,
    same_time,
)
