"""What acoustics and Maxwell's equations share under the method "bem"."""

import math
from typing import Any, ClassVar

import numpy as np

from ellip_bem.analytic._base import (
    AccuracyWarning,
    InputError,
    LimitError,
    MeshWarning,
    UndefinedError,
    warn,
)
from ellip_bem.analytic._base.types import EPSILON, Floats, Integers, Part, Side, Values
from ellip_bem.analytic._interface.bodies import (
    nearest_directions,
    outer_radius,
    surface_normals,
    surface_points,
)
from ellip_bem.analytic._interface.problems import has_exact
from ellip_bem.analytic._interface.waves import incident_waves, is_aperture, refractive_indices
from ellip_bem.analytic._waves.problem import SMALLEST_SIZE, WaveProblem
from ellip_bem.meshes import Mesh
from ellip_bem.meshes._mesh import triangle_sizes

from ...probes import errors_at, far_directions, probes
from ..locating import triangles_toward
from ..solver import Bem, BemSolution, mean_stretch
from .operators import STRIP_BYTES
from .panels import Panels

# Triangles to a wavelength: what a result needs, and what the coarsest mesh of a sequence does.
RESOLVED, _COARSEST = 6, 3
_HOPELESS_COUNT = 200_000  # Triangles: one complex matrix between them takes 640 GB.
# Beyond this mean ratio of length to height, bempp-cl's rules disturb the order of convergence.
_STRETCHED = 8
# A field that is a derivative of a layer feels the triangles' edges within this share of a side.
_ROUGH = 0.25
# How far points are kept from a triangle, in its least height, for such a field and for others.
_ROUGH_CLEARANCE, _CLEARANCE = 0.1, 1e-7


class LinearPanels(BemSolution):
    """Base of a solution whose boundary data are linear on each triangle."""

    def __init__(self, solver: Bem, surfaces: list[Mesh]) -> None:
        super().__init__(solver, surfaces)
        self._panels = [Panels(surface, self.problem.bodies[0]) for surface in surfaces]

    def _located(self, surface: int, directions: Floats) -> tuple[Integers, Floats]:
        """The triangles that stand for points of the true surface, and the places within them."""
        panels, body = self._panels[surface], self.problem.bodies[surface]
        triangles = triangles_toward(self.surfaces[surface], body, directions)
        centroids = panels.corners[triangles].mean(axis=1)
        offsets = panels.local(surface_points(body, directions)) - centroids
        weights = np.maximum(1 / 3 + np.einsum("nki,ni->nk", panels.slopes[triangles], offsets), 0)
        return triangles, weights / weights.sum(axis=1, keepdims=True)

    def _interpolated(self, surface: int, values: Values, directions: Floats) -> Values:
        triangles, weights = self._located(surface, directions)
        return np.einsum("nk,nk...->n...", weights, values[triangles])


