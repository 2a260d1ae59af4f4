"""Ramm's iterates and the magnetic polarizability, from the operators of one surface."""

from functools import cached_property

import numpy as np
from scipy.linalg import solve

from ellip_bem.analytic._base import UndefinedError
from ellip_bem.analytic._base.types import Floats, Values
from ellip_bem.meshes._cells.topology import pieces_of

from ..maxwell.basis import CurrentBasis
from ..operators import Operators
from ..waves.panels import Panels

_FEWEST = 32  # Iterates cost nothing beside the matrix, which is too large to keep.


class Iteration:
    """The iterates on a single surface, found as far as they are asked for."""

    def __init__(self, operators: Operators, gamma: complex) -> None:
        self._operators, self._gamma, self._mesh = operators, gamma, operators.surfaces[0]
        if pieces_of(self._mesh.cells).any():
            raise UndefinedError("the iterates are those of a body in one piece")
        self._polarizabilities: list[Values] = []
        self._charges = [np.ones(len(self._mesh.cells))]

    def polarizability(self, order: int) -> Values:
        """alpha_k."""
        if order >= len(self._polarizabilities):
            self._iterate(order)
        return self._polarizabilities[order]

    def capacitance(self, order: int) -> float:
        """C_k in vacuum, in rationalised units."""
        if order >= len(self._charges):
            self._iterate(order)
        return float(self._mesh.measures.sum() ** 2 / (self._potentials @ self._charges[order]))

    @cached_property
    def _potentials(self) -> Floats:
        means = self._operators.means("single_layer", 0, 0)
        return means @ np.ones(len(self._mesh.cells)) * self._mesh.measures * self._operators.unit

    def _iterate(self, order: int) -> None:
        """T keeps the net charge, so any error in that would add up: we put it right each time."""
        mesh, adjoint = self._mesh, self._operators.means("adjoint_double_layer", 0, 0)
        areas, first = mesh.measures, 2 * self._gamma * mesh.normals
        arms = (mesh.centroids - self._operators.bodies[0].center).T * areas
        density, self._polarizabilities, self._charges = first, [], self._charges[:1]
        for _ in range(max(2 * order, _FEWEST)):
            self._polarizabilities.append(arms @ density)
            turned = adjoint @ density.real
            turned = turned + 1j * (adjoint @ density.imag) if np.iscomplexobj(density) else turned
            density = first - 2 * self._gamma * turned
            density = density - areas @ density / areas.sum()
            charge = adjoint @ self._charges[-1]
            self._charges.append(charge * areas.sum() / (areas @ charge))


def magnetic_polarizability(operators: Operators) -> Floats:
    """-b^T W^-1 b on the innermost surface, which may be open.

    W is the hypersingular operator on linear functions that vanish at any rim, and b = int phi n.
    By Maue's identity, W is the single layer between their surface curls, which are constant.
    """
    last = len(operators.surfaces) - 1
    panels = Panels(operators.surfaces[last], operators.bodies[0])
    single = operators.means("single_layer", last, last)
    single *= panels.areas[:, None]
    # A constant on a closed piece has no field, and these leave out one node of each.
    hats = CurrentBasis.of(panels).hats
    hypersingular = np.zeros((hats.shape[1],) * 2)
    for at_corners in panels.curl(hats):
        curl = at_corners[::3].T
        hypersingular += curl @ (curl @ single).T
    loads = hats.T @ (panels.mass @ np.repeat(panels.normals, 3, axis=0))
    found = solve(hypersingular, loads, overwrite_a=True, check_finite=False)
    return -loads.T @ found * panels.unit**3
