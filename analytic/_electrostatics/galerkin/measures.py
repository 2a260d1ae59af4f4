"""How far apart the fields of two solutions are, each cut at its own degree."""

from functools import partial
from typing import Any

import numpy as np

from ..._base.types import Part, Values
from ..._engines.convergence import Measure
from ..._engines.spherical.grid import Grid
from ..._engines.spherical.surface import Surface
from ..._model import SIDES

# A solution with its `system`, `grid`, `amplitudes` (surface, mode) and conductors' `level`.
_Cut = Any
# Images at most double a field, and a tangential slope is about as large as a normal one.
_SPREAD = 2


def field_measure(quantity: str, natural: float) -> Measure:
    """For "potential" and "gradient", whose errors peak on the surfaces, or "surface_density"."""
    if quantity == "surface_density":
        return Measure(natural, _density_distance, _density_size)
    gradient = quantity == "gradient"
    return Measure(natural, partial(_distance, gradient), partial(_largest, gradient))


def _distance(gradient: bool, one: _Cut, other: _Cut) -> float:
    grid, changes = _changes(one, other)
    layers = zip(one.system.surfaces, changes, strict=True)
    peaks = sum(_peak(surface, change, grid, gradient) for surface, change in layers)
    return _SPREAD * peaks + (0 if gradient else np.max(np.abs(one.level - other.level), initial=0))


def _density_distance(one: _Cut, other: _Cut) -> float:
    grid, changes = _changes(one, other)
    return _peak(one.system.surfaces[-1], changes[-1], grid, True)


def _density_size(one: _Cut) -> float:
    return _peak(one.system.surfaces[-1], one.amplitudes[-1], one.grid, True)


def _changes(one: _Cut, other: _Cut) -> tuple[Grid, Values]:
    coarse, fine = sorted([one, other], key=lambda cut: cut.amplitudes.shape[1])
    rest = fine.amplitudes.shape[1] - coarse.amplitudes.shape[1]
    grid = max(one.grid, other.grid, key=lambda grid: grid.degree)
    return grid, fine.amplitudes - np.pad(coarse.amplitudes, [(0, 0), (0, rest)])


def _peak(surface: Surface, amplitudes: Values, grid: Grid, density: bool) -> float:
    """The largest potential or density of a layer. The grid's equator holds its sharpest points."""
    if not density:
        return np.abs(surface.synthesise(amplitudes, grid)).max()
    axes = surface.axes * surface.frame.unit
    # Toward the rim of a disk, the error grows only as the density itself does.
    stretch = axes[0] * axes[1]
    if surface.body.closed:
        stretch = axes.prod() * np.linalg.norm(grid.directions / axes, axis=1)
    densities = surface.synthesise(surface.charges(amplitudes), grid) / stretch
    return np.abs(densities).max() / surface.solid_angle


def _largest(gradient: bool, one: _Cut) -> float:
    """Of the induced field, or of the total one if sources within the body make that the smaller.

    It is taken at a few points of each surface, so is never too large.
    """
    surfaces = [(each, each.grid(4 if each.body.closed else 3)) for each in one.system.surfaces]
    points = np.concatenate([each.offsets(grid) + each.body.center for each, grid in surfaces])
    sides = SIDES if gradient else SIDES[:1]
    parts: list[Part] = ["induced", "total"] if any(one._bound_shares) else ["induced"]
    return min(
        max(np.abs(one._field(points, part, side, gradient)).max() for side in sides)
        for part in parts
    )
