"""Initial conditions for N-body codes, written a chunk at a time.
One module a format, and choice.py chooses among them."""

from .choice import FORMATS, format_of, write_initial
from .gadget import GADGET_HEADER, file_count, write_gadget
from .hdf5 import INITIAL
from .start import Start
