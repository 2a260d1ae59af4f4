"""A boundary operator applied to a density, as a problem and its exact solution."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from .._base.types import ArrayLike, Values
from .._bodies.ellipsoids import Body
from .._model import VACUUM, FieldInfo, Medium, Problem, Solution, Units
from .operators import BoundaryOperator


@dataclass(frozen=True, repr=False)
class Application(Problem):
    """An operator applied to a density, as a problem that `study` can take."""

    kind: ClassVar[str] = "boundary operator"
    operator: BoundaryOperator
    density: str
    medium: Medium = VACUUM
    units: Units = "rationalised"

    @property
    def bodies(self) -> tuple[Body, ...]:
        """The operator's body."""
        return (self.operator.body,)

    @property
    def _fields(self) -> Mapping[str, FieldInfo]:
        derivative = self.operator.name in ("K'", "W")
        return {
            "image": FieldInfo(on_surface=True, has_parts=False, singular=derivative),
            "density": FieldInfo(on_surface=True, has_parts=False),
        }

    @property
    def _observables(self) -> tuple[str, ...]:
        return ()


class Image(Solution):
    """What the operator makes of the density."""

    method: ClassVar[str] = "exact"
    problem: Application

    def __init__(self, problem: Application) -> None:
        self.problem = problem

    def image(self, points: ArrayLike, *, interface: int = 0, axis: int = -1) -> Values:
        """The result, at the nearest surface points."""
        return self.problem.operator.apply(self.problem.density, points, axis=axis)

    def density(self, points: ArrayLike, *, interface: int = 0, axis: int = -1) -> Values:
        """The density there."""
        return self.problem.operator.density(self.problem.density, points, axis=axis)

    def _natural_scale(self, quantity: str) -> float:
        operator = self.problem.operator
        length, charge = max(operator.body.axes), operator._charges(self.problem.density).size
        return charge / operator.body.area * (1 if operator.name in ("K'", "W") else length)
