"""The operators of `operators.py`, applied by the fast multipole method and never stored.

Each triangle becomes three point charges, whose sums fmm3dpy takes. For near pairs, a sparse
correction replaces those sums by the integrals of `near_field.py`.
"""

import importlib
import math
from collections.abc import Iterator
from itertools import chain
from types import ModuleType
from typing import Any

import numpy as np
from scipy.linalg import orth
from scipy.sparse import csr_array, vstack
from scipy.sparse.linalg import LinearOperator
from scipy.spatial import KDTree

from ...analytic._base import BackendError, LimitError
from ...analytic._base.compiled import compiled
from ...analytic._base.types import Floats, Integers, Values
from ...analytic._bodies.shapes.chart import flat_areas
from ...analytic._bodies.shapes.triangles import (
    Vector,
    bounding_balls,
    cross,
    dot,
    row,
    scaled,
    seen_from,
)
from ..panels import closed_form
from .near_field import MAX_REGIONS, NEAR, near_entry
from .operators import Operator, Operators

FMM = "fmm"  # The name of this backend.
INSTALL = 'pip install fmm3dpy, which is the extra "fmm"'
RULE = np.eye(3) / 2 + 1 / 6  # Barycentric nodes of equal weight, exact to degree 2.
_PRECISION = 1e-3  # What fmm3dpy is asked for. Its sums are then good to about 1e-5.
_TOLERANCE = 2e-4  # Of a near entry, which is then about as good as those sums.
_CHARGES = 12  # For each triangle, over the columns of one call: fmm3dpy's memory grows with them.
_DEPENDENT = 1e-11  # Below this singular value, a direction among the columns is rounding.
_NEIGHBOURS = 24  # Of a triangle, in the approximate inverse.
_BATCH = 2000  # Of searches, whose results are Python lists.


def library() -> ModuleType:
    """fmm3dpy."""
    try:
        return importlib.import_module("fmm3dpy")
    except ImportError as error:
        raise BackendError(f"fmm3dpy cannot be loaded ({error}); {INSTALL}") from None


def is_installed() -> bool:
    """Whether the library loads."""
    try:
        return bool(library())
    except BackendError:
        return False


class FastOperators(Operators):
    """Its matrices can only be multiplied with."""

    def means(self, operator: Operator, test: int, source: int) -> Any:
        tests = self.corners(test)
        sources = tests if test == source else self.corners(source)
        means = Means(tests, sources, np.full(len(tests), operator != "single_layer"))
        return LinearOperator(
            (len(tests), len(sources)), lambda density: means(density.reshape(-1, 1)), dtype=float
        )


class Means:
    """From densities on `sources` to the means over `tests` of phi, or where `adjoint`, dphi/dn."""

    def __init__(self, tests: Floats, sources: Floats, adjoint: np.ndarray) -> None:
        self.adjoint, same = adjoint, tests is sources
        self._sources, self._areas = RULE @ sources, areas_of(sources)
        self._tests = self._sources if same else RULE @ tests
        self.normals = flat_areas(tests) / areas_of(tests)[:, None]
        pairs = _within_reach(sources, tests.mean(axis=1)).T
        pairs = (pairs + (pairs.T if same else _within_reach(tests, sources.mean(axis=1)))).tocsr()
        pairs.sort_indices()
        starts, columns = pairs.indptr.astype(np.int64), pairs.indices.astype(np.int32, copy=False)
        self._pattern, points = (starts, columns), (self._tests, self._sources)
        self._near, rough = _corrections(tests, sources, *points, adjoint, same, starts, columns)
        self._corrections = [
            csr_array((one, pairs.indices, pairs.indptr), pairs.shape)
            for one in (self._near, rough)
        ]

    def __call__(self, densities: Values, rough: bool = False) -> Values:
        """For densities of shape (sources, columns).

        A `rough` product takes one point for each far triangle, and is good to about 1e-3.
        """
        sources, tests = (
            nodes.mean(axis=1, keepdims=True) if rough else nodes
            for nodes in (self._sources, self._tests)
        )
        targets = None if self._tests is self._sources else tests
        gradient = bool(self.adjoint.any())
        sums = _sums(sources, self._areas[:, None] * densities, targets, gradient)
        means = sums.reshape(*tests.shape[:2], *sums.shape[1:]).mean(axis=1)
        if gradient:
            slopes = np.einsum("nx,nxc->nc", self.normals, means[:, 1:])
            means[self.adjoint, 0] = slopes[self.adjoint]
        return means[:, 0] + self._corrections[rough] @ densities

    def local_inverse(self) -> csr_array:
        """An approximate inverse of the single layer between the triangles that take phi.

        Each row is that of the inverse on a triangle's neighbours (Nabors, Korsmeyer, Leighton and
        White, "Preconditioned, adaptive, multipole-accelerated iterative methods for
        three-dimensional first-kind integral equations of potential theory").
        """
        size, own = len(self.adjoint), np.flatnonzero(~self.adjoint)
        if not len(own):
            return csr_array((size, size))
        centers, count = self._sources[own].mean(axis=1), min(_NEIGHBOURS, len(own))
        near = own[KDTree(centers).query(centers, range(1, count + 1))[1]]
        rows = []
        for some in np.split(near, range(_BATCH, len(near), _BATCH)):
            blocks = _blocks(some, self._sources, self._areas, *self._pattern, self._near)
            rows.append(np.linalg.solve(blocks.mT, np.eye(count)[0]))
        places = np.repeat(own, count), near.ravel()
        return csr_array((np.concatenate(rows).ravel(), places), (size, size))


