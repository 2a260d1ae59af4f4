"""Layers: the material inside a body, and how several may be nested."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base import Frozen, InputError, LimitError, MeshError, assign, validate
from .._base.polynomials import Polynomial, parse_polynomial
from .._base.polynomials.evaluation import PolynomialField
from .._bodies.ellipsoids import Body
from .._model import checked_body
from .._model.nesting import check_nested

MAX_LAYERS = 1000
MAX_DENSITY_DEGREE = 30
# Users give the axes of confocal layers as rounded square roots.
_CONFOCAL_TOLERANCE = 1e-13
_NO_DENSITY = "a charge_density needs bodies that are all ellipsoids; give point charges instead"


@dataclass(frozen=True, init=False, repr=False)
class Layer(Frozen):
    """The material inside `body`, down to the next layer; or one member of a `Cluster`.

    Parameters
    ----------
    body : Body
    permittivity : complex, optional
        Relative to vacuum. A loss is a positive imaginary part.
    conductor : bool
        Make it a conductor, in place of giving a permittivity.
    charge, voltage : complex, optional
        A conductor takes one, in C or V if the units are SI. With neither it is neutral.
    charge_density : str, optional
        A dielectric's free charge: a polynomial along its body's axes from its centre, of degree
        up to 30. It is in C/m^3 if the units are SI.

    Examples
    --------
    >>> coat = Layer(Ellipsoid(2, 2, 2), permittivity=3)
    >>> core = Layer(Ellipsoid(1, 1, 1), conductor=True, voltage=1)
    >>> round(solve(Layered([coat, core])).capacitance / (4 * np.pi), 9)
    1.5
    """

    body: Body
    permittivity: complex | None
    conductor: bool
    charge: complex | None
    voltage: complex | None
    charge_density: str | None

    def __init__(
        self,
        body: Body,
        permittivity: complex | str | None = None,
        *,
        conductor: bool = False,
        charge: complex | str | None = None,
        voltage: complex | str | None = None,
        charge_density: complex | str | None = None,
    ) -> None:
        assign(self, body=checked_body(body, any_shape=True))
        assign(self, conductor=validate.flag(conductor, "conductor"))
        given = {"permittivity": permittivity, "charge": charge, "voltage": voltage}
        for name, value in given.items():
            assign(self, **{name: None if value is None else validate.number(value, name)})
        if charge_density is not None:
            charge_density = validate.text_or_number(charge_density, "charge_density")
        assign(self, charge_density=charge_density)
        if conductor:
            self._check_conductor()
        else:
            self._check_dielectric()

    @property
    def _implied(self) -> dict[str, object]:
        return {} if self.charge is None else {"charge": 0}

    @cached_property
    def _density(self) -> Polynomial:
        text = "0" if self.charge_density is None else self.charge_density
        return parse_polynomial(text, "charge_density")

    @property
    def _density_field(self) -> PolynomialField:
        return PolynomialField(self._density, self.body.center, self.body.rotation)

    def _check_conductor(self) -> None:
        for name in ("permittivity", "charge_density"):
            if (value := getattr(self, name)) is not None:
                raise InputError(f"a conductor has {name} {value}; remove it, or the conductor")
        if self.charge is not None and self.voltage is not None:
            raise InputError(
                f"both charge ({self.charge}) and voltage ({self.voltage}) are given; "
                "keep one, since it fixes the other"
            )
        if self.charge is None and self.voltage is None:
            assign(self, charge=0.0)

    def _check_dielectric(self) -> None:
        if self.charge is not None or self.voltage is not None:
            raise InputError(
                "only a conductor takes a charge or a voltage; "
                "set conductor = true, or give a charge_density"
            )
        if self.permittivity is None:
            raise InputError("a layer needs a permittivity, or conductor = true")
        if not self.body.closed and not self.body._ellipsoidal:
            raise MeshError(
                f"a dielectric's body is {self.body}, which has a hole or a rim near "
                f"{validate.place(self.body._rim_point)}; close the surface, or make it a conductor"
            )
        if not self.body.closed:
            raise InputError(
                f"a dielectric's body is {self.body}, which has no volume; give a thin ellipsoid"
            )
        density, text = self._density, validate.shown(self.charge_density)
        if density and not self.body._ellipsoidal:
            raise InputError(_NO_DENSITY)
        if density.degree > MAX_DENSITY_DEGREE:
            raise LimitError(f"charge_density {text} is past the top degree, {MAX_DENSITY_DEGREE}")
        if density.derivative(2) and self.body.dimension == 2:
            raise InputError(f"charge_density {text} has z in it; on a cylinder use x and y")
        if density and self.permittivity == 0:
            raise InputError(
                f"charge_density {text} has an infinite field at zero permittivity; change either"
            )


def listed_layers(given: Sequence[Layer], name: str, limit: int, cure: str) -> tuple[Layer, ...]:
    """From one to `limit` of them."""
    listed = isinstance(given, list | tuple) and all(isinstance(one, Layer) for one in given)
    if not listed or not given:
        raise InputError(
            f"{name} is {validate.shown(given)}; give one or more Layer(body, permittivity){cure}"
        )
    if len(given) > limit:
        raise LimitError(f"there are {len(given)} {name}; the limit is {limit}")
    return tuple(given)


def checked_layers(layers: Sequence[Layer]) -> tuple[Layer, ...]:
    """Strictly nested layers, of which only the last may conduct."""
    layers = listed_layers(layers, "layers", MAX_LAYERS, ", outermost first")
    bodies = [layer.body for layer in layers]
    shaped = not all(body._ellipsoidal for body in bodies)
    if shaped and any(layer._density for layer in layers):
        raise InputError(_NO_DENSITY)
    check_nested(bodies)
    for index, layer in enumerate(layers[:-1]):
        if layer.conductor:
            raise InputError(f"layer {index} is a conductor; only the last, the core, may be one")
    return layers


def are_confocal(bodies: Sequence[Body]) -> bool:
    """Whether nested bodies belong to the family of the innermost, to rounding."""
    core = bodies[-1]
    if not all(body._ellipsoidal for body in bodies):
        return len(bodies) == 1
    for body in bodies[:-1]:
        thickness, core_thickness = body._semi_axes.min(), core._semi_axes.min()
        expected = core.confocal((thickness - core_thickness) * (thickness + core_thickness))
        size = max(body.axes)
        defects = (
            np.abs(np.sort(body.axes) / np.sort(expected.axes) - 1).max(),
            np.abs(body.shape_matrix - expected.shape_matrix).max() / size**2,
            np.abs(np.subtract(body.center, core.center)).max() / size,
        )
        if max(defects) > _CONFOCAL_TOLERANCE:
            return False
    return True
