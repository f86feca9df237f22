"""The revision of each kind of product. Raise one when a change corrects what that kind holds.

Products of an earlier revision are then made again, with whatever is drawn from them. Simulations
have no revision: an upgrade never repeats one.
"""

from collections.abc import Iterable

# A measurement's kind is its run's method. This lists what each revision after the first corrects.
_NO_PATTERN = "It lacks the match with the mesh's pattern."
CORRECTIONS: dict[str, tuple[str, ...]] = {
    "vlasov": ("It lacks the null curves, and its pictures have at most 1024 pixels a side.",),
    "flow": ("Its pictures are grainy where few orbits reach.",),
    "gadget": (_NO_PATTERN,),
    "codes": (_NO_PATTERN,),
    "shells": ("With over 2^18 quiet shells, the unbound mass could be too high.", _NO_PATTERN),
}
# By the name of the drawing, or "report". Those not listed are at revision 1.
_CURVES = "correlators", "variant_correlators", "methods", "entropy", "mesh_errors", "sphericity"
_OTHERS = "sphericity_in_excursions", "slice", "summed", "kernel", "gadget_parameters"
REDRAWN: dict[str, int] = {"report": 4} | dict.fromkeys((*_CURVES, *_OTHERS), 2)


def of_measurement(method: str) -> int:
    return 1 + len(CORRECTIONS.get(method, ()))


def corrections_since(method: str, revision: int) -> tuple[str, ...]:
    return CORRECTIONS.get(method, ())[revision - 1 :]


def of_drawing(name: str) -> int:
    return REDRAWN.get(name, 1)


def revision_label(drawing: str, methods: Iterable[str]) -> str:
    """The revisions of a drawing, and of the measurements that it shows."""
    return ".".join(map(str, [of_drawing(drawing), *map(of_measurement, sorted(methods))]))
