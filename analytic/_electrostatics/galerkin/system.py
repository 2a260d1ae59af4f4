"""The Galerkin equations of any system of surfaces: nested, side by side, or beside planes.

The surfaces form a tree. Each has a condition, which turns the growing amplitudes G from outside
and the decaying ones d from within into those of its layer, s, and those that leave it, g inward
and D outward. In the space between a parent and its children, the parent's g makes G on each
child, and their D make its d. For coaxial spheroids this is the truncated T-matrix of Farafonov,
Ustimov and Il'in, "Relations between spheroidal harmonics and the Rayleigh approximation for
multilayered nonconfocal spheroids", equations (85)-(110). A coupling adds to G what comes from the
D of a neighbour or of a mirror image.

Arrays are indexed by (surface, mode, column). A column is one right-hand side, in which each
conductor has a given charge.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import DTypeLike

from ..._base import InputError, LimitError, ResonanceError
from ..._base.polynomials import Powers
from ..._base.types import Floats, Values
from ..._engines.convergence import MAGNIFIED, PERTURBATION
from ..._engines.spherical.grid import Grid
from ..._engines.spherical.groups import Group, band_top
from ..._engines.spherical.harmonics import resized
from ..._engines.spherical.iteration import sum_reflections
from ..._engines.spherical.nesting import Nesting
from ..._engines.spherical.surface import Surface
from .conditions import Condition, Cut, Falling

MIN_GAP = 1e-5  # Of the size. Across a narrower gap, changes with the degree hide the error.
# Whole bands of modes, in steps that widen with the degree, so that each change stays telling.
TRIAL_DEGREES = (4, 8, 12, 16, 20, 24, 28, 32, 40, 48, 56, 64, 72, 84, 96, 108)
# Several harmonics of mean square 1 add up to this many times the largest amplitude.
_SAMPLED_PEAK = 3


class Node(NamedTuple):
    """A surface, its condition, and the index of the one just around it, which comes earlier."""

    surface: Surface
    condition: Condition
    parent: int | None = None


# From the D of every surface, it adds to their G.
Blocks = Callable[[Values, Values], None]


class Coupling(Protocol):
    """How two surfaces side by side act on each other, or one on itself by its images."""

    ends: tuple[int, int]

    def narrow_gap(self) -> str | None:
        """A description of any gap below `MIN_GAP`."""

    def reached(self, one: set[Powers], other: set[Powers]) -> tuple[set[Powers], set[Powers]]:
        """The parities at each end that are coupled to some given ones."""

    def blocks(self, groups: list[list[Group]], grid: Grid, size: int) -> Blocks:
        """Its dense blocks, for these groups of each surface of the system."""


class Drive(NamedTuple):
    """What the sources in each region make on the surfaces around it."""

    growing: Values  # From the region just outside.
    decaying: Values  # From the region just inside.
    flux: Values  # (surface, column): the net flux just outside, by Gauss's law,
    charge: Values  # and the net charge of the layer, its jump.


class Response(NamedTuple):
    """The solution for each column."""

    unknowns: Values
    layers: Values  # s.
    outgoing: Values  # D: the one layer that stands for a surface's own and all within it.
    levels: Values  # (surface, column): the mean of G + s, which is a conductor's potential.
    # (2, surface, column): the largest amplitude that was summed into G, from around and beside.
    mixed: Floats


# From a guess at the unknowns, a drive and a relative perturbation of the data, to the next guess.
Sweep = Callable[[Values, Drive, float], Response]


class System:
    """A tree of surfaces and their couplings, up to `top`, the degree that time and memory allow.

    The unknowns are d on each surface, then the extra ones of each condition, and then D, less
    its net charge, on each surface that has a coupling.
    """

    def __init__(self, nodes: Sequence[Node], top: int, couplings: Sequence[Coupling] = ()) -> None:
        self.nodes, self.top, self.couplings = nodes, top, couplings
        self.surfaces = [node.surface for node in nodes]
        self._shells = {
            (node.parent, k): Nesting(self.surfaces[node.parent], node.surface)
            for k, node in enumerate(nodes)
            if node.parent is not None
        }
        self._coupled = sorted({end for one in couplings for end in one.ends})

    def narrow_gap(self) -> str | None:
        """A description of any gap below `MIN_GAP`."""
        for shell in self._shells.values():
            if shell.gap < MIN_GAP:
                outer, inner = shell.outer.body, shell.inner.body
                return f"the gap between {outer} and {inner} is {shell.gap:.1e} of their size"
        return next(filter(None, (one.narrow_gap() for one in self.couplings)), None)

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
        groups, (count, size, columns) = self._excited(drive), drive.growing.shape
        sweep = self._sweep(degree, grid, groups, size)
        start = np.zeros((2 * count + len(self._coupled), size, columns), drive.growing.dtype)
        if coarser is not None:
            start += resized(coarser.unknowns, band_top(degree), axis=1)
        response = self._solved(sweep, drive, start, 0.0)
        # Errors of rounding have no common sign, so neither may perturbations, or they would cancel
        # just where the errors do not.
        signs = np.sign(np.cos(np.arange(count * size) ** 2)).reshape(count, size, 1)
        noise = PERTURBATION / 2 * signs / (1 + self.surfaces[0].degrees(size)[:, None]) ** 2
        around, beside = response.mixed[:, :, None]
        leaks = noise * (self._leakage(groups, size)[..., None] * around + beside)
        growing, decaying = (0.0, 0.0) if doubt is None else MAGNIFIED * doubt
        leaky = Drive(drive.growing + leaks + growing, drive.decaying + decaying, *drive[2:])
        perturbed = self._solved(sweep, leaky, response.unknowns, PERTURBATION)
        alternating = 1 + PERTURBATION / 4 * (-1) ** np.arange(count)[:, None, None]
        return response, perturbed._replace(layers=perturbed.layers * alternating)

    def failure(self, what: str) -> InputError:
        """The error for equations that fix no digit of something."""
        materials = [value for node in self.nodes for value in node.condition.materials]
        if all(value.real >= 0 for value in materials):
            return LimitError(
                f"rounding leaves no digit of {what}; widen the gaps between surfaces"
            )
        return ResonanceError(
            f"permittivity {', '.join(f'{value:.16g}' for value in materials)} is at a "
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

    def _sweep(self, degree: int, grid: Grid, groups: list[list[Group]], size: int) -> Sweep:
        """One pass inward through the tree and one outward, with the modes cut at a degree."""
        count, coupled = len(self.nodes), self._coupled
        blocks = [one.blocks(groups, grid, size) for one in self.couplings]
        pairs = list(zip(self.nodes, groups, strict=True))
        capacities = np.array([node.surface.capacities(size, own) for node, own in pairs])[
            ..., None
        ]

        @cache
        def cuts(change: float) -> list[Cut]:
            return [one.condition.cut(one.surface, size, own, degree, change) for one, own in pairs]

        def sweep(unknowns: Values, drive: Drive, perturbation: float) -> Response:
            faces, growing = cuts(perturbation), np.zeros_like(drive.growing)
            mixed = np.zeros((2, *drive.flux.shape))

            def falling(k: int, decaying: Values) -> Falling:
                waves = growing[k], decaying[k] + drive.decaying[k], unknowns[count + k]
                return Falling(*waves, drive.flux[k], drive.charge[k])

            if blocks:
                leaving = np.zeros_like(growing)
                leaving[coupled] = unknowns[2 * count :]
                leaving[:, 0] = drive.flux / capacities[:, 0]
                for add in blocks:
                    add(leaving, growing)
                growing *= 1 + perturbation
                mixed[1] = np.abs(growing).max(axis=1)
            growing += drive.growing
            for (outer, k), shell in self._shells.items():
                within = faces[outer].inward(falling(outer, unknowns))
                mixed[0, k] = np.abs(within).max(axis=0)
                growing[k] += (1 + perturbation) * shell.inward(within, groups[outer])
            found = np.zeros_like(unknowns)
            layers, outgoing = np.empty_like(growing), np.empty_like(growing)
            for k in reversed(range(count)):
                layers[k], outgoing[k], found[count + k] = faces[k].outward(falling(k, found))
                if (parent := self.nodes[k].parent) is not None:
                    charges = capacities[k] * outgoing[k]
                    charges = self._shells[parent, k].outward(charges, groups[parent])
                    found[parent, 1:] += charges[1:] / capacities[parent, 1:]
            found[2 * count :, 1:] = outgoing[coupled, 1:]
            levels = self._levels(growing[:, 0], layers[:, 0], perturbation)
            return Response(found, layers, outgoing, levels, mixed)

        return sweep

    def _levels(self, falling: Values, own: Values, perturbation: float) -> Values:
        """Constants pass inward unchanged. Kept apart, they cannot swamp a weak field."""
        levels = falling + own + perturbation / 4 * (np.abs(falling) + np.abs(own))
        for outer, k in self._shells:
            levels[k] += levels[outer]
        return levels

    def _leakage(self, groups: list[list[Group]], size: int) -> Floats:
        """(surface, mode): the share of the rounding of its parent's g that each G takes."""
        shares = np.zeros((len(self.nodes), size))
        for (_, k), shell in self._shells.items():
            for group in groups[k]:
                shares[k, group.rows] = _SAMPLED_PEAK * shell.shrinking(group)
        return shares

    def _excited(self, drive: Drive) -> list[list[Group]]:
        """On each surface, the groups of the parities that the drive can reach."""
        size, given = drive.growing.shape[1], (drive.growing != 0) | (drive.decaying != 0)
        carried = [list(filter(one.carries, one.groups(size))) for one in self.surfaces]
        parities: list[set[Powers]] = [
            {(0, 0, 0)} | {one.parity for one in groups if own[one.rows].any()}
            for groups, own in zip(carried, given, strict=True)
        ]
        links: dict[tuple[int, int], Nesting | Coupling] = {one.ends: one for one in self.couplings}
        links.update(self._shells)
        before = None
        while parities != before:
            before = list(parities)
            for (i, j), link in links.items():
                parities[i], parities[j] = link.reached(parities[i], parities[j])
        return [
            [one for one in groups if one.parity in own]
            for groups, own in zip(carried, parities, strict=True)
        ]


def from_outside(count: int, growing: Values, dtype: DTypeLike) -> Drive:
    """Harmonics, given by their outermost coefficients, that fall on a neutral body."""
    waves = np.zeros((2, count, len(growing[0]), len(growing)), np.result_type(dtype, growing))
    waves[0, 0] = np.transpose(growing)
    return Drive(*waves, *np.zeros((2, count, len(growing)), waves.dtype))
