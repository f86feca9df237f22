"""Runs of any N-body program that the config names under `codes`."""

import functools
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from time import monotonic
from typing import Any, Self

from pydantic import Field

from phasematch.particles import Particles, Scaled, Stored, as_particles, same_time, snapshots_in
from phasematch.products import count_label
from vlasphere import InputError, __version__
from vlasphere.formats import FORMATS, Start, write_initial
from vlasphere.models import Units, softening_for, step_for
from vlasphere.runs import RECORD, Effort, Usage, write_diagnostics
from vlasphere.support import log, read_json, time_label, write_json, write_text

from .. import outside
from ..cluster import START_SECONDS, Allocation, Cost
from ..config import CodeSettings, Config, ResolvedSphere, Site, blaming
from .run import Workplace
from .sample import ParticleRun, Sample

_WORK, _TIMES, _ENDED, _READ = "work", "times.txt", "ended.json", "read.json"
_MASS_TOLERANCE = 0.01
# For the trial that shows which MPI the program loads.
_TRIAL_PARTICLES = 1000
_UNCHECKED = (
    "It could not be checked that its ranks found each other, as it loads no MPI library that "
    "could be tried. See that its log shows all of them, and set site.launcher if not."
)
_RESOURCES = {"ranks", "threads", "microseconds", "particle_bytes"}


@functools.lru_cache(1)
def _snapshots_of(path: Path, changed: int, columns: tuple[str, ...] | None) -> list[Stored]:
    """A file may hold the whole run, and is asked for at each time."""
    return snapshots_in([path], columns=columns)


