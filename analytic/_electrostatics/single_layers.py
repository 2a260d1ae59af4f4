"""Solutions that add a single layer on each interface to a field that is smooth across them all."""

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base import AsTerm, Term, TermSum
from .._base.polynomials import ONE
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import Floats, Part, Side, Values
from .._bodies.ellipsoids import Body
from .._model import DEFAULT_TOLERANCE
from .confocal.monopole import enclosed_charges
from .confocal.solution import ConfocalSolution
from .interaction import Reaction
from .layers import Layer
from .problems import Dielectric
from .scales import screened
from .solution import ElectrostaticSolution


class FreeCharges(NamedTuple):
    """Free charge over eps0, less any on a conductor: in each layer, and within each interface."""

    own: Values
    enclosed: Values


class SingleLayers(ElectrostaticSolution):
    """phi = `_incident` + sum_k int sigma_k G dS. A subclass finds the sigma_k.

    The incident field is the applied one, plus that of the free and bound charge in the volume:
    each source or density over the permittivity around it.
    """

    @abstractmethod
    def _layer_field(self, points: Floats, side: Side, gradient: bool) -> Values:
        """The potential or gradient of all the layers, at finite rows."""

    @abstractmethod
    def _layers_against(self, harmonic: Term) -> complex:
        """sum_k int sigma_k H dS."""

    @cached_property
    def _volume_charges(self) -> list[tuple[int, "_InVacuum", complex]]:
        """(region, field of a whole charged body in vacuum, factor), to be summed."""
        parts, problem, layers = [], self.problem, self.problem._layers
        for k, layer in enumerate(layers):
            if layer._density:
                factor = 1 / (problem._vacuum_permittivity * problem._permittivities[k + 1])
                parts.append((k + 1, _InVacuum(layer, layer.body), factor))
                if k + 1 < len(layers) and layers[k + 1].body.closed:
                    parts.append((k + 1, _InVacuum(layer, layers[k + 1].body), -factor))
        return parts

    @cached_property
    def _embedded(self) -> Term:
        """The incident field less the applied one."""
        return TermSum([self._bound_field, self._volume_field])

    @cached_property
    def _incident(self) -> Term:
        """Not the applied field plus the embedded one, which cancel at high contrast."""
        return TermSum([*self._regular_applied, screened(self.problem), self._volume_field])

    @cached_property
    def _volume_field(self) -> Term:
        parts = self._volume_charges
        return TermSum([one for _, one, _ in parts], [factor for *_, factor in parts])

    @cached_property
    def _free_charges(self) -> FreeCharges:
        problem = self.problem
        charges = np.zeros(len(problem.bodies) + 1, dtype=complex)
        for source, region in problem._sources:
            charges[region] += source._net_charge / problem._vacuum_permittivity
        for region, solution, factor in self._volume_charges:
            total = solution._charge_against(PolynomialField(ONE))
            charges[region] += factor * problem._permittivities[region] * total
        charges = charges if charges.imag.any() else charges.real
        return FreeCharges(charges[1:], enclosed_charges(problem, charges[1:]))

    @cached_property
    def _enclosed_when_neutral(self) -> Values:
        """For each interface, int sigma dS over it and all inside it, by Gauss's law.

        This is for a conductor with no free charge. One with charge Q adds Q / (eps0 eps_k),
        with eps_k the permittivity just outside interface k.
        """
        problem, (own, enclosed) = self.problem, self._free_charges
        if problem._is_cavity:
            return -enclosed / problem.medium.permittivity
        inverses = np.array([1 / value if value else 0 for value in [*problem._permittivities, 0]])
        screened = own * inverses[1 : len(own) + 1]
        return enclosed * inverses[: len(own)] - np.cumsum(screened[::-1])[::-1]

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        smooth = self._incident if part == "total" else self._embedded
        return self._layer_field(points, side, gradient) + smooth.at(points, side, gradient)

    def _reaction_in(self, region: int) -> Reaction:
        return Reaction([AsTerm(self._layer_field), self._volume_field], self._bound_shares)

    def _charge_against(self, harmonic: Term) -> complex:
        return self._charge_terms(harmonic).sum()

    def _charge_terms(self, harmonic: Term) -> Values:
        spread = [factor * one._charge_against(harmonic) for _, one, factor in self._volume_charges]
        spread.append(self._layers_against(harmonic))
        bound = self._sources_against(self._bound_shares, harmonic)
        return np.concatenate([self._medium_permittivity * np.array(spread), *bound])


class _InVacuum(ConfocalSolution):
    """The field of a layer's charge density, spread through the whole of a body, as a term."""

    def __init__(self, layer: Layer, body: Body) -> None:
        super().__init__(Dielectric(body, 1), DEFAULT_TOLERANCE, densities=[layer._density_field])

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        return self._field(points, "total", side, gradient)
