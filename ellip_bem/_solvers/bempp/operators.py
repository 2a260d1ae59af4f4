"""bempp-cl's Laplace operators between surfaces with one constant on each triangle."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ..._exchange.bempp_library import bempp, quietly
from ...analytic._base.types import Floats
from ...analytic._bodies.ellipsoids import Body
from ...analytic._interface.bodies import is_ellipsoidal, length_unit
from ...meshes import Mesh
from .near_field import mend_near_entries

Operator = Literal["single_layer", "adjoint_double_layer"]

# Orders (regular, singular). Where the near entries are replaced, their rule does not matter.
_QUADRATURE = (4, 6)
_FAR_QUADRATURE = (4, 1)


class Operators:
    """Assembles in coordinates centred on the outer body and scaled by `unit`."""

    def __init__(self, surfaces: Sequence[Mesh], bodies: Sequence[Body], backend: str) -> None:
        self.surfaces, self.bodies, self.backend = surfaces, bodies, backend
        self.unit = length_unit(bodies[0])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "spaces"}

    @cached_property
    def spaces(self) -> list[Any]:
        library = bempp()
        with quietly():
            grids = [
                library.Grid(self.scaled(mesh.points).T, mesh.cells.T) for mesh in self.surfaces
            ]
            return [library.function_space(grid, "DP", 0) for grid in grids]

    def scaled(self, points: Floats) -> Floats:
        """From the world's coordinates to those of the assembly."""
        return (points - self.bodies[0].center) / self.unit

    def corners(self, surface: int) -> Floats:
        """Of its triangles, `scaled`."""
        return self.scaled(self.surfaces[surface].corners)

    def means(self, operator: Operator, test: int, source: int) -> Floats:
        """Entry (i, j): the mean over triangle i of the operator applied to 1 on triangle j."""
        library = bempp()
        parameters = library.DefaultParameters()
        # On the slivers of a graded disk or shape, bempp-cl's rules would fake convergence.
        graded = not all(self.bodies[k].closed for k in (test, source))
        graded = graded or not all(is_ellipsoidal(body) for body in self.bodies)
        orders = _FAR_QUADRATURE if graded else _QUADRATURE
        parameters.quadrature.regular, parameters.quadrature.singular = orders
        spaces = self.spaces[source], self.spaces[test], self.spaces[test]
        with quietly():
            make = getattr(library.operators.boundary.laplace, operator)
            made = make(*spaces, parameters=parameters, device_interface=self.backend)
            matrix = np.asarray(made.weak_form().to_dense())
        if graded:
            tests, sources = self.corners(test), self.corners(source)
            mend_near_entries(matrix, tests, sources, operator != "single_layer", test == source)
        matrix *= (self.unit**2 / self.surfaces[test].measures)[:, None]
        return matrix
