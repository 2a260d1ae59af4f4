"""The equations of nested layers that are not confocal.

With (G, D) the growing and decaying amplitudes just outside an interface and (g, d) those just
inside, continuity of potential and flux gives the amplitude s = g - G = D - d of its layer:

    (eps_out M + eps_in L) s = (eps_out - eps_in) (L G - M d).

Within a shell, g on its outer surface makes G on the inner, and D on the inner makes d on the
outer. For coaxial spheroids this is the truncated T-matrix of Farafonov, Ustimov and Il'in,
"Relations between spheroidal harmonics and the Rayleigh approximation for multilayered
nonconfocal spheroids", equations (85)-(110).
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..._base import LimitError
from ..._base.polynomials import Powers
from ..._base.types import Floats, Values
from ..._engines.spherical.grid import Grid
from ..._engines.spherical.groups import Group
from ..._engines.spherical.nesting import Nesting
from ..problems import ElectrostaticProblem
from .system import MIN_GAP, TRIAL_DEGREES, Drive, Response, Sweep, System

MAX_LAYERS = 50  # For this many, `_MAX_WORK` still allows degree 48.
# Both the time and the memory go as layers * degree^4.
_MAX_WORK = 3.3 * 96**4
_NEAR_RESONANCE = 1e-2  # Dividing by less than this share would cost two digits.
# Several harmonics of mean square 1 add up to this many times the largest amplitude.
_SAMPLED_PEAK = 3


class _Interface(NamedTuple):
    """Columns over modes: s = p G + q d + e, g = a G + q d + e and D = p G + b d + e.

    The extra unknown e = k s is zero unless the interface on its own would be near a resonance,
    which the whole body need not share.
    """

    p: Values
    q: Values
    a: Values
    b: Values
    k: Values


class NestedSystem(System):
    """The unknowns are d on each interface, followed by e."""

    def __init__(self, problem: ElectrostaticProblem) -> None:
        count = len(problem.bodies)
        if count > MAX_LAYERS:
            raise LimitError(
                f"there are {count} layers that are not confocal; the limit is {MAX_LAYERS}, "
                "so merge some, or make them confocal"
            )
        super().__init__(problem)
        self.top = max(degree for degree in TRIAL_DEGREES if count * degree**4 <= _MAX_WORK)
        self._shells = list(itertools.starmap(Nesting, itertools.pairwise(self.surfaces)))

    def narrow_gap(self) -> str | None:
        """A description of any gap below `MIN_GAP`."""
        for shell in self._shells:
            if shell.gap < MIN_GAP:
                outer, inner = shell.outer.body, shell.inner.body
                return f"the gap between {outer} and {inner} is {shell.gap:.1e} of their size"
        return None

    def _leakage(self, drive: Drive) -> Floats:
        shares = np.zeros(drive.growing.shape[:2])
        for own, shell, groups in zip(
            shares[1:], self._shells, self._excited(drive)[1:], strict=True
        ):
            for group in groups:
                own[group.rows] = _SAMPLED_PEAK * shell.shrinking(group)
        return shares

    def _sweep(self, degree: int, grid: Grid, drive: Drive) -> Sweep:
        count, size, _ = drive.growing.shape
        groups = self._excited(drive)
        capacities = [
            surface.capacities(size, own)[:, None]
            for surface, own in zip(self.surfaces, groups, strict=True)
        ]
        interfaces: dict[float, list[_Interface]] = {}

        def sweep(unknowns: Values, drive: Drive, perturbation: float) -> Response:
            if perturbation not in interfaces:
                interfaces[perturbation] = [
                    self._interface(k, degree, size, groups[k], perturbation) for k in range(count)
                ]
            faces, extras = interfaces[perturbation], unknowns[count:]
            growing, mixed = drive.growing.copy(), np.zeros(drive.flux.shape)
            for k, (face, shell) in enumerate(zip(faces, self._shells, strict=False)):
                decaying = unknowns[k] + drive.decaying[k]
                within = face.a * growing[k] + face.q * decaying + extras[k]
                mixed[k + 1] = np.abs(within).max(axis=0)
                growing[k + 1] += (1 + perturbation) * shell.inward(within, groups[k])
            found, layers = np.zeros_like(unknowns), np.empty_like(growing)
            for k, face in reversed(list(enumerate(faces))):
                decaying, common = found[k] + drive.decaying[k], face.p * growing[k] + extras[k]
                layers[k], outgoing = common + face.q * decaying, common + face.b * decaying
                found[count + k] = face.k * layers[k]
                layers[k, 0] = drive.charge[k] / capacities[k][0]
                outgoing[0] = drive.flux[k] / capacities[k][0]
                if k:
                    charges = self._shells[k - 1].outward(capacities[k] * outgoing, groups[k - 1])
                    found[k - 1, 1:] = charges[1:] / capacities[k - 1][1:]
            # Constants pass inward unchanged. Kept apart, they cannot swamp a weak field.
            steps = np.concatenate([growing[:, 0], layers[:, 0]])
            voltage = steps.sum(axis=0) + perturbation / 4 * np.abs(steps).sum(axis=0)
            return Response(found, layers, outgoing, voltage, mixed)

        return sweep

    def _excited(self, drive: Drive) -> list[list[Group]]:
        """On each surface, the groups of the parities that the drive can reach."""
        size, given = drive.growing.shape[1], (drive.growing != 0) | (drive.decaying != 0)
        parities: list[set[Powers]] = [
            {(0, 0, 0)} | {one.parity for one in surface.groups(size) if own[one.rows].any()}
            for surface, own in zip(self.surfaces, given, strict=True)
        ]
        before = None
        while parities != before:
            before = list(parities)
            for k, shell in enumerate(self._shells):
                parities[k : k + 2] = shell.reached(*parities[k : k + 2])
        return [
            [one for one in surface.groups(size) if one.parity in own and surface.carries(one)]
            for surface, own in zip(self.surfaces, parities, strict=True)
        ]

    def _interface(
        self, index: int, degree: int, size: int, groups: list[Group], perturbation: float
    ) -> _Interface:
        degrees, kept = self.surfaces[index].degrees(size), np.zeros(size)
        for group in groups:
            kept[group.rows] = 1.0
        kept = (kept * (degrees > 0) * (degrees <= degree))[:, None]
        outer, inner, *_ = [*self.problem._permittivities[index:], None]
        if inner is None:
            return _Interface(-kept, *np.zeros((4, size, 1)))
        assert outer is not None
        largest = max(abs(outer), abs(inner))
        step = (outer - inner) / largest if largest else 0.0
        outer, inner = (outer / largest, inner / largest) if step else (1.0, 1.0)
        factors = self.surfaces[index].factors(size, groups)
        small = factors.depolarization[:, None] * (1 + perturbation)
        big = factors.complement[:, None] * (1 - perturbation)
        true, magnitude = outer * big + inner * small, abs(outer) * big + abs(inner) * small
        divisor = np.where(np.abs(true) > _NEAR_RESONANCE * magnitude, true, magnitude + 1 - kept)
        rest = (divisor - true) / divisor
        p, q = step * small / divisor, -step * big / divisor
        a, b = rest + outer / divisor, rest + inner / divisor
        return _Interface(*(kept * column for column in (p, q, a, b, rest)))
