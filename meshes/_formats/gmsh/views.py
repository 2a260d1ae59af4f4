"""What the views of .msh and .pos files share: steps, and values given element by element."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers

from ..._cells.nodes import SHAPES
from ..._cells.reference import Cell, lagrange
from ..._dataset import CellBlock, Dataset, gathered
from ..grids import same_mesh
from ..inputs import Input, UnsupportedError
from .elements import Element, element_of_size

_PRINTED = 1e-7  # The rounding of a scheme's coefficients, as it shows at high orders.


class Step(NamedTuple):
    """One step of a view."""

    view: str
    number: int
    time: float


def field_names(file: Input, steps: Sequence[Step]) -> list[str | None]:
    """The view's name, or "u:0", "u:1", ... if it has several steps. None for another time."""
    time = None if file.time is None or not steps else file.step([step.time for step in steps])
    views, names = defaultdict(list), list[str | None]([None] * len(steps))
    for k, step in enumerate(steps):
        if time is None or step.time == time:
            views[step.view].append(k)
    for view, own in views.items():
        numbers = [steps[k].number for k in own]
        if len(set(numbers)) < len(own):  # Views of one name follow each other as steps.
            numbers = list(range(len(own)))
        for k, number in zip(own, numbers, strict=True):
            names[k] = f"{view}:{number}" if len(own) > 1 else view
    return names


class Basis(NamedTuple):
    """The functions that an element's values multiply. Our `cell` can hold any sum of them.

    `at` gives them at the nodes of a cell of the same family, shape (node, function).
    """

    cell: Cell
    size: int
    at: Callable[[Cell], Floats]

    @classmethod
    def of(cls, element: Element) -> "Basis":
        """The shape functions of one of gmsh's elements."""
        own, weights = element.cell, element.weights
        return cls(
            own, element.size, lambda to: weights if to is own else own.shapes(to.nodes) @ weights
        )

    @classmethod
    def of_size(cls, element: Element, size: int) -> "Basis":
        """What so many values on an element mean, if no scheme says."""
        family = element.cell.family
        if found := element if size == element.size else element_of_size(family, size):
            return cls.of(found)
        if size == 1:
            return cls(element.cell, 1, lambda to: np.ones((to.size, 1)))
        raise UnsupportedError(
            f"a view has {size} values on each {family}, and no interpolation scheme that says "
            "where they lie; write the scheme too"
        )

    @classmethod
    def of_scheme(cls, family: str, coefficients: Floats, exponents: Floats) -> "Basis":
        """Function i is the sum over j of coefficients[i, j] u^e[j, 0] v^e[j, 1] w^e[j, 2]."""
        factors = SHAPES[family].factors
        if coefficients.shape[1] != len(exponents) or (exponents != abs(exponents) // 1).any():
            raise ValueError("an interpolation scheme needs whole exponents for each coefficient")
        powers = np.pad(exponents, [(0, 0), (0, 3)])[:, : sum(factors)].astype(np.int64)
        if family == "pyramid":
            degrees = powers[:, :2].max(axis=1) + powers[:, 2]
        else:
            degrees = powers @ np.repeat(np.eye(len(factors), dtype=np.int64), factors, axis=0)

        def at(cell: Cell) -> Floats:
            # gmsh's lines run from -1 to 1, and so do their products, but for a pyramid's height.
            lines = np.repeat(factors, factors) == 1
            lines[2:] &= family != "pyramid"
            local = np.where(lines, 2 * cell.nodes - 1, cell.nodes)
            monomials = (local[:, None] ** powers).prod(axis=-1)
            if family == "pyramid":  # Its u and v are those of the collapsed cube here.
                monomials *= (1 - local[:, 2:]) ** powers[:, :2].max(axis=1)
            return monomials @ coefficients.T

        return cls(lagrange(family, max(int(degrees.max(initial=0)), 1)), len(coefficients), at)

    def resampled(self, values: Floats, cell: Cell) -> Floats:
        """From (element, function, component) to (element, node of the cell, component)."""
        matrix = self.at(cell)
        picked = matrix.argmax(axis=1)
        if np.abs(matrix - np.eye(self.size)[picked]).max() < _PRINTED:
            return values if np.array_equal(picked, range(self.size)) else values[:, picked]
        with np.errstate(invalid="ignore"):  # Values may be infinite.
            return matrix @ values


class Patch(NamedTuple):
    """A view's elements of one type, at `rows` among all of its elements.

    `places` and `values` have the shape (element, function of their basis, component).
    """

    rows: Integers
    geometry: Basis
    places: Floats
    basis: Basis
    values: Floats


def add_field(file: Input, datasets: list[Dataset], name: str, patches: list[Patch]) -> Dataset:
    """Give each cell its own nodes. Fields on the same cells share a dataset, which is returned."""
    blocks, places, values, start = [], [], [], 0
    for patch in patches:
        cell, other = patch.geometry.cell, patch.basis.cell
        if cell is not other:
            cell = lagrange(cell.family, max(cell.order, other.order))
        count, width = len(patch.rows) * cell.size, patch.values.shape[2]
        if cell.size > patch.basis.size:
            file.spend(8 * count * (4 + width))
        nodes = np.arange(start, start + count).reshape(-1, cell.size)
        blocks.append(CellBlock(cell, nodes, patch.rows))
        places.append(patch.geometry.resampled(patch.places, cell).reshape(count, 3))
        values.append(patch.basis.resampled(patch.values, cell).reshape(count, width))
        start += count
    points, field = (np.concatenate(one) if len(one) > 1 else one[0] for one in (places, values))
    dataset = Dataset(points, gathered(blocks))
    dataset = next((known for known in datasets if same_mesh(known, dataset)), dataset)
    if not dataset.point_data:
        datasets.append(dataset)
    dataset.point_data[name] = field[:, 0] if width == 1 else field
    return dataset
