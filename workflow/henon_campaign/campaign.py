"""The runs that a config stands for. Building a Campaign checks everything that spans keys."""

import math
import shutil
import zlib
from pathlib import Path
from typing import TypeVar

import numpy as np

from phasematch.entropy import require_below_peak
from vlasphere import InputError
from vlasphere.checks import steps_to
from vlasphere.parameters import Parameters

from .config import Config, GadgetSettings, MeshSettings, ShellSettings
from .runs import GadgetRun, Run, Sample, ShellRun, VlasovRun
from .spheres import ResolvedSphere, blaming, resolve

AnyRun = TypeVar("AnyRun", bound=Run)

# Appendix B: the name of each run, its label, and the factors on the fiducial settings.
VARIANTS: dict[str, tuple[str, dict[str, float]]] = {
    "fiducial": ("fiducial", {}),
    "softening-div5": ("softening / 5", {"softening": 1 / 5}),
    "softening-x5": ("softening \u00d7 5", {"softening": 5}),
    "softening-x10": ("softening \u00d7 10", {"softening": 10}),
    "step-div50": ("maximum step / 50", {"max_step": 1 / 50}),
    "tolerance-div5": ("force tolerance / 5", {"force_tolerance": 1 / 5}),
}
# 8 TB of f.
MOST_CELLS = 10**12


def count_label(n: int) -> str:
    """10^4 or 3 x 10^4 where that is exact."""
    power = len(str(n)) - 1
    if n % 10**power:
        return f"{n:,}"
    raised = str(power).translate(
        str.maketrans("0123456789", "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079")
    )
    return ("" if n == 10**power else f"{n // 10**power}\u00d7") + f"10{raised}"


