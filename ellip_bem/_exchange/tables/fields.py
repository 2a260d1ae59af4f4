"""Choosing the field to judge among a file's arrays."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...analytic._base import EllipBemWarning, InputError, shown, suggestion, warn
from ...analytic._base.types import ArrayLike, Values
from .binary import as_floats
from .cells import split
from .joining import Field, complex_from, join_components, join_parts, paired, stacked
from .names import is_bookkeeping, plain, position_of
from .parts import is_in_decibels


def choose_field(
    arrays: Mapping[str, ArrayLike], field: str | None, quantity: str, components: int
) -> Field:
    """The field that is meant, with values of shape (n,) or (n, components)."""
    given = _numeric_fields(arrays)
    if not given or (field is None and all(one.name.startswith("gmsh:") for one in given)):
        raise InputError(f"there are only coordinates; add the values of the {quantity}")
    scalars = join_parts(given)
    vectors = join_components(scalars, components)
    whole = join_components(vectors, components)  # Once more, for the vectors e:0 and e:1.
    if field is None:
        chosen = _default(whole, quantity, components)
    else:
        stages = [given, whole, vectors, scalars, join_components(given, components)]
        chosen = _named(stages, field) or _listed(stages, field, components)
    if chosen.fault:
        raise InputError(chosen.fault)
    if chosen.lacks:
        raise InputError(
            f"{', '.join(chosen.sources)} lacks {chosen.lacks}; add it, or give "
            f"--field {shown(','.join(chosen.sources))} to take the values as they are"
        )
    values = _shaped(chosen, components)
    if values is None:
        count = chosen.values[0].size if len(chosen.values) else 0
        raise InputError(
            f"{shown(chosen.name)} has {count} component(s), but the {quantity} has {components}"
            f"{' (a third must be zero)' if components == 2 else ''}; "
            f"choose another --quantity, or --field among {_choices(whole)}"
        )
    if chosen.doubt:
        warn(chosen.doubt, EllipBemWarning)
    return replace(chosen, values=values)


def field_names(arrays: Mapping[str, ArrayLike]) -> list[str]:
    """Those that hold numbers, and are not bookkeeping."""
    return [field.name for field in _numeric_fields(arrays) if not is_bookkeeping(field.name)]


def _numeric_fields(arrays: Mapping[str, ArrayLike]) -> list[Field]:
    fields = []
    for name, given in arrays.items():
        values = np.asarray(given)
        if values.dtype.kind in "fiuc" and values.ndim:
            values = values[:, 0] if values.shape[1:] == (1,) else values
            fault = (
                f"{shown(name)} is in decibels, whose reference is not known; write the field "
                "itself, as real and imaginary parts or as a modulus and a phase"
            ) * is_in_decibels(name)
            fields.append(Field(name, as_floats(values), (name,), fault=fault))
    return fields


def _shaped(field: Field, components: int) -> Values | None:
    """A field's values in the shape wanted, if they have it."""
    values, shape = field.values, field.values.shape[1:]
    if shape == (() if components == 1 else (components,)):
        return values
    if components == 1 and shape == (2,) and not (field.is_spatial or np.iscomplexobj(values)):
        return complex_from(values[:, 0], values[:, 1])
    if components == 2 and shape == (3,) and not values[:, 2].any():
        return values[:, :2]
    return None


def _default(fields: list[Field], quantity: str, components: int) -> Field:
    alike = [field for field in fields if _letters(field.name) == _letters(quantity)]
    candidates = alike or [field for field in fields if not is_bookkeeping(field.name)]
    names = [field.name for field in candidates]
    if components > 1 and len(names) > 1 and min(map(position_of, names)) >= 0:
        if len(names) in (6, 2 * components):
            half = len(names) // 2
            by_part = [name for k in range(half) for name in names[k::half]]
            raise InputError(
                f"the {quantity} may be in the {len(names)} unnamed columns in two orders; give "
                f"--field {','.join(names)} if each real part is followed by its imaginary part, "
                f"or --field {','.join(by_part)} if the real parts come first, as in GetDP"
            )
        vector = _from_columns(candidates)
        candidates = [vector] if _shaped(vector, components) is not None else candidates
    fitting = [field for field in candidates if _shaped(field, components) is not None]
    if len(fitting or alike) == 1:
        return (fitting or alike)[0]
    listing = "its real and imaginary parts" if components == 1 else "its components"
    raise InputError(
        f"{'several fields' if fitting else 'no field'} could be the {quantity}; choose one with "
        f"--field, or list {listing} with commas. The choices are {_choices(fitting or fields)}"
    )


