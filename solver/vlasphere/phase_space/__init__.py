"""What all methods share of the problem: the mesh in (r, v, j), gravity on it, and free flight.
Nothing here takes a time step."""

from .flight import compiled_free_flight, free_flight
from .gravity import MASS_PERCENTAGES, enclosed_mass, mass_radii, potential_energy, potential_of
from .mesh import Mesh