class Campaign:
    """Each dictionary of runs is keyed by the name of a sphere."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.folder = f"results/{config.campaign}"
        self.runs: dict[str, Run] = {}
        self.spheres: dict[str, ResolvedSphere] = {}
        self.meshes: dict[str, list[VlasovRun]] = {}
        self.reference: dict[str, VlasovRun] = {}
        self.gadget: dict[str, list[GadgetRun]] = {}
        self.shells: dict[str, list[ShellRun]] = {}
        self._executable = self._own_gadget()
        for index, entry in enumerate(config.spheres):
            if entry not in config.spheres[:index]:
                self._add_sphere(resolve(entry, f"spheres[{index}]"))
        self.kernel_runs = self._kernel_test()
        self.variant_runs = self._gadget_test()
        self._check_figures()

    @property
    def samples(self) -> dict[str, Sample]:
        return {
            run.sample.folder: run.sample
            for run in self.runs.values()
            if isinstance(run, GadgetRun)
        }

    def _add_sphere(self, sphere: ResolvedSphere) -> None:
        config, name = self.config, sphere.name
        if name.lower() in map(str.lower, self.spheres):
            raise InputError(
                f"{sphere.key}.name = {name} is used by two different spheres. Rename one."
            )
        self.spheres[name] = sphere
        meshes = [
            self._vlasov(sphere, mesh, f"meshes[{n}]", sphere.times)
            for n, mesh in enumerate(config.meshes)
        ]
        self.meshes[name] = _distinct(meshes)
        largest = max(meshes, key=lambda run: (math.prod(run.size), run.spline_order))
        self.reference[name] = self.mesh_named(
            name, "reference_mesh", config.reference_mesh or largest.name
        )
        mesh = self.reference[name].mesh
        peak = float(np.max(sphere.initial.build().f(mesh.r, np.abs(mesh.v).min(), mesh.j[0])))
        for threshold in sphere.thresholds:
            require_below_peak(threshold, peak, f"{sphere.key}.thresholds")
        self.gadget[name] = [
            self._gadget(sphere, n, str(n), f"N = {count_label(n)}", config.gadget, sphere.times)
            for n in sorted({*config.particles, *sphere.extra_particles})
        ]
        self.shells[name] = _distinct(
            [self._shells(sphere, each, f"shells[{n}]") for n, each in enumerate(config.shells)]
        )

    def mesh_named(self, sphere: str, key: str, name: str) -> VlasovRun:
        runs = {run.name: run for run in self.meshes[sphere]}
        if name not in runs:
            raise InputError(
                f"{key} = {name} is not among the meshes. Use one of: {', '.join(runs)}."
            )
        return runs[name]

    def _register(self, run: AnyRun, key: str, fix: str) -> AnyRun:
        if self.runs.setdefault(run.folder, run) != run:
            raise InputError(f"{key} = {run.name} is listed twice, with different settings. {fix}")
        return run

    def _vlasov(
        self, sphere: ResolvedSphere, settings: MeshSettings, key: str, times: tuple[float, ...]
    ) -> VlasovRun:
        if math.prod(settings.size) > MOST_CELLS:
            raise InputError(
                f"{key}.size = {list(settings.size)} needs {8e-12 * math.prod(settings.size):.3g} "
                f"TB of memory. Use at most {MOST_CELLS:.0e} cells."
            )
        notes = ["quintic"] * (settings.spline_order == 5) + ["reflective"] * (
            settings.kernel == "reflective"
        )
        notes += [settings.label] if settings.label else []
        run = VlasovRun(
            folder=f"vlasov/{sphere.name}/" + "-".join(["x".join(map(str, settings.size)), *notes]),
            label=" ".join([str(settings.size), *notes]),
            times=times,
            initial=sphere.initial,
            **settings.model_dump(exclude={"label"}),
        )
        with blaming(f"{key} of the sphere {sphere.name}"):
            Parameters(
                run.initial.build(),
                run.mesh,
                run.dt,
                run.kernel,
                run.spline_order,
                run.empty_threshold,
            )
            _require_whole_steps(times, run.dt)
        return self._register(run, key, "Give one of them a label.")

    def _sample(self, sphere: ResolvedSphere, n: int) -> Sample:
        initial = sphere.initial
        entropy = [self.config.seed, zlib.crc32(sphere.name.encode()), n]
        return Sample(
            **initial.model_dump(exclude={"bounds"}),
            j_max=initial.bounds.j_max,
            r_max=initial.bounds.r_max,
            n=n,
            seed=int(np.random.SeedSequence(entropy).generate_state(1)[0]),
        )

    def _gadget(
        self,
        sphere: ResolvedSphere,
        n: int,
        name: str,
        label: str,
        settings: GadgetSettings,
        times: tuple[float, ...],
    ) -> GadgetRun:
        run = GadgetRun(
            folder=f"gadget/{sphere.name}/{name}",
            label=label,
            times=times,
            sample=self._sample(sphere, n),
            # Rounded, because the last bit of a power may differ between machines.
            softening=float(f"{settings.softening * n ** (-1 / 3):.12g}"),
            executable=self._executable,
            **settings.model_dump(include={"eta", "max_step", "force_tolerance"}),
        )
        return self._register(run, "particles", "Keep one.")

    def _shells(self, sphere: ResolvedSphere, settings: ShellSettings, key: str) -> ShellRun:
        with blaming(f"{key} of the sphere {sphere.name}"):
            _require_whole_steps(sphere.times, settings.dt)
        run = ShellRun(
            folder=f"shells/{sphere.name}/{settings.number}-{settings.start}",
            label=f"{count_label(settings.number)} {settings.start} shells",
            times=sphere.times,
            sample=self._sample(sphere, settings.number),
            quiet=settings.start == "quiet",
            dt=settings.dt,
        )
        return self._register(run, key, "Keep one.")

    def _tested_sphere(self, key: str, name: str) -> ResolvedSphere:
        if name not in self.spheres:
            raise InputError(
                f"{key}.sphere = {name} is not among the spheres. Use one of: "
                f"{', '.join(self.spheres)}, or set {key} to null."
            )
        return self.spheres[name]

    def _kernel_test(self) -> list[VlasovRun]:
        if (test := self.config.kernel_test) is None:
            return []
        sphere = self._tested_sphere("kernel_test", test.sphere)
        return [
            self._vlasov(
                sphere,
                MeshSettings(size=test.size, dt=test.dt, kernel=kernel, label="A1"),
                "kernel_test",
                (test.time,),
            )
            for kernel in ("reflective", "delayed")
        ]

    def _gadget_test(self) -> list[GadgetRun]:
        if (test := self.config.gadget_test) is None:
            return []
        sphere, fiducial = self._tested_sphere("gadget_test", test.sphere), self.config.gadget
        sphere.require_output_at("gadget_test.time", test.time)
        times = tuple(time for time in sphere.times if time <= test.time)
        runs = []
        for name, (label, factors) in VARIANTS.items():
            settings = fiducial.model_copy(
                update={key: getattr(fiducial, key) * factor for key, factor in factors.items()}
            )
            runs.append(
                self._gadget(
                    sphere, test.particles, f"{test.particles}-{name}", label, settings, times
                )
            )
        return runs

    def _check_figures(self) -> None:
        for name in self.config.figures.meshes:
            self.mesh_named(next(iter(self.spheres)), "figures.meshes", name)
        known = sorted({run.sample.n for runs in self.gadget.values() for run in runs})
        for n in set(self.config.figures.particles) - set(known):
            raise InputError(
                f"figures.particles = {n} is not among the runs. Use some of: {known}."
            )

    def _own_gadget(self) -> str | None:
        if (named := self.config.gadget.executable) is None:
            return None
        if not (found := shutil.which(Path(named).expanduser()) or shutil.which(f"./{named}")):
            raise InputError(
                f"gadget.executable = {named} is not an executable file. Correct the path, or "
                "remove the key to have Gadget-2 built."
            )
        return str(Path(found).absolute())


def _distinct(runs: list[AnyRun]) -> list[AnyRun]:
    return list({run.folder: run for run in runs}.values())


def _require_whole_steps(times: tuple[float, ...], dt: float) -> None:
    for time in times:
        steps_to("the output time", time, dt)
