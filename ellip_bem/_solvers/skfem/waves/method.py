"""Sound and light across a cylinder, with exact data on the mesh's outer boundary."""

import dataclasses
from functools import cached_property
from typing import Any

import numpy as np

from ellip_bem._measure.norms import Norms, integrate
from ellip_bem._progress import step
from ellip_bem.analytic import Solution
from ellip_bem.analytic._acoustics.cylinder import CylinderAcoustics
from ellip_bem.analytic._base import MeshWarning, piecewise, warn
from ellip_bem.analytic._base.types import Floats, Integers, Values
from ellip_bem.analytic._interface.problems import fields_of
from ellip_bem.analytic._interface.waves import scalar_scene, scalar_wave
from ellip_bem.analytic._maxwell.cylinder import CylinderMaxwell
from ellip_bem.analytic._waves.problem import WaveProblem
from ellip_bem.meshes import Mesh

from ...backend import standard_level
from ..domain import Domain
from ..solver import MAX_UNKNOWNS, Fem, FemSolution
from .system import ElementWave

# Nodes to a wavelength: what a result needs, and what the coarsest mesh of a sequence has.
_RESOLVED = 6


class WaveElements(FemSolution):
    """Base of the solutions on one mesh. "L2" and "H1" are of the scalar less the incident one."""

    def __init__(self, exact: Solution, domain: Domain) -> None:
        super().__init__(exact, domain)
        self._scene = scalar_scene(exact.problem)  # type: ignore[arg-type]
        with step(f"Solving for {self.unknowns:,} unknowns with scikit-fem (P{domain.order})"):
            self._wave: Any = ElementWave(self._scene, domain, scalar_wave(exact))

    @property
    def _norm_scales(self) -> dict[str, str]:  # type: ignore[override]
        return dict(zip(("L2", "H1"), fields_of(self.problem), strict=False))

    def _norms(self) -> dict[str, Norms]:
        known: dict[bytes, Values] = {}

        def exact(points: Floats, regions: Integers) -> Values:
            """From each cell's own region: facets cut slivers off the bodies."""
            if (key := points.tobytes()) not in known:
                wave = scalar_wave(self._exact)
                known[key] = piecewise(
                    regions, lambda r, rows: self._wave.less_incident(wave, r, points[rows])
                )
            return known[key]

        def norm(columns: Any) -> Norms:
            stream = self._domain.samples(self._wave.nodal, columns != 0)
            labelled = (one._replace(interfaces=one.regions) for one in stream)
            found = integrate(labelled, lambda *where: exact(*where)[:, columns])
            return dataclasses.replace(found, labels=self._domain.regions)

        return {"L2": norm(0), "H1": norm(slice(1, 3))}


class SoundElements(WaveElements, CylinderAcoustics):
    """The acoustic solution on one mesh."""


class LightElements(WaveElements, CylinderMaxwell):
    """The electromagnetic solution on one mesh."""


class FemWaves(Fem):
    """A study follows the observables, and the scalar in L2 and H1."""

    problem: WaveProblem

    def solve(self, level: Domain) -> WaveElements:
        family = SoundElements if self.problem.kind == "acoustic" else LightElements
        return family(self.exact, level)

    def level(self, index: int) -> Domain:
        return super().level(index and self._start[0] + index)

    def expected_order(self, quantity: str) -> float:
        """p in H1, and p + 1 in L2, which the observables reach at least."""
        return self.order + (quantity != "H1")

    def review(self, level: Domain) -> None:
        """Warn if the cells cannot follow the wave."""
        if (count := self._nodes_per_wave(level)) < _RESOLVED:
            warn(
                f"the mesh has {count:.2g} nodes per wavelength, and needs {_RESOLVED}; refine it",
                MeshWarning,
            )

    @property
    def _coarsest(self) -> Mesh:
        return self._start[1]

    @cached_property
    def _start(self) -> tuple[int, Mesh]:
        """The first standard level that follows the wave, if two more are affordable after it."""
        index, mesh = 0, standard_level(self.problem, 0, True, self.order)
        while 64 * len(mesh.points) <= MAX_UNKNOWNS * 2:
            if self._nodes_per_wave(self._domain(mesh)) >= _RESOLVED:
                break
            index += 1
            mesh = standard_level(self.problem, index, True, self.order)
        return index, mesh

    def _nodes_per_wave(self, level: Domain) -> float:
        wavenumbers = np.abs(scalar_scene(self.problem).wavenumbers)[level.regions]
        phases = wavenumbers * np.sqrt(2 * level.mesh.measures)
        return float(2 * np.pi * self.order / phases.max())
