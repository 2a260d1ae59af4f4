"""Joining arrays into complex and vector fields, by their names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analytic._base import InputError, shown
from ...analytic._base.types import Values
from .names import without_units
from .parts import Part, readings, role_alone

_COMPONENTS = (
    r"(?P<stem>.+?) ?[(\[](?P<slot>[xyz\d])[)\]]",
    r"(?P<stem>.+?)[ _.:-]?(?P<slot>[xyz]|\d+)",
    r"(?P<slot>[xyz])[ _.:-](?P<stem>.+)",
)
_VECTOR_SLOTS = ("x y z", "0 1 2", "1 2 3", "x y", "0 1", "1 2")
_PAIRS = (("real", "imaginary"), ("modulus", "phase"), ("level", "phase"))
# Other words for a modulus also name whole fields: phi_mag may be a magnetic potential.
_ONLY_A_MODULUS = re.compile(r"abs|modulus|\|", re.I)


@dataclass(frozen=True, eq=False)
class Field:
    """Values of shape (n,) or (n, k), and the names of the arrays that they come from."""

    name: str
    values: Values
    sources: tuple[str, ...]
    lacks: str = ""  # The part of a complex number that is missing.
    fault: str = ""  # An error, if this field is chosen.
    doubt: str = ""  # A warning, if this field is chosen.
    is_spatial: bool = False  # The columns are components, and so no real and imaginary part.


def complex_from(real: Values, imaginary: Values) -> Values:
    """real + i imaginary, without the product that would turn an infinity into NaN."""
    values = real.astype(complex)
    values.imag = imaginary
    return values


def join_parts(fields: Sequence[Field]) -> list[Field]:
    """Fields with the parts of complex numbers joined. A part that stays alone is marked."""
    groups: dict[tuple[str, object], dict[int, Part]] = {}
    for index, field in enumerate(fields):
        for part in () if np.iscomplexobj(field.values) else readings(field.name):
            groups.setdefault((part.stem, field.values.shape), {}).setdefault(index, part)
    joined: dict[int, Field] = {}
    used: set[int] = set()
    for (stem, _), group in groups.items():
        free = {index: part for index, part in group.items() if index not in used}
        for roles in _PAIRS:
            pair = [[index for index in free if free[index].role == role] for role in roles]
            if list(map(len, pair)) == [1, 1]:
                (first,), (second,) = pair
                joined[min(first, second)] = _joined(
                    stem, fields[first], fields[second], free[second]
                )
                # Further parts, such as a modulus beside re and im, say nothing new.
                used |= {first, second, *(index for index in free if free[index].is_sure)}
                break
    alone = {index: field for index, field in enumerate(fields) if index not in used}
    if nameless := _with_nameless_phase(alone):
        joined[min(nameless)] = paired(*(alone.pop(index) for index in nameless))
    joined |= {index: _marked(field) for index, field in alone.items()}
    return [joined[index] for index in sorted(joined)]


def paired(first: Field, second: Field) -> Field:
    """Two real arrays as one complex: re and im, unless their names say otherwise."""
    one, other = role_alone(first.name), role_alone(second.name)
    if one.role == "phase" or (one.role, other.role) == ("imaginary", "real"):
        first, second, one, other = second, first, other, one
    polar = other.role == "phase" and one.role in ("modulus", "level", "")
    if not (polar or (one.role in ("real", "") and other.role in ("imaginary", ""))):
        raise InputError(
            first.fault
            or f"{shown(first.name)} and {shown(second.name)} are plainly neither a real and an "
            "imaginary part, nor a modulus and a phase; name them as in u_real, u_imag or "
            "abs(u), arg(u) [deg]"
        )
    return _joined("", first, second, other)


def join_components(fields: Sequence[Field], components: int) -> list[Field]:
    """Fields with the components of vectors joined."""
    joined = []
    for stem, slots, group in _groups(fields):
        order = " ".join(sorted(slots))
        ordered = [group[slots.index(slot)] for slot in sorted(slots)]
        # ParaView writes the columns of any array as name:0, name:1.
        is_array = all(re.search(r":\d$", field.name) for field in group)
        two_runs = order in ("0 1", "1 2") and components != 2 and not is_array
        if order in _VECTOR_SLOTS and group[0].values.ndim == 1 and not two_runs:
            joined.append(replace(stacked(stem, ordered), is_spatial=not is_array))
        elif order == "0 1" and is_array and not any(np.iscomplexobj(f.values) for f in group):
            joined.append(_merged(stem, complex_from(*(f.values for f in ordered)), ordered))
        else:
            joined += group
    return joined


def stacked(name: str, fields: Sequence[Field]) -> Field:
    """Scalar fields as the columns of one."""
    return _merged(name, np.column_stack([field.values for field in fields]), fields)


def _joined(name: str, first: Field, second: Field, part: Part) -> Field:
    """`part` says what the second is."""
    if part.role != "phase":
        return _merged(name, complex_from(first.values, second.values), [first, second])
    phase = np.radians(second.values) if part.unit == "deg" else second.values
    with np.errstate(invalid="ignore"):
        field = _merged(name, first.values * np.exp(1j * phase), [first, second])
    fault = doubt = ""
    if part.unit not in ("deg", "rad", ""):
        fault = f"{shown(second.name)} has the unit {shown(part.unit)}; give radians or degrees"
    elif (first.values < 0).any():
        fault = (
            f"{shown(first.name)} falls to {np.nanmin(first.values):g}, and so is no modulus; "
            "if it is in decibels, convert it"
        )
    elif not part.unit and (abs(phase) > 6.3).any():  # 2 pi, as it may have been rounded.
        doubt = (
            f"{shown(second.name)} reaches {np.nanmax(abs(phase)):g}, and is read in radians; "
            "end its name with [deg] if it is in degrees, and with [rad] if not"
        )
    return replace(field, fault=field.fault or fault, doubt=doubt)


def _with_nameless_phase(fields: dict[int, Field]) -> list[int]:
    """The only modulus and a column called just "phase", if there are such."""
    parts = {index: role_alone(field.name) for index, field in fields.items()}
    moduli = [index for index in parts if parts[index].role in ("modulus", "level")]
    phases = [index for index in parts if parts[index][:2] == ("", "phase")]
    kinds = {(fields[k].values.shape, fields[k].values.dtype.kind) for k in moduli + phases}
    is_pair = len(moduli) == len(phases) == len(kinds) == 1 and kinds.pop()[1] == "f"
    return moduli + phases if is_pair else []


def _marked(field: Field) -> Field:
    part = role_alone(field.name)
    if np.iscomplexobj(field.values) or not part.is_sure:
        return field
    if part.role in _PAIRS[0]:
        return replace(field, name=part.stem or field.name, lacks="a real or an imaginary part")
    if part.role == "phase" or (part.role == "modulus" and _ONLY_A_MODULUS.search(field.name)):
        return replace(field, lacks="a modulus or a phase")
    return field


def _merged(name: str, values: Values, fields: Sequence[Field]) -> Field:
    sources = tuple(source for field in fields for source in field.sources)
    return Field(
        name or ",".join(sources),
        values,
        sources,
        max(field.lacks for field in fields),
        max(field.fault for field in fields),
        max(field.doubt for field in fields),
        any(field.is_spatial for field in fields),
    )


def _groups(fields: Sequence[Field]) -> Iterator[tuple[str, list[str], list[Field]]]:
    """Components of one stem and shape, with their slots. Any other field stands alone."""
    groups: dict[tuple[str, object], list[tuple[str, Field]]] = {}
    for field in fields:
        head, at, parameters = without_units(field.name).partition(" @ ")
        if np.iscomplexobj(field.values) and re.fullmatch(r"_?[xyz]", head, re.I):
            head = f"vector {head[-1]}"  # From xRe and xIm. A real x is a coordinate.
        match = next(filter(None, (re.fullmatch(form, head, re.I) for form in _COMPONENTS)), None)
        if match:
            key = match["stem"] + at + parameters, field.values.shape
            groups.setdefault(key, []).append((match["slot"].lower(), field))
        else:
            groups[field.name, field] = [("", field)]
    for (stem, _), members in groups.items():
        yield stem, [slot for slot, _ in members], [field for _, field in members]
