"""What the report says under each figure."""

_BANDS = (
    "Bands are one standard deviation wide on each side, plus the difference between linear and "
    "nearest-point interpolation of f."
)
_POISSON = (
    "Bands are the one-sigma range of spherical Poisson samples of the measured radial profile."
)
ROUGH_ENERGY = (
    " For codes other than Gadget, the potential energy is that of each snapshot's spherical "
    "average with no softening, so their curves include the error of that estimate."
)
KINDS = {
    "slice": "f averaged over the slice of angular momentum near j = 0.244",
    "summed": "f summed over angular momentum",
}
CAPTIONS = {
    "fig1_sphericity": "Departure from spherical symmetry, for the eigenvalues a <= b <= c of the "
    "inertia tensor about the centre that maximises C1. Curves further from zero are rounder. "
    f"{_POISSON}",
    "pictures": "The {name} sphere: {what}, for Vlasov runs and then Gadget runs. Particles are "
    "counted in pixels that are larger for smaller N.",
    "fig6_entropy": "Top: the entropy of each mesh inside two excursions, which an exact solver "
    "would conserve. Middle: the particles' log-likelihood, which matches the solid line if they "
    f"sample that mesh. Bottom: the mass inside each excursion. {_BANDS}",
    "fig7_correlators": "The correlators, which average 1 if the particles are a Poisson sample of "
    f"the mesh. {_BANDS}",
    "figA1_kernel": "f at v = 0 with the reflective and the delayed central kernel, and their "
    "difference. Reflection brings orbits of the lowest j out of the centre too early. The lower "
    "row enlarges those, on a linear colour scale. The j axis is linear in the square root of j.",
    "figB1_gadget_parameters": "Gadget runs from one set of initial conditions, each with one "
    "parameter changed: f summed over angular momentum.",
    "figB1_gadget_correlators": f"The correlators of the same runs. {_BANDS}",
    "excursion_sphericity": f"As figure 1, for the particles inside each excursion. {_POISSON}",
    "density": "Density at the end of each run. The grey guide has the slope of the expected halo.",
    "escape": "The mass with positive energy. For the mesh, it includes what has left through the "
    "outer radius.",
    "conservation": "Relative change of energy and mass. A mesh loses what crosses its edges, and "
    "does not count what is inside its central kernel. Bottom: the mass of the negative ripples "
    "that splines make around unresolved filaments.",
    "mesh_error": "The error of f on each mesh, at points drawn from the true f, against the flow "
    "of most shells. It includes linear interpolation between nodes and slices, and levels off "
    "above 50%. Bands are the flow's own estimated error, which the dashed line shows. Where that "
    "is above 5%, the shaded part, the curves measure the flow as much as the mesh.",
    "fig_shells": "C1 of three methods. Random shells start at the radii and velocities of the "
    "Gadget run of the same N, and share its radial shot noise but have no encounters and no "
    "asphericity. Quiet shells have almost no noise, so their departure from 1 is the error of "
    f"the mesh and of interpolating on it. {_BANDS}",
    "movie": "Vlasov beside Gadget: f summed over angular momentum, at every output.",
}
