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

import copy
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import DTypeLike

from ..._base import InputError, LimitError, ResonanceError
from ..._base.polynomials import Powers
from ..._base.types import Floats, Values
from ..._engines.convergence import MAGNIFIED, PERTURBATION
from ..._engines.ellipse_surface import BANDS
from ..._engines.spherical.grid import Grid
from ..._engines.spherical.groups import Group
from ..._engines.spherical.iteration import sum_reflections
from ..._engines.spherical.nesting import Nesting
from ..._engines.spherical.surface import Surface
from .conditions import Condition, Cut, Falling

MIN_GAP = 1e-5  # Of the size. Across a narrower gap, changes with the degree hide the error.
# Whole bands of modes, in steps that widen with the degree, so that each change stays telling.
TRIAL_DEGREES = (4, 8, 12, 16, 20, 24, 28, 32, 40, 48, 56, 64, 72, 84, 96, 108)
# Several harmonics of mean square 1 add up to this many times the largest amplitude.
_SAMPLED_PEAK = 3
_FACTORED = 1700  # Rows at most: degree 28 on two surfaces, which takes under a second.
_GRID_MARGIN = 8  # Degrees past those kept, against aliasing of data that are no polynomials.
# As the degree rises, errors of the grid show as changes. A fixed degree needs a grid with none.
_FIXED_GRID = 64


