"""The constant mode of confocal layers, which carries the net charge and the voltage."""

import numpy as np

from ..._base import InputError, ResonanceError
from ..._base.types import EPSILON, Floats, Values
from ..problems import ElectrostaticProblem
from .transfer import monopole_shares


class Monopole:
    """Gauss's law gives the flux through each interface, and the mean potentials follow.

    `potentials` are those of a unit charge on each interface. `given` and `pairs` hold
    (mean value, outward flux) at each station: of the regions' own sources, and of the whole field.
    `induced` holds the mean values less that of the field from outside, or a cavity's voltage.
    """

    def __init__(self, problem: ElectrostaticProblem, potentials: Floats, given: Values) -> None:
        self._problem, count = problem, len(potentials)
        self._shares, self._blocked = monopole_shares(problem._permittivities)
        self._steps = np.diff(potentials, prepend=0.0)
        self._drops = self._shares[:count] * self._steps
        conductor = problem._conductor
        # For each quantity, the size of the terms that cancel in it.
        self.terms = {"charge": 0.0, "voltage": 0.0}
        if conductor and problem._is_cavity:
            self.pairs = np.array([[conductor.voltage, 0], [conductor.voltage, given[1, 1]]])
            self.induced = np.zeros(2)
            self.charge = -given[1, 1] * problem._vacuum_permittivity * problem.medium.permittivity
            return
        # For each region, what its sources make on its outer surface and on its inner one.
        outer, inner = np.pad(given, [(1, 1), (0, 0)]).reshape(-1, 2, 2).transpose(1, 2, 0)
        outside = self._neutral_flux(outer[1] - inner[1])
        own = outside - inner[1, :-1]
        # The level of the field from outside stays apart, since it may dwarf all that is induced.
        level, jumps = given[0, 0], np.append(0, inner[0, 1:-1]) - outer[0, :-1]
        rises = jumps + own * self._steps
        strength = self._strength(level, rises) if conductor else 0.0
        self.charge = 0.0 if self._blocked else strength * problem._vacuum_permittivity
        added = strength * self._shares[:count]
        induced = np.cumsum(rises + added * self._steps)
        means = induced + level
        self.terms["voltage"] = abs(level) + np.abs(rises).sum() + abs(strength) * self._size
        if conductor and conductor.voltage is not None:
            induced = np.append(induced[:-1], conductor.voltage - level)
            means, self.terms["voltage"] = np.append(means[:-1], conductor.voltage), 0.0
        self.induced = np.repeat(induced, 2)
        inside = np.append((own + added)[1:], 0) + outer[1, 1:]
        sides = np.array([[means, outside + added], [means, inside]])
        self.pairs = sides.transpose(2, 0, 1).reshape(-1, 2)

    def _neutral_flux(self, emitted: Values) -> Values:
        """The flux just outside each interface, from what each region's sources emit."""
        materials = np.array([*self._problem._permittivities, 0])[: len(emitted)]
        enclosed = enclosed_charges(self._problem, (materials * emitted)[1:])
        insulating = materials[:-1] == 0
        return np.where(insulating, 0, enclosed / np.where(insulating, 1, materials[:-1]))

    def _strength(self, level: complex, rises: Values) -> complex:
        """The conductor's charge over eps0, or its limit if the flux is blocked."""
        core, vacuum = self._problem._layers[-1], self._problem._vacuum_permittivity
        if core.voltage is None:
            return (core.charge or 0.0) / vacuum
        if not self._blocked:
            self.terms["charge"] = (
                vacuum * (abs(level) + np.abs(rises).sum()) / abs(self._elastance())
            )
        return (core.voltage - level - rises.sum()) / self._elastance()

    @property
    def _size(self) -> float:
        """Of the terms of the elastance. In 2D, the logarithm has an absolute error."""
        plane = self._problem.dimension == 2
        return np.abs(self._drops).sum() + plane * abs(self._shares[0]) / 6

    @property
    def error(self) -> float:
        """That of the capacitance, and so of the charge that a given voltage draws."""
        total = abs(self._drops.sum())
        return float(4 * EPSILON * self._size / total) if total else np.inf

    def _elastance(self) -> complex:
        if not self.error < 1e-2:
            raise ResonanceError(
                "in 2D the voltage of a body of this size does not depend on its charge, because "
                "the potential is -ln(R) / (2 pi); give the charge, or use another unit of length"
                if self._problem.dimension == 2
                else f"with permittivities {self._problem._permittivities[1:]} the capacitance "
                "is infinite; change one, or add a loss such as +0.01j"
            )
        return self._drops.sum()

    @property
    def capacitance(self) -> complex:
        """The conductor's charge at unit potential."""
        return 0.0 if self._blocked else self._problem._vacuum_permittivity / self._elastance()


def enclosed_charges(problem: ElectrostaticProblem, charges: Values) -> Values:
    """The free charge within each interface, from that in each layer, if its flux can get out."""
    enclosed = np.cumsum(charges[::-1])[::-1]
    insulating = np.array(problem._permittivities)[: len(charges)] == 0
    trapped = np.abs(enclosed[insulating]) > 1e-13 * np.abs(charges).sum()
    if trapped.any() or (problem._layers[-1].charge and insulating.any()):
        raise InputError(
            "no flux can pass a shell of zero permittivity; remove the net charge within it, "
            "or give a conducting core a voltage in place of its charge"
        )
    return enclosed
