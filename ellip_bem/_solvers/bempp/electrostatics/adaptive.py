"""Large meshes: refine only where the residual is large, and extrapolate in that residual.

The first level is the shape's own mesh. The error of an observable is close to a multiple of the
sum E of the shares in `residuals.py`, so E takes the place of h, and the order is 1. Two levels
give that multiple, and with it a limit.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ellip_bem._exchange.standard_meshes import first_uncrossed
from ellip_bem._measure.convergence import largest, richardson
from ellip_bem._measure.extrapolation import Extrapolation
from ellip_bem._memory import available_bytes, require_memory
from ellip_bem.analytic._base.types import Floats
from ellip_bem.analytic._bodies.shapes.standard import as_shape
from ellip_bem.analytic._interface.bodies import has_flat_faces
from ellip_bem.analytic._interface.problems import natural_scale
from ellip_bem.meshes import Mesh
from ellip_bem.meshes._generate.graded import Graded, graded_count, graded_surface, refuse_contact
from ellip_bem.meshes._generate.local import gaps, refined

from ...driver import Estimate, Measured, Step, refine
from ...limit import Extrapolating
from ..multipole import near_count
from ..solver import Bem

_BULK = 0.9  # The triangles that hold this share of E are refined,
_MOST = 0.2  # but no more than this share of all,
_FEW = 3000  # unless the mesh then has fewer triangles than this.
_START = 1000  # A coarser body is first cut into up to as many triangles, graded toward its edges.
_LEAST_GAIN = 0.9  # Where E falls by less, or grows, it is taken to have fallen by this factor.
_DOUBTED_GAIN = 0.98  # The same for the estimate.
_SAFETY = 3.0  # On the first extrapolation, and then on the move of the limit.
_DOUBT = 0.5  # No relative error is put below this share of E.
# These weigh the residual with a gradient of the field, which is rougher than the field itself.
_ROUGHER = dict.fromkeys(("force", "forces", "torques"), 2.0)
_BYTES_PER_PAIR = 40
_SHRINKINGS = 4  # How often a refinement that does not fit is cut to a third.


class Adaptive(Extrapolating):
    """It has the solutions of `base`, whose backend is the fast multipole method."""

    method = "bem"
    least = fewest = 2
    max_unknowns = 250_000  # Refinement stops here, but a larger mesh still gets its second level.

    def __init__(self, base: Bem) -> None:
        super().__init__(base.problem, backend=base.backend)
        self._base, self.library = base, base.library
        self.extrapolated, self.derived = base.extrapolated, base.derived  # type: ignore[misc]
        self._levels: list[list[Graded]] = []
        self._shares: list[Floats] = []
        self._sizes: list[float] = []

    def level(self, index: int) -> list[Mesh]:
        """A later one follows from the solution on the one before."""
        if index == len(self._levels):
            self._levels.append(self._refined() if index else self._start())
        return [one.mesh for one in self._levels[index]]

    def solve(self, level: list[Mesh]) -> Any:
        self._require_room(level)
        return self._base.solution(self, level)

    def assess(self, index: int, level: list[Mesh], solution: Any) -> float:
        if index == len(self._shares):
            own = np.concatenate(list(map(gaps, self.problem.bodies, self._levels[index])))
            self._shares.append(solution._error_shares(own))  # noqa: SLF001
            total = _total(self._shares[-1])
            self._sizes.append(min(total, _LEAST_GAIN * self._sizes[-1]) if index else total)
        return self._sizes[index]

    def own_level(self, mesh: Any) -> list[Mesh]:
        return self._base.own_level(mesh)

    def require_room(self, index: int) -> None:
        """The first level, and a tenth more for the second."""
        self._require_room(self.level(0), 1.1)

    def affordable(self, index: int, last: list[Mesh]) -> bool:
        level = self.level(index)
        small = sum(len(mesh.cells) for mesh in level) <= self.max_unknowns
        return small and self._memory(level) < available_bytes()

    def obstacle(self, index: int) -> str:
        count = sum(len(mesh.cells) for mesh in self.level(index))
        return f"the next mesh, of {count:,} triangles, is too large"

    def measured(self, level: list[Mesh], solution: Any) -> Measured:
        return self._base.measured(level, solution)

    def review(self, level: list[Mesh]) -> None:
        self._base.review(level)

    def quadrature_error(self, level: list[Mesh]) -> float:
        return self._base.quadrature_error(level)

    def known_order(self, name: str) -> float:
        return 1

    def extrapolation(self, name: str, values: list[Any], steps: list[Step]) -> Extrapolation:
        """Two levels, or two limits, may agree by chance, so the uncertainty has floors."""
        limits = [
            richardson(values[k], values[k + 1], steps[k].size / steps[k + 1].size, 1)
            for k in range(len(steps) - 1)
        ]
        limit, correction = limits[-1], largest(limits[-1] - values[-1])
        # Where E hardly fell, the extrapolation was cut short, but the doubt must not be.
        gain = min(self._residual(steps[-1]) / self._residual(steps[-2]), _DOUBTED_GAIN)
        correction *= max(1, (1 / _LEAST_GAIN - 1) / (1 / gain - 1))
        uncertainty = _SAFETY * correction
        if len(limits) > 1:
            uncertainty = max(_SAFETY * largest(limit - limits[-2]), correction)
        if uncertainty:  # What is the same on every mesh was given, and not computed.
            size, finest = _ROUGHER.get(name, _DOUBT) * largest(limit), steps[-1]
            if name in ("dipole_moment", "interaction_energy") and finest.values.get("charge"):
                # Uneven refinement shifts a net charge, whose moment may far exceed the true one.
                size = max(size, natural_scale(finest.solution, name))
            least = size * self._residual(finest)
            uncertainty = max(uncertainty, least) + self.noise(steps) * largest(limit)
        return Extrapolation(limit, uncertainty, 1, True)

    def distances(self, values: Mapping[str, Any], steps: list[Step]) -> dict[str, float]:
        """What vanishes by symmetry is not quite zero here, since refinement breaks symmetry."""
        errors, noise = super().distances(values, steps), self.noise(steps)
        for name, value in values.items():
            found, scale = self.observed(name, steps), natural_scale(steps[-1].solution, name)
            size, faint = largest(found.limit), min(self._residual(steps[-1]) + noise, 1e-3)
            if 0 < size <= min(10 * found.uncertainty + 0.1 * noise * scale, faint * scale):
                errors[name] = (largest(value) + found.uncertainty) / scale
        return errors

    def estimate(self, steps: list[Step]) -> Estimate:
        return super().estimate(steps)._replace(floor=self.noise(steps))

    def reference(self) -> list[Step]:
        return refine(self, lambda steps: True)

    def _residual(self, step: Step) -> float:
        return _total(self._shares[self._sizes.index(step.size)])

    def _start(self) -> list[Graded]:
        bodies = self.problem.bodies

        def meshes(finer: int) -> list[Graded]:
            counts = [graded_count(body, 1) for body in bodies]
            cuts = [math.isqrt(_START // n) + finer * (n <= _START) for n in counts]
            found = [
                graded_surface(body, max(cut, 1)) for body, cut in zip(bodies, cuts, strict=True)
            ]
            refuse_contact([one.mesh for one in found], bodies, "they are too coarse for the gap")
            return found

        if len(bodies) == 1 or all(has_flat_faces(as_shape(body)) for body in bodies):
            return meshes(0)
        return meshes(first_uncrossed(meshes))

    def _refined(self) -> list[Graded]:
        coarse, shares = self._levels[-1], self._shares[-1]
        order = np.argsort(-shares)
        count = np.searchsorted(np.cumsum(shares[order]), _BULK * shares.sum()) + 1
        count = min(count, max(int(_MOST * len(order)), (_FEW - len(order)) // 3))
        ends = np.cumsum([len(one.parameters) for one in coarse])[:-1]
        for _ in range(_SHRINKINGS if len(self._levels) == 1 else 1):
            chosen = np.split(np.isin(np.arange(len(order)), order[:count]), ends)
            level = list(map(refined, self.problem.bodies, coarse, chosen))
            if self._memory([one.mesh for one in level]) < available_bytes():
                break
            count = count // 3 + 1
        return level

    def _memory(self, level: list[Mesh]) -> int:
        pairs = near_count(np.concatenate([mesh.corners for mesh in level]))
        return self._base.memory([len(mesh.cells) for mesh in level]) + _BYTES_PER_PAIR * pairs

    def _require_room(self, level: list[Mesh], spare: float = 1) -> None:
        work = f"the fast multipole method for {sum(len(m.cells) for m in level):,} triangles"
        cure = "export the part more coarsely, and with fewer long slivers"
        require_memory(spare * self._memory(level), work, cure)


def _total(shares: Floats) -> float:
    """E, which must not vanish even where there is nothing to solve."""
    return float(max(shares.sum(), np.finfo(float).eps))
