"""What statics and waves share under the method "bem" in the plane."""

import dataclasses
import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..._measure.convergence import largest
from ..._measure.extrapolation import Extrapolation
from ..._memory import available_bytes, require_memory
from ...analytic._base import InputError, MeshWarning, warn
from ...analytic._base.types import Values
from ...analytic._bodies.arrangement import outer_regions
from ...analytic._bodies.shapes.segments import as_complex, as_rows
from ...analytic._interface.equations import source_places
from ...analytic._interface.problems import has_exact
from ...meshes._generate.outlines import (
    STRENGTH,
    Outline,
    loop_mesh,
    outlines_of,
    refuse_crossed_loops,
)
from ...meshes._repair.outline_reading import fit_outlines
from ..driver import Estimate, Measured, Step, refine
from ..limit import KEPT, Extrapolating
from ..surfaces import SurfaceSolution, boundary_errors, divisions, steady_estimate
from .corners import least_exponent
from .loop import STRIP, Loop

MAX_UNKNOWNS = 6500  # Refinement to a tolerance stops here, at about a minute.
# From a coarsest mesh of up to this many unknowns, there is room for levels that double.
_DOUBLING = 100
# Terms of order 2 and 3 may cancel by chance. Without this, random polygons reached their estimate.
_SAFETY = 2.0


class SegmentSolution(SurfaceSolution):
    """Base of a family's solution on one mesh."""

    method: ClassVar[str] = "bem"

    def __init__(self, solver: "Segments", loops: list[Loop]) -> None:
        super().__init__(solver, [loop_mesh(loop.nodes) for loop in loops])
        self.unknowns = solver.unknowns([len(loop) for loop in loops])


