"""Every drawing, by name."""

from collections.abc import Callable
from functools import partial

from . import flows, phase_space, statistics, structure
from .style import Drawing, MeasuredSphere, Style

DRAWINGS: dict[str, Callable[[list[MeasuredSphere], Style], Drawing]] = {
    "slice": partial(phase_space.grid, kind="slice"),
    "summed": partial(phase_space.grid, kind="summed"),
    "kernel": phase_space.kernel,
    "gadget_parameters": phase_space.gadget_parameters,
    "sphericity": statistics.sphericity,
    "sphericity_in_excursions": statistics.sphericity_in_excursions,
    "entropy": statistics.entropy,
    "correlators": statistics.correlators,
    "variant_correlators": statistics.variant_correlators,
    "methods": partial(statistics.correlators, orders=(1,)),
    "density": structure.density,
    "escape": structure.escape,
    "conservation": structure.conservation,
    "mesh_errors": flows.mesh_errors,
}