class WavePanels(LinearPanels):
    """Base of a solution on one mesh. Its private arrays are in the frame of `Panels`."""

    problem: WaveProblem
    _loss: float

    def __init__(self, solver: Bem, surfaces: list[Mesh]) -> None:
        super().__init__(solver, surfaces)
        problem = self.problem
        self._unit = self._panels[0].unit
        self._wavenumber = problem.wavenumber * self._unit
        heights = self._panels[0].points @ np.array(problem.bodies[0].rotation)[:, 2]
        if is_aperture(problem) and np.abs(heights).max() > 1e-5:
            raise InputError(
                f"the mesh of {problem.bodies[0]} leaves the plane of the screen, which is its own "
                "z = 0; an aperture is a flat hole in that plane"
            )

    def _trace(
        self, name: Any, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        if not (self._panels[0].closed or self._panels[0].flat):
            raise UndefinedError(
                f"{self.problem.bodies[0]} is a sheet that is not flat, so only the jumps across "
                "it are solved for; ask for those, or for the field at points beside it"
            )
        return super()._trace(name, interface, directions, part, side)  # type: ignore[misc]

    def _absorbed(self) -> float:
        return self._loss * self._unit**2

    def _cleared(self, field: str, surface: int, points: Floats, side: Side) -> Floats:
        """Points in the frame, off the triangles and on the side where the true surface has them.

        Those between the two surfaces, or about as near, move by a distance of order h^2.
        """
        panels, body = self._panels[surface], self.problem.bodies[surface]
        rough = field != "pressure"
        local, directions = panels.local(points), nearest_directions(body, points)
        feet = panels.local(surface_points(body, directions))
        distances = np.linalg.norm(local - feet, axis=1)
        rows = np.flatnonzero(distances < panels.lengths.max())
        if not len(rows):
            return local
        triangles, weights = self._located(surface, directions[rows])
        normals, longest = panels.normals[triangles], panels.lengths[triangles].max(axis=1)
        if rough and (distances[rows] < _ROUGH * longest).any():
            warn(
                f"{field} is asked for within {_ROUGH:g} of a triangle's length from the surface, "
                "where its error is only of first order in that length and no estimate covers it; "
                "refine the mesh, or use the boundary data",
                AccuracyWarning,
            )
        bases = np.einsum("nk,nki->ni", 0.99997 * weights + 1e-5, panels.corners[triangles])
        least = (_ROUGH_CLEARANCE if rough else _CLEARANCE) * 2 * panels.areas[triangles] / longest
        signs = np.full(len(rows), 1.0 if side == "outside" else -1.0)
        heights = ((local[rows] - bases) * normals).sum(axis=1)
        gaps = np.abs(((feet[rows] - bases) * normals).sum(axis=1))
        if not body.closed:
            above = ((local - feet)[rows] * surface_normals(body, directions[rows])).sum(axis=1)
            rounding = 8 * EPSILON * (np.abs(points[rows]) + np.abs(panels.center))
            off = np.abs(above) > (rounding * np.abs(normals)).sum(axis=1) / panels.unit
            signs[off] = np.sign(above[off])
        moved = distances[rows] < least + 2 * gaps
        lifts = signs * np.maximum(signs * heights, least)
        local[rows[moved]] = (bases + lifts[:, None] * normals)[moved]
        return local


class BemWaves(Bem):
    """A study follows the observables, the far field, fields at probes, and boundary data in L2."""

    problem: WaveProblem
    extrapolated = ("far_field", "absorption_cross_section", "extinction_cross_section")
    study_levels = 3
    # Assembly, and not the solution, is what takes the time.
    max_triangles: ClassVar[int] = 6000
    in_space: ClassVar[tuple[str, ...]]
    # What to do about a wavelength within the body that no mesh can follow.
    opaque_cure: ClassVar[str]

    def unknowns(self, triangles: int) -> int:
        """The size of the system."""
        return triangles

    def is_small(self, counts: list[int]) -> bool:
        return sum(counts) <= self.max_triangles and self.unknowns(sum(counts)) <= self.max_unknowns

    def adequate(self, surfaces: list[Mesh]) -> bool:
        """Whether the mesh begins to follow the wave, and the field of each source."""
        wavelength, _, size = _least_resolved(self.problem, surfaces)
        return wavelength >= _COARSEST * size and super().adequate(surfaces)

    def source_places(self) -> list[Any]:
        return [wave.at for wave in incident_waves(self.problem) if hasattr(wave, "at")]

    def check(self) -> None:
        """Refuse a wavelength that no dense system can follow."""
        super().check()
        problem = self.problem
        count, wavelength, place = max(
            (body.area / (math.sqrt(3) / 4) * (RESOLVED / length) ** 2, length, side)
            for body, (length, side) in zip(problem.bodies, _shortest_waves(problem), strict=True)
        )
        if count > _HOPELESS_COUNT:
            cure = self.opaque_cure if place == "within" else "check the wavenumber's unit"
            raise LimitError(
                f"the wavelength 2 pi / |k| {place} the body is {wavelength:.3g}, which takes "
                f"{count:.1e} triangles, too many for boundary elements; {cure}"
            )
        if (size := problem.wavenumber * outer_radius(problem.bodies[0])) < SMALLEST_SIZE:
            raise LimitError(f"ka is {size:.3g}; give at least {SMALLEST_SIZE:g}")

    def review(self, surfaces: list[Mesh]) -> None:
        """Warn of stretched triangles, and of too few to a wavelength, too."""
        super().review(surfaces)
        if has_exact(self.problem) and (error := self.stretch_error(surfaces)):
            warn(
                f"the triangles are on average {mean_stretch(surfaces):.0f} times as long as wide. "
                f"bempp-cl's quadrature may then err by {error:.0e} and give false orders; test "
                "on a less slender body, or give a mesh of better-shaped triangles",
                MeshWarning,
            )
        wavelength, place, size = _least_resolved(self.problem, surfaces)
        if wavelength < RESOLVED * size:
            warn(
                f"the mesh has {wavelength / size:.2g} elements per wavelength {place} the body, "
                f"and needs {RESOLVED}; refine it until no triangle's mean side is above "
                f"{wavelength / RESOLVED:.3g}",
                MeshWarning,
            )

    def stretch_error(self, surfaces: list[Mesh]) -> float:
        """Above the errors of hard disks and needles up to 33:1, which fare worst."""
        stretch = mean_stretch(surfaces)
        return 2e-5 * stretch**2 if stretch > _STRETCHED else 0.0

    def field_errors(self, solution: BemSolution, on_surface: dict[str, float]) -> dict[str, float]:
        """With those of the far field, and of the scattered fields at probes."""
        problem, exact = self.problem, self.exact
        far = errors_at(far_directions(problem), solution, exact, ["far_field"])
        near = errors_at(probes(problem), solution, exact, self.in_space, part="induced")
        return far | near | on_surface


def dense_bytes(counts: list[int], entries: float) -> int:
    """For so many complex entries per pair of triangles, and three copies of a strip."""
    pairs = sum(counts) ** 2
    return int(16 * entries * pairs) + 3 * min(STRIP_BYTES, 144 * pairs)


def _shortest_waves(problem: WaveProblem) -> list[tuple[float, str]]:
    """Beside each surface: 2 pi / |k|, which measures a skin too, and where that is."""
    indices = np.abs(refractive_indices(problem))
    largest = [k + int(indices[k : k + 2].argmax()) for k in range(len(problem.bodies))]
    lengths = 2 * math.pi / (problem.wavenumber * np.maximum(indices[largest], EPSILON))
    return [(one, "within" if k else "outside") for one, k in zip(lengths, largest, strict=True)]


def _least_resolved(problem: WaveProblem, surfaces: list[Mesh]) -> tuple[float, str, float]:
    """One of those, with the size of the triangles that must follow it."""
    pairs = zip(_shortest_waves(problem), surfaces, strict=True)
    each = [(*wave, triangle_sizes(surface).max()) for wave, surface in pairs]
    return min(each, key=lambda one: one[0] / one[2])
