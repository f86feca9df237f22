"""Which figures a campaign has, what each reads, and its caption."""

from collections.abc import Iterable

from ..config import Record
from ..methods import VlasovRun
from . import revisions
from .campaign import Campaign
from .sources import Sources, sources

# Each target, and what it needs in the config.
PAPER_TARGETS = {
    "fig1": "particles",
    **dict.fromkeys(("fig2", "fig3"), "a sphere named warm"),
    **dict.fromkeys(("fig4", "fig5", "figA2", "figA3"), "a sphere named cold"),
    "fig6": "meshes",
    "fig7": "particles",
    "figA1": "kernel_test",
    "figB1": "gadget_test",
}
TARGETS = PAPER_TARGETS | {
    **dict.fromkeys(("density", "escape", "conservation"), "meshes"),
    "excursion_sphericity": "particles",
    "fig_shells": "shells",
}
_MOST_PARTICLE_ROWS = 4
_BANDS = (
    "Bands are one standard deviation wide on each side, plus the difference between linear and "
    "nearest-point interpolation of f."
)
_POISSON = (
    "Bands are the one-sigma range of spherical Poisson samples of the measured radial profile."
)
_KINDS = {
    "slice": "f averaged over the slice of angular momentum near j = 0.244",
    "summed": "f summed over angular momentum",
}


class FigureTask(Record):
    name: str
    drawing: str
    caption: str
    spheres: tuple[Sources, ...]
    particle_numbers: tuple[int, ...]
    colour_map: str
    dpi: int
    revision: int

    @property
    def has_table(self) -> bool:
        return self.drawing not in ("slice", "summed", "kernel", "gadget_parameters", "movie")

    @property
    def products(self) -> list[str]:
        return [folder for sphere in self.spheres for folder in sphere.products]


def _finest_first(runs: Iterable[VlasovRun]) -> list[VlasovRun]:
    return sorted(runs, key=lambda run: (-run.size[0] * run.size[1], run.size[2]))


def _shown(campaign: Campaign, name: str) -> Sources:
    """By default, as in the paper: the mesh finest in (r, v), the reference, and the largest N."""
    settings, reference = campaign.config.figures, campaign.reference[name]
    meshes = [campaign.mesh_named(name, "figures.meshes", each) for each in settings.meshes]
    meshes = meshes or list(
        {run.name: run for run in (_finest_first(campaign.meshes[name])[0], reference)}.values()
    )
    numbers = (
        settings.particles or [run.sample.n for run in campaign.gadget[name]][-_MOST_PARTICLE_ROWS:]
    )
    return sources(campaign, name, meshes, "gadget", particles=tuple(numbers))


def _particle_numbers(campaign: Campaign) -> tuple[int, ...]:
    """Gadget's first, so that adding shells changes none of its colours."""
    gadget, shells = (
        {run.sample.n for runs in family.values() for run in runs}
        for family in (campaign.gadget, campaign.shells)
    )
    return (*sorted(gadget), *sorted(shells - gadget))


def _task(
    campaign: Campaign, name: str, drawing: str, spheres: list[Sources], caption: str
) -> FigureTask:
    return FigureTask(
        name=name,
        drawing=drawing,
        caption=caption,
        revision=revisions.of_drawing(drawing),
        spheres=tuple(spheres),
        particle_numbers=_particle_numbers(campaign),
        **campaign.config.figures.model_dump(include={"colour_map", "dpi"}),
    )


def figures_of(campaign: Campaign) -> dict[str, FigureTask]:
    """By file name, in the order of the report. A figure with nothing to show is left out."""
    entries = [
        *_main_text(campaign),
        *_appendices(campaign),
        *_extras(campaign),
        *_of_shells(campaign),
    ]
    return {entry[0]: _task(campaign, *entry) for entry in entries if entry[2]}


def movies_of(campaign: Campaign) -> dict[str, FigureTask]:
    return {
        name: _task(
            campaign,
            name,
            "movie",
            [sources(campaign, name, [campaign.reference[name]], "gadget")],
            "Vlasov beside Gadget: f summed over angular momentum, at every output.",
        )
        for name in campaign.spheres
        if campaign.gadget[name]
    }


Entry = tuple[str, str, list[Sources], str]


def _with_gadget(campaign: Campaign) -> list[Sources]:
    return [
        sources(campaign, name, [], "gadget") for name in campaign.spheres if campaign.gadget[name]
    ]


