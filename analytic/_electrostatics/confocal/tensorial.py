"""A body with a permittivity tensor or a permanent polarization, in a uniform field.

The field inside is uniform. With N the depolarization tensor and D = eps0 eps E + P,

    [eps_m (1 - N) + N eps] E = eps_m E_0 - N P / eps0.

Only the modes of degree 1 take part, but the tensor couples them.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..._base import UndefinedError
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import Floats, Part, Side, Values
from ..problems import Dielectric
from .solution import ConfocalSolution


class TensorialSolution(ConfocalSolution):
    """Vectors and tensors are held along the axes of the modes of degree 1."""

    problem: Dielectric

    @cached_property
    def _frame(self) -> Floats:
        """Rows: the gradients of the growing modes of degree 1."""
        center, modes = np.array([self.problem.body.center]), np.eye(len(self._basis.degrees))[1:]
        return np.vstack(
            [self._basis.harmonics(0, c, False).at(center, "inside", True) for c in modes]
        )

    @cached_property
    def _axes(self) -> Floats:
        return self._frame / np.linalg.norm(self._frame, axis=1, keepdims=True)

    @cached_property
    def _tensor(self) -> Values:
        """The permittivity over that of the medium."""
        given = np.array(self.problem.permittivity) / self.problem.medium.permittivity
        return self._axes @ given @ self._axes.T if given.ndim else given * np.eye(len(self._axes))

    @cached_property
    def _system(self) -> Values:
        return self._complement + self._factors[:, None] * self._tensor

    @property
    def _factors(self) -> Floats:
        return self._basis.depolarization[0, 1:]

    @property
    def _complement(self) -> Floats:
        return np.diag(self._basis.complement[0, 1:])

    @property
    def _susceptibility(self) -> Values:
        """The difference comes first, or a faint contrast would be lost in the rounding."""
        given, medium = np.array(self.problem.permittivity), self.problem.medium.permittivity
        unit = np.eye(len(self._axes))
        excess = (given if given.ndim else given * unit) - medium * unit
        return self._axes @ excess @ self._axes.T / medium

    def _respond(self) -> tuple[Values, float]:
        sizes = self._complement + self._factors[:, None] * np.abs(self._tensor)
        try:
            condition = (np.abs(np.linalg.inv(self._system)) @ sizes).sum(axis=1)
        except np.linalg.LinAlgError:
            condition = np.full(len(sizes), np.inf)
        error = self._checked_rounding(condition, self._basis.degrees[1:], np.ones(len(sizes)))
        self._condition = np.append(1, condition)
        per_field = -1 / np.linalg.norm(self._frame, axis=1)
        incoming = self._given.pairs[0, 0, 1:]
        fixed = self._axes @ (self.problem.permanent_polarization or np.zeros(len(sizes)))
        fixed = fixed / self._medium_permittivity
        inside = np.linalg.solve(self._system, incoming / per_field - self._factors * fixed)
        # The whole polarization has its own equation; (eps - 1) E + P would cancel.
        moment = np.linalg.solve(
            self._complement + self._tensor * self._factors,
            self._susceptibility @ (incoming / per_field) + fixed,
        )
        pairs = np.zeros((2, 2, len(self._basis.degrees)), np.result_type(inside, moment))
        pairs[0, :, 1:] = incoming, -self._factors * moment * per_field
        pairs[1, 0, 1:] = inside * per_field
        return pairs, error

    def _flux(self, interface: int, side: Side, part: Part) -> Values:
        return self._own_flux(interface, side, part)

    def _polarizability(self) -> Values:
        local = self._susceptibility @ np.linalg.inv(self._system)
        return self.problem.body.volume * self._axes.T @ local @ self._axes

    def _reaction(self, harmonics: Sequence[PolynomialField]) -> Values:
        if isinstance(self.problem.permittivity, tuple):
            raise UndefinedError("a permittivity tensor has no T-matrix here; see polarizability")
        return super()._reaction(harmonics)
