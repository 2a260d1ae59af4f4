"""Ramm's iterates, and the magnetic polarizability, as names of an electrostatic solution."""

import numpy as np
from scipy.special import elliprd

from .._base import UndefinedError, validate
from .._base.types import Floats, Values
from .._bodies.ellipsoids import Body
from .._model import PotentialSolution, plain
from .problems import ElectrostaticProblem

MAX_ORDER = 1000


class RammSolution(PotentialSolution):
    """With K' the adjoint double layer, S the single layer and T = -2 K' (Ramm 1970, eqs. 1-10):

        sigma_0 = 2 gamma E.n,  sigma_(k+1) = sigma_0 + gamma T sigma_k,  alpha_k E = int x sigma_k
        tau_0 = 1,              tau_(k+1) = T tau_k,                      C_k = area^2 / int S tau_k

    gamma is (eps - eps_medium) / (eps + eps_medium), and 1 for a conductor. The closed forms here
    are those of an ellipsoid; a boundary element solution iterates on its mesh.
    """

    problem: ElectrostaticProblem

    @property
    def magnetic_polarizability(self) -> Floats:
        """beta, shape (3, 3), in m = beta H for a conductor that the magnetic field cannot enter.

        It is the polarizability at zero permittivity: -3V/2 for a sphere. A plate has one too.
        """
        problem = self.problem
        if not problem._conductor or problem._features & {"2d", "cavity", "planes"}:
            raise UndefinedError(
                "only a conductor alone in 3D has a magnetic_polarizability; for a permeable "
                "body, take the polarizability of a dielectric whose permittivity is mu"
            )
        return plain(self._magnetic_polarizability())

    def polarizability_iterate(self, order: int) -> Values:
        """Ramm's iterate alpha_k, shape (3, 3). On an ellipsoid it is alpha (1 - q^(k+1)).

        See Ramm 1970, eqs. (1)-(6), and `polarizability_rates` for q.

        Parameters
        ----------
        order : int
            k, from 0 to 1000.
        """
        return plain(self._polarizability_iterate(self._checked_order(order, 0)))

    def capacitance_iterate(self, order: int) -> complex:
        """Ramm's iterate C_k in F, for the body as a conductor (Ramm 1970, eqs. 8-10).

        Parameters
        ----------
        order : int
            k, from 0 to 1000. C_0 is Howe's estimate.
        """
        order = self._checked_order(order, 1)
        return plain(self.problem._medium_permittivity * self._capacitance_iterate(order))

    def polarizability_rates(self, order: int = 4) -> Values:
        """The factors, shape (3,), by which the step to alpha_k shrinks next, the largest first.

        They are eigenvalues of a quotient of steps. On an ellipsoid they are q = gamma (1 - 2 N) at
        every order, with N the depolarization factors.

        Parameters
        ----------
        order : int
            k, from 0 to 999.
        """
        order = validate.integer(order, "order", 0, MAX_ORDER - 1)
        if self.method == "exact":
            self._checked_order(order, 0)
            rates: Values = self._gamma * (1 - 2 * self.problem.bodies[0].depolarization)
        else:
            iterates = [
                self.polarizability_iterate(k) if k >= 0 else np.zeros((3, 3))
                for k in (order - 1, order, order + 1)
            ]
            step, following = np.diff(iterates, axis=0)
            rates = np.linalg.eigvals(np.linalg.pinv(step) @ following)
            rates = rates if np.iscomplexobj(step) else rates.real
        return plain(rates[np.argsort(-np.abs(rates), kind="stable")])

    def capacitance_rate(self, order: int = 4) -> float:
        """(C_(k+1) - C_k) / (C_k - C_(k-1)); NaN where the iterates have stopped moving.

        Parameters
        ----------
        order : int
            k, from 1 to 999.
        """
        order = validate.integer(order, "order", 1, MAX_ORDER - 1)
        iterates = [self.capacitance_iterate(k) for k in (order - 1, order, order + 1)]
        step, following = np.diff(iterates)
        return float((following / step).real) if abs(step) > 1e-9 * abs(iterates[1]) else np.nan

    def _checked_order(self, order: int, open_orders: int) -> int:
        problem, order = self.problem, validate.integer(order, "order", 0, MAX_ORDER)
        if len(problem.bodies) > 1 or problem._features & {"2d", "cavity", "planes", "tensor"}:
            raise UndefinedError("the iterates are those of one isotropic body, alone in 3D")
        if not problem.bodies[0].closed and order >= open_orders:
            raise UndefinedError("a plate has only capacitance_iterate(0); the rest need a volume")
        return order

    @property
    def _gamma(self) -> complex:
        if self.problem._conductor:
            return 1.0
        outer, inner = self.problem._permittivities
        if inner == -outer:
            raise UndefinedError("the iterates are infinite at minus the medium's permittivity")
        return (inner - outer) / (inner + outer)

    def _polarizability_iterate(self, order: int) -> Values:
        body = self._exact_body("polarizability_iterate")
        rates = self._gamma * (1 - 2 * body.depolarization)
        sums = (rates[:, None] ** np.arange(order + 1)).sum(axis=1)
        return _along_axes(body, 2 * self._gamma * body.volume * sums)

    def _capacitance_iterate(self, order: int) -> float:
        raise UndefinedError('capacitance_iterate has no closed form; solve by method "bem"')

    def _magnetic_polarizability(self) -> Floats:
        """-V / (1 - N), with 1 - N as the sum of the other two so that a disk is no exception."""
        body = self._exact_body("magnetic_polarizability")
        squares = (body._semi_axes / body._unit) ** 2
        integrals = np.full(3, np.inf)
        for axis in np.flatnonzero(squares):
            integrals[axis] = elliprd(*np.roll(squares, 2 - axis))
        others = np.roll(integrals, 1) + np.roll(integrals, 2)
        return _along_axes(body, -4 * np.pi * body._unit**3 / others)

    def _exact_body(self, name: str) -> Body:
        if self.method != "exact":
            raise UndefinedError(f'method "{self.method}" gives no {name}; use "bem" or "exact"')
        return self.problem.bodies[-1]


def _along_axes(body: Body, values: Values) -> Values:
    return np.array(body.rotation) * values @ np.transpose(body.rotation)
