"""The keys of a config file. config/README.md explains each."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from vlasphere.mesh import EMPTY_THRESHOLD
from vlasphere.models import Value

from .values import (
    ColourMap,
    Count,
    Distinct,
    Listed,
    Lower,
    MeshName,
    Name,
    NotNegative,
    Number,
    ParticleNumber,
    ParticleNumbers,
    Positive,
    Size,
    Whole,
)


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Sphere(Record):
    name: Name
    model: str = "henon"
    parameters: dict[str, Value] | None = None
    virial_ratio: Positive | None = None
    apodization: NotNegative | None = None
    slope: NotNegative | None = None
    anisotropy: Positive | None = None
    v_max: Positive | None = None
    r_min: Positive | None = None
    r_max: Positive | None = None
    j_max: Positive | None = None
    t_end: Positive
    output_every: Positive = 1.0
    shown_times: Annotated[list[NotNegative], Listed, Distinct] = []
    thresholds: Annotated[list[Positive], Field(max_length=2), Listed, Distinct] = []
    extra_particles: ParticleNumbers = []


class MeshSettings(Record):
    size: Size
    dt: Positive
    spline_order: Annotated[Literal[3, 5], Whole] = 3
    kernel: Annotated[Literal["delayed", "reflective"], Lower] = "delayed"
    empty_threshold: NotNegative = EMPTY_THRESHOLD
    label: Name | None = None


class ShellSettings(Record):
    number: ParticleNumber
    dt: Positive
    start: Annotated[Literal["random", "quiet"], Lower] = "random"


class GadgetSettings(Record):
    softening: Positive = 0.2
    eta: Positive = 0.025
    max_step: Positive = 0.01
    force_tolerance: Positive = 0.005
    executable: str | None = None
    archive: str | None = None


class KernelTest(Record):
    sphere: Name = "warm"
    size: Size
    dt: Positive
    time: Positive


class GadgetTest(Record):
    sphere: Name = "cold"
    particles: ParticleNumber
    time: Positive


class Analysis(Record):
    realisations: Annotated[int, Field(ge=2, le=10_000), Whole] = 100
    extrapolate_above: ParticleNumber = 1_000_000
    reader: Annotated[Literal["builtin", "pygadgetreader"], Lower] = "builtin"


class Figures(Record):
    meshes: Annotated[list[MeshName], Listed] = []
    particles: ParticleNumbers = []
    colour_map: ColourMap = "magma_r"
    dpi: Annotated[int, Field(ge=50, le=600), Whole] = 150


class Site(Record):
    cores_per_node: Count = 32
    memory_per_node_gb: Positive = 120.0
    max_nodes: Count = 16
    max_job_hours: Annotated[float, Field(ge=1 / 60), Number] = 24.0
    account: str | None = None
    partition: str | None = None
    launcher: str | None = None
    mpicc: str | None = None
    libmpi: str | None = None
    checkpoint_minutes: Positive = 15.0
    vlasov_ranks: Count | None = None
    gadget_ranks: Count | None = None


class Config(Record):
    campaign: Name = "campaign"
    seed: Annotated[int, Field(ge=0, lt=2**32), Whole] = 2015
    spheres: Annotated[list[Sphere], Field(min_length=1), Listed]
    meshes: Annotated[list[MeshSettings], Field(min_length=1), Listed]
    reference_mesh: MeshName | None = None
    particles: ParticleNumbers = []
    shells: Annotated[list[ShellSettings], Listed] = []
    gadget: GadgetSettings = GadgetSettings()
    kernel_test: KernelTest | None = None
    gadget_test: GadgetTest | None = None
    analysis: Analysis = Analysis()
    figures: Figures = Figures()
    site: Site = Site()

    @model_validator(mode="before")
    @classmethod
    def _empty_sections_are_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        sections = ("gadget", "analysis", "figures", "site")
        return {
            key: value for key, value in values.items() if not (key in sections and value is None)
        }
