"""Light across a cylinder: either E or H lies along the axis, and the two cases never mix."""

from collections.abc import Sequence

from .._base import InputError
from .._model import FieldInfo
from .._waves.incident import Dipole, PlaneWave


def along_axis(wave: PlaneWave | Dipole) -> tuple[bool, bool]:
    """Whether it has an Ez, and whether it has an Hz."""
    vector = wave._electric if isinstance(wave, PlaneWave) else wave._moment
    axial, across = bool(vector[2]), bool(vector[:2].any())
    return (across, axial) if isinstance(wave, Dipole) and wave._magnetic else (axial, across)


def check_cylinder(
    waves: Sequence[PlaneWave | Dipole], materials: Sequence[tuple[complex, complex] | None]
) -> None:
    """Raise unless the problem is that of one scalar."""
    electric, magnetic = ([wave for wave in waves if along_axis(wave)[k]] for k in (0, 1))
    if electric and magnetic:
        other = "it also has" if electric[0] == magnetic[0] else f"{magnetic[0]} has"
        raise InputError(
            f"{electric[0]} has E along the cylinder, and {other} H along it, which mixes the two "
            "polarizations; solve [0, 0, z] and [x, y] as two problems, and add their fields"
        )
    if any(material and not all(material) for material in materials):
        raise InputError(
            "a cylinder has a permittivity or a permeability of zero, which leaves no wave "
            "equation within it; give a small value, or add a loss"
        )


def cylinder_fields(dual: bool, conducting: bool) -> dict[str, FieldInfo]:
    """A vector along the axis is a scalar. The field that lies there is the main one."""
    axial, across = ("magnetic", "electric") if dual else ("electric", "magnetic")
    trace = FieldInfo(on_surface=True, singular=True, signed=True)
    source = FieldInfo(on_surface=True, singular=True, has_parts=False)
    fields = {
        f"{axial}_field": FieldInfo(singular=dual and conducting),
        f"{across}_field": FieldInfo(vector=True, singular=True),
        f"{axial}_trace": trace._replace(vector=True),
        f"{across}_trace": trace,
    }
    if conducting:
        fields["surface_current"] = source._replace(vector=dual)
    if dual:
        fields["surface_density"] = source
    return fields
