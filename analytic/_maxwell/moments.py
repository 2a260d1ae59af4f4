"""Multipole moments of what a wave induces in a body: its charge, and j = -ik P + curl M."""

from typing import NamedTuple

import numpy as np

from .._base.polynomials import Powers, multipole_kernel, symmetric_tensor
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import Floats, Values


class Cloud(NamedTuple):
    """A quadrature rule over the body, with each source times its weight. Points are from the
    centre, along the world's axes."""

    points: Floats
    charge: Values
    polarization: Values
    current: Values  # All of j but curl M.
    magnetization: Values

    def electric(self, rank: int) -> Values:
        """int rho theta, for the kernels theta of that rank."""
        return self._moment(rank, self.charge, self.polarization)

    def magnetic(self, rank: int) -> Values:
        """int (x cross j) . grad theta / (rank + 1)."""
        dipoles = np.cross(self.points, self.current) / (rank + 1) + self.magnetization
        return self._moment(rank, None, dipoles)

    def _moment(self, rank: int, charges: Values | None, dipoles: Values) -> Values:
        def entry(counts: Powers) -> complex:
            field = PolynomialField(multipole_kernel(counts, 3))
            bound = (dipoles * field.gradient(self.points)).sum()
            return bound if charges is None else charges @ field.value(self.points) + bound

        return symmetric_tensor(rank, 3, entry)

    @property
    def toroidal(self) -> Values:
        """int ((x . j) x - 2 r^2 j) / 10."""
        x, j = self.points, self.current
        bound = np.cross(x, self.magnetization).sum(axis=0) / 2
        return ((x * j).sum(axis=1) @ x - 2 * (x * x).sum(axis=1) @ j) / 10 + bound
