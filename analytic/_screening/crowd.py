"""The correction for a source near the outer surface: modes, and a crowd on either side.

The crowd of u has the kernel exp(-kappa R) / R. From each charge's jumps, and from those that are
to be met, the series that a grid finds is taken away, and the strengths are fitted to what is
left. The grid is too coarse for any of them alone. But it is applied to all alike, and what the
fitted crowds leave over is smooth.
"""

from typing import NamedTuple

import numpy as np

from .._base import TermSum
from .._base.types import Floats, Side, Values
from .._electrostatics.solution import ElectrostaticSolution
from .._electrostatics.sources import SingularField
from .._engines.crowds.fitting import DampedFit, Resolution, fitting_directions, row_weights
from .._engines.crowds.placing import Sheet, normals_of
from .._engines.spherical.surface import Surface
from .._engines.spherical.tables import angular_table
from .correction import Correction, Modal

# Each gains the share of a mode's flux that screening puts into other degrees: 1e-4 or less.
_SWEEPS = 3
_PAIRS_AT_ONCE = 2**20


class Crowd(NamedTuple):
    """sum `charges` exp(-`screening` R) / R, with R from local `places`."""

    surface: Surface
    places: Floats
    screening: float
    charges: Values

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        """Values or gradients at world points."""
        local, parts = self.surface.frame.local(points), []
        for some in np.array_split(local, len(local) * len(self.places) // _PAIRS_AT_ONCE + 1):
            values, slopes = _kernel(self.places, some, self.screening)
            if gradient:
                pulls = self.charges[:, None] * slopes
                parts.append(np.einsum("cp,cpi->pi", pulls, some - self.places[:, None]))
            else:
                parts.append(self.charges @ values)
        found = np.concatenate(parts)
        return self.surface.frame.world_gradient(found) if gradient else found


def _kernel(places: Floats, points: Floats, screening: float) -> tuple[Floats, Floats]:
    """Its values, and its derivative over R, indexed by (place, point)."""
    from scipy.spatial.distance import cdist

    distances = cdist(places, points)
    values = np.exp(-screening * distances) / distances
    return values, -values * (screening + 1 / distances) / distances


def with_crowds(
    modal: Modal, bare: ElectrostaticSolution, source: SingularField, resolution: Resolution
) -> Correction:
    """For the solution `bare` with no screening, which has this one source."""
    surface, grid, (outer, inner) = modal.surface, modal.grid, modal.problem._permittivities[:2]
    local, axes, body = surface.frame.local(np.array([source.at]))[0], surface.axes, surface.body
    sheets = [Sheet(axes, local, behind, *resolution) for behind in (True, False)]
    fitted = fitting_directions(axes, local, sheets)[0]
    directions, count = np.vstack([fitted, grid.directions]), len(fitted)
    normals, stretch = normals_of(axes, directions)
    points = surface.frame.offsets(directions) + body.center
    world = normals @ surface.frame.rotation.T
    angular = np.vstack([angular_table(one.modes, fitted) for one in modal.groups])
    weights = np.array(row_weights(axes, fitted, local, source._order))
    weights[1] /= stretch[:count] * (abs(outer) + abs(inner))

    def spectra(jumps: Values) -> Values:
        """Of jumps (value or flux per solid angle, column, direction): (2, mode, column)."""
        return np.array(
            [surface.analyse(one[:, count:], grid, modal.size, modal.groups) for one in jumps]
        )

    def rows(jumps: Values, series: Values) -> Values:
        return np.hstack(list((jumps[..., :count] - series.mT @ angular) * weights[:, None]))

    # The source itself is the best first charge of u.
    places = [np.vstack([sheets[0].places, local]), sheets[1].places]
    sides = [(modal.electrolyte.screening, 1, outer), (0.0, -1, -inner)]
    columns = []
    for own, (screening, value, flux) in zip(places, sides, strict=True):
        values, slopes = _kernel(own, axes * directions, screening)
        slopes *= ((axes * directions * normals).sum(axis=1) - own @ normals.T) * stretch
        columns.append(np.array([value * values, flux * slopes]))
    whole = np.concatenate(columns, axis=1)
    series = spectra(whole)
    norms = np.sqrt((np.abs(whole[..., :count]) ** 2 @ weights[..., None] ** 2).sum(axis=0))
    fit = DampedFit(rows(whole, series) / norms)
    traces = modal.trace(bare, "dirichlet", directions), modal.trace(bare, "neumann", directions)
    wanted = np.array([traces[0], outer * traces[1] * surface.frame.unit * stretch])[:, None]
    target, leak = rows(wanted, spectra(wanted))[0], np.zeros(1)
    for _ in range(_SWEEPS):
        strengths = fit.solved(target - leak) / norms[:, 0]
        near, far = np.split(strengths, [len(places[0])])
        crowds = [
            Crowd(surface, *one) for one in ((places[0], sides[0][0], near), (places[1], 0.0, far))
        ]
        value, flux = spectra(wanted)[..., 0] - series @ strengths
        values, layers = modal.solved(value, flux, _on_next(modal, crowds[1]))
        field = modal.electrolyte.field(values)
        # The flux of u's modes that lies past their degree.
        slopes = (field.at(points[:count], "outside", True) * world[:count]).sum(axis=1)
        beyond = (
            slopes * surface.frame.unit * stretch[:count] + modal.electrolyte.flux(values) @ angular
        )
        leak = np.append(np.zeros(count), outer * beyond * weights[1])
    parts = TermSum([field, crowds[0]]), TermSum([layers, crowds[1]])
    return Correction(*parts, layers.voltage, layers.charge)


def _on_next(modal: Modal, crowd: Crowd) -> Values | None:
    """The amplitudes of psi's crowd on the next surface, if there is one."""
    frame, (_, *inner) = modal.surface.frame, modal.system.surfaces
    if not inner:
        return None
    points = crowd.places * frame.unit @ frame.rotation.T + modal.surface.body.center
    return inner[0].from_charges(points, 4 * np.pi * frame.unit * crowd.charges, modal.size, False)
