"""Sound across a cylinder, where the pressure is the scalar itself."""

from .._base.types import Floats, Values
from .._waves.cylinder.exact import ExactCylinder
from .._waves.cylinder.scene import Line, Scene
from .._waves.cylinder.solution import CylinderSolution
from .problem import Acoustic
from .solution import AcousticSolution


class CylinderAcoustics(CylinderSolution, AcousticSolution):
    """The names of sound, for any method's scalar wave."""

    problem: Acoustic

    @staticmethod
    def _scene_of(problem: Acoustic) -> Scene:
        return Scene.of(
            problem,
            False,
            lambda wave: wave.amplitude,
            lambda source, region: Line(source.at, region, source.amplitude),
        )

    def _is_derivative(self, field: str) -> bool:
        return field in ("gradient", "neumann")

    def _from_scalar(self, field: str, scalar: Values, weight: complex) -> Values:
        return scalar[:, 1:] if field == "gradient" else scalar[:, 0]

    def _trace_from(self, trace: str, scalar: Values, weight: complex, normals: Floats) -> Values:
        return (scalar[:, 1:] * normals).sum(axis=1) if trace == "neumann" else scalar[:, 0]

    def _natural_scale(self, quantity: str) -> float:
        if quantity == "target_strength":
            return 1.0
        return self._scalar_scale(quantity, self._is_derivative(quantity))


class ExactCylinderAcoustics(ExactCylinder, CylinderAcoustics):
    """Sound on ellipses."""

    pressure_series = ExactCylinder.convergence_radius
