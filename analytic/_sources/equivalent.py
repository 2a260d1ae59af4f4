"""The layer on a confocal body that has the same field outside as a given source.

Muratov, *Multipoles and fields of the ellipsoid*, sections 68-73. The reduced moments of a source
belong to its confocal family, so MacLaurin's theorem holds for every degree.
"""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from .._base import InputError, LimitError, assign, validate
from .._base.polynomials import Polynomial
from .._bodies.ellipsoids import Body
from .._bodies.frames import scaled, turned
from .._electrostatics.layers import are_confocal
from .._engines.dyson.moments import exact_axes, inverses, largest_term, layer_moments
from .._model import VACUUM, Medium, Units, checked_body
from .charges import MAX_DEGREE, Charges, CombinedCharges, PolynomialCharges
from .currents import Currents
from .problems import Current, GivenProblem, Source
from .reduction import equivalent_dipoles, flat_densities, layer_charge


@dataclass(frozen=True, init=False, repr=False)
class Equivalent(GivenProblem):
    """The surface charge or sheet current on `onto` with the field of `source` outside both.

    Parameters
    ----------
    source : Source or Current
        A polynomial one: it has no profile, and its edge power is the default plus a whole number.
    onto : Body, optional
        Confocal with the source's body: larger, smaller, the focal disk, or by default the same.
        On a disk, charges need a double layer too.
    medium, units
        See `Problem`. They are the source's, and may be given in either place. A default in one
        place gives way to the other.

    References
    ----------
    Muratov, *Multipoles and fields of the ellipsoid*, sections 68-73.

    Examples
    --------
    >>> ball = Ellipsoid(1, 1, 1)
    >>> round(float(solve(Equivalent(Source(ball, "3"))).surface_density([0, 0, 1])), 9)
    1.0
    """

    kind: ClassVar[str] = "equivalent"
    source: Source | Current
    onto: Body
    medium: Medium
    units: Units

    def __init__(
        self,
        source: Source | Current,
        onto: Body | None = None,
        *,
        medium: Medium = VACUUM,
        units: str = "rationalised",
    ) -> None:
        if not isinstance(source, Source | Current):
            raise InputError(
                f"source is {validate.shown(source)}; give a source or a current problem"
            )
        self._set_surroundings(medium, units)
        for name, usual in (("medium", VACUUM), ("units", "rationalised")):
            own, inner = getattr(self, name), getattr(source, name)
            if len({own, inner, usual}) == 3:
                raise InputError(f"medium is {own}, but the source's is {inner}; give it once")
            if own != usual and own != inner:
                source = dataclasses.replace(source, **{name: own})
            assign(self, **{name: getattr(source, name)})
        assign(self, source=source, onto=source.body if onto is None else checked_body(onto))
        _require_confocal(source.body, self.onto)
        if (degree := self._poles.degree) is None:
            raise InputError(
                "with this profile or edge_power, no polynomial layer has the source's field; "
                "give a polynomial density, and raise the default edge_power by a whole number"
            )
        if degree > MAX_DEGREE + 2:
            raise LimitError(f"the layer would have degree {degree}; the limit is {MAX_DEGREE + 2}")
        if isinstance(source, Current) and not self.onto.closed:
            self._carrier  # noqa: B018

    @property
    def bodies(self) -> tuple[Body, ...]:
        """The body that carries the equivalent layer."""
        return (self.onto,)

    @property
    def _implied(self) -> dict[str, object]:
        return {"onto": self.source.body}

    @property
    def _poles(self) -> Charges:
        given = self.source._carrier
        return given.poles if isinstance(given, Currents) else given

    @cached_property
    def _reduced(self) -> list[Polynomial]:
        return layer_moments(self._poles.deciding_moments(), exact_axes(self.source.body))

    @cached_property
    def _densities(self) -> dict[str, Polynomial]:
        """The polynomial of each layer on `onto`."""
        frames, axes = (self.source.body.rotation, self.onto.rotation), exact_axes(self.onto)
        reduced = (
            self._reduced if frames[0] == frames[1] else [turned(R, *frames) for R in self._reduced]
        )
        charge, back = layer_charge(reduced, axes), inverses(axes)
        if self.onto.closed and isinstance(self.source, Current):
            return {"surface": scaled(equivalent_dipoles(charge, axes), back) * -1}
        if self.onto.closed:
            return {"single": scaled(charge, back) * math.prod(back)}
        single, double = flat_densities(charge, axes)
        if isinstance(self.source, Source):
            return {"single": single, "double": double} if double else {"single": single}
        poles, dipoles = (largest_term(scaled(one, axes)) for one in (single, double))
        if poles * max(axes) > dipoles / 10**12:
            raise InputError(
                "no current in the plane of the disk has this field, whose scalar potential is not "
                "odd across it; give an ellipsoid as onto, and see focal_density for the poles"
            )
        return {"surface": double * -1}

    @cached_property
    def _carrier(self) -> Charges | Currents:
        if isinstance(self.source, Current):
            return Currents.sheet(self.onto, self._densities["surface"])
        parts = [PolynomialCharges(self.onto, *item) for item in self._densities.items()]
        return parts[0] if len(parts) == 1 else CombinedCharges(parts)


def _require_confocal(body: Body, onto: Body) -> None:
    pair = sorted([body, onto], key=lambda one: -one._semi_axes.min())
    if not pair[0].closed:  # Two disks are confocal if their neighbours are.
        pair[0] = pair[0].confocal(max(body.axes) ** 2)
    if body.dimension != onto.dimension or not are_confocal(pair):
        raise InputError(
            f"onto is {onto}, which is not confocal with {body}; give it the same center and "
            "rotation, and squared axes that differ by one constant to 14 digits, as "
            "body.confocal(shift) does"
        )
