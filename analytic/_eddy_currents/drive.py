"""How a body answers an applied field that is not uniform.

The applied potential is expanded in the body's growing harmonics. The gradient of one of degree n
lies wholly in the block of that degree, so the matrices are those of a uniform field, with another
load. Each parity is solved by itself.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from .._base import LimitError
from .._base.types import EPSILON, Floats, Values
from .._engines.convergence import Estimate, Window
from .._engines.zernike.harmonics import HARMONICS
from .fields import Fields, admitted, probe_directions
from .problem import EddyCurrent
from .response import Response
from .spaces import parity_of
from .tridiagonal import Tridiagonal, differences

_Value = TypeVar("_Value")
_TOP_DEGREES = {3: 59, 2: 401}  # In 3D it bounds the memory of eight parities to about 2 GB.
_NOISE = 8 * EPSILON  # A coefficient below this share of the potential is its rounding.


class Solved(NamedTuple):
    """One parity at one degree."""

    system: Tridiagonal
    amplitudes: Values  # Of the currents.
    applied: list[Values]  # H0 along the harmonics of each block.


class Drive:
    """A `rate` is as in `Response`."""

    def __init__(self, problem: EddyCurrent, response: Response) -> None:
        self._problem, self._response, self._exterior = problem, response, response.exterior
        dimension, own = problem.dimension, problem._applied_degree
        harmonics, top = HARMONICS[dimension], _TOP_DEGREES[dimension]
        if (response.degree or 0) > top:
            raise LimitError(f"degree is {response.degree}; in this field give {top} at most")
        self._degrees = [n for n in harmonics.trial_degrees if max(own, 3) <= n <= top]
        # phi in H0 = grad phi, in the unit of the frame.
        found = self._exterior.analyse(lambda x: problem._applied_potential(x)[:, None], own or top)
        potential, unit = -found[:, 0] / self._exterior.frame.unit, self._exterior.frame.unit
        size = float(np.linalg.norm(potential))
        self._potential = np.zeros(len(harmonics.degrees(top)), complex)
        self._potential[: len(potential)] = potential
        degrees = range(1, (own or top) + 1)
        every = (odd for k in range(4) for odd in itertools.combinations(range(dimension), k))
        self._classes = [
            odd
            for odd in every
            if any(
                (np.abs(potential[harmonics.rows(n, parity_of(*odd))]) > _NOISE * size).any()
                for n in degrees
            )
        ]
        # In roundings: H0 is a difference of the potential, or of coordinates, across the body.
        thickness, level = self._exterior.frame.axes[0][-1], problem._applied_level
        self._roundings = 50 + 4 * (size / level / thickness if level else 0)
        self._roundings += 4 * max(own, 3) * math.hypot(*problem.body.center) / unit / thickness

    def observables(self, rate: complex) -> Estimate[Values]:
        """The moment in the world, and then Im int conj(H0) . (its density)."""
        frame, problem = self._exterior.frame, self._problem
        volume = math.prod(frame.axes[0]) * frame.unit**problem.dimension
        root = math.sqrt(HARMONICS[problem.dimension].solid_angle)

        def compute(degree: int) -> Values:
            moment, loss, scale = np.zeros(3, complex), 0.0, 0.0
            for one in self._solved(rate, degree):
                own, densities = self._densities(one)
                assembly, loss = one.system.assembly, loss + own
                scale += float(np.linalg.norm(np.concatenate(densities)))
                if assembly.first == 1:
                    moment[assembly.odd] = one.system.blocks[0].harmonics[0] @ densities[0]
            return volume * np.array([*self._exterior.rotation @ moment * root, loss, scale * root])

        # A field may well induce no dipole, so that is judged against all the multipoles.
        found = self._settled(compute, rate, lambda one: (one[[0, 1, 2, 4]], one[3]), False)
        moment, scale = np.abs(found.result[:3]).max(), found.result[4].real
        factor = max(scale / moment, 1) if moment > found.error * scale * 10 else 1
        return Estimate(found.degree, found.result[:4], found.truncation, found.rounding * factor)

    def fields(self, rate: complex) -> Estimate[Fields]:
        """H and j everywhere."""
        excess, directions = self._problem._susceptibility, self._probes()

        def compute(degree: int) -> Fields:
            terms = [(1 + 0j, Fields.of(*one, excess)) for one in self._solved(rate, degree)]
            whole = Fields.sum(self._exterior, terms)
            missing = self._exterior.size(degree) - len(whole.amplitudes)
            return whole._replace(amplitudes=np.pad(whole.amplitudes, (0, missing)))

        return self._settled(
            compute, rate, lambda one: one.samples(self._exterior, directions), True
        )

    def _settled(
        self, compute: Callable[[int], _Value], rate: complex, samples: Callable, at_points: bool
    ) -> Estimate[_Value]:
        response = self._response
        count = self._roundings + 4 * response.skin_ratio(rate)
        if not at_points:
            window = Window(
                lambda degree: EPSILON * (count + degree), response.sharpness(rate), samples
            )
        else:
            # The rounding of the potential is in every harmonic, whose gradient grows with degree.
            window = Window(
                lambda degree: EPSILON * (count * (1 + degree / 10) + 10 * degree),
                2 * response.sharpness(rate),
                samples,
                share=0.9,
            )
        return response.settled(compute, self._degrees, window)

    def _solved(self, rate: complex, top: int) -> Iterator[Solved]:
        exterior, harmonics = self._exterior, HARMONICS[self._problem.dimension]
        for odd in self._classes:
            assembly, parity = self._response.assembly(odd), parity_of(*odd)
            if not (levels := range(assembly.first, top + 1, 2)):
                continue
            system, square = Tridiagonal(assembly, levels[-1]), rate * assembly.permeability
            applied, fluxes = [], []
            for level, block in zip(levels, system.blocks, strict=True):
                own = self._potential[harmonics.rows(level, parity)]
                applied.append(block.norms * (exterior.modes(level, parity).rotation @ own))
                inside = admitted(block, assembly.permeability) * applied[-1]
                fluxes.append(square / assembly.weight(level - 1) * (inside @ block.along))
            yield Solved(system, system.amplitudes(square, fluxes), applied)

    def _densities(self, solved: Solved) -> tuple[float, list[Values]]:
        """The loss, and the integrals of T + chi H along the harmonics of each block."""
        assembly, excess = solved.system.assembly, self._problem._susceptibility
        steps, loss, densities = differences(solved.amplitudes), 0.0, []
        for index, (block, given) in enumerate(
            zip(solved.system.blocks, solved.applied, strict=True)
        ):
            share = admitted(block, assembly.permeability)
            weight = assembly.weight(assembly.first - 1 + 2 * index)
            moving = (
                assembly.permeability * share * (block.along @ steps[index, : len(block.energy)])
            )
            densities.append((moving + excess * share * given) / weight)
            # The imaginary part of the static term would cancel at high contrast.
            static = excess.imag * np.linalg.norm(share * given) ** 2
            loss += (np.vdot(given, moving).imag + static) / weight
        return loss, densities

    def _probes(self) -> Floats:
        """Those of one octant dealt out among all, and the direction of a dipole."""
        dimension, frame = self._problem.dimension, self._exterior.frame
        octant = probe_directions(dimension)
        signs = list(itertools.product((1, -1), repeat=dimension))
        directions = octant * np.resize([*signs, signs[0]], octant.shape)
        if dipole := self._problem._applied_dipole:
            foot = frame.local(frame.core.nearest_point(np.array([dipole.at]))) / frame.axes[0]
            return np.vstack([directions, foot / np.linalg.norm(foot)])
        return directions
