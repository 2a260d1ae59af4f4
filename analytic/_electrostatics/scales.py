"""How strong the sources are, and the sizes against which vanishing quantities are measured."""

import math
from collections.abc import Sequence

import numpy as np

from .._base import Term, TermSum
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import EPSILON, Floats
from .._bodies.ellipsoids import Body
from .problems import ElectrostaticProblem

# Powers of (permittivity, length, potential), and whether 2D takes one off that of length.
_DIMENSIONS = {
    "capacitance": (1, 1, 0, True),
    "capacitance_matrix": (1, 1, 0, True),
    "capacitance_iterate": (1, 1, 0, True),
    "polarizability": (0, 3, 0, True),
    "polarizability_iterate": (0, 3, 0, True),
    "magnetic_polarizability": (0, 3, 0, True),
    "charge": (1, 1, 1, True),
    "dipole_moment": (1, 2, 1, True),
    "interaction_energy": (1, 1, 2, True),
    "solvation_energy": (1, 1, 2, True),
    "force": (1, 0, 2, True),
    "charges": (1, 1, 1, True),
    "forces": (1, 0, 2, True),
    "torques": (1, 1, 2, True),
    "voltages": (0, 0, 1, False),
    "voltage": (0, 0, 1, False),
    "potential": (0, 0, 1, False),
    "gradient": (0, -1, 1, False),
    "electric_field": (0, -1, 1, False),
    "dirichlet": (0, 0, 1, False),
    "neumann": (0, -1, 1, False),
    "surface_density": (1, -1, 1, False),
}
# Generic directions, so that no harmonic vanishes on all of them.
_SAMPLES = np.sin(np.arange(1, 37) ** 2).reshape(12, 3)


def bound_share(problem: ElectrostaticProblem, region: int) -> complex:
    """The bound charge on a source in a region, as a multiple of its own."""
    medium, *_ = materials = problem._permittivities
    return (medium - materials[region]) / materials[region] if region < len(materials) else 0.0


def screened(problem: ElectrostaticProblem) -> Term:
    """The field of the point sources, each in the permittivity around it."""
    materials = [*problem._permittivities, problem.medium.permittivity]  # The last is a cavity's.
    vacuum = problem._vacuum_permittivity
    return TermSum(one._term(vacuum * materials[region]) for one, region in problem._sources)


def lost_among_sources(problem: ElectrostaticProblem, gradient: bool) -> float:
    """The relative error in the sum of one region's sources, whose closed forms may cancel."""
    worst, points = 0.0, np.concatenate([_samples(body) for body in problem.bodies])
    for region in {region for _, region in problem._sources}:
        terms = [one._term(1) for one, home in problem._sources if home == region]
        fields = np.array([term.at(points, "outside", gradient) for term in terms])
        if size := np.abs(fields.sum(axis=0)).max():
            worst = max(worst, np.abs(fields).sum(axis=0).max() / size - 1)
    return float(2 * EPSILON * worst)


def moment_scale(problem: ElectrostaticProblem, regular: Sequence[Term], rank: int) -> float:
    """The moment of the natural charge at the body's far end."""
    kernel = math.factorial(max(rank - (problem.dimension == 2), 0))
    return natural_scale(problem, regular, "charge") * kernel * max(problem.bodies[0].axes) ** rank


def natural_scale(problem: ElectrostaticProblem, regular: Sequence[Term], quantity: str) -> float:
    """What the quantity would be for this body's size and the potentials around it.

    `regular` holds the applied fields that have no source.
    """
    *powers, extensive = _DIMENSIONS[quantity]
    powers[1] -= extensive and problem.dimension == 2
    body = max(problem.bodies, key=lambda one: one._radius)
    size = max(body.axes)
    permittivity = problem._vacuum_permittivity * abs(problem.medium.permittivity)
    directions, points = _directions(problem.dimension), _samples(body)
    medium = problem._medium_permittivity
    drives = [TermSum([*regular, *(source._term(medium) for source, _ in problem._sources)])]
    if not extensive:  # In an insulating medium, the fields are far weaker than the applied ones.
        drives.append(TermSum([*regular, screened(problem)]))
    potentials = [applied := min(np.abs(one.at(points, "outside", False)).max() for one in drives)]
    potentials += [size * entry / permittivity for entry in problem._polarization or ()]
    if values := problem._boundary_values:
        potentials += [*values.value(points)]
    for layer in problem._layers:
        per_charge = size ** (2 - problem.dimension) / (4 * np.pi * permittivity)
        charges = [layer.charge or 0]
        if layer._density:
            densities = PolynomialField(layer._density).value(directions * layer.body._semi_axes)
            charges += [*(densities * layer.body.volume)]
        potentials += [*np.multiply(charges, per_charge)]
        # A cavity's voltage makes no field, and so no charge or force.
        if not problem._is_cavity or powers == [0, 0, 1]:
            potentials.append(layer.voltage or 0)
    level = np.abs(potentials).max()
    # The body's charge times the applied potential.
    if quantity in ("interaction_energy", "force") and not problem._planes:
        level = math.sqrt(level) * math.sqrt(applied)
    return float(np.prod(np.power([permittivity, size, level], powers)))


def _directions(dimension: int) -> Floats:
    return _SAMPLES[:, :dimension] / np.linalg.norm(_SAMPLES[:, :dimension], axis=1, keepdims=True)


def _samples(body: Body) -> Floats:
    """Points on an ellipsoid, or around another shape."""
    directions = _directions(body.dimension)
    return body._at(directions) if body._ellipsoidal else body.center + max(body.axes) * directions