class Segments(Extrapolating):
    """A level is a list of `Loop`, one for each interface. Orders are found from the levels."""

    method, library = "bem", "segments"
    fewest = KEPT
    bytes_per_entry: ClassVar[int]  # Of the matrix, with all that is held beside it.
    # The boundary data that are solved for, with their orders in L2.
    boundary_orders: dict[str, float]

    @abstractmethod
    def coefficients(self) -> Sequence[complex]:
        """The factor on du/dn that makes it continuous, in each region that holds a field."""

    @abstractmethod
    def field_errors(self, solution: Any) -> dict[str, float]:
        """For a study: those of the fields away from the surfaces."""

    def unknowns(self, counts: list[int]) -> int:
        """With so many segments on each interface."""
        return sum(counts)

    def longest(self) -> list[float] | None:
        """For each interface, a bound on the segments of the coarsest mesh."""
        return None

    def check(self) -> None:
        """Refuse a corner at which no field has a finite energy."""
        if self.backend is not None:
            raise InputError(
                f"backend is {self.backend!r}, but it is for bodies in 3D; leave it out"
            )
        given = self.coefficients()
        pairs = zip(outer_regions(self.problem.bodies), given[1:], strict=False)
        ratios = [complex(inner / given[outer] if given[outer] else 0) for outer, inner in pairs]
        exponent = min(map(least_exponent, self.problem.bodies, ratios), default=0.5)
        self._corner_order = 2 * exponent * STRENGTH

    def level(self, index: int) -> list[Loop]:
        nodes = [outline.nodes(self._divisions(index)) for outline in self._outlines]
        refuse_crossed_loops(nodes, self.problem.bodies, "widen the gap there, or give a mesh")
        return [Loop(own) for own in nodes]

    def own_level(self, mesh: Any) -> list[Loop]:
        loops = [Loop(nodes) for nodes in fit_outlines(mesh, self.problem.bodies)]
        self._require_room(self.unknowns([len(loop) for loop in loops]))
        return loops

    def size(self, index: int, level: list[Loop]) -> float:
        return 1 / self._divisions(index)

    def require_room(self, index: int) -> None:
        self._require_room(self._unknowns_at(index))

    def affordable(self, index: int, last: object = None) -> bool:
        count = self._unknowns_at(index)
        return count <= MAX_UNKNOWNS and self._memory(count) < available_bytes()

    def obstacle(self, index: int) -> str:
        return f"the next mesh, of {self._unknowns_at(index):,} unknowns, is too large"

    def plan(self, levels: int | None) -> int:
        """Levels are cheap, so five are taken if there is room."""
        return super().plan(levels or 3 + sum(map(self.affordable, (3, 4))))

    def reference(self) -> list[Step]:
        return refine(self, lambda steps: len(steps) > KEPT)

    def quadrature_error(self, level: list[Loop]) -> float:
        """That of `integrals.py`."""
        return 2e-8

    def extrapolation(self, name: str, values: list[Any], steps: list[Step]) -> Extrapolation:
        """Beside a nearly resonant corner, a term may fall too slowly for the levels to show it."""
        found = super().extrapolation(name, values, steps)
        uncertainty = _SAFETY * found.uncertainty
        if self._corner_order < 1 and len(values) > 1:
            change = max(map(largest, np.diff(np.asarray(values[-3:]), axis=0)))
            gain = math.expm1(self._corner_order * math.log(steps[-2].size / steps[-1].size))
            uncertainty = max(uncertainty, change / (gain or 1e-300))
        return dataclasses.replace(found, uncertainty=uncertainty)

    def estimate(self, steps: list[Step]) -> Estimate:
        return steady_estimate(self, steps)

    def expected_order(self, quantity: str) -> float:
        """Chords of an ellipse give order 2."""
        return self.boundary_orders.get(quantity, 2)

    def review(self, level: list[Loop]) -> None:
        """Warn if a source is nearer to a segment than that is long."""
        for at in as_complex(source_places(self.problem)):
            gap = min((np.abs(one.nodes + one.sides / 2 - at) / one.lengths).min() for one in level)
            if gap < 0.5:
                warn(
                    f"a source is {gap:.2g} of a segment's length from that segment's middle, so "
                    "the mesh cannot follow its field; refine the mesh there",
                    MeshWarning,
                )

    def measured(self, level: list[Loop], solution: Any) -> Measured:
        """Boundary data are measured in L2, and the first of them is drawn."""
        extent = sum(map(len, level)), 1, sum(body.area for body in self.problem.bodies)
        if not has_exact(self.problem):
            return Measured(*extent, {})
        corners = np.concatenate([as_rows(loop.segments) for loop in level])
        fields = {name: _at_ends(getattr(solution, name), level) for name in self.boundary_orders}
        errors, norms = boundary_errors(self.exact, "line", corners, fields)
        return Measured(*extent, errors | self.field_errors(solution), norms)

    @cached_property
    def _outlines(self) -> list[Outline]:
        sources = source_places(self.problem).tolist()
        return outlines_of(self.problem.bodies, self.longest(), sources)

    def _divisions(self, index: int) -> int:
        coarsest = self.unknowns([outline.count(1) for outline in self._outlines])
        return 2**index if coarsest <= _DOUBLING else divisions(index)

    def _unknowns_at(self, index: int) -> int:
        return self.unknowns([one.count(self._divisions(index)) for one in self._outlines])

    def _memory(self, unknowns: int) -> int:
        return self.bytes_per_entry * unknowns**2 + 512 * min(STRIP, unknowns**2)

    def _require_room(self, unknowns: int) -> None:
        work = f"a dense matrix for {unknowns:,} unknowns"
        require_memory(self._memory(unknowns), work, "use a coarser mesh or fewer levels")


def _at_ends(read: Callable[..., Values], loops: list[Loop]) -> Values:
    """Boundary data, which may jump at a node, from just within both ends of each segment."""
    ends = (as_rows(one.nodes[:, None] + np.outer(one.sides, [1e-6, 1 - 1e-6])) for one in loops)
    return np.concatenate([read(points, interface=k) for k, points in enumerate(ends)])
