"""Refinement sequences of triangles on ellipsoids and disks, and of lines on ellipses."""

from itertools import combinations, product

import numpy as np

from ellip_bem.analytic._base import LimitError, validate
from ellip_bem.analytic._base.types import Floats, Integers
from ellip_bem.analytic._bodies.ellipsoids import Body
from ellip_bem.analytic._interface.bodies import is_ellipsoidal, semi_axes

from .._cells.topology import mirrored, subdivided
from .._mesh import PLURALS, Mesh, interface_name, single_group, stacked
from .graded import STRENGTH, graded_count, graded_surfaces
from .nesting import Bodies, arranged_bodies, refuse_crossing
from .outlines import loop_mesh, outlines_of, refuse_crossed_loops

MAX_LEVEL = 20
MAX_CELLS = 6_000_000  # Above any dense solver's reach, and within a few GB.
_COARSEST_COUNTS = {"ellipsoid": 80, "disk": 54, "ellipse": 16}


def surface_mesh(bodies: Bodies, level: int = 0, *, graded: bool = True) -> Mesh:
    """Triangles or lines on one body or on several, with their nodes on the true surfaces.

    Parameters
    ----------
    bodies : Body, or a sequence of them
        They may be nested, from the outermost in, or side by side.
    level : int
        An ellipsoid gets 80 * 4**level triangles, and a disk 54 * 4**level.
        An ellipse gets 16 * 2**level lines, counter-clockwise. A polygon's lines double likewise.
    graded : bool
        Whether cells crowd toward rims, edges and corners, where the charge density is singular.

    Returns
    -------
    Mesh
        With groups `interface_0`, `interface_1`, ... Normals point outward, on a disk along its +z.

    Examples
    --------
    >>> len(surface_mesh(Disk(2, 1), level=1).cells)
    216
    """
    nested = arranged_bodies(bodies)
    graded = validate.flag(graded, "graded")
    count, dimension = surface_cell_count(nested, level), nested[0].dimension - 1
    if count > MAX_CELLS:
        raise LimitError(
            f"level {level} needs {count:,} {PLURALS[dimension]} and the limit is {MAX_CELLS:,}; "
            "choose a lower level"
        )
    if not all(is_ellipsoidal(body) for body in nested):
        if dimension == 1:
            loops = [one.nodes(2**level) for one in outlines_of(nested, graded=graded)]
            refuse_crossed_loops(loops, nested, "raise the level")
            return _joined([loop_mesh(nodes) for nodes in loops])
        return _joined(graded_surfaces(nested, 2**level, STRENGTH if graded else 1))
    surfaces = [_ellipsoidal_surface(body, level, graded) for body in nested]
    refuse_crossing(surfaces, nested, f"level {level} is too coarse for the gap: raise the level")
    return _joined(surfaces)


def _joined(surfaces: list[Mesh]) -> Mesh:
    """The parts of a single body keep their names."""
    if len(surfaces) == 1 and len(surfaces[0].groups) > 1:
        return surfaces[0]
    starts = np.cumsum([0, *(len(surface.points) for surface in surfaces)])
    blocks = {interface_name(k): surface.cells + starts[k] for k, surface in enumerate(surfaces)}
    cells, groups = stacked(blocks)
    return Mesh(np.vstack([one.points for one in surfaces]), cells, surfaces[0].cell_type, groups)


def surface_cell_count(bodies: Bodies, level: int) -> int:
    """The number of cells that `surface_mesh` would make."""
    nested = arranged_bodies(bodies)
    halvings = (nested[0].dimension - 1) * validate.integer(level, "level", 0, MAX_LEVEL)
    if not all(is_ellipsoidal(body) for body in nested):
        if nested[0].dimension == 2:
            return sum(outline.count(2**level) for outline in outlines_of(nested))
        return sum(graded_count(body, 2**level) for body in nested)
    return sum(_COARSEST_COUNTS[body.shape] for body in nested) * 2**halvings


def _ellipsoidal_surface(body: Body, level: int, graded: bool) -> Mesh:
    if body.dimension == 2:
        unit, cells = _polygon(surface_cell_count(body, level))
    else:
        unit, cells = _icosphere(level) if body.closed else _rings(3 * 2**level, graded)
    return single_group(body.to_world(unit * semi_axes(body)), cells, "surface", body.dimension - 1)


def _polygon(count: int) -> tuple[Floats, Integers]:
    """Equal angles crowd the nodes toward an ellipse's tips, as its charge is crowded."""
    nodes = np.arange(count)
    angles = 2 * np.pi * nodes / count
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    return points, np.column_stack([nodes, np.roll(nodes, -1)])


def _icosphere(level: int) -> tuple[Floats, Integers]:
    """A convex polyhedron that is its own mirror image in each coordinate plane.

    Shrinking the axes of such a polyhedron keeps it inside itself, so confocal layers never cross.
    """
    golden = (1 + np.sqrt(5)) / 2
    rectangle = np.array(list(product([0], [-1, 1], [-golden, golden])))
    points = np.vstack([np.roll(rectangle, shift, axis=1) for shift in range(3)])
    adjacent = points @ points.T > 0
    triangles = np.array([t for t in combinations(range(12), 3) if adjacent[np.ix_(t, t)].all()])
    triangles = mirrored(triangles, np.linalg.det(points[triangles]) < 0)
    points /= np.hypot(1, golden)
    for _ in range(level + 1):
        points, triangles = subdivided(points, triangles)
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points, triangles


def _rings(count: int, graded: bool) -> tuple[Floats, Integers]:
    """The unit disk as six sectors, with 6 k nodes on ring k."""
    points, triangles = [np.zeros((1, 3))], []
    inner = np.zeros(1, dtype=np.int64)
    for ring in range(1, count + 1):
        step = np.arange(6 * ring)
        radius = np.sin(np.pi / 2 * ring / count) if graded else ring / count
        angle = np.pi / 3 * step / ring
        points.append(radius * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle]))
        outer = inner[-1] + 1 + step
        below = step - step // ring
        on_rim = np.column_stack([outer, np.roll(outer, -1), inner[below % len(inner)]])
        between = np.column_stack([on_rim[:, 2], on_rim[:, 1], inner[(below + 1) % len(inner)]])
        triangles += [on_rim, between[step % ring < ring - 1]]
        inner = outer
    return np.vstack(points), np.vstack(triangles)
