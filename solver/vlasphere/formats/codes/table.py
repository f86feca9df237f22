"""What each code needs. docs/codes.md says how each entry was checked."""

from typing import NamedTuple


class Code(NamedTuple):
    title: str
    # Of its initial conditions.
    format: str
    # As `phasematch score --kernel` names it.
    kernel: str
    # What it calls the softening, in Plummer-equivalent lengths.
    length: float = 1.0


CODES = {
    "gadget2": Code("Gadget-2", "gadget", "spline"),
    "gadget4": Code("Gadget-4", "hdf5", "spline"),
    "arepo": Code("AREPO", "hdf5", "spline"),
    "gizmo": Code("GIZMO", "hdf5", "spline"),
    "swift": Code("SWIFT", "hdf5", "wendland"),
    "changa": Code("ChaNGa", "tipsy", "spline", 7 / 5),
    "pkdgrav3": Code("PKDGRAV3", "tipsy", "k1", 105 / 64),
    "falcon": Code("falcON", "text", "p1", 3 / 2),
    "rebound": Code("REBOUND", "text", "plummer"),
}
