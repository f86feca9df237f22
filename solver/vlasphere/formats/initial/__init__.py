"""Initial conditions for N-body codes, written a chunk at a time.
One module a format, and choice.py chooses among them."""

from .choice import FORMATS, format_by_suffix, format_of, strain_on_single, write_initial
from .gadget import GADGET_HEADER, file_count, write_gadget
from .hdf5 import INITIAL
from .start import Start
from .text import gap_in
