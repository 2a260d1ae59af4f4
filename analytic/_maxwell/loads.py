"""The loads that plane waves and dipoles put on each surface."""

import numpy as np

from .._base.types import Values
from .._engines.helmholtz.layers import plane_waves
from .._engines.linear import cancelled
from .._engines.spherical.grid import grid_of
from .._waves.exact import COLUMNS
from .._waves.incident import about
from .response import Response, turned
from .solution import ELECTRIC, MAGNETIC, amplitude_of
from .spatial import SpatialMaxwell


def loads_of(solution: SpatialMaxwell, response: Response) -> tuple[Values, Values]:
    """For the waves of a solution's problem; and the rounding of plane waves that cancel."""
    problem, surfaces, degree = solution.problem, response.surfaces, response.degree
    loads, doubt = np.zeros((2, len(surfaces), 4, (degree + 1) ** 2, 1), dtype=complex)
    loads[0], doubt[0] = (surfaces[0].load(one.T) for one in _plane_fields(solution, response))
    for region in {region for _, region in problem._sources}:
        for index in range(max(region - 1, 0), min(region + 1, len(surfaces))):
            frame, grid = surfaces[index].frame, grid_of(degree + 5)
            own = [about(frame.core.center, one) for one, k in problem._sources if k == region]
            points = frame.offsets(grid.directions)
            fields = [solution._of_waves(one, own, points, region) for one in (ELECTRIC, MAGNETIC)]
            if problem._is_aperture:  # The complementary disk is lit by the dual field.
                fields = [fields[1], -fields[0]]
            coefficients = grid.analyse(turned(np.hstack(fields), frame.rotation.T).T, degree + 1)
            loads[index] += surfaces[index].load(coefficients, from_within=index < region)
    return loads, doubt


def _plane_fields(solution: SpatialMaxwell, response: Response) -> tuple[Values, Values]:
    """The coefficients of E and H on the outermost surface, and their rounding."""
    frame, wavenumber, degree = response.frames[0], solution.problem.wavenumber, response.degree
    fields = np.zeros((6, (degree + 2) ** 2), dtype=complex)
    squares = np.zeros(fields.shape)
    for start in range(0, len(solution._lighting), COLUMNS):
        waves = solution._lighting[start : start + COLUMNS]
        along = np.array([wave._along for wave in waves])
        vectors = [[amplitude_of(name, wave) for name in (ELECTRIC, MAGNETIC)] for wave in waves]
        phases = np.exp(1j * wavenumber * (along @ frame.core.center))
        local = along @ frame.rotation
        each = plane_waves(frame.semi_axes, wavenumber * frame.unit, local, degree + 1)
        # Not a product of matrices, whose fused steps would keep equal waves from cancelling.
        for row, amplitudes in enumerate((vectors @ frame.rotation).reshape(-1, 6).T):
            terms = each * (phases * amplitudes)
            fields[row] += terms.sum(axis=1)
            squares[row] += (np.abs(terms) ** 2).sum(axis=1)
    return fields, cancelled(fields, np.sqrt(squares))
