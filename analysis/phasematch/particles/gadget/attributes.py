"""Where each code's HDF5 files state their units, their G and their box."""

import math

import h5py
import numpy as np

from vlasphere.formats import INITIAL

from ..stored import NEWTON, Stated

# What Gadget-4 and AREPO take G to be.
_THEIR_NEWTON = 6.6738e-8
_GADGET_UNITS = ("UnitLength_in_cm", "UnitMass_in_g", "UnitVelocity_in_cm_per_s")
_GIZMO_UNITS = ("UnitLength_In_CGS", "UnitMass_In_CGS", "UnitVelocity_In_CGS")
_SWIFT_UNITS = ("Unit length in cgs (U_L)", "Unit mass in cgs (U_M)", "Unit time in cgs (U_t)")


def numbers(file: h5py.File, group: str, name: str) -> list[float]:
    """An attribute, which may be a scalar, an array or text. Empty if it holds no numbers."""
    try:
        return [float(value) for value in np.ravel(file[group].attrs[name]).tolist()]
    except (KeyError, OSError, TypeError, ValueError):
        return []


def number(file: h5py.File, group: str, name: str) -> float | None:
    return next(iter(numbers(file, group, name)), None)


def _positive(value: float | None) -> float | None:
    return value if value is not None and 0 < value < math.inf else None


def _per_newton(file: h5py.File, group: str, names: tuple[str, ...]) -> float | None:
    """G in the units that a group states, over G in cgs."""
    length, mass, third = (_positive(number(file, group, name)) for name in names)
    if not (length and mass and third):
        return None
    slowness = third / length if names is _SWIFT_UNITS else 1 / third
    return _positive(mass / length * slowness * slowness)


def _gravity(file: h5py.File) -> float | None:
    """A code's own G comes first, because it need not follow from the units."""
    for place in (
        ("Header", "Gravitational_Constant_In_Code_Inits"),
        ("Parameters", "GravityConstantInternal"),
    ):
        if own := _positive(number(file, *place)):
            return own
    own = number(file, "PhysicalConstants/InternalUnits", "newton_G")
    internal = _per_newton(file, "InternalCodeUnits", _SWIFT_UNITS)
    newton = own / internal if own and internal else number(file, "Constants", "GRAVITY")
    for group, names, usual in (
        ("Parameters", _GADGET_UNITS, _THEIR_NEWTON),
        ("Header", _GADGET_UNITS, _THEIR_NEWTON),
        ("Header", _GIZMO_UNITS, NEWTON),
        ("Units", _GADGET_UNITS, NEWTON),
        ("Units", _SWIFT_UNITS, NEWTON),
    ):
        if factor := _per_newton(file, group, names):
            return _positive(factor * (newton or usual))
    return None


def box_of(file: h5py.File) -> tuple[float, ...] | None:
    sides = numbers(file, "Header", "BoxSize")
    sides *= 3 if len(sides) == 1 else 1
    return tuple(sides) if len(sides) == 3 and all(map(_positive, sides)) else None


def stated_in(file: h5py.File) -> Stated:
    if str(file.attrs.get("content")) == INITIAL:
        return Stated(number(file, "/", "gravity"), number(file, "/", "radius"), box_of(file))
    # In Gadget a box proves nothing, and only SWIFT and AREPO say when it is not periodic.
    is_open = number(file, "Parameters", "InitialConditions:periodic") == 0 or (
        "Config" in file and "GRAVITY_NOT_PERIODIC" in file["Config"].attrs
    )
    return Stated(_gravity(file), None, None if is_open else box_of(file))


def is_cosmological(file: h5py.File) -> bool:
    return any(
        number(file, *place)
        for place in (
            ("Header", "ComovingIntegrationOn"),
            ("Parameters", "ComovingIntegrationOn"),
            ("Cosmology", "Cosmological run"),
        )
    )
