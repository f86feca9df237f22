"""What defines each simulation. A rule's params hold one of these, and nothing else."""

from typing import Any

from pydantic import BaseModel, ConfigDict

from vlasphere import Mesh, Model
from vlasphere.central import Kernel
from vlasphere.models import Bounds, make_model


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class NamedModel(Record):
    sphere: str
    model: str
    parameters: dict[str, float]

    def build(self) -> Model:
        return make_model(self.model, **self.parameters)


class Initial(NamedModel):
    """A sphere at t = 0, and the part of phase space that all methods cover."""

    bounds: Bounds


class Sample(NamedModel):
    """Gadget's particles and random shells of the same number start at the same (r, v, j)."""

    j_max: float
    r_max: float
    n: int
    seed: int

    @property
    def folder(self) -> str:
        return f"initial/{self.sphere}/{self.n}"


class Run(Record):
    folder: str
    label: str
    times: tuple[float, ...]

    @property
    def name(self) -> str:
        return self.folder.rpartition("/")[2]

    @property
    def method(self) -> str:
        return self.folder.partition("/")[0]

    @property
    def sphere(self) -> str:
        return self.folder.split("/")[1]

    def identity(self) -> dict[str, Any]:
        """A run may go on from a folder with the same identity, whatever its output times."""
        return self.model_dump(mode="json", exclude={"folder", "label", "times"})


class VlasovRun(Run):
    initial: Initial
    size: tuple[int, int, int]
    dt: float
    kernel: Kernel
    spline_order: int
    empty_threshold: float

    @property
    def mesh(self) -> Mesh:
        return Mesh(*self.size, *self.initial.bounds)


class GadgetRun(Run):
    sample: Sample
    softening: float
    eta: float
    max_step: float
    force_tolerance: float
    executable: str | None


class ShellRun(Run):
    sample: Sample
    quiet: bool
    dt: float
