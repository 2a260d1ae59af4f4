"""Reference cells of any order, in VTK's node order: shape functions, quadrature and faces."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ellip_bem.analytic._base.quadrature import simplex_rule
from ellip_bem.analytic._base.types import Floats, Integers, Values

from .nodes import SHAPES, lattice

MAX_ORDER = 12  # Above that of any solver's output; a hexahedron then has 2,197 nodes.


@dataclass(frozen=True, eq=False, repr=False)
class Cell:
    """A type of cell. There is one object for each, from `CELLS`, `lagrange` or `polygon`.

    `positions` are those of its nodes in the shape's own corners. `orders` has one entry for each
    of the shape's factors.
    """

    family: str
    orders: tuple[int, ...]
    positions: Floats

    def __repr__(self) -> str:
        return f"<Cell {self.name}>"

    @property
    def name(self) -> str:
        """As in meshio: the family, and the number of nodes if some are not corners."""
        return self.family + (str(self.size) if self.size > self.corner_count else "")

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.positions)

    @property
    def dimension(self) -> int:
        """Of the cell itself."""
        return self.positions.shape[1]

    @property
    def order(self) -> int:
        """The highest, where it depends on the direction."""
        return max(self.orders, default=1)

    @property
    def factors(self) -> tuple[int, ...]:
        """The dimensions of the simplices whose product is the domain of the local coordinates."""
        return SHAPES[self.family].factors

    @property
    def corner_count(self) -> int:
        """The corners are the first nodes."""
        return self.size if self.family == "polygon" else len(SHAPES[self.family].corners)

    @property
    def linear(self) -> "Cell":
        """The cell of the corners alone."""
        return self if self.size == self.corner_count else lagrange(self.family, 1)

    @cached_property
    def nodes(self) -> Floats:
        """The local coordinates of the nodes. A pyramid's are those of the collapsed cube."""
        if self.family != "pyramid":
            return self.positions
        widths = 1 - self.positions[:, 2:]
        base = self.positions[:, :2] / np.where(widths > 0, widths, 1)
        return np.hstack([base, self.positions[:, 2:]])

    @cached_property
    def _basis(self) -> tuple[Floats, Floats, Floats, Integers]:
        """Each function is a product of t (t - s) (t - 2s)... over coordinates t = local @ A + b.

        Returns A, b, each coordinate's s, and each function's number of terms in each coordinate.
        In barycentric coordinates these are the shape functions themselves, up to scale, so high
        orders lose no digits: Silvester, "High-order polynomial triangular finite elements for
        potential problems".
        """
        steps = np.repeat(self.orders, self.factors)
        indices = np.rint(lattice(self.family, self.orders) * steps).astype(int)
        if self.family == "pyramid":
            # Bergot, Cohen and Duruflé, "Higher-order finite elements for hybrid meshes using new
            # nodal pyramidal elements": u^i v^j (1 - w)^k, with i, j <= k <= order.
            terms = np.column_stack([indices[:, :2], self.order - indices[:, 2]])
            kept = terms if len(terms) == self.size else terms[terms[:, :2].sum(axis=1) < 4]
            return np.diag([1.0, 1, -1]), np.eye(3)[2], np.array([1, 1, 0]) / self.order, kept
        owners = np.repeat(np.eye(len(self.factors), dtype=int), self.factors, axis=0)
        degrees = indices @ owners
        terms = np.hstack([indices, np.array(self.orders) - degrees])
        if len(terms) > self.size:  # Serendipity cells are quadratic in one factor at a time.
            terms = np.hstack([indices, 0 * degrees])[(degrees == 2).sum(axis=1) <= 1]
        matrix = np.hstack([np.eye(self.dimension), -owners])
        offsets = np.repeat([0.0, 1.0], owners.shape)
        return matrix, offsets, 1 / np.append(steps, self.orders), terms

    def _functions(self, local: Floats) -> tuple[Floats, Floats]:
        """The factors of each function of the basis, and their slopes: (..., function, t)."""
        matrix, offsets, spacings, terms = self._basis
        coordinates = local @ matrix + offsets
        values, slopes = [np.ones_like(coordinates)], [np.zeros_like(coordinates)]
        for k in range(self.order):
            shifted = coordinates - k * spacings
            slopes.append(slopes[-1] * shifted + values[-1])
            values.append(values[-1] * shifted)
        columns = np.arange(len(offsets))
        return np.stack(values, -2)[..., terms, columns], np.stack(slopes, -2)[..., terms, columns]

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.inv(self._functions(self.nodes)[0].prod(axis=-1))

    def shapes(self, local: Floats) -> Floats:
        """Shape functions at reference points (..., dimension), as (..., node)."""
        return self._functions(local)[0].prod(axis=-1) @ self._inverse

    def slopes(self, local: Floats) -> Floats:
        """Their derivatives, as (..., dimension, node)."""
        values, slopes = self._functions(local)
        partials = [
            slopes[..., k] * np.delete(values, k, axis=-1).prod(axis=-1)
            for k in range(values.shape[-1])
        ]
        return self._basis[0] @ np.stack(partials, axis=-2) @ self._inverse

    @cached_property
    def rule(self) -> tuple[Floats, Floats]:
        """Reference points and weights, exact for the square of the leading interpolation error."""
        points, weights = np.zeros((1, 0)), np.ones(1)
        for dimension in self.factors:
            # A pyramid's Jacobian has the factor (1 - w)^2.
            nodes, shares = simplex_rule(
                dimension, 2 * self.order + 3 + 2 * (self.family == "pyramid")
            )
            points = np.hstack(
                [np.repeat(points, len(nodes), 0), np.tile(nodes[:, 1:], (len(points), 1))]
            )
            weights = np.outer(weights, shares).ravel() / math.factorial(dimension)
        return points, weights

    @cached_property
    def center(self) -> Floats:
        """The local coordinates of the centroid, shape (1, dimension)."""
        if self.family == "pyramid":
            return np.array([[0.5, 0.5, 0.25]])
        return self.nodes[: self.corner_count].mean(axis=0, keepdims=True)

    def centers(self, coordinates: Floats) -> Floats:
        """From the nodes' coordinates (cell, node, x) to those of the centroids (cell, x)."""
        if self.family in ("vertex", "polygon"):
            return coordinates.mean(axis=1)
        return self.interpolate(coordinates, self.center)[:, 0]

    def columns(self, positions: Floats) -> Integers | None:
        """The nodes that lie at these positions, or None if there is none at one of them."""
        gaps = np.abs(np.asarray(positions)[:, None] - self.positions).sum(axis=-1)
        return gaps.argmin(axis=1) if (gaps.min(axis=1) < 1e-9).all() else None

    @cached_property
    def faces(self) -> list[tuple["Cell", Integers]]:
        """Each face's cell type, and its nodes among this cell's."""
        shape, result = SHAPES[self.family], []
        steps = np.repeat(self.orders, self.factors)
        for corners in {2: shape.edges, 3: shape.faces}.get(self.dimension, []):
            places = shape.corners[corners]
            orders = [int(steps[places[0] != places[k]][0]) for k in (1, -1)]
            family = {2: "line", 3: "triangle", 4: "quad"}[len(corners)]
            for face in (lagrange(family, *orders[: 1 + (family == "quad")]), CELLS["quad8"]):
                columns = self.columns(face.linear.shapes(face.nodes) @ places)
                if columns is not None:
                    result.append((face, columns))
                    break
        return result

    def interpolate(self, nodal: Values, local: Floats) -> Values:
        """From values (cell, node, ...) to values (cell, point, ...) at shared reference points."""
        shapes = self.shapes(local)
        return nodal @ shapes.T if nodal.ndim == 2 else shapes @ nodal

    def jacobians(self, coordinates: Floats, local: Floats) -> Floats:
        """dx/du as (cell, point, dimension, x); with one point only if the map is affine."""
        affine = self.order == 1 and len(self.factors) == 1
        slopes = self.slopes(local[:1] if affine else local)
        offsets = coordinates - coordinates[:, :1]
        flat = slopes.reshape(-1, self.size) @ offsets
        return flat.reshape(len(coordinates), len(slopes), self.dimension, -1)