def trial_degrees(dimension: int) -> tuple[int, ...]:
    """Those at which a system may be solved."""
    return TRIAL_DEGREES if dimension == 3 else BANDS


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

    factors_low_modes = False  # It pays where shells reflect nearly all, or for many columns.

    def __init__(self, nodes: Sequence[Node], top: int, couplings: Sequence[Coupling] = ()) -> None:
        self.nodes, self.top, self.couplings = nodes, top, couplings
        self.surfaces = [node.surface for node in nodes]
        self.degrees = [one for one in trial_degrees(self.surfaces[0].body.dimension) if one <= top]
        self._shells = {
            (node.parent, k): Nesting(self.surfaces[node.parent], node.surface)
            for k, node in enumerate(nodes)
            if node.parent is not None
        }
        self._factors: dict[int, tuple[Values, Values]] = {}
        self._coupled = sorted({end for one in couplings for end in one.ends})

    @property
    def diagonal(self) -> bool:
        """Whether all surfaces have the same modes, so that none mix."""
        return not self.couplings and all(one.confocal for one in self._shells.values())

    def narrow_gap(self) -> str | None:
        """A description of any gap below `MIN_GAP`."""
        for shell in self._shells.values():
            if shell.gap < MIN_GAP:
                outer, inner = shell.outer.body, shell.inner.body
                return f"the gap between {outer} and {inner} is {shell.gap:.1e} of their size"
        return next(filter(None, (one.narrow_gap() for one in self.couplings)), None)

    def around(self, region: int) -> list[tuple[int, bool]]:
        """The surfaces that bound a region, and whether it is inside each.

        Region 0 is the exterior, and region k + 1 lies just inside surface k.
        """
        parent = region - 1 if region else None
        within = [(k, False) for k, node in enumerate(self.nodes) if node.parent == parent]
        return within + [(region - 1, True)] * bool(region)

    def grid(self, degree: int, fixed: bool) -> Grid:
        """That on which data are sampled for a trial, or for a degree that the user fixed."""
        surface = self.surfaces[0]
        least = surface.top(surface.size(degree)) + _GRID_MARGIN
        return surface.grid(max(least, _FIXED_GRID if fixed else 0))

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
            start[:, : coarser.unknowns.shape[1]] += coarser.unknowns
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

    def solved(self, degree: int, grid: Grid, drive: Drive) -> Response:
        """The response alone, in every mode."""
        count, size, columns = drive.growing.shape
        sweep = self._sweep(degree, grid, [one.groups(size) for one in self.surfaces], size)
        start = np.zeros((2 * count + len(self._coupled), size, columns), drive.growing.dtype)
        return self._solved(sweep, drive, start, 0.0)

    def with_outermost(self, condition: Condition) -> "System":
        """With another condition on the first surface, and the blocks that are already built."""
        other = copy.copy(self)
        other.nodes = [self.nodes[0]._replace(condition=condition), *self.nodes[1:]]
        return other

    def failure(self, what: str) -> InputError:
        """The error for equations that fix no digit of something."""
        materials = [value for node in self.nodes for value in node.condition.materials]
        if all(value.real >= 0 for value in materials):
            cure = "widen the gaps between surfaces"
            if self.surfaces[0].body.dimension == 2:
                cure += (
                    ", or give a conductor's charge: at some sizes its voltage does not depend on "
                    "that, because the potential is -ln(R) / (2 pi)"
                )
            return LimitError(f"rounding leaves no digit of {what}; {cure}")
        return ResonanceError(
            f"permittivity {', '.join(f'{value:.16g}' for value in materials)} is at a "
            f"resonance, or too near one to fix {what}; change it, or add a loss such as +0.01j"
        )

    def _solved(self, sweep: Sweep, drive: Drive, start: Values, perturbation: float) -> Response:
        rest = Drive(*map(np.zeros_like, drive))
        first = sweep(np.zeros_like(start), drive, perturbation).unknowns
        unknowns = sum_reflections(
            lambda guess: sweep(guess, rest, perturbation).unknowns,
            first,
            start,
            precondition=self._roughly,
        )
        if unknowns is None:
            raise self.failure("the field")
        return sweep(unknowns, drive, perturbation)._replace(unknowns=unknowns)

    def _roughly(self, residual: Values) -> Values:
        """The sum of all its reflections in the low modes, if those are factored."""
        from scipy.linalg import lu_solve

        if not (self.factors_low_modes and self._shells):
            return residual
        parents, surface = sorted({parent for parent, _ in self._shells}), self.surfaces[0]
        most = min(_FACTORED // len(parents), residual.shape[1])
        size = max(own for own in map(surface.size, (4, 12, 20, 28)) if own <= most)
        if size not in self._factors:
            self._factors[size] = self._factored(parents, size, residual.dtype)
        low, result = residual[parents, :size], residual.copy()
        found = lu_solve(self._factors[size], low.reshape(-1, low.shape[-1]), check_finite=False)
        result[parents, :size] = found.reshape(low.shape)
        return result

    def _factored(self, parents: list[int], size: int, dtype: DTypeLike) -> tuple[Values, Values]:
        """LU of the equations for d on these surfaces."""
        from scipy.linalg import lu_factor

        count, columns, degree = len(self.nodes), len(parents) * size, self.surfaces[0].top(size)
        groups = [one.groups(size) for one in self.surfaces]
        sweep = self._sweep(degree, self.grid(degree, False), groups, size)
        units = np.zeros((2 * count + len(self._coupled), size, columns), dtype)
        units[parents] = np.eye(columns).reshape(-1, size, columns)
        rest = from_outside(count, np.zeros((columns, size)), dtype)
        reflected = sweep(units, rest, 0.0).unknowns[parents].reshape(columns, columns)
        return lu_factor(np.eye(columns) - reflected)

    def _sweep(self, degree: int, grid: Grid, groups: list[list[Group]], size: int) -> Sweep:
        """One pass inward through the tree and one outward, with the modes cut at a degree."""
        count, coupled = len(self.nodes), self._coupled
        blocks = [one.blocks(groups, grid, size) for one in self.couplings]
        pairs = list(zip(self.nodes, groups, strict=True))
        capacities = np.array([one.surface.capacities(size, own)[:, None] for one, own in pairs])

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
        shares = np.array([[surface.level] for surface in self.surfaces])
        # In 2D the share is a logarithm, whose error is absolute.
        sizes = np.abs(falling) + np.abs(own) * np.maximum(np.abs(shares), 1 / 6)
        levels = falling + own * shares + perturbation / 4 * sizes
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
