"""The problem of several bodies side by side."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ..._base import Frozen, InputError, ResonanceError, assign, validate
from ..._bodies.arrangement import are_apart, holds
from ..._bodies.ellipsoids import Body
from ..._model import VACUUM, Medium, Units, checked_body
from ..applied import Applied, AppliedField
from ..layers import Layer, listed_layers
from ..problems import ElectrostaticProblem
from ..sources import SingularField

MAX_MEMBERS = 32  # The work goes as their square, and again as the number of conductors.


@dataclass(frozen=True, init=False, repr=False)
class Enclosure(Frozen):
    """A conducting wall around the members of a `Cluster`.

    Parameters
    ----------
    body : Body
        The hollow within the wall: an ellipsoid, an ellipse or any closed shape.
    voltage : complex
        The wall's potential. By default it is earthed.
    """

    body: Body
    voltage: complex

    def __init__(self, body: Body, voltage: complex | str = 0) -> None:
        assign(self, body=checked_body(body, any_shape=True))
        assign(self, voltage=validate.number(voltage, "the enclosure's voltage"))
        if not body.closed:
            raise InputError(f"the enclosure is {body}, which has no inside; give a closed body")


@dataclass(frozen=True, init=False, repr=False)
class Cluster(ElectrostaticProblem):
    """Conductors and dielectrics side by side, none of which touches another.

    Parameters
    ----------
    members : list of Layer
        Each has a body, and a `permittivity` or `conductor=True`. A conductor has a `charge` or a
        `voltage`, and is neutral with neither. Ellipsoids, disks and ellipses are solved exactly.
    applied : AppliedField or list of them, optional
        Point sources may lie between the members or within a dielectric one.
    enclosure : Enclosure or Body, optional
        A conducting wall around them all; a bare body is earthed. No field enters it, so only
        point sources may then be applied. Its surface is interface 0, before the members'.
    medium : Medium
        What fills the space between the members.
    units : "rationalised" or "si"

    Examples
    --------
    >>> wire = Layer(Ellipse(1, 1), conductor=True, voltage=1)
    >>> Cluster([wire], enclosure=Ellipse(3, 3)).bodies
    (Ellipse(3.0, 3.0), Ellipse(1.0, 1.0))
    """

    kind: ClassVar[str] = "cluster"
    members: tuple[Layer, ...]
    applied: AppliedField | tuple[AppliedField, ...] | None
    enclosure: Enclosure | None
    medium: Medium
    units: Units

    def __init__(
        self,
        members: Sequence[Layer],
        *,
        applied: Applied = None,
        enclosure: Enclosure | Body | None = None,
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> None:
        if not isinstance(enclosure, Enclosure | Body | None):
            raise InputError(
                f"enclosure is {validate.shown(enclosure)}; give Enclosure(body, voltage)"
            )
        assign(self, members=_checked_members(members))
        assign(self, enclosure=Enclosure(enclosure) if isinstance(enclosure, Body) else enclosure)
        self._check_places()
        self._set_common(applied, medium, units)
        for field in self._applied_fields if self.enclosure else ():
            if not isinstance(field, SingularField):
                raise InputError(
                    f"{field} cannot enter the enclosure; give point sources within it, give the "
                    "members voltages, or leave the enclosure out"
                )

    @property
    def bodies(self) -> tuple[Body, ...]:
        """That of any enclosure, and then those of the members."""
        return super().bodies

    @cached_property
    def _layers(self) -> tuple[Layer, ...]:
        if (wall := self.enclosure) is None:
            return self.members
        return Layer(wall.body, conductor=True, voltage=wall.voltage), *self.members

    @property
    def _first(self) -> int:
        """The interface of the first member, which is also the region between the members."""
        return int(self.enclosure is not None)

    @property
    def _conductors(self) -> list[int]:
        """The interfaces of the members that conduct."""
        return [k for k, one in enumerate(self.members, self._first) if one.conductor]

    @property
    def _conductor(self) -> None:
        """No one conductor is a core."""

    @property
    def _materials(self) -> list[complex | None]:
        """The permittivity of each region, or None where it conducts."""
        own = (member.permittivity for member in self.members)
        return [*[None] * self._first, self.medium.permittivity, *own]

    @property
    def _permittivities(self) -> list[complex]:
        """Of each region. A conductor holds no field, so the medium's may stand for its own."""
        return [self.medium.permittivity if one is None else one for one in self._materials]

    @property
    def _hollow_regions(self) -> set[int]:
        return {region for region, one in enumerate(self._materials) if one is None}

    @property
    def _observables(self) -> tuple[str, ...]:
        members = self.members
        driven = self.applied or any(one.charge or one.voltage is not None for one in members)
        present = {
            # Without a wall in 2D, the potential of a net charge has no level to refer to.
            "capacitance_matrix": self._conductors and (self.enclosure or self.dimension == 3),
            "charges": self._conductors,
            "voltages": self._conductors,
            "forces": driven,
            "torques": driven,
            "polarizability": not self.enclosure,
        }
        return tuple(name for name, has in present.items() if has)

    @property
    def _features(self) -> set[str]:
        present = {"sources": self._sources, "cavity": self.enclosure}
        own = {name for name, has in present.items() if has}
        return super(ElectrostaticProblem, self)._features | own

    def _check_places(self) -> None:
        if len({body.dimension for body in self.bodies}) > 1:
            raise InputError("the cluster mixes ellipses with bodies in 3D; use one or the other")
        bodies = [member.body for member in self.members]
        for (i, one), (j, other) in itertools.combinations(enumerate(bodies), 2):
            if not are_apart(one, other):
                cure = "move them apart, or make them smaller"
                if holds(one, other) or holds(other, one):
                    cure = "give the outer one as the enclosure, or both as a layered problem"
                raise InputError(
                    f"member {i}, {one}, and member {j}, {other}, touch or overlap; {cure}"
                )
        for index, body in enumerate(bodies):
            if self.enclosure and not holds(self.enclosure.body, body):
                raise InputError(
                    f"member {index}, {body}, is not strictly inside the enclosure, "
                    f"{self.enclosure.body}; move it inward, or enlarge the enclosure"
                )

    def _check_home(self, source: SingularField, region: int) -> None:
        if region < self._first:
            raise InputError(f"{source} lies outside the enclosure; move it inside")
        if self._materials[region] is None:
            raise InputError(
                f"{source} lies inside member {region - 1 - self._first}, a conductor; move it "
                "out, or give that member a charge"
            )
        super()._check_home(source, region)

    def _refuse_resonance(self) -> None:
        if -self.medium.permittivity in self._materials:
            raise ResonanceError(
                f"permittivity {-self.medium.permittivity} is minus the medium's, where the "
                "resonances of every shape gather; add some loss"
            )


def _checked_members(members: Sequence[Layer]) -> tuple[Layer, ...]:
    members = listed_layers(members, "members", MAX_MEMBERS, " or Layer(body, conductor=True)")
    for index, member in enumerate(members):
        if member.charge_density is not None:
            raise InputError(
                f"member {index} has a charge_density, which a cluster does not take; give point "
                "charges within it instead"
            )
    return members
