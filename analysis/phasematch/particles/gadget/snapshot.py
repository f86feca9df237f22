"""The chosen types of particle, from all parts of a snapshot."""

from collections.abc import Iterable, Iterator

import numpy as np

from vlasphere import InputError
from vlasphere.compute import Array
from vlasphere.support import log

from ..stored import Chunk, Stored, chosen_types, spans
from .part import Part


class GadgetSnapshot(Stored):
    def __init__(self, parts: list[Part], types: Iterable[int] | None) -> None:
        self.name, self.parts, self.stated = str(parts[0].path), parts, parts[0].stated
        self.files = tuple(part.path for part in parts)
        self.time = next((part.time for part in parts if part.time is not None), None)
        self.types = chosen_types(self.name, {k for part in parts for k in part.counts}, types)
        for kind in {k for part in parts for k in part.totals} if types is None else self.types:
            self._check_total(kind)
        for part, kind in self._groups():
            part.check(kind)
        for part, kind in self._groups():
            if self._contradicts_table(part, kind):
                log.warning(
                    "In %s, the masses of type %d differ from the header's %.4g. They are used.",
                    *(part.path, kind, part.masses[kind]),
                )
                break

    def _groups(self) -> Iterator[tuple[Part, int]]:
        """By type and then by file, so that the order does not depend on the number of files."""
        return ((part, kind) for kind in self.types for part in self.parts if kind in part.counts)

    def _check_total(self, kind: int) -> None:
        found = sum(part.counts.get(kind, 0) for part in self.parts)
        claims = {part.totals.get(kind, 0) for part in self.parts}
        # Many headers keep only the low 32 bits of a total.
        if claims <= {0, found, found % 2**32}:
            return
        message = (
            f"{self.name} claims {max(claims)} particles of type {kind}, and its "
            f"{len(self.parts)} file(s) hold {found}."
        )
        if self.parts[0].files > 1 and min(claims) > found:
            raise InputError(message)
        log.warning("%s Those are used.", message)

    def _contradicts_table(self, part: Part, kind: int) -> bool:
        if kind not in part.masses or not part.lists_masses(kind):
            return False
        listed = (part.read("MASS", kind, *span) for span in spans(part.counts[kind]))
        return not all(np.allclose(each, part.masses[kind], 1e-5, 0) for each in listed)

    def _masses(self, part: Part, kind: int, start: int, stop: int) -> Array:
        if part.lists_masses(kind):
            return part.read("MASS", kind, start, stop)
        tables = (each.masses[kind] for each in (part, *self.parts) if kind in each.masses)
        return np.full(stop - start, next(tables, 0.0))

    def _pieces(self) -> Iterator[tuple[Part, tuple[int, int, int]]]:
        for part, kind in self._groups():
            yield from ((part, (kind, *span)) for span in spans(part.counts[kind]))

    def stored_masses(self) -> Iterator[Array]:
        return (self._masses(part, *piece) for part, piece in self._pieces())

    def stored_chunks(self) -> Iterator[Chunk]:
        for part, piece in self._pieces():
            x, u = part.read("POS", *piece), part.read("VEL", *piece)
            yield Chunk(x, u, self._masses(part, *piece))

    def stored_ids(self) -> Array:
        return np.concatenate([part.read("ID", *piece) for part, piece in self._pieces()])
