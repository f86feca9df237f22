"""The HDF5 layout of snapshots and checkpoints, and VlaSolve's NDfield.
docs/formats.md describes the files."""

from .field import PackedSlice, pack_slice, write_field
from .snapshots import Snapshot, read_snapshot, snapshot_name
from .storage import attributes_of, creating, open_unlocked, reading, require_same
