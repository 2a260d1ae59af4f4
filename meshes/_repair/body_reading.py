"""A user's geometry as a body."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ellip_bem.analytic._base import place, validate
from ellip_bem.analytic._base.types import ArrayLike, Floats, Integers
from ellip_bem.analytic._bodies.shapes.mesh_body import MeshBody, monomials
from ellip_bem.analytic._bodies.shapes.nesting import TOUCHING
from ellip_bem.analytic._bodies.shapes.triangles import first_contact

from .._cells.topology import components, mirrored, open_pieces, pieces_of
from .._dataset import UNNAMED_REGION, UNNAMED_SURFACE
from .._mesh import Mesh, area_vectors
from .cad import Model, is_cad, read_model
from .curved_skin import curved_model
from .outline_reading import holds_only_lines, read_polygon
from .skin import flat_triangles, note_corners, solid_skin, solids_of, triangles_of
from .sources import Source, load
from .surface_reading import mended, void_walls

_REFERENCE_CORNERS = np.array([(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)])


def read_body(
    source: Any, *, scale: float = 1, center: ArrayLike | None = None, rotation: Any = None
) -> Any:
    """A body of any shape: closed or an open sheet, in one piece or several.

    Parameters
    ----------
    source : path, meshio.Mesh, Mesh, pygmsh geometry, or a pair of points and triangles
        A file may hold a surface mesh, a volume mesh, or a STEP, IGES or BREP model. A mesh of
        straight cells is the polyhedron that it is. Curved cells and models keep their curvature.
    scale : float
        Multiplies the coordinates.
    center : (3,), optional
        Where to put the centroid. By default it stays where the source has it.
    rotation : (3, 3) or SciPy Rotation, optional
        About the centroid.

    Returns
    -------
    MeshBody, or Polygon
        What was mended is listed in its `repairs`, and in one `MeshWarning`. A mesh of only lines
        is the section of a cylinder; see `read_polygon`.

    Raises
    ------
    MeshError
        With the place, if the surface branches at an edge, or crosses or touches itself.
    """
    scale = validate.positive(scale, "scale")
    path = Path(source).resolve() if isinstance(source, str | os.PathLike) else None
    model = read_model(source) if is_cad(source) else None
    given = load(model.mesh if model else source)
    if not given.blocks and not model and holds_only_lines(source):
        return read_polygon(source, scale=scale, center=center, rotation=rotation)
    given.title = str(source) if path else given.title
    points, blocks = given.points, solids_of(given) or given.blocks
    mesh = mended(given, solid_skin(given) or flat_triangles(given), voids=True)
    pieces = pieces_of(mesh.cells)
    _refuse_contact(given, mesh, pieces)
    triangles, closed = facing_out(mesh, pieces)
    curved = model or curved_model(points, blocks, mesh)
    if not curved:
        note_corners(given, blocks)
    patches = _patches(curved, mesh.points[triangles], scale) if curved else None
    return MeshBody(
        mesh.points * scale,
        triangles,
        *_conductors(mesh, pieces),
        closed=closed,
        patches=patches,
        deviation=model.deviation * scale if model and patches else 0.0,
        path=path,
        scale=scale,
        repairs=() if model else given.report(source),
        center=center,
        rotation=rotation,
    )


def named_arrays(arrays: tuple[Any, Any], groups: dict[str, Any]) -> Mesh:
    """Points and triangles, with named lists of the triangles' rows."""
    given = load(arrays)
    triangles = triangles_of(given).nodes
    rows = {}
    for name, listed in groups.items():
        if not isinstance(listed, list | tuple):
            raise given.error(f"has the group {name!r} = {validate.shown(listed)}; list its rows")
        place_in = f"a row of the group {name!r}"
        rows[name] = [validate.integer(row, place_in, 0, len(triangles) - 1) for row in listed]
    named = {name: np.array(own, dtype=np.int64) for name, own in rows.items()}
    return Mesh(given.points, triangles, "triangle", named)


def facing_out(mesh: Mesh, pieces: Integers) -> tuple[Integers, bool]:
    """The triangles with the walls of voids turned to face into them, and whether all is closed."""
    is_open = open_pieces(mesh.cells, pieces)
    walls = void_walls(mesh.corners, pieces, is_open)
    return mirrored(mesh.cells, walls[pieces]), not is_open.any()


def _refuse_contact(source: Source, mesh: Mesh, pieces: Integers) -> None:
    owners = np.full(len(mesh.points), -1)
    owners[mesh.cells] = pieces[:, None]
    shared = mesh.points[mesh.cells[owners[mesh.cells] != pieces[:, None]]]
    gap = TOUCHING * np.ptp(mesh.points, axis=0).max()
    contact = shared if len(shared) else first_contact(mesh.corners, mesh.cells, gap)
    if len(contact):
        raise source.error(
            f"has surfaces that cross or touch near {place(contact[0])}; move the bodies apart, "
            "or unite them in the program that made them"
        )


def _conductors(mesh: Mesh, pieces: Integers) -> tuple[Integers, list[str]]:
    """Pieces that share a name are one conductor. Those with no name are numbered."""
    named = {
        name: np.unique(pieces[rows])
        for name, rows in mesh.groups.items()
        if name not in (UNNAMED_SURFACE, UNNAMED_REGION)
    }
    links = [(own[0], other) for own in named.values() for other in own]
    joined = components(pieces.max() + 1, np.array(links, dtype=np.int64).reshape(-1, 2))
    count = joined.max() + 1
    names = [
        "+".join(name for name, own in named.items() if joined[own[0]] == k)
        or UNNAMED_SURFACE + f"_{k}" * int(count > 1)
        for k in range(count)
    ]
    return joined[pieces], names


def _patches(model: Model, corners: Floats, scale: float) -> tuple[Floats, Floats] | None:
    """The maps, and where in them the mended triangles' corners lie. None if all are flat."""
    from scipy.spatial import KDTree

    affine = monomials(np.array([2.0, 2.0])) <= 2
    size = np.sqrt(np.linalg.norm(area_vectors(corners), axis=1).max())
    if np.abs(model.coefficients[:, ~affine]).max() < 1e-7 * size:
        return None
    rows = KDTree(model.mesh.centroids).query(corners.mean(axis=1))[1]
    gaps = np.linalg.norm(corners[:, :, None] - model.mesh.corners[rows][:, None], axis=3)
    numbers = np.broadcast_to(rows[:, None, None], (len(rows), 3, 1))
    return model.coefficients * scale, np.dstack([_REFERENCE_CORNERS[gaps.argmin(axis=2)], numbers])
