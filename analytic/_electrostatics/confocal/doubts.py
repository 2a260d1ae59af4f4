"""The estimated error of each quantity of a confocal solution.

All share the cut of any series, and the rounding of the modes, which grows near a resonance. To
that each adds what cancels in it alone: among its own summands, and among the sources.
"""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from operator import methodcaller
from typing import Any, Self

import numpy as np

from ..._base import validate
from ..._base.polynomials import MAX_RANK, Powers, multipole_kernel, symmetric_tensor
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import EPSILON, Floats, Values
from ..._model import CANCELS, FIELD_NAMES, Doubt, ExactPotential, relative_noise
from ..scales import lost_among_sources, moment_scale
from ..solution import SUMMAND_ROUNDING, ElectrostaticSolution
from .given import Given
from .monopole import Monopole

_MOST_IN_FIELD = 2e-13  # The most that summing modes at a point was seen to add.


class ConfocalDoubts(ElectrostaticSolution, ExactPotential):
    """The part of `ConfocalSolution` that judges the rest."""

    _given: Given
    _monopole: Monopole
    _pairs: Values
    _error: float  # Of the modes' rounding.
    _condition: Floats  # How much each mode magnifies its own.

    @abstractmethod
    def _again(self, degree: int | None = None, given: Given | None = None) -> Self:
        """The same problem, held to no tolerance: cut at a degree, or for other given modes."""

    @property
    @abstractmethod
    def _induced_pairs(self) -> Values: ...

    def multipole_moment(self, rank: int) -> Values:
        """int rho r^(2n+1) (-d_i1)...(-d_in)(1/r) about the centre, shape (3,) * rank.

        The kernels are 1, x_i, 3 x_i x_j - r^2 delta_ij, and so on. In 2D they come from r^(2n)
        and -ln r: 1, x_i, 2 x_i x_j - r^2 delta_ij.

        Parameters
        ----------
        rank : int
            n, from 0 to 12. The moment is in C m^n.
        """
        rank = validate.integer(rank, "rank", 0, MAX_RANK)
        # A moment takes the modes up to its rank, however soon the fields let a series end.
        enough = self._again(degree=max(rank, 1)) if self.problem._sources else self
        moment, doubt = enough._moment_with_doubt(rank)
        self._vouch(f"the moment of rank {rank}", doubt)
        return moment

    def _dipole_moment(self) -> Values:
        return self._moment(1)[0]

    def _judged_as(self, name: str) -> str | None:
        if name in self._fields:
            return "potential" if name in ("potential", "dirichlet") else "gradient"
        return super()._judged_as(name)

    def _doubt(self, quantity: str) -> Doubt:
        if quantity not in self._doubts:
            own = self._own_error(quantity)
            rounding = own + self._error + self._field_rounding * (quantity not in self.observables)
            error = max(rounding, self._given.truncation)  # That has a margin of ten.
            self._doubts[quantity] = Doubt(error, CANCELS) if 2 * own > error else Doubt(error)
        return self._doubts[quantity]

    @cached_property
    def _doubts(self) -> dict[str, Doubt]:
        return {}

    def _own_error(self, quantity: str) -> float:
        if quantity in ("polarizability", "capacitance"):
            return self._monopole.error if quantity == "capacitance" else 0.0
        if quantity in FIELD_NAMES:
            gradient = quantity == "gradient"
            lost = max(self._lost_in_field(gradient), lost_among_sources(self.problem, gradient))
            return self._charge_error + lost
        if quantity == "dipole_moment":
            return self._moment_with_doubt(1)[1].error
        if quantity not in self._monopole.terms:
            noise = self._summing_noise(quantity)
        elif getattr(self._core, quantity) is None:
            noise = SUMMAND_ROUNDING * self._monopole.terms[quantity]
        else:
            return 0.0  # It was given.
        read = methodcaller(f"_{quantity}")
        return self._lost(read, read(self), noise, self._natural_scale(quantity))

    @property
    def _field_rounding(self) -> float:
        """That of summing modes at a point. It grows with the degree, and on a thin body."""
        aspect = max(max(body.axes) / min(body.axes) for body in self.problem.bodies)
        return float(
            min(EPSILON * (200 + 2 * self._given.basis.degrees[-1] + aspect), _MOST_IN_FIELD)
        )

    @property
    def _charge_error(self) -> float:
        """That of the charge which a given voltage draws."""
        drawn = self._core.voltage is not None and not self.problem._is_cavity
        return self._monopole.error if drawn and self._monopole.charge else 0.0

    def _moment(self, rank: int) -> tuple[Values, float]:
        """From the modes that there are, with the rounding of its summands."""
        problem, sizes = self.problem, [0.0]

        def entry(counts: Powers) -> complex:
            kernel = multipole_kernel(counts, problem.dimension)
            terms = self._charge_terms(PolynomialField(kernel, problem.bodies[0].center))
            # A mode near its resonance may be weak in the field, and still make the moment.
            weights = np.ones(len(terms))
            weights[1 : len(self._condition)] = self._condition[1:]
            sizes.append(float(np.abs(terms) @ weights))
            return terms.sum()

        return symmetric_tensor(rank, problem.dimension, entry), SUMMAND_ROUNDING * max(sizes)

    def _moment_with_doubt(self, rank: int) -> tuple[Values, Doubt]:
        (value, noise), cause = self._moment(rank), CANCELS
        natural = moment_scale(self.problem, self._regular_applied, rank)
        given = np.abs(self._given.pairs[0, 0])
        if len(self._regular_applied) > 1 and rank and given[1:].any():
            # A sampled function has the rounding of its largest mode in every mode.
            natural *= given.max() / self._natural_scale("potential")
            natural *= np.abs(self._induced_pairs[0, 1, 1:]).max() / given[1:].max()
            noise += 2 * np.pi * rank * EPSILON * natural
            natural *= given[self._given.basis.degrees >= rank - 1].max(initial=0) / given.max()
            cause = "the applied function has so little of that degree"
        return value, Doubt(
            self._lost(lambda one: one._moment(rank)[0], value, noise, natural), cause
        )

    def _lost(self, read: Callable[[Self], Any], value: Any, noise: float, natural: float) -> float:
        """A value's relative error from its own noise, and from that of the sources."""
        if self._neighbour:
            noise += np.abs(read(self._neighbour) - value).max()
        return self._charge_error + relative_noise(noise, np.abs(value).max(), natural)

    def _lost_in_field(self, gradient: bool) -> float:
        """The same for a field, judged by its amplitudes on the surfaces."""
        if not self._neighbour:
            return 0.0
        units = np.array([np.ones_like(self._as_potentials), self._as_potentials])
        units[0, 0] = not gradient
        pairs = [(one._pairs, one._induced_pairs) for one in (self, self._neighbour)]
        return max(
            float(np.abs((moved - own) * units).max() / (np.abs(own * units).max() or np.inf))
            for own, moved in zip(*pairs, strict=True)
        )

    @cached_property
    def _neighbour(self) -> Self | None:
        """The solution with other rounding, if sources cancel enough for that to show."""
        given, noise = self._given, self._given.noise.copy()
        if 0 in self.problem._permittivities:
            noise[:, 1, 0] = 0  # No net charge may lie within such a shell.
        return self._again(given=given._replace(pairs=given.pairs + noise)) if noise.any() else None

    @property
    def _as_potentials(self) -> Floats:
        """Factors for decaying amplitudes, among which that of the constant mode is a charge."""
        size, basis = max(self.problem.bodies[0].axes), self._given.basis
        return np.where(basis.degrees, 1, size ** (2 - self.problem.dimension) / basis.solid_angle)
