"""How far apart two truncations are in their fields, which is farthest on the surfaces."""

from functools import partial

import numpy as np

from ..._base.types import Values
from ..._engines.convergence import Measure
from ..._engines.spherical.grid import Grid, grid_of
from ..._engines.spherical.harmonics import degree_of, resized
from ..._engines.spherical.surface import Surface
from ..._model.fields import SIDES
from .truncation import Truncation

# Images at most double a field, and a tangential slope is about as large as a normal one.
_SPREAD = 2


def field_measure(quantity: str, natural: float) -> Measure:
    """For "potential" and "gradient" anywhere, or the "surface_density" of the conductor."""
    if quantity == "surface_density":
        return Measure(natural, _density_distance, _density_size)
    gradient = quantity == "gradient"
    return Measure(natural, partial(_distance, gradient), partial(_largest_induced, gradient))


def _distance(gradient: bool, one: Truncation, other: Truncation) -> float:
    grid, changes = _changes(one, other)
    layers = zip(one.system.surfaces, changes, strict=True)
    peaks = sum(_peak(surface, change, grid, gradient) for surface, change in layers)
    return _SPREAD * peaks + (0 if gradient else abs(one.level - other.level))


def _density_distance(one: Truncation, other: Truncation) -> float:
    grid, changes = _changes(one, other)
    return _peak(one.system.surfaces[-1], changes[-1], grid, True)


def _density_size(one: Truncation) -> float:
    return _peak(one.system.surfaces[-1], one.amplitudes[-1], one.grid, True)


def _changes(one: Truncation, other: Truncation) -> tuple[Grid, Values]:
    top = degree_of(max(one.amplitudes.shape[1], other.amplitudes.shape[1]))
    grid = max(one.grid, other.grid, key=lambda grid: grid.degree)
    return grid, resized(one.amplitudes, top, axis=1) - resized(other.amplitudes, top, axis=1)


def _peak(surface: Surface, amplitudes: Values, grid: Grid, density: bool) -> float:
    """The largest potential or density of a layer. The grid's equator holds its sharpest points."""
    if not density:
        return np.abs(surface.synthesise(amplitudes, grid)).max()
    a, b, c = surface.axes * surface.frame.unit
    # Toward the rim of a disk, the error grows only as the density itself does.
    stretch = np.linalg.norm(grid.directions * (b * c, c * a, a * b), axis=1) if c else a * b
    return np.abs(surface.synthesise(surface.charges(amplitudes), grid) / stretch).max() / (
        4 * np.pi
    )


def _largest_induced(gradient: bool, one: Truncation) -> float:
    """From a few points of each surface, so never too large."""
    points = np.concatenate(
        [
            surface.offsets(grid_of(4 if surface.body.closed else 3)) + surface.body.center
            for surface in one.system.surfaces
        ]
    )
    sides = SIDES if gradient else SIDES[:1]
    return max(np.abs(one._field(points, "induced", side, gradient)).max() for side in sides)
