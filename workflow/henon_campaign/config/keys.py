"""The keys of a config file. config/README.md explains each."""

import math
import re
import shlex
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from vlasphere.formats import FORMATS
from vlasphere.mesh import EMPTY_THRESHOLD, Precision
from vlasphere.models import LONGEST_STEP, MOST_POINTS, SOFTENING, Value


def _number(value: Any) -> Any:
    """YAML leaves 1e6 and 5e-4 as text, and so does --config."""
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d+(,\d+)+(e[-+]?\d+)?", value.strip(), re.I):
        raise ValueError("has a comma. Write decimals with a point, and thousands as 1e3 or 1_000")
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("must be a number, such as 0.5 or 1e6")
    try:
        number = float(value)
    except ValueError:
        raise ValueError("must be a number, such as 0.5 or 1e6") from None
    if not math.isfinite(number):
        raise ValueError("must be a finite number")
    if number and not 1e-30 <= abs(number) <= 1e30:
        raise ValueError("must be 0, or between 1e-30 and 1e30")
    return number


def _whole(value: Any) -> int:
    if not (number := _number(value)).is_integer():
        raise ValueError("must be a whole number")
    return int(number)


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _size(value: Any) -> Any:
    parts = re.split(r"\s*[x\u00d7]\s*", _lower(value)) if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) != 3:
        raise ValueError("must be three numbers, such as [256, 256, 32]")
    return parts


def _name(value: Any) -> Any:
    text = str(value) if isinstance(value, str | int | float) else ""
    if not re.fullmatch(r"[^\W_]([\w. -]{0,58}\w)?", text):
        raise ValueError(
            "names a folder. Use up to 60 letters, digits, spaces, dots, dashes and underscores, "
            "starting and ending with a letter or a digit"
        )
    return text


def _mesh_name(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return "x".join(str(_whole(part)) for part in _size(value))
    return re.sub(r"(?<=\d)\s*[xX\u00d7]\s*(?=\d)", "x", value) if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    """One item may stand for a list of one, and nothing for an empty list."""
    return [] if value is None else value if isinstance(value, list | tuple) else [value]


def _single(value: Any) -> Any:
    if not isinstance(value, Value):
        raise ValueError("must be one number or word")
    return value


def _distinct(values: list[Any]) -> list[Any]:
    return sorted(set(values))


def _colour_map(name: str) -> str:
    if name.removesuffix("_r") not in ("magma", "inferno", "plasma", "viridis", "cividis"):
        raise ValueError("must be perceptually uniform: magma, inferno, plasma, viridis or cividis")
    return name


Number, Whole = BeforeValidator(_number), BeforeValidator(_whole)
Lower = BeforeValidator(_lower)
Listed = BeforeValidator(_listed)
Distinct = AfterValidator(_distinct)
Positive = Annotated[float, Field(gt=0), Number]
NotNegative = Annotated[float, Field(ge=0), Number]
Count = Annotated[int, Field(ge=1), Whole]
ParticleNumber = Annotated[int, Field(ge=100, le=MOST_POINTS), Whole]
ParticleNumbers = Annotated[list[ParticleNumber], Listed, Distinct]
Name = Annotated[str, BeforeValidator(_name)]
MeshName = Annotated[str, BeforeValidator(_mesh_name)]
Size = Annotated[tuple[Count, Count, Count], BeforeValidator(_size)]
Parameters = dict[str, Annotated[Value, BeforeValidator(_single)]]


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Sphere(Record):
    name: Name
    model: str = "henon"
    parameters: Parameters | None = None
    components: dict[str, Parameters] | None = None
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
    precision: Annotated[Precision, Lower] = "double"
    label: Name | None = None


class ShellSettings(Record):
    number: ParticleNumber
    dt: Positive
    start: Annotated[Literal["random", "quiet"], Lower] = "random"


class FlowSettings(Record):
    shells: ParticleNumber
    dt: Positive | None = None
    bins: Annotated[int, Field(ge=8, le=2**16), Whole] | None = None


def _flow(value: Any) -> Any:
    """A number stands for that many shells."""
    return value if isinstance(value, dict | FlowSettings) else {"shells": value}


class GadgetSettings(Record):
    softening: Positive = SOFTENING
    eta: Positive = 0.025
    max_step: Positive = LONGEST_STEP
    force_tolerance: Positive = 0.005
    executable: str | None = None
    archive: str | None = None


def _command(value: Any) -> Any:
    """Split here, before anything is filled in, so that no value can become two arguments."""
    if not isinstance(value, str):
        return value
    try:
        return shlex.split(value)
    except ValueError:
        raise ValueError("has a quote that is never closed") from None


def _format(name: str) -> str:
    if name not in FORMATS:
        raise ValueError(f"must be one of {', '.join(FORMATS)}")
    return name


def _pattern(text: str) -> str:
    if not text.strip(".") or text.startswith("/") or ".." in text.split("/") or "**" in text:
        raise ValueError("must match files inside the folder of the run, as output/snap_* does")
    return text


class CodeSettings(Record):
    name: Name
    command: Annotated[list[str], Field(min_length=1), BeforeValidator(_command)]
    format: Annotated[str, Lower, AfterValidator(_format)]
    snapshots: Annotated[str, AfterValidator(_pattern)]
    columns: Annotated[list[str], Listed] = []
    templates: Annotated[list[str], Listed] = []
    version: str = ""
    particles: ParticleNumbers = []
    softening: Positive = SOFTENING
    step: Positive | None = None
    radius: Positive | None = None
    mass: Positive = 1.0
    gravity: Positive = 1.0
    box: Positive | None = None
    ranks: Count = 1
    threads: Count = 1
    microseconds: Positive = 20.0
    particle_bytes: Positive = 1000.0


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
    colour_map: Annotated[str, Lower, AfterValidator(_colour_map)] = "magma_r"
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
    flows: Annotated[list[Annotated[FlowSettings, BeforeValidator(_flow)]], Listed] = []
    particles: ParticleNumbers = []
    shells: Annotated[list[ShellSettings], Listed] = []
    codes: Annotated[list[CodeSettings], Listed] = []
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
