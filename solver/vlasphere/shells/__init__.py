"""A spherical N-body code: shells with the mesh's exact drift.
It has radial shot noise, but no encounters and no asphericity."""

from .code import Shells, shell_maker
from .method import ShellMethod
