"""`export` as a filter: a line of coordinates in, a line of values out."""

import io
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from .._measure.placement import Placement
from .._measure.target import Target
from ..analytic._base import InputError, shown
from ..analytic._base.types import Floats, Values
from ..analytic._bodies.surface_points import REACH
from ..analytic._methods import solve_exactly
from .columns import exact_columns, generic_directions, named_fields
from .problem_files import ProblemLike, load
from .tables import axis_of, flat_columns, number

_CHUNK = 2**16  # Of bytes, and so the longest line.
_AMONG_SEVERAL = 1e-5  # A point farther from an interface might stand for another one.


def stream(
    problem: ProblemLike,
    source: io.BufferedIOBase,
    *,
    quantities: Sequence[str] = (),
    side: str | None = None,
    interface: int | None = None,
    tolerance: float | None = None,
) -> Iterator[str]:
    """A header before anything is read, and then the answers to whatever lines have arrived."""
    solution = solve_exactly(load(problem), tolerance)
    main = Target.of(solution, side=side, interface=interface)
    columns, reader = _Columns(main, quantities), _Reader(solution.problem.dimension)
    yield ",".join(columns.names) + "\n"
    for lines in _arrivals(source):
        points, failure = list[list[float]](), None
        try:
            for line in lines:
                points += filter(None, [reader.point(line)])
        except InputError as error:
            failure = error
        # The lines before a bad one are answered, however they were bundled.
        if points:
            rows = columns.at(np.array(points)).tolist()
            yield "".join(",".join([f"{value:.17g}" for value in row]) + "\n" for row in rows)
        if failure:
            raise failure


def _arrivals(source: io.BufferedIOBase) -> Iterator[list[bytes]]:
    """Whole lines, without waiting for more than one."""
    rest = b""
    while chunk := source.read1(_CHUNK):
        *lines, rest = (rest + chunk).split(b"\n")
        yield lines
        if len(rest) > _CHUNK:
            raise InputError(f"the input has a line of over {_CHUNK} bytes; give a point on each")
    yield [rest]


class _Columns:
    """The same columns for every point, whose values do not depend on the points beside it."""

    def __init__(self, main: Target, quantities: Sequence[str]) -> None:
        in_space = [name for name, info in main.fields.items() if not info.on_surface]
        self._main, self._named = main, named_fields(main.solution, quantities) or in_space
        self._on_surface = any(main.fields[name].on_surface for name in self._named)
        bodies, dimension = main.problem.bodies, main.problem.dimension
        # A field is complex if it is so on either side of any interface.
        unit = generic_directions(3, dimension)[0]
        samples = np.array([body.to_world(unit * (*body.axes, 0)[:dimension]) for body in bodies])
        on = np.arange(len(bodies))
        outer, inner = (
            exact_columns(main.changed(side=side), self._named, samples, on, on, normals=False)
            for side in ("outside", "inside")
        )
        self._models = {name: np.concatenate([outer[name], inner[name]])[:0] for name in outer}
        self.names = list(flat_columns(samples[:0], self._models))

    def at(self, points: Floats) -> Floats:
        """A row for each point."""
        bodies, interface = self._main.problem.bodies, self._main.interface
        on = np.full(len(points), -1)
        if interface is not None:
            on[Placement([bodies[interface]], points).distance <= REACH] = interface
        meant_on = on.copy()
        if self._on_surface and interface is None:
            placement = Placement(bodies, points)
            reach = REACH if len(bodies) == 1 else _AMONG_SEVERAL
            on = np.where(placement.distance <= reach, placement.nearest, -1)
        found = exact_columns(self._main, self._named, points, on, meant_on, normals=False)
        columns: dict[str, Values] = {}
        for name, model in self._models.items():
            values = found.get(name, np.full((len(points), *model.shape[1:]), np.nan))
            columns[name] = values.astype(model.dtype, casting="same_kind")
        return np.column_stack(list(flat_columns(points, columns).values()))


class _Reader:
    """Coordinates alone, or any columns under a first line that names x, y and z among them."""

    def __init__(self, dimension: int) -> None:
        self._dimension, self._count = dimension, 0
        self._axes: list[int | None] | None = None  # Of each column, if there was a header.
        self._begun = False

    def point(self, line: bytes) -> list[float] | None:
        """None for a header, a blank line or a comment."""
        self._count += 1
        text = line.decode("utf-8-sig", errors="replace").strip()
        if re.match(r"$|#(\s|$)", text):  # A spreadsheet's #N/A is no comment.
            return None
        # One separator to a line, so that a decimal comma cannot pass for one.
        cells = text.split(",") if "," in text else re.split(r"\s*;\s*|\s+", text)
        cells = [cell.strip().strip('"') for cell in cells]
        first, self._begun = not self._begun, True
        if first and self._is_header(cells):
            return None
        if self._axes and len(cells) == len(self._axes):
            cells = [cells[self._axes.index(axis)] for axis in range(3) if axis in self._axes]
        elif self._axes:
            raise self._refusal(text, f"give the header's {len(self._axes)} columns")
        values = [None if re.search(r"[\s;]", cell) else number(cell) for cell in cells]
        point = [one.real for one in values if one is not None and not one.imag]
        usable = len(point) == len(cells) and self._dimension <= len(point) <= 3
        if not usable or not all(map(math.isfinite, point)):
            cure = f"give {self._dimension} numbers with decimal points, between commas or spaces"
            raise self._refusal(text, cure)
        if any(point[self._dimension :]):
            raise self._refusal(text, "the problem is 2D, so give x and y, and no z but 0")
        return point[: self._dimension]

    def _is_header(self, cells: list[str]) -> bool:
        axes = [axis_of(cell) for cell in cells]
        named = sorted(axis for axis in axes if axis is not None)
        if named in ([0, 1, 2], [0, 1, 2][: self._dimension]):
            self._axes = axes
        return self._axes is not None

    def _refusal(self, text: str, cure: str) -> InputError:
        return InputError(f"line {self._count} of the input is {shown(text)}; {cure}")
