"""Where the nodes and cells of any mesh lie among a problem's bodies."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from ..analytic import Body
from ..analytic._base import InputError, place
from ..analytic._base.types import Floats, Integers, Side
from ..analytic._bodies.arrangement import outer_regions, regions_at
from ..analytic._bodies.surface_points import CLEAR_MARGIN
from ..analytic._interface.bodies import surface_distances
from ..meshes._cells.reference import Cell
from ..meshes._cells.topology import components, distinct_cells, distinct_rows
from ..meshes._mesh import EXTERIOR, layer_name
from .precision import relative_rounding

# Files often keep six digits.
_ON_SURFACE = 1e-5


def region_name(region: int) -> str:
    """The group name of a region; 0 is the exterior."""
    return layer_name(region - 1) if region else EXTERIOR


def _in_parts(function: Callable[[Floats], np.ndarray], points: Floats) -> np.ndarray:
    """A function of each point, without work space for all of them at once."""
    return np.concatenate(
        [function(part) for part in np.array_split(points, len(points) // 2**17 + 1)]
    )


class Placement:
    """Where each point is.

    Attributes
    ----------
    nearest, distance
        The nearest interface, and the distance to it in units of its longest semi-axis.
    on, rounded
        That interface or -1: if the point is on it as a mesh's node would be, and if it is off it
        by no more than the rounding of its coordinates.
    """

    def __init__(self, bodies: Sequence[Body], points: Floats) -> None:
        self.bodies, self.points = bodies, points
        self.nearest, least = np.zeros(len(points), dtype=np.int64), np.full(len(points), np.inf)
        second = least.copy()
        for index, body in enumerate(bodies):
            distances = _in_parts(partial(surface_distances, body), points)
            self.nearest[distances < least] = index
            second = np.minimum(second, np.maximum(least, distances))
            least = np.minimum(least, distances)
        self._doubtful = CLEAR_MARGIN * least > second
        sizes = np.array([max(body.axes) for body in bodies])[self.nearest]
        self.distance = least / sizes
        rounding = 2 * relative_rounding(points) * np.abs(points).max(axis=1)
        self.rounded = np.where(least <= rounding, self.nearest, -1)
        self.on = np.where(least <= _ON_SURFACE * sizes + rounding, self.nearest, -1)

    def require_clear(self, name: str) -> None:
        """Refuse bare points that may stand for either of two interfaces."""
        if self._doubtful.any():
            raise InputError(
                f"{name}: the point {place(self.points[self._doubtful][0])} lies between two "
                "interfaces; give each interface's points on their own with the interface option, "
                "or give a mesh"
            )

    def regions(self, points: Floats) -> Integers:
        """The region of each of any points."""
        return regions_at(self.bodies, points)

    def cell_interfaces(self, cell: Cell, nodes: Integers) -> Integers:
        """The interface on which all of each cell's corners lie, or -1."""
        on = self.on[nodes[:, : cell.corner_count]]
        return np.where((on == on[:, :1]).all(axis=1), on[:, 0], -1)

    def cell_regions(self, cell: Cell, nodes: Integers) -> tuple[Integers, Integers]:
        """Each cell's region, and whether an interface cuts through it.

        Corners decide: the centroid of a flat cell in a thin shell may lie in another region.
        """
        closed = np.array([body.closed for body in self.bodies] + [False])[self.on]
        # A point on an interface may belong to the region on either side of it.
        own = self.regions(self.points)
        inner = np.where(closed, self.on + 1, own)
        outer = np.where(closed, np.take(outer_regions(self.bodies), self.on), own)
        corners = nodes[:, : cell.corner_count]
        fits = np.ones((2, len(corners)), dtype=bool)
        choices = np.array([inner[corners[:, 0]], outer[corners[:, 0]]])
        for corner in corners.T[1:]:
            fits &= (choices == inner[corner]) | (choices == outer[corner])
        regions, cut = np.where(fits[0], *choices), ~(fits[0] | fits[1])
        regions[cut] = self.regions(self.points[corners[cut]].mean(axis=1))
        return regions, cut

    def interface_faces(
        self, solids: Sequence[tuple[Cell, Integers]], side: Side = "outside"
    ) -> list[tuple[Cell, Integers]]:
        """The faces of solid cells that stand for an interface, each once, from the cell on `side`.

        A face with the same region on both sides is a chord through the body, and is left out.
        """
        owned: dict[Cell, list[tuple[Integers, Integers]]] = {}
        for cell, nodes in solids:
            corners_on = (self.on[nodes[:, : cell.corner_count]] >= 0).sum(axis=1)
            touching = nodes[corners_on >= cell.dimension]
            regions = self.cell_regions(cell, touching)[0]
            for face, local in cell.faces:
                kept = self.cell_interfaces(face, touching[:, local]) >= 0
                owned.setdefault(face, []).append((touching[kept][:, local], regions[kept]))
        return [
            (face, self._parting(face, side, *map(np.concatenate, zip(*parts, strict=True))))
            for face, parts in owned.items()
        ]

    def _parting(self, face: Cell, side: Side, faces: Integers, regions: Integers) -> Integers:
        order = np.argsort(regions if side == "outside" else -regions, kind="stable")
        faces, regions = faces[order], regions[order]
        first, which = distinct_cells(self._merged[faces[:, : face.corner_count]])
        count = np.bincount(which, minlength=len(first))
        parts = np.bincount(which, regions, len(first)) != count * regions[first]
        sheet = np.array([not body.closed for body in self.bodies])[self.on[faces[first, 0]]]
        return faces[first[(count == 1) | parts | sheet]]

    @cached_property
    def _merged(self) -> Integers:
        return merged_nodes(self.points, np.flatnonzero(self.on >= 0))


def merged_nodes(points: Floats, rows: Integers) -> Integers:
    """Each point's number, but one for all the `rows` at one place: each cell may have its own."""
    from scipy.spatial import KDTree

    numbers = np.arange(len(points))
    first, which = distinct_rows(points[rows])
    if len(first):
        places = points[rows[first]]
        reach = max(4 * relative_rounding(places), 1e-13) * np.abs(places).max()
        labels = components(len(first), KDTree(places).query_pairs(reach, output_type="ndarray"))
        numbers[rows] = rows[first][np.unique(labels, return_index=True)[1]][labels][which]
    return numbers
