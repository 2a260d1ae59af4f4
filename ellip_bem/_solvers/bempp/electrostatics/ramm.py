"""Ramm's iterates and the magnetic polarizability, from the operators of one surface."""

from functools import cached_property

import numpy as np
from scipy.linalg import solve
from scipy.sparse import csr_array

from ellip_bem.analytic._base import UndefinedError
from ellip_bem.analytic._base.types import Floats, Values
from ellip_bem.meshes._cells.topology import open_edges, pieces_of

from ..operators import Operators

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
        return self._mesh.measures @ means * self._operators.unit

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
    last, mesh = len(operators.surfaces) - 1, operators.surfaces[-1]
    areas, corners, nodes = mesh.measures, mesh.corners, mesh.cells.ravel()
    single = operators.means("single_layer", last, last)
    single *= (areas * operators.unit)[:, None]
    sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
    curls = sides / (2 * areas[:, None, None])
    places, size = (nodes, np.repeat(np.arange(len(areas)), 3)), (len(mesh.points), len(areas))
    rim, pieces = open_edges(mesh.cells), pieces_of(mesh.cells)
    # A constant on a closed piece has no field, so one node of each is held at zero.
    closed = np.setdiff1d(pieces, pieces[np.isin(mesh.cells, rim).any(axis=1)])
    held = mesh.cells[np.unique(pieces, return_index=True)[1][closed], 0]
    free = np.setdiff1d(nodes, np.append(rim, held))
    hypersingular = np.zeros((len(free), len(free)))
    for axis in range(3):
        curl = csr_array((curls[..., axis].ravel(), places), shape=size)[free]
        hypersingular += curl @ (curl @ single).T
    loads = csr_array((np.repeat(areas / 3, 3), places), shape=size)[free] @ mesh.normals
    return -loads.T @ solve(hypersingular, loads, overwrite_a=True, check_finite=False)
