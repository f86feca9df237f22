"""The parts of the mesh that each rank owns, and the halos between them.
Appendix A2 of the paper."""

from .decomposition import decompose
from .halo import Halo
from .tiles import Tile, blank_tiles, make_tiles, own_cells, paint
