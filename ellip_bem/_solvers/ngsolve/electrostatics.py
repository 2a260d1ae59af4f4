"""The method "ngsolve" for a conductor or a dielectric, as `solve` and `study` see it.

A tolerance is met by raising the order on one coarse mesh. On a smooth body each order gains about
a digit. With sharp edges the error falls as a power of the order, and is extrapolated.
"""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any

from ..._measure.convergence import DEFAULT_TOLERANCE, warn_if_short
from ..._measure.extrapolation import Extrapolation, extrapolate, extrapolate_geometric, noise_of
from ..._memory import available_bytes, require_memory
from ..._study import refinement
from ...analytic import Problem, Solution
from ...analytic._base import validation as validate
from ...analytic._bodies.shapes.standard import as_shape
from ...analytic._electrostatics.problems import ElectrostaticProblem
from ...analytic._interface.bodies import chart_of, has_flat_faces, surface_sides
from ...analytic._interface.electrostatics import point_sources
from ...analytic._interface.problems import features_of, has_exact
from ...analytic._interface.solutions import natural_scale
from ...analytic._methods import require_solvable
from ...meshes import Mesh
from ...meshes._generate.features import MAX_GRADED, coarse_chart
from ...meshes._generate.graded import graded_count
from ...meshes._mesh import edge_lengths
from ...meshes._repair.fitting import fit_surfaces, thickness, warn_if_pieces_close
from ..bempp.electrostatics.method import Electrostatics
from ..bempp.field_errors import errors_at, probes
from ..bempp.ladders import divisions
from ..bempp.limit import Limit
from .elements import Elements
from .operators import ngsolve
from .solution import CurvedSolution

MAX_ORDER = 8
# Refinement to a tolerance stops here.
MAX_UNKNOWNS = 200_000
_MOST_FOR_THIN = 800  # Triangles.
_UNSUPPORTED = {"2d", "tensor", "planes", "cavity", "charge_density"}


def supported(problem: Problem) -> bool:
    """One conductor or one dielectric, with any sources outside it."""
    if not isinstance(problem, ElectrostaticProblem) or features_of(problem) & _UNSUPPORTED:
        return False
    return len(problem.bodies) == 1 and not any(region for _, region in point_sources(problem))


def solve(
    problem: ElectrostaticProblem,
    *,
    mesh: Any = None,
    tolerance: float | None = None,
    order: int | None = None,
) -> Solution:
    """On the given flat triangles, or to the tolerance. A given `order` refines the mesh."""
    order, wanted = _checked(problem, order), tolerance or DEFAULT_TOLERANCE
    if mesh is None:
        solution: Any = _refined(problem, wanted, order)
        advice = 'the next level is past the limits of order or size; try method "bem"'
    else:
        solution = _on(problem, Elements(fit_surfaces(mesh, problem.bodies)[0], order or 0), wanted)
        advice = "refine the mesh, or leave it out"
    _Driver().review(problem, solution.surfaces)
    if tolerance or mesh is None:
        warn_if_short(solution.error_estimates, wanted, advice)
    return solution


class _Driver(Electrostatics):
    """Which names are extrapolated, and the limit that a solution on a given mesh is judged by."""

    def first_limit(self, problem: Any, backend: str) -> Limit:
        return _refined(problem, DEFAULT_TOLERANCE, None)

    def minds_thin_walls(self, problem: Problem) -> bool:
        return True

    def review(self, problem: Problem, surfaces: list[Mesh]) -> None:
        super().review(problem, surfaces)
        warn_if_pieces_close(surfaces[0], problem.bodies[0])


class _Limit(Limit):
    method = "ngsolve"
    _order_is_known = False
    _smooth: bool

    def _extrapolated(self, name: str, values: list[Any]) -> Extrapolation:
        finest: Any = self._levels[-1]
        noise = noise_of(self.problem, finest._accuracy)
        if self._smooth:
            return extrapolate_geometric(values, noise)
        # High orders are close together in effect, so their limits move little for their error.
        found = extrapolate(values, self._sizes, noise)
        return dataclasses.replace(found, uncertainty=2 * found.uncertainty)


def _checked(problem: Problem, order: int | None) -> int | None:
    ngsolve()
    require_solvable(problem)
    return None if order is None else validate.integer(order, "order", 0, MAX_ORDER)


