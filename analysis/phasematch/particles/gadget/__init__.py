"""Snapshots of Gadget 2 to 4, AREPO, GIZMO and SWIFT: binary or HDF5, in one file or several.
Start at snapshot.py."""

from .binary import is_gadget_binary
from .hdf5 import has_particle_groups
from .parts import gadget_parts, same_time, stem_of
from .snapshot import GadgetSnapshot
