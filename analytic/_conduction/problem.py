"""The problem of steady conduction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from .._base import Frozen, InputError, LimitError, assign, validate
from .._base.types import ArrayLike, Side
from .._bodies.ellipsoids import Body
from .._electrostatics.sources import PointCharge, PointDipole, SingularField
from .._model import POTENTIAL_FIELDS, VACUUM, FieldInfo, Medium, Problem, Units, checked_body
from .._model.nesting import check_nested

MAX_LAYERS, MAX_SOURCES = 8, 10_000
_BALANCED = 1e-13  # Of the largest current: what rounding may leave of their sum.
_FIELDS = {
    **{name: info for name, info in POTENTIAL_FIELDS.items() if info.has_parts},
    "current_density": POTENTIAL_FIELDS["gradient"],
}


@dataclass(frozen=True, init=False, repr=False)
class ConductionLayer(Frozen):
    """The material inside `body`, down to the next layer.

    Parameters
    ----------
    body : Body
        A closed one, in 3D.
    conductivity : complex
        In S/m if the units are SI. Its real part is positive.
    """

    body: Body
    conductivity: complex

    def __init__(self, body: Body, conductivity: complex | str) -> None:
        if not checked_body(body, any_shape=True).closed or body.dimension != 3:
            raise InputError(f"the body is {body}; current flows within a closed body in 3D")
        assign(self, body=body, conductivity=validate.number(conductivity, "conductivity"))
        if self.conductivity.real <= 0:
            raise InputError(
                f"conductivity is {conductivity}; give a positive real part. The space around the "
                "outermost layer insulates by itself"
            )


@dataclass(frozen=True, init=False, repr=False)
class CurrentDipole(Frozen):
    """A primary current at one point, whose potential is q . R / (4 pi sigma R^3).

    Parameters
    ----------
    dipole : array_like, shape (3,)
        The moment q, a current times a length.
    at : array_like, shape (3,)
    """

    dipole: tuple[complex, ...]
    at: tuple[float, ...]

    def __init__(self, dipole: ArrayLike, at: ArrayLike) -> None:
        assign(self, dipole=validate.vector(dipole, "dipole", 3))
        assign(self, at=validate.coordinates(at, "at", 3))


@dataclass(frozen=True, init=False, repr=False)
class PointCurrent(Frozen):
    """A current I that enters at one point, whose potential is I / (4 pi sigma R).

    Parameters
    ----------
    current : complex
        Negative if it leaves there.
    at : array_like, shape (3,)
    """

    current: complex
    at: tuple[float, ...]

    def __init__(self, current: complex | str, at: ArrayLike) -> None:
        assign(self, current=validate.number(current, "current"))
        assign(self, at=validate.coordinates(at, "at", 3))


Source = CurrentDipole | PointCurrent


@dataclass(frozen=True, init=False, repr=False)
class Conduction(Problem):
    """div(sigma grad phi) = -(the sources' current) within nested layers, which no current leaves.

    Parameters
    ----------
    layers : list of ConductionLayer
        Outermost first, each strictly within the one before. They may be turned and off-centre.
    sources : CurrentDipole, PointCurrent, or a list of them
        Within any layer. Point currents sum to zero.
    medium : Medium
        Only its permeability counts. It holds everywhere, and scales the magnetic field.
    units : "rationalised" or "si"

    Examples
    --------
    >>> ball = ConductionLayer(Ellipsoid(1, 1, 1), conductivity=0.5)
    >>> problem = Conduction([ball], CurrentDipole([0, 0, 1], at=[0, 0, 0]))
    >>> round(float(solve(problem).potential([0, 0, 1])), 9)  # 3 / (4 pi sigma)
    0.477464829
    """

    kind: ClassVar[str] = "conduction"
    layers: tuple[ConductionLayer, ...]
    sources: tuple[Source, ...]
    medium: Medium
    units: Units

    def __init__(
        self,
        layers: Sequence[ConductionLayer],
        sources: Source | Sequence[Source],
        *,
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> None:
        assign(self, layers=_listed(layers, "layers", MAX_LAYERS, ConductionLayer))
        assign(self, sources=_listed(sources, "sources", MAX_SOURCES, CurrentDipole, PointCurrent))
        self._set_surroundings(medium, units)
        check_nested(self.bodies)
        self._check_places()
        currents = [one.current for one in self.sources if isinstance(one, PointCurrent)]
        if abs(net := sum(currents)) > _BALANCED * max(map(abs, currents), default=0):
            raise InputError(
                f"the currents sum to {net:g}, but none can leave the body; add a source with "
                f"current = {-net:g}"
            )

    def _check_places(self) -> None:
        places = np.array([one.at for one in self.sources])
        for index, body in enumerate(self.bodies):
            noise = 1e-14 * (body._radius + np.abs(places).max())
            for row in np.flatnonzero(body._distances(places) <= noise):
                cure = "move it off" if index else "move it a little inward"
                raise InputError(f"{self.sources[row]} lies on the surface of {body}; {cure}")
        for row in np.flatnonzero(np.logical_not(self.bodies[0].contains(places))):
            raise InputError(
                f"{self.sources[row]} lies outside {self.bodies[0]}, where no current flows; move "
                "it inside, and check its unit of length"
            )

    @property
    def bodies(self) -> tuple[Body, ...]:
        """The layers' bodies, outermost first."""
        return tuple(layer.body for layer in self.layers)

    @property
    def _conductivities(self) -> list[complex]:
        """Of each region, from the outside."""
        return [0.0, *(layer.conductivity for layer in self.layers)]

    @cached_property
    def _sources(self) -> list[tuple[SingularField, int]]:
        """Each as the charge that has its field, with the region that holds it."""
        places = np.array([one.at for one in self.sources])
        regions = np.sum([body.contains(places) for body in self.bodies], axis=0).tolist()
        charges = [
            PointDipole(one.dipole, one.at)
            if isinstance(one, CurrentDipole)
            else PointCharge(one.current, one.at)
            for one in self.sources
        ]
        return list(zip(charges, regions, strict=True))

    @property
    def _only_dipoles(self) -> bool:
        return all(isinstance(one, CurrentDipole) for one in self.sources)

    @property
    def _default_side(self) -> Side:
        return "inside"

    @property
    def _hollow_regions(self) -> set[int]:
        return {0}

    @property
    def _fields(self) -> Mapping[str, FieldInfo]:
        return _FIELDS | ({"flux_density": FieldInfo(vector=True)} if self._only_dipoles else {})

    @property
    def _observables(self) -> tuple[str, ...]:
        return ("apparent_dipole",)


def _listed(given: object, name: str, limit: int, *types: type) -> tuple[object, ...]:
    entries = tuple(given) if isinstance(given, list | tuple) else (given,)
    if not entries or not all(isinstance(one, types) for one in entries):
        wanted = " or ".join(one.__name__ for one in types)
        raise InputError(f"{name} is {validate.shown(given)}; give a list of {wanted}")
    if len(entries) > limit:
        raise LimitError(f"there are {len(entries):,} {name}; the limit is {limit:,}")
    return entries