def _ladder(problem: Problem, order: int | None) -> Iterator[tuple[int, float, int]]:
    """Divisions, grading and order. NGSolve's rules are not for slivers, so none are made."""
    body = problem.bodies[0]
    if order is not None:
        return ((divisions(level), 1.0, order) for level in itertools.count())
    # The chart is cut as for grading, which at one division moves no node.
    for count in itertools.count(1):
        cut = count, 2.0 if count == 1 else 1.0
        if graded_count(body, count + 1) > _MOST_FOR_THIN:
            break
        mesh = Elements.on(body, *cut, 0).mesh
        thick = edge_lengths(mesh.corners).mean() <= thickness(body)
        if thick and _Driver().source_gap(problem, [mesh]) >= 1:
            break
    return ((*cut, own) for own in range(MAX_ORDER + 1))


def _refined(problem: ElectrostaticProblem, tolerance: float, order: int | None) -> Limit:
    shape, solutions = as_shape(problem.bodies[0]), []
    sizes: list[float] = []
    smooth = order is None and _is_smooth(shape)
    fewest = 2 if graded_count(shape, 1) > MAX_GRADED else 3
    for rung in _ladder(problem, order):
        triangles = graded_count(shape, *rung[:2])
        unknowns = triangles * (rung[2] + 1) * (rung[2] + 2) // 2
        if sizes and (unknowns > MAX_UNKNOWNS or _bytes(triangles, rung[2]) > available_bytes()):
            break
        # A low order that is only a step on the way needs no more digits than it can have.
        needed = tolerance if order is not None else max(tolerance, 10.0 ** -(rung[2] + 3))
        solutions.append(_on(problem, Elements.on(shape, *rung), needed))
        sizes.append(unknowns**-0.5)
        limit = _Limit(_Driver(), solutions[-4:], sizes[-4:])
        limit._smooth = smooth and len(chart_of(shape).triangles) <= MAX_GRADED
        if len(sizes) >= fewest and max(limit.error_estimates.values()) <= tolerance:
            break
    return limit


def _is_smooth(shape: Any) -> bool:
    return not has_flat_faces(shape) and not coarse_chart(shape, True).ranks.any()


def _bytes(triangles: int, order: int) -> float:
    """Mostly the near field and the tree of multipoles."""
    return 3e8 + triangles * (1e4 + 1e3 * ((order + 1) * (order + 2) // 2) ** 2)


def _require_room(triangles: int, order: int) -> None:
    work = f"NGSolve's operator on {triangles:,} triangles of order {order}"
    require_memory(_bytes(triangles, order), work, "use a coarser mesh or a lower order")


def _on(problem: ElectrostaticProblem, elements: Elements, tolerance: float) -> CurvedSolution:
    _require_room(len(elements.mesh.cells), elements.order)
    solution = CurvedSolution(problem, elements, min(max(tolerance / 10, 3e-8), 3e-5))
    solution._twin = _Driver()
    return solution


class Refinement(refinement.Refinement):
    """It raises the order, unless one is given.

    A smooth body with no exact solution is refined instead, since its errors would then follow no
    power of h.
    """

    method = "ngsolve"
    backend = "ngsolve"
    quadrature_error = 1e-5

    def __init__(
        self, exact: Solution | Problem, levels: int | None, *, order: int | None = None
    ) -> None:
        super().__init__(exact, levels or 4)
        order = _checked(self.problem, order)
        if order is None and not has_exact(self.problem) and _is_smooth(self.problem.bodies[0]):
            order = 0
        self._rungs = list(itertools.islice(_ladder(self.problem, order), self.levels))
        *finest, top = self._rungs[-1]
        _require_room(graded_count(self.problem.bodies[0], *finest), top)  # type: ignore[arg-type]

    def expected_order(self, quantity: str) -> float:
        """At least 2, in h = (area / unknowns)^(1/2); 1 beside a rim."""
        return 2 if self.problem.bodies[0].closed else 1

    def run(self, index: int) -> refinement.Outcome:
        """Solve on a level; 0 is the coarsest."""
        problem: Any = self.problem
        solution = _on(
            problem,
            Elements.on(problem.bodies[0], *self._rungs[index]),
            1e-6 if has_exact(problem) else 1e-4,
        )
        errors = {}
        if has_exact(problem):
            names = "potential", "gradient"
            outside = probes(problem)
            outside = outside[surface_sides(problem.bodies[0], outside) > 0]
            errors = errors_at(outside, solution, self.exact, names, part="induced")
        size = solution.unknowns, 2, problem.bodies[0].area
        scales = {name: natural_scale(solution, name) for name in solution.observables}
        return refinement.Outcome(solution.unknowns, *size, solution.values, errors, scales=scales)
