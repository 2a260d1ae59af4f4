"""The sizes against which electrostatic quantities are measured when they vanish."""

import numpy as np

from .._base import Term
from .._base.polynomials.evaluation import PolynomialField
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
    "force": (1, 0, 2, True),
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


def natural_scale(problem: ElectrostaticProblem, applied: Term, quantity: str) -> float:
    """What the quantity would be for this body's size and the potentials around it."""
    *powers, extensive = _DIMENSIONS[quantity]
    powers[1] -= extensive and problem.dimension == 2
    size = max(problem.bodies[0].axes)
    permittivity = problem._vacuum_permittivity * abs(problem.medium.permittivity)
    samples = _SAMPLES[:, : problem.dimension]
    directions = samples / np.linalg.norm(samples, axis=1, keepdims=True)
    outer = problem.bodies[0]
    points = outer._at(directions) if outer._ellipsoidal else outer.center + size * directions
    potentials = [*applied.at(points, "outside", False)]
    potentials += [size * entry / permittivity for entry in problem._polarization or ()]
    for layer in problem._layers:
        per_charge = size ** (2 - problem.dimension) / (4 * np.pi * permittivity)
        charges = [layer.charge or 0]
        if layer._density:
            densities = PolynomialField(layer._density).value(directions * layer.body._semi_axes)
            charges += [*(densities * layer.body.volume)]
        potentials += [layer.voltage or 0, *np.multiply(charges, per_charge)]
    return float(np.prod(np.power([permittivity, size, np.abs(potentials).max()], powers)))
