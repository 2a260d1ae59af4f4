"""How a scatterer answers any incident field, at one wavenumber and degree.

Outside, the flux of a scattered field follows from its values through the outgoing modes, which
alone solves soft and hard bodies. Within a penetrable body, (K + 1/2) u = density_ratio V flux at
the inner wavenumber. Neither relation fails at a resonance of the interior.
"""

from typing import NamedTuple

import numpy as np

from .._base.types import Values
from .._engines.helmholtz.exterior import OutgoingModes
from .._engines.helmholtz.frame import WaveFrame
from .._engines.helmholtz.operators import FullWave
from .._engines.helmholtz.quadrature import Quadrature
from .._engines.linear import Factors, jitter
from .problem import Acoustic


class CauchyData(NamedTuple):
    """Coefficients (harmonics, columns) of a field on the surface, and of its flux."""

    values: Values
    fluxes: Values


class Response:
    """All that does not depend on the incident field, in the units of the frame."""

    def __init__(self, problem: Acoustic, degree: int) -> None:
        self.frame = frame = WaveFrame(problem._outer)
        self.degree, self._scatterer = degree, problem._scatterer
        self.modes = OutgoingModes(frame.semi_axes, problem.wavenumber * frame.unit, degree)
        self._admittances = [self.modes.admittance(parity) for parity in range(8)]
        if problem._index is not None:
            nodes = Quadrature(frame.semi_axes, degree, problem._size)
            inner = FullWave(nodes, problem.wavenumber * frame.unit * problem._index)
            self._double = inner.double
            self._single = [problem.density_ratio * v for v in inner.single]
            # The two terms cancel where a wave is trapped within.
            blocks = zip(self._double, self._single, self._admittances, strict=True)
            self._factors = [Factors(k - v @ y, abs(k) + abs(v) @ abs(y)) for k, v, y in blocks]
        elif self._scatterer == "hard":
            self._factors = [Factors(admittance) for admittance in self._admittances]

    def scattered(self, incident: CauchyData) -> tuple[CauchyData, CauchyData]:
        """The data of the scattered field, and a typical error of rounding in them."""
        values, fluxes, noise, flux_noise = np.zeros((4, *incident.values.shape), dtype=complex)
        for parity, rows in enumerate(self.modes.rows):
            given = CauchyData(*(one[rows] for one in incident))
            admittance = self._admittances[parity]
            values[rows], noise[rows] = self._values(parity, given)
            fluxes[rows] = -given.fluxes if self._scatterer == "hard" else admittance @ values[rows]
            terms = np.abs(admittance) @ np.abs(values[rows])
            flux_noise[rows] = admittance @ noise[rows] + jitter(terms)
        return CauchyData(values, fluxes), CauchyData(noise, flux_noise)

    def _values(self, parity: int, incident: CauchyData) -> tuple[Values, Values]:
        values, fluxes = incident
        if self._scatterer == "soft":
            return -values, jitter(np.abs(values))
        load, terms = -fluxes, np.abs(fluxes)
        if self._scatterer == "penetrable":
            double, single = self._double[parity], self._single[parity]
            load = single @ fluxes - double @ values
            terms = np.abs(single) @ terms + np.abs(double) @ np.abs(values)
        solution = self._factors[parity].solve(load)
        return solution, self._factors[parity].noise(solution, terms)
