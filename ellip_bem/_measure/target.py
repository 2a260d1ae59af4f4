"""One field of an exact solution, as the tools that serve every kind of problem see it."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analytic import Problem, Solution
from ..analytic._base import InputError, piecewise, validate
from ..analytic._base.types import Floats, Integers, Part, Side, Values
from ..analytic._interface.bodies import nearest_directions, surface_sides
from ..analytic._interface.problems import default_side, fields_of, natural_scale, solution_fields
from ..analytic._model import PARTS, SIDES, FieldInfo
from .placement import Placement


def checked_solution(given: object) -> Solution:
    """The argument, if it is a solution."""
    if not isinstance(given, Solution):
        raise InputError(f"the solution is {validate.shown(given)}; give solve(problem)")
    return given


def _fields_of(subject: Solution | Problem) -> Mapping[str, FieldInfo]:
    return fields_of(subject) if isinstance(subject, Problem) else solution_fields(subject)


@dataclass(frozen=True)
class Target:
    """A `quantity` of a solution, with the part, side and interface that are meant.

    Where there is no solution, the `subject` is the problem, and the target has no values.
    """

    subject: Solution | Problem
    quantity: str
    part: Part
    side: Side
    interface: int | None = None

    @classmethod
    def of(
        cls,
        subject: Solution | Problem,
        quantity: str | None = None,
        part: str = "total",
        side: str | None = None,
        interface: int | None = None,
    ) -> "Target":
        """Check the arguments. The default quantity is the kind's main field."""
        problem = subject if isinstance(subject, Problem) else checked_solution(subject).problem
        fields = _fields_of(subject)
        name = (
            next(iter(fields))
            if quantity is None
            else validate.choice(quantity, "quantity", fields)
        )
        if not fields[name].has_parts and (part != "total" or side is not None):
            raise InputError(f"{name} has no parts and no sides; leave out part and side")
        if interface is not None:
            interface = validate.integer(interface, "interface", 0, len(problem.bodies) - 1)
        chosen = default_side(problem) if side is None else validate.choice(side, "side", SIDES)
        return cls(subject, name, validate.choice(part, "part", PARTS), chosen, interface)

    def changed(self, **changes: Any) -> "Target":
        """The same with another part, side or subject."""
        return dataclasses.replace(self, **changes)

    @property
    def problem(self) -> Problem:
        """Whose field it is."""
        return self.subject if isinstance(self.subject, Problem) else self.subject.problem

    @property
    def solution(self) -> Solution:
        """It is an error to ask if there is none."""
        return checked_solution(self.subject)

    @property
    def fields(self) -> Mapping[str, FieldInfo]:
        """All that could have been meant."""
        return _fields_of(self.subject)

    @property
    def info(self) -> FieldInfo:
        """What kind of field it is."""
        return self.fields[self.quantity]

    @property
    def components(self) -> int:
        """1 for a scalar."""
        return self.problem.dimension if self.info.vector else 1

    @property
    def other_side(self) -> Side:
        """The side that is not meant."""
        return "inside" if self.side == "outside" else "outside"

    @property
    def scale(self) -> float:
        """The size against which it is measured where it vanishes."""
        return natural_scale(self.solution, self.quantity)

    def at(self, points: Floats, interfaces: Integers | None = None) -> Values:
        """Values at points. One that stands for an interface is moved onto it; -1 is none."""
        if interfaces is None:
            interfaces = self.interfaces_of(points)
        return piecewise(interfaces + 1, lambda label, rows: self._on(label - 1, points[rows]))

    def interfaces_of(self, points: Floats) -> Integers:
        """What bare points stand for: boundary data belong to the nearest interface."""
        if self.interface is not None:
            return np.full(len(points), self.interface)
        if not (self.info.on_surface or self.info.singular):
            return np.full(len(points), -1)
        placement = Placement(self.problem.bodies, points)
        return placement.nearest if self.info.on_surface else self.strays(points, placement.rounded)

    def strays(self, points: Floats, interfaces: Integers) -> Integers:
        """Of points on interfaces, those that rounding has put on the side that is not meant."""
        result = np.full(len(points), -1)
        for index, body in enumerate(self.problem.bodies):
            rows = np.flatnonzero(interfaces == index)
            across = surface_sides(body, points[rows]) == (-1 if self.side == "outside" else 1)
            result[rows[across]] = index
        return result

    def emphasis(self, points: Floats, interfaces: Integers) -> Floats:
        """The factor on errors: sqrt(1 - m^2) for data singular at a disk's rim, else 1."""
        result = np.ones(len(points))
        for index, body in enumerate(self.problem.bodies):
            if self.info.singular and not body.closed:
                rows = interfaces == index
                result[rows] = nearest_directions(body, points[rows])[:, 2]
        return result

    def _on(self, interface: int, points: Floats) -> Values:
        options: dict[str, Any] = (
            {"part": self.part, "side": self.side} if self.info.has_parts else {}
        )
        if interface >= 0:
            points = self.problem.bodies[interface].nearest_point(points)
            if self.info.on_surface:
                options["interface"] = interface
        return getattr(self.solution, self.quantity)(points, **options)
