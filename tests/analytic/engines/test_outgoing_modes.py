"""Outgoing fields at complex wavenumbers, against those of a source within the body."""

import numpy as np
import pytest
from support import directions, error

from ellip_bem.analytic._engines.helmholtz.exterior import ExteriorField, OutgoingModes
from ellip_bem.analytic._engines.spherical.grid import grid_of

SOURCE = np.array([0.05, -0.03, 0.04])
SHAPES = [(1, 0.95, 0.9), (1, 1, 0.92), (1, 0.9, 0.9), (1, 1, 1)]


def field(points, wavenumber):
    offsets = points - SOURCE
    distances = np.linalg.norm(offsets, axis=1, keepdims=True)
    values = np.exp(1j * wavenumber * distances) / distances
    return np.hstack([values, values * (1j * wavenumber - 1 / distances) * offsets / distances])


@pytest.mark.slow
@pytest.mark.parametrize("wavenumber", [3 + 0.1j, 2 + 2j, -2 + 0.5j, 0.01j, 6j])
@pytest.mark.parametrize("axes", SHAPES, ids=str)
def test_the_field_of_a_source_follows_from_its_surface_values(axes, wavenumber):
    axes, grid = np.array(axes, dtype=float), grid_of(28)
    values = grid.analyse(field(grid.directions * axes, wavenumber)[:, :1].T, 24)
    exterior = ExteriorField(OutgoingModes(axes, wavenumber, 24), values)
    for scale in (1, 1.5, 10):
        points = directions(20) * axes * scale
        assert error(exterior.at(points, [0], [0]), field(points, wavenumber)) < 1e-11