class CodeRun(ParticleRun):
    method, spans_nodes, reads_sample = "codes", True, False
    advice, later_fields = "Give each its own name.", ("softening_as",)

    code: str
    command: tuple[str, ...]
    format: str
    snapshots: str
    columns: tuple[str, ...]
    # Their text, by the name of each file.
    templates: dict[str, str]
    version: str
    # In the model's units.
    softening: float
    step: float
    # What the code calls the softening, in Plummer-equivalent lengths.
    softening_as: float | None = None
    # In the code's.
    units: Units
    box: float | None
    # These change no result, so they stay out of a rule's params and of comparisons.
    ranks: int = Field(1, exclude=True)
    threads: int = Field(1, exclude=True)
    microseconds: float = Field(20.0, exclude=True)
    particle_bytes: float = Field(1000.0, exclude=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CodeRun) and self.model_dump() == other.model_dump()

    @classmethod
    def listed(cls, config: Config, sphere: ResolvedSphere) -> Iterator[tuple[str, Self]]:
        for index, code in enumerate(config.codes):
            if not code.is_for(sphere.name):
                continue
            numbers = code.particles or sorted({*config.particles, *sphere.extra_particles})
            with blaming(key := f"codes[{index}]"):
                if not numbers:
                    raise InputError("No N is given. Add `particles`, here or at the top level.")
                runs = [
                    cls._of(code, Sample.of(config, sphere, n, number), sphere)
                    for n in numbers
                    for number in config.realisations_of(n, code.realisations)
                ]
            yield from ((key, run) for run in runs)

    @classmethod
    def _of(cls, code: CodeSettings, sample: Sample, sphere: ResolvedSphere) -> Self:
        templates = {Path(each).name: outside.read_template(Path(each)) for each in code.templates}
        if len(templates) < len(code.templates) or _TIMES in templates:
            raise InputError(f"Templates need names that differ from each other and from {_TIMES}.")
        if code.ranks > 1 and Path(code.command[0]).name in ("mpirun", "mpiexec", "srun"):
            raise InputError(
                f"`ranks` puts a launcher before the command, so remove {code.command[0]} and its "
                "options from it. site.launcher chooses one."
            )
        for text in (*code.command, *templates.values()):
            outside.filled(text, dict.fromkeys(outside.PLACEHOLDERS, ""))
        model, n = sample.build(), sample.n
        return cls(
            **sample.naming(
                f"codes/{sphere.name}/{code.name}-{n}", f"{code.name} N = {count_label(n)}"
            ),
            times=sphere.times,
            code=code.name,
            templates=templates,
            softening=softening_for(n, code.softening),
            step=code.step or step_for(model, n),
            units=Units.of(model.describe()["model"], code.radius, code.mass, code.gravity),
            **code.model_dump(include={"command", "format", "snapshots", "columns", "version"}),
            **code.model_dump(include={"box", "softening_as", *_RESOURCES}),
        )

    def cost(self, ranks: int, threads: int) -> Cost:
        n, outputs = self.sample.n, len(self.times)
        seconds = n * (1e-6 * self.microseconds * self.times[-1] / self.step + 1e-5 * outputs)
        disk = n * (150.0 if self.format == "text" else 64.0) * (outputs + 1)
        cores = self.ranks * self.threads
        return Cost(START_SECONDS + seconds, self.particle_bytes * n, disk, 0.3e9, cores, 0.6e9)

    def chosen_ranks(self, site: Site) -> int | None:
        return self.ranks

    def chosen_threads(self) -> int | None:
        return self.threads

    def identity(self) -> dict[str, Any]:
        """The program cannot go on to other times, and need not run again to be read otherwise."""
        return self.model_dump(mode="json", exclude={"folder", "label", "snapshots", "columns"})

    def obstacle_in(self, folder: Path) -> str | None:
        if reason := super().obstacle_in(folder):
            return reason
        if (folder / _WORK).exists() and not (folder / _ENDED).exists():
            return "was not finished"
        # The same again would give the same, so the user must want the program to run anew.
        is_read = (folder / _READ).exists() and read_json(folder / _READ) == self._reading
        return "has been read in this way already" if is_read else None

    @property
    def _reading(self) -> dict[str, Any]:
        return self.model_dump(mode="json", include={"snapshots", "columns"})

    def snapshot(self, results: Path, time: float) -> Path:
        folder = results / self.folder
        index = read_json(folder / outside.INDEX) if (folder / outside.INDEX).exists() else {}
        return folder / index.get(time_label(time), f"{_WORK}/snapshot_{time_label(time)}")

    def read(self, path: Path, time: float, reader: Any = None) -> Particles:
        columns = None if path.name == self._initial else self.columns
        found, units = _snapshots_of(path, path.stat().st_mtime_ns, columns), self.units
        stored = min(found, key=lambda each: abs((each.time or 0) - time * units.time))
        if not stored.gives_masses:
            units = Units(units.length, 1, units.gravity * units.mass)
        if self.box:
            stored.stated = stored.stated._replace(box=(self.box,) * 3)
        particles = Scaled(as_particles(stored), units)
        particles.time = time
        return particles

    @property
    def _own_softening(self) -> float:
        return self.softening * self.units.length * (self.softening_as or 1)

    @property
    def _initial(self) -> str:
        return "initial" + FORMATS[self.format].suffixes[0]

    def work(self, at: Workplace, seconds: float) -> None:
        initial = at.folder / _WORK / self._initial
        if not (at.folder / _WORK).exists():
            (at.folder / _ENDED).unlink(missing_ok=True)
            self._run_program(initial.parent, at.allocation)
        try:
            self._record(at.folder, initial)
        finally:
            write_json(at.folder / _READ, self._reading)

    def _record(self, folder: Path, initial: Path) -> None:
        scale, times = self.units.time, self.times
        wanted, slack = [time * scale for time in times], 0.501 * self.step * scale
        ours = [_TIMES, *self.templates]
        found = outside.find_snapshots(initial, ours, self.snapshots, wanted, slack, self.columns)
        paths = {time: each.files[0] for time, each in zip(times, found, strict=True)}
        rows = [outside.rough_diagnostics(self.read(path, time)) for time, path in paths.items()]
        write_diagnostics(folder, rows)
        index = {time_label(time): str(path.relative_to(folder)) for time, path in paths.items()}
        write_json(folder / outside.INDEX, index)
        ended = read_json(folder / _ENDED)
        warnings = ended.get("warnings", []) + self._warnings(found, [row["mass"] for row in rows])
        for warning in warnings:
            log.warning(warning)
        record = {"code_version": __version__, "parameters": self.identity(), "t_end": times[-1]}
        record |= ended | {"warnings": warnings}
        write_json(folder / RECORD, record)

    def _prepare(self, work: Path, n: int, allocation: Allocation) -> list[str]:
        """Write all that the program reads for n particles. Returns its command."""
        units, values = self.units, self._values(initial := work / self._initial, n, allocation)
        chunks = self.sample.model_copy(update={"n": n}).particles().chunks
        start = Start(n, chunks, units.mass, self.box or 0.0, self._own_softening)
        write_initial(initial, self.format, start, units)
        write_text(work / _TIMES, values["times"].replace(" ", "\n") + "\n")
        for name, text in self.templates.items():
            write_text(work / name, outside.filled(text, values))
        return outside.filled_command(self.command, values)

    def _run_program(self, work: Path, granted: Allocation) -> None:
        few = min(self.sample.n, _TRIAL_PARTICLES)
        trial = functools.partial(self._prepare, n=few, allocation=granted)
        allocation = outside.with_its_launcher(granted, trial, work.parent)
        program, began = self._prepare(work, self.sample.n, allocation), monotonic()
        outside.run_program(program, work, allocation)
        usage, seconds = Usage(allocation.ranks, allocation.threads, None), monotonic() - began
        effort = Effort(1, seconds, seconds * usage.ranks * usage.threads)
        warnings = [] if allocation.ranks == 1 or allocation.is_checked else [_UNCHECKED]
        write_json(
            work.parent / _ENDED, usage._asdict() | effort._asdict() | {"warnings": warnings}
        )

    def _values(self, initial: Path, n: int, allocation: Allocation) -> dict[str, str]:
        unit_time = self.units.time
        numbers = {
            **{"ranks": allocation.ranks, "threads": allocation.threads},
            **{"n": n, "seed": self.sample.seed},
            **{"gravity": self.units.gravity, "box": self.box or 0},
            **{"softening": self._own_softening, "step": self.step * unit_time},
            **{"t_end": self.times[-1] * unit_time, "output_every": self.times[1] * unit_time},
        }
        return {name: f"{value:.15g}" for name, value in numbers.items()} | {
            **{"initial": initial.name, "initial_stem": initial.stem, "times_file": _TIMES},
            **{"out": str(initial.parent.resolve()), "project": str(Path.cwd())},
            "python": sys.executable,
            "times": " ".join(f"{time * unit_time:.15g}" for time in self.times),
        }

    def _warnings(self, found: Sequence[Particles], masses: list[float]) -> list[str]:
        warnings, stated = [], [(each.time or 0) / self.units.time for each in found]
        if not all(map(same_time, stated, self.times)):
            worst = max(abs(a - b) for a, b in zip(stated, self.times, strict=True))
            warnings.append(f"Its snapshots are up to {worst:.2g} off the times they are used for.")
        if self.format == "tipsy" and self.softening_as is None:
            warnings.append(
                "Its Tipsy file stores the Plummer-equivalent softening, which is too small for "
                "ChaNGa or PKDGRAV3. Set softening_as to the code's name, or to 1 if that is right."
            )
        if counts := sorted({each.n for each in found} - {self.sample.n}):
            warnings.append(f"A snapshot holds {counts[0]} particles, not {self.sample.n}.")
        if abs((mass := max(masses, key=lambda each: abs(each - 1))) - 1) > _MASS_TOLERANCE:
            warnings.append(f"A snapshot has {mass:.4g} times the initial mass. Check its units.")
        return warnings
