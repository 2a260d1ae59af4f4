"""The names that every solution of a cluster answers to, whatever its method."""

import numpy as np

from ..._base.types import Floats, Values
from ..driven import DrivenSolution
from .problem import Cluster


class ClusterSolution(DrivenSolution):
    """Fields, boundary data and observables of a `Cluster`.

    Arrays over conductors count only the members that conduct, in their order. In 2D everything
    is per unit length.
    """

    problem: Cluster

    @property
    def conductors(self) -> tuple[str, ...]:
        """Their names, such as "member 2", in the order of `capacitance_matrix`."""
        return tuple(f"member {k}" for k, one in enumerate(self.problem.members) if one.conductor)

    @property
    def capacitance_matrix(self) -> Values:
        """Maxwell's matrix in F, shape (conductors, conductors).

        Entry (i, j) is the free charge on conductor i, with j at unit potential and the others and
        any enclosure at 0. The dielectrics are present, and the applied field is not.
        """
        self._require("capacitance_matrix")
        return self._observable("capacitance_matrix")

    @property
    def charges(self) -> Values:
        """The free charge on each conductor in C, shape (conductors,), in the problem as posed."""
        return self._given_or_found("charge")

    @property
    def voltages(self) -> Values:
        """The potential of each conductor in V, shape (conductors,), in the problem as posed."""
        return self._given_or_found("voltage")

    @property
    def forces(self) -> Values:
        """-int rho grad phi_rest for each member in N, shape (members, 3), or (members, 2) in 2D.

        rho is its free and bound charge, with any source within it. phi_rest is the potential of
        all else. Nothing is conjugated.
        """
        return self._observable("forces")

    @property
    def torques(self) -> Values:
        """-int rho (x - center) x grad phi_rest for each member in N m, about its own centre.

        The shape is (members, 3), or in 2D (members,), anticlockwise.
        """
        return self._observable("torques")

    @property
    def polarizability(self) -> Values:
        """alpha, shape (3, 3), in p = eps0 eps_medium alpha E with each conductor neutral."""
        self._require("polarizability")
        return self._observable("polarizability")

    def _given_or_found(self, key: str) -> Values:
        self._require(f"{key}s")
        given = [getattr(one, key) for one in self.problem.members if one.conductor]
        found = self._observable(f"{key}s") if None in given else given
        return np.array([b if a is None else a for a, b in zip(given, found, strict=True)])

    def _surface_density(self, interface: int, directions: Floats) -> Values:
        return self._medium_permittivity * self._layer_density(interface, directions)

    @property
    def _wall_voltage(self) -> complex:
        return self.problem.enclosure.voltage if self.problem.enclosure else 0.0


def balanced(problem: Cluster, neutral: Values, elastances: Values) -> tuple[Values, Values]:
    """The conductors' charges and voltages, where voltages = `neutral` + `elastances` @ charges."""
    members = [one for one in problem.members if one.conductor]
    held = np.array([one.voltage is not None for one in members], dtype=bool)
    given = np.array([one.charge if one.voltage is None else one.voltage for one in members])
    charges = np.where(held, 0, given).astype(np.result_type(given, neutral, elastances))
    missing = (given - neutral - elastances @ charges)[held]
    charges[held] = inverse(elastances[np.ix_(held, held)]) @ missing
    return charges, np.where(held, given, neutral + elastances @ charges)


def inverse(matrix: Values) -> Values:
    """NaN if there is none, which the estimate of rounding then reports."""
    try:
        return np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return np.nan * matrix


def moments(arms: Floats, forces: Values) -> Values:
    """Rows of arm x force: vectors, or numbers in 2D."""
    if arms.shape[-1] == 3:
        return np.cross(arms, forces)
    return arms[..., 0] * forces[..., 1] - arms[..., 1] * forces[..., 0]
