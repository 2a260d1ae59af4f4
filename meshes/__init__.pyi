# The public names. `lazy_loader` reads this file at run time.

from ._formats.writing import write_mesh as write_mesh
from ._generate.surface import surface_mesh as surface_mesh
from ._generate.volume import volume_mesh as volume_mesh
from ._mesh import Mesh as Mesh
from ._repair.body_reading import read_body as read_body
from ._repair.outline_reading import read_polygon as read_polygon
from ._repair.surface_reading import read_surface as read_surface
from ._repair.volume_reading import read_volume as read_volume