def fields_at(corners: Floats, densities: Values, points: Floats) -> Values:
    """(point, 4, column): the layers' potential and gradient. On a triangle, from outside it."""
    areas, nodes = areas_of(corners), RULE @ corners
    fields = _sums(nodes, areas[:, None] * densities, points, True)
    parts = np.ascontiguousarray(densities, fields.dtype).view(float)
    for first, near in _searches(corners, points):
        starts, found = near.indptr.astype(np.int64), near.indices.astype(np.int32, copy=False)
        rest = slice(first, None)
        _mend_fields(
            fields.view(float), corners[rest], nodes[rest], parts[rest], points, starts, found
        )
    return fields


def near_count(corners: Floats) -> int:
    """About how many pairs of these triangles are near, from a sample of them."""
    centers, radii = bounding_balls(corners)
    stride, tree = 1 + len(corners) // 5000, KDTree(centers)
    found = tree.query_ball_point(centers[::stride], NEAR * radii[::stride], return_length=True)
    return int(found.sum()) * stride


def areas_of(corners: Floats) -> Floats:
    """Of flat triangles."""
    return np.linalg.norm(flat_areas(corners), axis=1)


def _sums(nodes: Floats, charges: Values, targets: Floats | None, gradient: bool) -> Values:
    """(target, 1 or 4, column), with each charge shared among its nodes, the default targets."""
    if np.iscomplexobj(charges):
        parts = np.ascontiguousarray(charges).view(float)
        return _sums(nodes, parts, targets, gradient).view(complex)
    sources, order, shares = nodes.reshape(-1, 3).T, 1 + int(gradient), nodes.shape[1]
    where = (
        {"pg": order} if targets is None else {"pgt": order, "targets": targets.reshape(-1, 3).T}
    )
    count = sources.shape[1] if targets is None else targets.size // 3
    # Columns are often zero or depend on each other, and only a basis of them need be summed.
    basis = orth(charges / np.abs(charges).max(axis=0, initial=np.finfo(float).tiny), _DEPENDENT)
    sums = np.zeros((count, 4 if gradient else 1, charges.shape[1]))
    calls = math.ceil(basis.shape[1] * shares / _CHARGES)
    for some in np.array_split(basis.T, calls) if calls else ():
        found = library().lfmm3d(
            eps=_PRECISION,
            sources=sources,
            charges=np.repeat(some / shares, shares, axis=1).squeeze(),
            nd=len(some),
            **where,
        )
        if found.ier:
            raise LimitError(f"fmm3dpy has no memory for {len(nodes):,} triangles; use fewer")
        values, slopes = (
            (found.pottarg, found.gradtarg) if "pgt" in where else (found.pot, found.grad)
        )
        sums[:, 0] += values.reshape(len(some), count).T @ (some @ charges)
        if gradient:
            sums[:, 1:] += slopes.reshape(len(some), 3, count).T @ (some @ charges)
    return sums


def _searches(corners: Floats, points: Floats) -> Iterator[tuple[int, csr_array]]:
    """For batches of triangles: the first one's number, and a row of each one's near points."""
    (centers, radii), tree = bounding_balls(corners), KDTree(points)
    for first in range(0, len(corners), _BATCH):
        some = slice(first, first + _BATCH)
        found = tree.query_ball_point(centers[some], NEAR * radii[some], return_sorted=False)
        starts = np.cumsum([0, *map(len, found)], dtype=np.int32)
        columns = np.fromiter(chain.from_iterable(found), np.int32, starts[-1])
        marks = np.ones(len(columns), dtype=bool)
        yield first, csr_array((marks, columns, starts), (len(found), len(points)))


def _within_reach(corners: Floats, points: Floats) -> csr_array:
    return vstack([near for _, near in _searches(corners, points)], format="csr")


