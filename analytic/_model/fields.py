"""How a kind of problem describes its fields to the tools that serve every kind."""

from collections.abc import Mapping
from typing import NamedTuple

from .._base.types import Part, Side

PARTS: tuple[Part, ...] = ("total", "applied", "induced")
SIDES: tuple[Side, ...] = ("outside", "inside")
FIELD_NAMES = ("potential", "gradient")  # By the order of the derivative.


class FieldInfo(NamedTuple):
    """What generic tools need to know about a method that takes points."""

    on_surface: bool = False  # It takes `interface`.
    vector: bool = False
    has_parts: bool = True  # It takes `part` and `side`.
    singular: bool = False  # It is infinite at the rim of a disk, and may jump at interfaces.
    signed: bool = False  # It changes sign with the normal.
    two_sided: bool = False  # Boundary data that differ between the sides without being signed.


POTENTIAL_FIELDS: Mapping[str, FieldInfo] = {
    "potential": FieldInfo(),
    "gradient": FieldInfo(vector=True, singular=True),
    "dirichlet": FieldInfo(on_surface=True),
    "neumann": FieldInfo(on_surface=True, singular=True, signed=True),
    "surface_density": FieldInfo(on_surface=True, singular=True, has_parts=False),
}
