"""What every writer is given."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ...compute import Array

# Gadget's number for collisionless particles. SWIFT gives each other number another meaning.
HALO = 1


class Start(NamedTuple):
    """Particles of equal mass at t = 0, in the file's units. Their IDs count from 1."""

    n: int
    # Of positions and velocities.
    chunks: Iterator[tuple[Array, Array]]
    mass: float = 1.0
    # The side of the box, or 0 for none.
    box: float = 0.0
    # For a format that stores it. A code takes it for its own length, which may not be Plummer's.
    softening: float = 0.0
    # How they were made, for a format with room for that.
    record: Mapping[str, Any] = {}
