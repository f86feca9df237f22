"""What only a flow can give, by tracing orbits.
The error of each particle's orbit, the error of a mesh, and pictures at any resolution."""

from .frames import RADII, centre_and_frame, deepest_centre, radii_of, structure
from .meshes import mesh_error, true_plane
from .orbits import (
    orbit_errors,
    orbit_summary,
    require_same_particles,
    sorted_ids,
    stray_sizes,
    strays,
)
from .pictures import Picture, flow_images, picture
from .tracers import Tracers
