"""What a number of ranks demands of Gadget's domain decomposition, after its domain.c.

Each of the P ranks splits its particles into cells of at most N / 20 P^2. Every rank gathers the
list of all those cells, and builds from it a top tree with cells of at most N / 20 P.
"""

import math

from vlasphere import InputError

# The list's length in bytes is a 32-bit integer. This leaves room for a list longer than usual.
MOST_RANKS = 1024
BUFFER_MB = 30
_CELLS_PER_RANK = 20
_MOST_TOP_NODES = 200_000
_LEVELS = 18


def _levels_below_neighbours(n: int) -> float:
    """With cells of less than one particle, each is followed alone down to the last level."""
    return _LEVELS + 1 - math.log(n, 8)


def listed_cells(n: int, ranks: int) -> float:
    """An octree with b particles a leaf has 7 N / (b ln 8) leaves, which is near 70 P^2 here."""
    per_cell = n // (_CELLS_PER_RANK * ranks**2)
    return 3.5 * n / per_cell if per_cell else 7 * n * _levels_below_neighbours(n)


def particle_room(n: int) -> float:
    """PartAllocFactor. Few particles divide unevenly among ranks."""
    return 1.6 if n >= 1e6 else 3.0


def _nodes_per_particle(n: int) -> float:
    return 0.9 if n >= 1e6 else 2.0


def allocation(n: int, ranks: int | None) -> dict[str, float]:
    """Without `ranks`, the factors of a run that did not record its own.

    The top tree takes about 120 P nodes on every rank, and more while escapers stretch the box.
    Room that is never used costs no memory, so it is generous.
    """
    top_nodes = (400 * ranks + 2000) / (particle_room(n) * (n // ranks)) if ranks else 0
    return {
        "PartAllocFactor": particle_room(n),
        "TreeAllocFactor": round(_nodes_per_particle(n) + top_nodes, 3),
    }


def efficient_ranks(n: int) -> int:
    """Sorting the list takes time as P^2, and a rank's forces as N / P. Here it is a fifth."""
    return min(1 + n // 4000, int((n / 4) ** (1 / 3)), MOST_RANKS)


def _obstacle(n: int, ranks: int) -> str | None:
    if ranks > MOST_RANKS:
        return "the length of its list of domain cells would overflow"
    if n < _CELLS_PER_RANK * ranks:
        return f"each rank needs {_CELLS_PER_RANK} particles"
    deepest = particle_room(n) * n / ranks * 8 * _levels_below_neighbours(n)
    if n < _CELLS_PER_RANK * ranks**2 and deepest > _MOST_TOP_NODES:
        return "it would run out of top-tree nodes"
    return None


def require_workable(n: int, ranks: int) -> None:
    if obstacle := _obstacle(n, ranks):
        most = next(count for count in range(1, ranks) if _obstacle(n, count + 1))
        raise InputError(
            f"site.gadget_ranks = {ranks} cannot work for N = {n}: {obstacle}. Use at most "
            f"{most}, or remove the key to have each run get its own number."
        )
