"""The particles that a run starts from, and the runs that do."""

import zlib
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from phasematch.particles import Particles, read_particles
from vlasphere import Sampler, __version__
from vlasphere.formats import Start, write_gadget
from vlasphere.support import write_json

from ..cluster import START_SECONDS, Cost, Job
from ..config import Config, NamedModel, ResolvedSphere
from .run import Run


class Sample(NamedModel, Job):
    """Gadget's particles and random shells of the same number start at the same (r, v, j)."""

    j_max: float
    r_max: float
    n: int
    seed: int

    @classmethod
    def of(cls, config: Config, sphere: ResolvedSphere, n: int) -> Self:
        entropy = [config.seed, zlib.crc32(sphere.name.encode()), n]
        return cls(
            **sphere.initial.model_dump(exclude={"bounds"}),
            j_max=sphere.initial.bounds.j_max,
            r_max=sphere.initial.bounds.r_max,
            n=n,
            seed=int(np.random.SeedSequence(entropy).generate_state(1)[0]),
        )

    @property
    def folder(self) -> str:
        return f"initial/{self.sphere}/{self.n}"

    place = folder

    def cost(self, ranks: int, threads: int) -> Cost:
        return Cost(START_SECONDS + 7e-7 * self.n, 0, 28.0 * self.n, 0.6e9)

    def particles(self) -> Start:
        sampler = Sampler(self.build(), j_max=self.j_max, r_max=self.r_max)
        return Start(self.n, sampler.particles(self.n, self.seed))

    def write(self, folder: Path) -> None:
        write_gadget(folder / "ics", self.particles())
        write_json(folder / "sample.json", {"code_version": __version__, **self.model_dump()})


class ParticleRun(Run):
    """These are measured against the reference mesh."""

    # Whether it can depart from spherical symmetry.
    has_shape: ClassVar[bool] = True
    # Whether it needs the sample in a file.
    reads_sample: ClassVar[bool] = True

    sample: Sample

    def read(self, path: Path, time: float, reader: Any = "builtin") -> Particles:
        """Its snapshot for that time, in the model's units."""
        return read_particles(path, reader=reader)


def count_label(n: int) -> str:
    """10^4 or 3 x 10^4 where that is exact."""
    power = len(str(n)) - 1
    if n % 10**power:
        return f"{n:,}"
    digits = "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079"
    raised = "".join(digits[int(digit)] for digit in str(power))
    return ("" if n == 10**power else f"{n // 10**power}\u00d7") + f"10{raised}"
