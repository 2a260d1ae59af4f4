"""The method "ngsolve" for a conductor or a dielectric.

A tolerance is met by raising the order on one coarse mesh. On a smooth body each order gains about
a digit. With sharp edges the error falls as a power of the order, and is extrapolated. A given
order refines the mesh instead.
"""

import dataclasses
import itertools
from functools import cached_property
from typing import Any, NamedTuple

from ..._measure.convergence import DEFAULT_TOLERANCE
from ..._measure.extrapolation import Extrapolation, extrapolate_geometric
from ..._memory import available_bytes, require_memory
from ...analytic._base import validate
from ...analytic._bodies.shapes.standard import as_shape
from ...analytic._interface.bodies import chart_of, has_flat_faces, surface_sides
from ...analytic._interface.problems import has_exact
from ...meshes._generate.features import MAX_GRADED, coarse_chart
from ...meshes._generate.graded import graded_count
from ...meshes._mesh import edge_lengths
from ...meshes._repair.fitting import fit_surfaces, thickness, warn_if_pieces_close
from ..driver import Measured, Step, refine
from ..electrostatics import StaticSolver
from ..probes import errors_at, probes
from ..surfaces import divisions
from .elements import Elements
from .operators import ngsolve
from .solution import CurvedSolution

MAX_ORDER = 8
# Refinement to a tolerance stops here.
MAX_UNKNOWNS = 200_000
# Triangles. A thin body is cut no finer, which leaves room to raise the order.
_MOST_FOR_THIN = 800


class Level(NamedTuple):
    """Elements, and the relative error that quadrature on them should keep to."""

    elements: Elements
    accuracy: float


class NgsolveStatics(StaticSolver):
    """NGSolve's rules are not for slivers, so its meshes are not graded."""

    method = library = "ngsolve"

    def check(self) -> None:
        ngsolve()
        super().check()
        if self.order is not None:
            self.order = validate.integer(self.order, "order", 0, MAX_ORDER)
        self._shape = as_shape(self.problem.bodies[0])

    @cached_property
    def fewest(self) -> int:  # type: ignore[override]
        """Two must do for a shape whose coarsest mesh is already large."""
        return 2 if graded_count(self._shape, 1) > MAX_GRADED else 3

    def level(self, index: int) -> Level:
        """A low order that is only a step on the way needs no more digits than it can have."""
        if self.tolerance is None:
            needed = 1e-6 if has_exact(self.problem) else 1e-4
        else:
            needed = max(self.tolerance, 10.0 ** -(index + 3) if self.order is None else 0)
        return _level(Elements.on(self._shape, *self._cut(index)), needed)

    def own_level(self, mesh: Any) -> Level:
        elements = Elements(fit_surfaces(mesh, self.problem.bodies)[0], self.order or 0)
        _require_room(len(elements.mesh.cells), elements.order)
        self.order = None  # The order was that of this mesh, and not of the `reference`.
        return _level(elements, self.tolerance or DEFAULT_TOLERANCE)

    def solve(self, level: Level) -> CurvedSolution:
        return CurvedSolution(self, *level)

    def review(self, level: Level) -> None:  # type: ignore[override]
        """Warn of narrow gaps between pieces, too."""
        super().review([level.elements.mesh])
        warn_if_pieces_close(level.elements.mesh, self.problem.bodies[0])

    def size(self, index: int, level: Level) -> float:
        """As if each unknown had a cell."""
        return level.elements.unknowns**-0.5

    def require_room(self, index: int) -> None:
        _require_room(*self._counted(index))

    def affordable(self, index: int, last: Level) -> bool:
        triangles, order = self._counted(index)
        small = order <= MAX_ORDER and triangles * (order + 1) * (order + 2) // 2 <= MAX_UNKNOWNS
        return small and _bytes(triangles, order) <= available_bytes()

    def obstacle(self, index: int) -> str:
        return 'the next level is past the limits of order or size; try method "bem"'

    def quadrature_error(self, level: Level) -> float:
        return level.accuracy

    def extrapolation(self, name: str, values: list[Any], steps: list[Step]) -> Extrapolation:
        """Geometric as the order rises on a smooth body, and otherwise a power of h."""
        coarse = len(chart_of(self._shape).triangles) <= MAX_GRADED
        if self.order is None and self._smooth and coarse:
            return extrapolate_geometric(values, self.noise(steps))
        # High orders are close together in effect, so their limits move little for their error.
        found = super().extrapolation(name, values, steps)
        return dataclasses.replace(found, uncertainty=2 * found.uncertainty)

    def reference(self) -> list[Step]:
        self.tolerance = DEFAULT_TOLERANCE
        return refine(self, lambda steps: self.estimate(steps).meets(DEFAULT_TOLERANCE))

    def plan(self, levels: int | None) -> int:
        """A smooth shape is refined, since its errors at rising orders follow no power of h."""
        if self.order is None and not has_exact(self.problem) and self._smooth:
            self.order = 0
        return super().plan(levels)

    def expected_order(self, quantity: str) -> float:
        """At least 2, in h = (area / unknowns)^(1/2); 1 beside a rim."""
        return 2 if self._shape.closed else 1

    def measured(self, level: Level, solution: CurvedSolution) -> Measured:
        """The induced potential and gradient, at probes outside the body."""
        body, errors = self.problem.bodies[0], {}
        if has_exact(self.problem):
            points, names = probes(self.problem), ("potential", "gradient")
            outside = points[surface_sides(body, points) > 0]
            errors = errors_at(outside, solution, self.exact, names, part="induced")
        return Measured(solution.unknowns, 2, body.area, errors)

    @cached_property
    def _smooth(self) -> bool:
        return not has_flat_faces(self._shape) and not coarse_chart(self._shape, True).ranks.any()

    def _cut(self, index: int) -> tuple[int, float, int]:
        """Divisions, grading and order."""
        if self.order is None:
            return *self._coarse_cut, index
        return divisions(index), 1.0, self.order

    def _counted(self, index: int) -> tuple[int, int]:
        count, grading, order = self._cut(index)
        return graded_count(self._shape, count, grading), order

    @cached_property
    def _coarse_cut(self) -> tuple[int, float]:
        """The first mesh that follows the body's thickness and the sources, within reason."""
        body = self.problem.bodies[0]
        for count in itertools.count(1):
            # The chart is cut as for grading, which at one division moves no node.
            cut = count, 2.0 if count == 1 else 1.0
            if graded_count(body, count + 1) > _MOST_FOR_THIN:
                break
            mesh = Elements.on(body, *cut, 0).mesh
            thick = edge_lengths(mesh.corners).mean() <= thickness(body)
            if thick and self.source_gap([mesh]) >= 1:
                break
        return cut


def _level(elements: Elements, tolerance: float) -> Level:
    """Quadrature keeps a digit in hand, within the range that its rules are asked for."""
    return Level(elements, min(max(tolerance / 10, 3e-8), 3e-5))


def _bytes(triangles: int, order: int) -> float:
    """Mostly the near field and the tree of multipoles."""
    return 3e8 + triangles * (1e4 + 1e3 * ((order + 1) * (order + 2) // 2) ** 2)


def _require_room(triangles: int, order: int) -> None:
    work = f"NGSolve's operator on {triangles:,} triangles of order {order}"
    require_memory(_bytes(triangles, order), work, "use a coarser mesh or a lower order")