def _main_text(campaign: Campaign) -> Iterable[Entry]:
    yield (
        "fig1_sphericity",
        "sphericity",
        _with_gadget(campaign),
        (
            "Departure from spherical symmetry, for the eigenvalues a <= b <= c of the inertia "
            "tensor about the centre that maximises C1. Curves further from zero are rounder. "
            f"{_POISSON}"
        ),
    )
    for name in campaign.spheres:
        for offset, (kind, what) in enumerate(_KINDS.items()):
            number = {"warm": f"fig{2 + offset}", "cold": f"fig{4 + offset}"}.get(name, "sphere")
            yield (
                f"{number}_{name}_{kind}",
                kind,
                [_shown(campaign, name)],
                (
                    f"The {name} sphere: {what}, for Vlasov runs and then Gadget runs. Particles "
                    "are counted in pixels that are larger for smaller N."
                ),
            )
    yield (
        "fig6_entropy",
        "entropy",
        [sources(campaign, name, runs, "gadget") for name, runs in campaign.meshes.items()],
        (
            "Top: the entropy of each mesh inside two excursions, which an exact solver would "
            "conserve. Middle: the particles' log-likelihood, which matches the solid line if "
            f"they sample that mesh. Bottom: the mass inside each excursion. {_BANDS}"
        ),
    )
    yield (
        "fig7_correlators",
        "correlators",
        _with_gadget(campaign),
        (
            "The correlators, which average 1 if the particles are a Poisson sample of the mesh. "
            f"{_BANDS}"
        ),
    )


def _appendices(campaign: Campaign) -> Iterable[Entry]:
    if runs := campaign.kernel_runs:
        yield (
            "figA1_kernel",
            "kernel",
            [sources(campaign, runs[0].sphere, runs, times=runs[0].times)],
            (
                "f at v = 0 with the reflective and the delayed central kernel, and their "
                "difference. Reflection brings orbits of the lowest j out of the centre too "
                "early. The lower row enlarges those, on a linear colour scale. The j axis is "
                "linear in the square root of j."
            ),
        )
    if "cold" in campaign.spheres:
        for number, (kind, what) in enumerate(_KINDS.items(), 2):
            cold = sources(campaign, "cold", _finest_first(campaign.meshes["cold"]))
            yield (
                f"figA{number}_resolution_{kind}",
                kind,
                [cold],
                f"The cold sphere on every mesh: {what}. Negative values are blank.",
            )
    if variants := campaign.variant_runs:
        tested = [
            sources(campaign, variants[0].sphere, [], "variants", times=variants[0].times[-1:])
        ]
        yield (
            "figB1_gadget_parameters",
            "gadget_parameters",
            tested,
            (
                "Gadget runs from one set of initial conditions, each with one parameter "
                "changed: f summed over angular momentum."
            ),
        )
        yield (
            "figB1_gadget_correlators",
            "variant_correlators",
            tested,
            f"The correlators of the same runs. {_BANDS}",
        )


def _extras(campaign: Campaign) -> Iterable[Entry]:
    yield (
        "excursion_sphericity",
        "sphericity_in_excursions",
        _with_gadget(campaign),
        (f"As figure 1, for the particles inside each excursion. {_POISSON}"),
    )
    methods = [
        sources(campaign, name, [run], "gadget", "shells")
        for name, run in campaign.reference.items()
    ]
    yield (
        "density",
        "density",
        methods,
        "Density at the end of each run. The grey guide has the slope of the expected halo.",
    )
    yield (
        "escape",
        "escape",
        methods,
        "The mass with positive energy. For the mesh, it includes what has left through the "
        "outer radius.",
    )
    yield (
        "conservation",
        "conservation",
        [
            sources(campaign, name, runs, "gadget", "shells")
            for name, runs in campaign.meshes.items()
        ],
        (
            "Relative change of energy and mass. A mesh loses what crosses its edges, and does "
            "not count what is inside its central kernel. Bottom: the mass of the negative "
            "ripples that splines make around unresolved filaments."
        ),
    )


def _of_shells(campaign: Campaign) -> Iterable[Entry]:
    names = [name for name in campaign.spheres if campaign.shells[name]]
    yield (
        "fig_shells",
        "methods",
        [sources(campaign, name, [], "gadget", "shells") for name in names],
        (
            "C1 of three methods. Random shells start at the radii and velocities of the Gadget "
            "run of the same N, and share its radial shot noise but have no encounters and no "
            "asphericity. Quiet shells have almost no noise, so their departure from 1 is the "
            f"error of the mesh and of interpolating on it. {_BANDS}"
        ),
    )
    shells = [sources(campaign, name, [campaign.reference[name]], "shells") for name in names]
    yield "fig_shells_entropy", "entropy", shells, "As figure 6, for the shell runs."
    yield "fig_shells_correlators", "correlators", shells, "As figure 7, for the shell runs."
    for sphere in shells:
        for kind, what in _KINDS.items():
            caption = f"The {sphere.name} sphere: {what}, for the reference mesh and the shells."
            yield f"fig_shells_{sphere.name}_{kind}", kind, [sphere], caption