def _letters(name: str) -> str:
    return re.sub(r"[ _-]", "", plain(name))


def _named(stages: Sequence[list[Field]], name: str) -> Field | None:
    """The field of a name. Each looser way to compare is tried only if the last found nothing."""
    forms: list[Callable[[str], str]] = [str, str.casefold, plain]
    tests = [(form, form(name.strip())) for form in forms]
    tests.append((lambda text: plain(text).partition(" @ ")[0], plain(name)))
    for form, wanted in tests:
        found: dict[tuple[str, ...], Field] = {}
        for fields in stages:
            for field in fields:
                if form(field.name) == wanted:
                    found.setdefault(field.sources, field)
            if found and form is str:
                break
        if len(found) > 1:
            raise InputError(
                f"--field {shown(name)} fits several fields; "
                f"the choices are {_choices(list(found.values()))}"
            )
        if found:
            return next(iter(found.values()))
    return None


def _listed(stages: Sequence[list[Field]], names: str, components: int) -> Field:
    """The field made of the columns in a comma-separated list."""
    columns = []
    for name in split(names, ","):
        column = _named(stages, name)
        if column is None:
            known = [field.name for fields in stages for field in fields]
            raise InputError(f"there is no field {shown(name)}; {suggestion(name, known)}")
        if column.lacks:
            return column
        columns.append(column)
    has_vectors = any(column.values.ndim > 1 for column in columns)
    if len(columns) > components or has_vectors:
        columns = _in_pairs(columns, components)
    if len(columns) == 1:
        return columns[0]
    return replace(_from_columns(columns), is_spatial=_is_named_as_vector(columns))


def _in_pairs(columns: list[Field], components: int) -> list[Field]:
    """Listed columns as complex ones: by their names or, failing that, two at a time."""
    by_name = join_parts(columns)
    if len(by_name) < len(columns):
        return by_name
    vectors = join_components(columns, 3)
    if len(vectors) == 2 and all(v.is_spatial or v.values.shape[1:] == (3,) for v in vectors):
        columns = vectors  # As in ax,ay,az,bx,by,bz.
    elif len(columns) == 2 and _is_named_as_vector(columns):
        return columns
    kinds = {(column.values.shape, column.values.dtype.kind) for column in columns}
    shape, kind = kinds.pop()
    counts = (2,) if len(shape) > 1 or components == 1 else (6, 2 * components)
    if kinds or kind != "f" or len(columns) not in counts:
        return columns
    return [paired(*columns[k : k + 2]) for k in range(0, len(columns), 2)]


def _is_named_as_vector(columns: Sequence[Field]) -> bool:
    scalars = [column for column in columns if column.values.ndim == 1]
    return any(joined.is_spatial for joined in join_components(scalars, 1))


def _from_columns(columns: Sequence[Field]) -> Field:
    name = ",".join(column.name for column in columns)
    if any(column.values.shape != (len(columns[0].values),) for column in columns):
        shapes = ", ".join(str(column.values.shape) for column in columns)
        raise InputError(f"{name} have the shapes {shapes}; list scalars of one length")
    return stacked(name, columns)


def _choices(fields: Sequence[Field]) -> str:
    """For each field, a value of --field that picks it."""
    names = [field.name for field in fields]
    return ", ".join(
        repr(",".join(field.sources) if field.lacks or names.count(name) > 1 else name)
        for name, field in zip(names, fields, strict=True)
    )
