"""The smooth part of an error, in coefficients that mean the same on every mesh.

A mistake changes a field smoothly, and by the same amount on every level. Most of the error of
discretisation varies from cell to cell, and a least-squares fit by a few functions leaves it out.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..analytic._base.types import Floats, Integers, Values
from ..analytic._bodies.arrangement import are_nested, envelope
from ..analytic._interface.bodies import nearest_directions, semi_axes
from ..analytic._interface.problems import regions_of
from .sites import Sample
from .target import Target

_SITES_PER_FUNCTION = 3  # With fewer, a fit follows the rough part too.
_TOP_DEGREE = 3
# A function is kept if its mean square on every level is within this factor of that on the finest.
# One that is not lives where some level has no sites.
_ALIKE = 2.0


class _Span(NamedTuple):
    """Orthonormal functions at some `rows` of a sample's weighted values."""

    rows: Integers
    functions: Values


class Smoothing:
    """One set of functions for some samples, of which the last is the finest.

    `errors` holds each sample's error as coefficients of functions that are orthonormal on that.
    Samples at the same sites need not be `fitted`: their coefficients are then the values.
    """

    def __init__(self, samples: Sequence[Sample], target: Target, fitted: bool = True) -> None:
        self._finest, self._spans = samples[-1], list[_Span]()
        weighted = [one.weighted(one.values - one.exact) for one in samples]
        if not fitted:
            self.errors = weighted
            return
        found: list[list[Values]] = [[np.zeros(0)] for _ in samples]
        labels = [_labels(one, target) for one in samples]
        for label in np.unique(labels[-1]):
            rows = [np.flatnonzero(one == label) for one in labels]
            most = min(map(len, rows)) // _SITES_PER_FUNCTION
            pairs = list(zip(samples, rows, strict=True))
            places = [_on_sphere(one.points[own], label, target) for one, own in pairs]
            for component in range(target.components if most else 0):
                bases = [
                    _functions(place, one.exact[own].reshape(len(own), -1)[:, component], most)
                    * one.weights[own, None]
                    for place, (one, own) in zip(places, pairs, strict=True)
                ]
                flat = [own * target.components + component for own in rows]
                bases = _orthonormal(bases)
                self._spans.append(_Span(flat[-1], bases[-1]))
                for own, basis, error, at in zip(found, bases, weighted, flat, strict=True):
                    adjoint = basis.conj().T
                    own.append(np.linalg.solve(adjoint @ basis, adjoint @ error[at]))
        self.errors = [np.concatenate(own) for own in found]

    def coefficients(self, values: Values) -> Values:
        """Those of any values at the finest sites."""
        weighted = self._finest.weighted(values)
        if not self._spans:
            return weighted[: len(self.errors[-1])]
        return np.concatenate(
            [span.functions.conj().T @ weighted[span.rows] for span in self._spans]
        )

    def rough(self, values: Values) -> float:
        """The RMS of what is not smooth in them."""
        smooth = np.linalg.norm(self.coefficients(values))
        return math.sqrt(max(self._finest.norm(values) ** 2 - smooth**2, 0))


def _labels(sample: Sample, target: Target) -> Integers:
    """A field is smooth within each region, and on each interface."""
    regions = regions_of(target.solution, sample.points, target.side)
    return np.where(sample.interfaces < 0, regions, -1 - sample.interfaces)


def _on_sphere(points: Floats, label: int, target: Target) -> Floats:
    """Stereographic coordinates about the body, in which a field that decays is smooth too."""
    if label < 0:  # An interface is a sphere already.
        return nearest_directions(target.problem.bodies[-1 - label], points)
    bodies = target.problem.bodies
    body = bodies[label - 1] if label and not are_nested(bodies) else envelope(bodies)
    scaled = body.to_local(points) / (semi_axes(body) + 0.2 * max(body.axes))
    squares = np.einsum("ni,ni->n", scaled, scaled)[:, None]
    return np.hstack([2 * scaled, squares - 1]) / (1 + squares)


def _functions(place: Floats, exact: Values, most: int) -> Values:
    """The exact field and monomials, by degree, as far as whole degrees are within the `most`."""
    size = place.shape[1]
    columns = [np.ones(len(place)), exact][:most]
    for degree in range(1, _TOP_DEGREE + 1):
        # On the sphere, the square of the last coordinate depends on the others.
        chosen = itertools.combinations_with_replacement(range(size), degree)
        new = [place[:, one].prod(axis=1) for one in chosen if one.count(size - 1) < 2]
        new += list(exact * place.T) if degree == 2 else []
        if len(columns) + len(new) > most:
            break
        columns += new
    return np.column_stack(columns)


def _orthonormal(bases: list[Values]) -> list[Values]:
    """Combinations that are orthonormal on the last sample, and nearly so on the others."""
    gram = bases[-1].conj().T @ bases[-1]
    sizes = np.sqrt(np.diag(gram).real)
    sizes[sizes == 0] = 1
    squares, vectors = np.linalg.eigh(gram / np.outer(sizes, sizes))
    # A combination that nearly vanishes on one mesh is another function on the next.
    kept = squares > 1e-5 * squares[-1]
    bases = [one @ (vectors[:, kept] / np.outer(sizes, np.sqrt(squares[kept]))) for one in bases]
    for index in range(len(bases) - 1):
        squares, vectors = np.linalg.eigh(bases[index].conj().T @ bases[index])
        bases = [one @ vectors[:, (squares > 1 / _ALIKE) & (squares < _ALIKE)] for one in bases]
    return bases
