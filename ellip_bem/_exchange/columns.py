"""The exact fields at points, under the names that our files give them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

import numpy as np

from .._measure.target import Target
from ..analytic import Solution
from ..analytic._base import piecewise, validate
from ..analytic._base.types import Floats, Integers, Values
from ..analytic._interface.problems import parts_of, solution_fields
from ..analytic._model import PARTS, SIDES
from .tables import joined_name

NORMAL = "normal"
# The end of a name of values on cells, and the start of one that would replace a user's own.
ON_CELLS, RENAMED = "_cell", "exact_"


def named_fields(solution: Solution, quantities: str | Sequence[str] | None) -> list[str]:
    """Those that a user asked for, if the solution has them."""
    listed = [quantities] if isinstance(quantities, str) else list(quantities or ())
    return [validate.choice(name, "quantity", solution_fields(solution)) for name in listed]


def exact_columns(
    main: Target,
    named: list[str],
    points: Floats,
    interfaces: Integers,
    meant_on: Integers,
    normals: bool,
) -> dict[str, Values]:
    """The named fields, or all. Boundary data are NaN off the interfaces, or left out if all are.

    `interfaces` has the one that each point stands for, or -1. `meant_on` has it only where a field
    in space is to take its limit there.
    """
    solution, strays = main.solution, main.strays(points, meant_on)
    fields, on = {}, interfaces >= 0

    def scattered(values: Values) -> Values:
        full = np.full((len(points), *values.shape[1:]), np.nan, values.dtype)
        full[on] = values
        return full

    for name, target in column_targets(solution, named):
        if not target.info.on_surface:
            fields[name] = target.changed(side=main.side).at(points, strays)
        elif on.any():
            fields[name] = scattered(target.at(points[on], interfaces[on]))
    if on.any() and normals:
        bodies = solution.problem.bodies
        fields[NORMAL] = scattered(
            piecewise(interfaces[on], lambda k, rows: bodies[k].normal(points[on][rows]))
        )
    return fields


def column_targets(solution: Solution, named: list[str]) -> Iterator[tuple[str, Target]]:
    """Each part of each field, and the other side of boundary data that have two."""
    for quantity in named or solution_fields(solution):
        whole = Target.of(solution, quantity)
        for part in parts_of(solution.problem) if whole.info.has_parts else PARTS[:1]:
            yield column_name(quantity, part), whole.changed(part=part)
            if (whole.info.signed or whole.info.two_sided) and part != "applied":
                side = whole.other_side
                yield column_name(quantity, part, side), whole.changed(part=part, side=side)


def column_name(quantity: str, part: str, side: str = "") -> str:
    """The total field, and the side that is the default, go without saying."""
    return "_".join(filter(None, [quantity, part * (part != "total"), side]))


def is_exported(name: str, quantities: Iterable[str]) -> bool:
    """Whether `export` may give this name to an array, or to a column of one."""
    ours = {NORMAL, *(column_name(*one) for one in product(quantities, PARTS, ("", *SIDES)))}
    return re.sub(f"^({RENAMED})*|{ON_CELLS}$", "", joined_name(name)) in ours


def generic_directions(count: int, dimension: int) -> Floats:
    """Unit vectors that spread evenly, and lie in no plane of symmetry."""
    steps = np.arange(count)
    heights = 1 - (2 * steps + 0.8) / count if dimension == 3 else np.zeros(count)
    angles, radii = 0.5 + steps * np.pi * (3 - np.sqrt(5)), np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])[:, :dimension]
