"""What the Galerkin equations of nested layers and of planes have in common.

Beside an interface a mode is a growing plus a decaying harmonic, as in `transfer`, but modes of
different surfaces now mix. Arrays are indexed by (interface, mode, column); a column is one
right-hand side, in which a conductor has a given charge.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ..._base import InputError, LimitError, ResonanceError
from ..._base.types import Floats, Values
from ..._engines.convergence import MAGNIFIED, PERTURBATION
from ..._engines.spherical.grid import Grid
from ..._engines.spherical.groups import band_top
from ..._engines.spherical.harmonics import resized
from ..._engines.spherical.iteration import sum_reflections
from ..._engines.spherical.surface import Surface
from ..problems import ElectrostaticProblem

MIN_GAP = 1e-5  # Of the size. Across a narrower gap, changes with the degree hide the error.
# Whole bands of modes, in steps that widen with the degree, so that each change stays telling.
TRIAL_DEGREES = (4, 8, 12, 16, 20, 24, 28, 32, 40, 48, 56, 64, 72, 84, 96, 108)


class Drive(NamedTuple):
    """What the sources in each region make on the interfaces around it."""

    growing: Values  # From the region just outside.
    decaying: Values  # From the region just inside.
    flux: Values  # (interface, column): the net flux just outside, by Gauss's law,
    charge: Values  # and the net charge of the layer, its jump.


class Response(NamedTuple):
    """The solution for each column."""

    unknowns: Values
    layers: Values  # The amplitudes of each interface's single layer.
    outgoing: Values  # (mode, column): the outermost layer that stands for them all.
    voltage: Values  # (column,): the mean potential on the innermost surface.
    mixed: Floats  # (interface, column): the largest amplitude that was sampled to make G.


# From a guess at the unknowns, a drive and a relative perturbation of the data, to the next guess.
Sweep = Callable[[Values, Drive, float], Response]


class System(ABC):
    """The surfaces of a problem, and the equations that join them."""

    top: int  # The highest degree that time and memory allow.

    def __init__(self, problem: ElectrostaticProblem) -> None:
        self.problem = problem
        self.surfaces = [Surface(body) for body in problem.bodies]

    @abstractmethod
    def narrow_gap(self) -> str | None:
        """A description of any gap below `MIN_GAP`."""

    @abstractmethod
    def _sweep(self, degree: int, grid: Grid, drive: Drive) -> Sweep:
        """The equations cut at a degree, for the modes that a drive can reach."""

    @abstractmethod
    def _leakage(self, drive: Drive) -> Floats:
        """(interface, mode): the share of the rounding of `Response.mixed` that each G takes."""

    def respond(
        self,
        degree: int,
        grid: Grid,
        drive: Drive,
        coarser: Response | None,
        doubt: Floats | None = None,
    ) -> tuple[Response, Response]:
        """The response, and that to perturbed data, which shows the effect of rounding.

        `doubt` is any that the growing and decaying waves of the drive bring with them.
        """
        sweep, (count, size, columns) = self._sweep(degree, grid, drive), drive.growing.shape
        start = np.zeros((2 * count, size, columns), dtype=drive.growing.dtype)
        if coarser is not None:
            start += resized(coarser.unknowns, band_top(degree), axis=1)
        response = self._solved(sweep, drive, start, 0.0)
        # Errors of rounding have no common sign, so neither may perturbations, or they would cancel
        # just where the errors do not.
        signs = np.sign(np.cos(np.arange(count * size) ** 2)).reshape(count, size, 1)
        noise = PERTURBATION / 2 * signs / (1 + self.surfaces[0].degrees(size)[:, None]) ** 2
        leaks = noise * self._leakage(drive)[..., None] * response.mixed[:, None]
        growing, decaying = (0.0, 0.0) if doubt is None else MAGNIFIED * doubt
        leaky = Drive(drive.growing + leaks + growing, drive.decaying + decaying, *drive[2:])
        perturbed = self._solved(sweep, leaky, response.unknowns, PERTURBATION)
        alternating = 1 + PERTURBATION / 4 * (-1) ** np.arange(count)[:, None, None]
        return response, perturbed._replace(layers=perturbed.layers * alternating)

    def failure(self, what: str) -> InputError:
        """The error for equations that fix no digit of something."""
        materials = self.problem._permittivities
        if all(value.real >= 0 for value in materials):
            return LimitError(
                f"rounding leaves no digit of {what}; widen the gaps between surfaces"
            )
        return ResonanceError(
            f"permittivity {', '.join(f'{value:.16g}' for value in materials[1:])} is at a "
            f"resonance, or too near one to fix {what}; change it, or add a loss such as +0.01j"
        )

    def _solved(self, sweep: Sweep, drive: Drive, start: Values, perturbation: float) -> Response:
        rest = Drive(*map(np.zeros_like, drive))
        first = sweep(np.zeros_like(start), drive, perturbation).unknowns
        unknowns = sum_reflections(
            lambda guess: sweep(guess, rest, perturbation).unknowns, first, start
        )
        if unknowns is None:
            raise self.failure("the field")
        return sweep(unknowns, drive, perturbation)._replace(unknowns=unknowns)


def from_outside(count: int, growing: Values, dtype: DTypeLike) -> Drive:
    """Harmonics, given by their outermost coefficients, that fall on a neutral body."""
    waves = np.zeros((2, count, len(growing[0]), len(growing)), np.result_type(dtype, growing))
    waves[0, 0] = np.transpose(growing)
    return Drive(*waves, *np.zeros((2, count, len(growing)), waves.dtype))