def lagrange(family: str, *orders: int) -> Cell:
    """The complete cell of one order, or of one order for each factor."""
    if not all(1 <= order <= MAX_ORDER for order in orders):
        raise ValueError(f"a {family} cell has order {orders}, and orders go from 1 to {MAX_ORDER}")
    count = len(SHAPES[family].factors)
    return _lagrange(family, tuple(map(int, orders * count))[:count])


@cache
def _lagrange(family: str, orders: tuple[int, ...]) -> Cell:
    return Cell(family, orders, lattice(family, orders) if orders else np.zeros((1, 0)))


def lagrange_of_size(family: str, size: int) -> Cell | None:
    """The complete cell with that many nodes, and one order in all directions, if there is one."""
    for order in range(1, MAX_ORDER + 1):
        if (cell := lagrange(family, order)).size >= size:
            return cell if cell.size == size else None
    return None


@cache
def polygon(size: int) -> Cell:
    """A triangle, a quadrilateral, or a cell with more corners and no shape functions."""
    if size < 3:
        raise ValueError(f"a face has {size} corners")
    if size <= 4:
        return CELLS["triangle" if size == 3 else "quad"]
    return Cell("polygon", (), np.zeros((size, 2)))


def _named_cells() -> dict[str, Cell]:
    cells = [lagrange(family, order) for family in SHAPES for order in (1, 2)]
    for family in ("quad", "wedge", "hexahedron", "pyramid"):
        whole, shape = lagrange(family, 2), SHAPES[family]
        cells.append(
            Cell(family, whole.orders, whole.positions[: len(shape.corners) + len(shape.edges)])
        )
    return {cell.name: cell for cell in cells}


CELLS = _named_cells()  # Those of the first and second order, by name.


def stretch(jacobians: Floats) -> Floats:
    """Length, area or volume per unit of reference measure."""
    rows = np.moveaxis(jacobians, -2, 0)
    if len(rows) == 1:
        return np.linalg.norm(rows[0], axis=-1)
    if rows.shape[-1] == 2:
        return np.abs(rows[0, ..., 0] * rows[1, ..., 1] - rows[0, ..., 1] * rows[1, ..., 0])
    # By components, which takes a third of the time of `np.cross`.
    u, v, *others = np.moveaxis(rows, -1, 1)
    normal = [u[k - 2] * v[k - 1] - u[k - 1] * v[k - 2] for k in range(3)]
    product = sum(a * b for a, b in zip(normal, others[0] if others else normal, strict=True))
    return np.abs(product) if others else np.sqrt(product)


def folded(jacobians: Floats) -> Values:
    """Whether each cell turns inside out somewhere among its points."""
    if jacobians.shape[-1] == jacobians.shape[-2]:
        signs = np.linalg.det(jacobians)[..., None]
    elif jacobians.shape[-2] == 1:
        signs = jacobians[:, :, 0]
    else:
        signs = np.cross(jacobians[:, :, 0], jacobians[:, :, 1])
    return ((signs * signs[:, :1]).sum(axis=-1) < 0).any(axis=1)
