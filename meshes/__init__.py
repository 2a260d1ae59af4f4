"""Generating, reading, checking and writing meshes."""

from ._formats.writing import write_mesh
from ._generate.surface import surface_mesh
from ._generate.volume import volume_mesh
from ._mesh import Mesh
from ._repair.body_reading import read_body
from ._repair.surface_reading import read_surface
from ._repair.volume_reading import read_volume

__all__ = [
    "Mesh",
    "read_body",
    "read_surface",
    "read_volume",
    "surface_mesh",
    "volume_mesh",
    "write_mesh",
]
