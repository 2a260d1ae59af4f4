"""A cluster in the plane, by the single layers of `statics.py`. Its members may be polygons."""

import numpy as np

from ..._progress import step
from ...analytic import Cluster
from ...analytic._base import TermSum
from ...analytic._base.polynomials import X, Y
from ...analytic._base.polynomials.evaluation import PolynomialField
from ...analytic._base.types import Floats, Side, Values
from ...analytic._bodies.shapes.segments import as_complex
from ...analytic._bodies.surface_points import within
from ...analytic._electrostatics.cluster.layers import ClusterLayers, net_charges
from ...analytic._interface.electrostatics import conducting_members, layers_of
from .integrals import layer_fields
from .loop import WEIGHTS, Loop
from .solver import Segments
from .statics import Interface, SegmentLayers, SegmentStatics, layer_charges


class ClusterSegments(SegmentLayers, ClusterLayers):
    """The solution on one mesh."""

    problem: Cluster

    def __init__(self, solver: Segments, loops: list[Loop]) -> None:
        super().__init__(solver, loops)
        problem, medium = self.problem, self.problem.medium.permittivity
        pairs = zip(loops, layers_of(problem), strict=True)
        self._interfaces = [Interface(loop, medium, layer.permittivity) for loop, layer in pairs]
        self._starts = np.cumsum([0, *map(len, loops)])
        axes = [PolynomialField(one, problem.bodies[0].center) for one in (X, Y)]
        fields = [self._incident, *[TermSum([])] * len(conducting_members(problem))]
        fields += [] if problem.enclosure else axes
        with step(f"Solving on {self.unknowns:,} segments"):
            self._found, levels = layer_charges(self._interfaces, fields, net_charges(problem)[1])
        self._set_levels(levels)
        self._density = self._found @ self._shares / np.concatenate([one.lengths for one in loops])

    def _polarizability(self) -> Values:
        loops = (one.loop for one in self._interfaces)
        middles = np.concatenate([loop.nodes + loop.sides / 2 for loop in loops])
        offsets = middles - middles.mean()
        return -np.array([offsets.real, offsets.imag]) @ self._found[:, -2:]

    def _one_layer(self, interface: int, points: Floats, side: Side, gradient: bool) -> Values:
        loop, density = self._interfaces[interface].loop, self._density_on(interface)
        inside = within(self.problem.bodies[interface], points, side)[:, None]
        cleared = np.where(inside, loop.cleared(points, True), loop.cleared(points, False))
        columns = layer_fields(0, as_complex(cleared), loop.segments, density, 0 * loop.segments)
        columns = columns if np.iscomplexobj(density) else columns.real
        return columns[:, 1:] if gradient else columns[:, 0]

    def _lumped(self, interface: int) -> tuple[Floats, Values]:
        loop = self._interfaces[interface].loop
        return loop.points, np.outer(self._density_on(interface) * loop.lengths, WEIGHTS).ravel()

    def _density_on(self, interface: int) -> Values:
        return self._density[slice(*self._starts[interface : interface + 2])]


class SegmentCluster(SegmentStatics):
    """Its orders are those of one body."""

    extrapolated = ("forces", "torques")  # type: ignore[assignment]

    def solve(self, level: list[Loop]) -> ClusterSegments:  # type: ignore[override]
        return ClusterSegments(self, level)
