"""What the report says under each figure."""

_BANDS = (
    "Curves are means over seeds. Bands are one standard deviation between seeds on each side, and "
    "no narrower than the paper's error formula."
)
_NULL = (
    "The thick grey null is the score of points drawn from the mesh itself. It falls short of the "
    "ideal where f is not resolved, because f is interpolated."
)
_POISSON = (
    "Curves are means over seeds, shaded by their scatter. Hatched bands are the one-sigma range "
    "of spherical Poisson samples of the measured radial profile."
)
ROUGH_ENERGY = (
    " For codes other than Gadget, the potential energy is that of each snapshot's spherical "
    "average with no softening, so their curves include the error of that estimate."
)
_SMOOTHED = (
    "Where few of the orbits that draw the flow reach a pixel, it is averaged with its neighbours."
)
KINDS = {
    "slice": "f averaged over the slice of angular momentum near j = 0.244",
    "summed": "f summed over angular momentum",
}
CAPTIONS = {
    "fig1_sphericity": "Departure from spherical symmetry, for the eigenvalues a <= b <= c of the "
    "inertia tensor about the centre that maximises C1. Curves further from zero are rounder. "
    f"{_POISSON}",
    "headline": "One sphere in phase space, by each method that the campaign has: f summed over "
    "angular momentum, where f is the density in phase space. The flow solves the Vlasov equation "
    "by tracing orbits, and is sharp. The paper's mesh blurs, and particles add shot noise. "
    f"{_SMOOTHED}",
    "pictures": "The {name} sphere: {what}, for the flow, the meshes and the first seed of each "
    "N-body run. Particles are counted in pixels that are larger for smaller N. The PDF holds "
    f"every pixel. {_SMOOTHED}",
    "fig6_entropy": "For the region above each threshold of f, from the top: the entropy of each "
    "mesh, which an exact solver would conserve; the particles' log-likelihood; and the mass "
    f"inside. Black lines are the mesh's own integrals. {_NULL} {_BANDS}",
    "fig7_correlators": "The correlators, which follow the null if the particles are a Poisson "
    f"sample of the mesh. {_NULL} {_BANDS}",
    "figA1_kernel": "f at v = 0 with the reflective and the delayed central kernel, beside the "
    "flow if the campaign has one. The second row enlarges the lowest j, on an axis that is linear "
    "in the square root of j. Reflection brings those orbits out of the centre too early. Below: "
    "the error against the flow, inside the half-mass radius.",
    "against_flow_correlators": "The correlators against the flow, which has no diffusion and "
    f"needs no interpolation, so that the null is 1. {_BANDS}",
    "against_flow_entropy": f"As the lower panels of figure 6, against the flow. {_BANDS}",
    "against_flow_departure": "When each run leaves the flow, if it does before the flow's "
    "horizon. The lines are fitted to the random shells, with 95% intervals of the mean. Beyond "
    "the largest N they are predictions.",
    "tree": "Top: how much too hard Gadget pulls up to t = 1, as the change of G that best "
    "explains how its particles differ from the same ones evolved exactly. Middle: the same over "
    "time, from its forces on a sample of the true solution. Bottom: how well a flow that is given "
    "that error matches the true one. More particles cannot do better. Dashed lines are real runs "
    "with N >= 10^5. The numbers in the legend are force tolerances.",
    "against_flow_orbits": "The median error of the orbits, in energy, in j and in radial phase "
    "(radians), up to the flow's horizon. A spread is the distance between the quartiles of all "
    "orbits. Shells keep their j. Curves are geometric means over seeds, shaded by their scatter.",
    "instability": "The gap between two flows from two shifts of one lattice, inside the "
    "half-mass radius. A physical instability carries it past the shot noise, with the same slope "
    "whatever the step, bins and lattice. Bands are the scatter between pairs.",
    "figB1_gadget_parameters": "Gadget runs from one set of initial conditions, each with one "
    "parameter changed: f summed over angular momentum.",
    "figB1_gadget_correlators": f"The correlators of the same runs. {_NULL} {_BANDS}",
    "excursion_sphericity": f"As figure 1, for the particles above each threshold of f. {_POISSON}",
    "density": "Density at the end of each run. The grey guide has the slope of the expected halo.",
    "escape": "The mass with positive energy. For the mesh, it includes what has left through the "
    "outer radius.",
    "conservation": "Relative change of energy and mass. A mesh loses what crosses its edges, and "
    "does not count what is inside its central kernel. Bottom: the mass of the negative ripples "
    "that splines make around unresolved filaments.",
    "mesh_error": "The error of f on each mesh, at points drawn from the true f, against the flow "
    "of most shells. It includes linear interpolation between nodes and slices, and levels off "
    "above 50%. Bands are the flow's own estimated error, which the dashed line shows. Where that "
    "is above 5%, the shaded part, the curves measure the flow as much as the mesh. Below: "
    "the error of the enclosed mass, which needs no interpolation in j.",
    "fig_shells": "C1 of three methods. Random shells start at the radii and velocities of the "
    "Gadget run of the same N and seed, and share its radial shot noise but have no encounters "
    f"and no asphericity. {_NULL} {_BANDS}",
    "movie": "Vlasov beside Gadget: f summed over angular momentum, at every output.",
}