@compiled
def _corrections(
    tests: Floats,
    sources: Floats,
    test_nodes: Floats,
    source_nodes: Floats,
    adjoint: np.ndarray,
    same: bool,
    starts: Integers,
    columns: Integers,
) -> Floats:
    """For the pairs of a pattern: the true mean less that of the nodes, and of the centroids."""
    result, regions = np.empty((2, len(columns))), np.empty((MAX_REGIONS, 7))
    centers, others = bounding_balls(tests)[0], bounding_balls(sources)[0]
    for i in range(len(tests)):
        normal = _area_vector(tests[i])
        area = math.sqrt(dot(normal, normal))
        for k in range(starts[i], starts[i + 1]):
            j = int(columns[k])
            other = _area_vector(sources[j])
            ratio = math.sqrt(dot(other, other)) / area
            if same and j < i and not (adjoint[i] or adjoint[j]):
                for rule in range(2):
                    result[rule, k] = _stored(result[rule], starts, columns, j, i) * ratio
                continue
            itself = same and i == j
            true = near_entry(tests[i], sources[j], adjoint[i], itself, _TOLERANCE, regions) / area
            result[0, k] = true
            for n in range(3):
                field = _of_nodes(source_nodes[j], row(test_nodes[i], n))
                result[0, k] -= (
                    ratio / 3 * (dot(normal, field[1:]) if adjoint[i] else area * field[0])
                )
            field = _of_nodes(others[j : j + 1], row(centers, i))
            result[1, k] = true - ratio * (
                dot(normal, field[1:]) if adjoint[i] else area * field[0]
            )
    return result


@compiled
def _blocks(
    groups: Integers,
    nodes: Floats,
    areas: Floats,
    starts: Integers,
    columns: Integers,
    near: Floats,
) -> Floats:
    """The single layer's means within each group of triangles."""
    size = groups.shape[1]
    result = np.empty((len(groups), size, size))
    for g in range(len(groups)):
        for a in range(size):
            for b in range(a + 1):
                i, j = groups[g, a], groups[g, b]
                mean = _stored(near, starts, columns, i, j) / areas[j]
                for n in range(3):
                    mean += _of_nodes(nodes[j], row(nodes[i], n))[0] / 3
                result[g, a, b], result[g, b, a] = mean * areas[j], mean * areas[i]
    return result


@compiled
def _mend_fields(
    fields: Floats,
    corners: Floats,
    nodes: Floats,
    densities: Floats,
    points: Floats,
    starts: Integers,
    found: Integers,
) -> None:
    """Replace the field of each triangle's nodes by its own, at the points that are near it."""
    for j in range(len(starts) - 1):
        normal = _area_vector(corners[j])
        area = math.sqrt(dot(normal, normal))
        normal = 2 * normal[0], 2 * normal[1], 2 * normal[2]
        for n in found[starts[j] : starts[j + 1]]:
            point = row(points, n)
            a, b, c = seen_from(corners[j], point)
            # Rounding tilts a sliver's plane by as much more as it is slender.
            noise = 1e-14 * (1 + (dot(a, a) + dot(b, b) + dot(c, c)) / area)
            true, lumped = closed_form(a, b, c, normal, 1.0, noise), _of_nodes(nodes[j], point)
            for k in range(4):
                change = true[k] / (4 * math.pi) - area * lumped[k]
                for column in range(densities.shape[1]):
                    fields[n, k, column] += change * densities[j, column]


@compiled
def _of_nodes(nodes: Floats, point: Vector) -> tuple[float, float, float, float]:
    """The potential and gradient of a unit charge that nodes share, less any at the point."""
    value, x, y, z = 0.0, 0.0, 0.0, 0.0
    for n in range(len(nodes)):
        offset = nodes[n, 0] - point[0], nodes[n, 1] - point[1], nodes[n, 2] - point[2]
        squared = dot(offset, offset)
        if squared > 0:
            own = 1 / (4 * math.pi * len(nodes) * math.sqrt(squared))
            pull = own / squared
            value += own
            x, y, z = x + pull * offset[0], y + pull * offset[1], z + pull * offset[2]
    return value, x, y, z


@compiled
def _stored(values: Floats, starts: Integers, columns: Integers, i: int, j: int) -> float:
    """An entry of a sparse matrix whose rows are sorted."""
    low, high = starts[i], starts[i + 1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if columns[middle] < j else (low, middle)
    return values[low] if low < starts[i + 1] and columns[low] == j else 0.0


@compiled
def _area_vector(triangle: Floats) -> Vector:
    _, b, c = seen_from(triangle, row(triangle, 0))
    return scaled(cross(b, c), 0.5)
