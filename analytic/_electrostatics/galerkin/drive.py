"""A problem's own sources, as right-hand sides of the Galerkin equations."""

import itertools

import numpy as np

from ..._base.errors import LimitError
from ..._base.fields import Term, TermSum
from ..._base.types import Floats, Values
from ..._bodies.ellipsoids import Body
from ..._engines.spherical.grid import Grid
from ..confocal.transfer import monopole_shares
from ..single_layers import SingleLayers
from ..sources import SingularField
from .system import Drive, System
from .truncation import coordinates


def own_drive(whole: SingleLayers, system: System, grid: Grid, size: int) -> Drive:
    """Five columns: the problem with any conductor neutral; a charge eps0 on it; and x, y, z."""
    problem, count = whole.problem, len(system.surfaces)
    waves = np.zeros((2, count, size, 5), dtype=complex)
    # A region's sources make a field that is harmonic inside its inner surface and outside its
    # outer one, so their values there say everything.
    fields: list[tuple[int, Term | SingularField]] = [(0, term) for term in whole._regular_applied]
    fields += [(region, source) for source, region in problem._sources]
    fields += [(region, TermSum([one], [factor])) for region, one, factor in whole._volume_charges]
    for (region, field), inside in itertools.product(fields, (0, 1)):
        if 0 <= region - inside < count:
            surface = system.surfaces[region - inside]
            if isinstance(field, SingularField):
                points, charges = _as_charges(field, surface.body)
                charges = charges / (problem._vacuum_permittivity * problem._permittivities[region])
                found = surface.from_charges(points, charges, size, bool(inside))
            else:
                found = surface.coefficients(field, grid, size)
            waves[inside, region - inside, :, 0] += found
    for column, axis in enumerate(coordinates(system), start=2):
        waves[0, 0, :, column] = system.surfaces[0].coefficients(axis, grid, size)
    monopoles = np.zeros((2, count, 5), dtype=complex)
    materials = np.array(problem._permittivities)
    inverses = np.where(materials == 0, 0, 1 / np.where(materials == 0, 1, materials))
    monopoles[..., 0] = whole._free_charges.enclosed * _flux_and_charge(inverses, count)
    if problem._conductor:
        monopoles[..., 1] = _flux_and_charge(monopole_shares(problem._permittivities)[0], count)
    if not np.isfinite(waves).all():
        raise LimitError("the given potential overflows on the body; scale it down")
    if waves.imag.any() or monopoles.imag.any() or materials.imag.any():
        return Drive(*waves, *monopoles)
    return Drive(*waves.real.copy(), *monopoles.real)


def _flux_and_charge(shares: Values, count: int) -> Values:
    """For a unit charge within each interface, given its share in each region."""
    shares = np.append(shares, 0)[: count + 1]
    return np.array([shares[:-1], shares[:-1] - shares[1:]])


def _as_charges(source: SingularField, body: Body) -> tuple[Floats, Values]:
    place = np.array([source.at])
    if source._order:
        return source._shell(body._distances(place)[0])
    return place, np.array([source._net_charge])
