"""A problem's right-hand sides and truncations at rising degrees, and how high those may go."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..._base import Term, TermSum
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import Floats, Values
from ..._engines.convergence import Trial
from ..._engines.spherical.grid import Grid, grid_of
from ..._engines.spherical.groups import band_top
from ..._engines.spherical.harmonics import resized
from ..._engines.spherical.surface import mode_count
from ..confocal.transfer import monopole_shares
from ..single_layers import SingleLayers
from .assembly import system_of
from .ladder import ANY_DEGREE, Ladder, drive_of, falling_waves
from .system import Drive, Response, System, from_outside
from .truncation import Truncation, coordinates

_COLUMNS_AT_ONCE = 32  # Bounds the memory of the iteration.
_MAX_REACTION_WORK = 5e9  # Bounds the time, which goes as columns * layers * degree^4.
# The pull of the endless images of two planes is costly to integrate.
_MAX_PULL_DEGREE = 48


class Truncations(Ladder[Truncation]):
    """Those of nested layers, or of a conductor near planes."""

    def __init__(self, whole: SingleLayers, fixed_degree: int | None) -> None:
        self._whole, problem = whole, whole.problem
        slab = problem._planes and len(problem._planes.at) == 2
        self.highest_for_force = _MAX_PULL_DEGREE if slab else ANY_DEGREE
        densities = [layer._density.degree + 2 for layer in problem._layers if layer._density]
        values = [one.polynomial.degree for one in [problem._boundary_values] if one]
        lowest = max([problem._applied_polynomial.degree, *densities, *values])
        super().__init__(system_of(problem), problem._sources, lowest, fixed_degree)

    def _drive(self, grid: Grid, size: int) -> tuple[Drive, Floats]:
        return own_drive(self._whole, self.system, grid, size)

    def _cut(self, grid: Grid, response: Response, original: Truncation | None) -> Truncation:
        return Truncation(self._whole, self.system, grid, response, original)

    def reactions(self, spectra: Values, degrees: Iterable[int], fixed: bool) -> Iterator[Trial]:
        """At each degree, int sigma H_i dS for the layers of the neutral body in H_j."""
        system, coarser = self.system, dict[int, Response]()
        materials = self._whole.problem._permittivities
        dtype, outer = np.result_type(float, *materials), system.surfaces[0]
        for degree in degrees:
            grid, size, outgoing = system.grid(degree, fixed), mode_count(degree), []
            own = resized(spectra, band_top(degree), axis=1)
            for start in range(0, len(own), _COLUMNS_AT_ONCE):
                columns = own[start : start + _COLUMNS_AT_ONCE]
                drive = from_outside(len(system.surfaces), columns, dtype)
                response, perturbed = system.respond(degree, grid, drive, coarser.get(start))
                coarser[start] = response
                outgoing.append([response.outgoing[0], perturbed.outgoing[0]])
            weighted = own * outer.capacities(size, outer.groups(size))
            yield Trial(degree, *(weighted @ np.concatenate(outgoing, axis=2)))

    def spectra(self, harmonics: Sequence[PolynomialField]) -> Values:
        """Rows of outermost coefficients, by a rule that is exact for these polynomials."""
        surface, degrees = self.system.surfaces[0], [one.polynomial.degree for one in harmonics]
        grid, size = grid_of(band_top(max(degrees))), mode_count(max(degrees))
        offsets, center = surface.offsets(grid), np.array(surface.body.center)
        origins = ((0 if one.origin is None else one.origin) - center for one in harmonics)
        values = [
            PolynomialField(one.polynomial, origin, one.rotation).value(offsets)
            for one, origin in zip(harmonics, origins, strict=True)
        ]
        spectra = surface.analyse(np.array(values), grid, size, surface.groups(size)).T
        return spectra * (surface.degrees(size) <= np.array(degrees)[:, None])

    def highest_for(self, columns: int) -> int:
        """The degree that time allows for this many applied fields."""
        return int((_MAX_REACTION_WORK / (columns * len(self.system.surfaces))) ** 0.25)


def own_drive(whole: SingleLayers, system: System, grid: Grid, size: int) -> tuple[Drive, Floats]:
    """Columns: the problem with any conductor neutral; a charge eps0 on it; and x, y and any z.

    With it comes the rounding of its two waves, where several sources cancel.
    """
    problem, count, outer = whole.problem, len(system.surfaces), system.surfaces[0]
    fields: list[tuple[int, Term]] = [(0, term) for term in whole._regular_applied]
    fields += [(region, TermSum([one], [factor])) for region, one, factor in whole._volume_charges]
    waves = np.zeros((2, count, size, 2 + problem.dimension), dtype=complex)
    waves[..., 0], sizes = falling_waves(problem, system, fields, grid, size)
    if values := problem._boundary_values:  # The layer cancels what falls on it, less these.
        waves[0, -1, :, 0] -= system.surfaces[-1].coefficients(values, grid, size)
    for column, axis in enumerate(coordinates(outer.body), start=2):
        waves[0, 0, :, column] = outer.coefficients(axis, grid, size)
    monopoles = np.zeros((2, count, waves.shape[-1]), dtype=complex)
    materials = np.array(problem._permittivities)
    inverses = np.where(materials == 0, 0, 1 / np.where(materials == 0, 1, materials))
    monopoles[..., 0] = whole._free_charges.enclosed * _flux_and_charge(inverses, materials, count)
    if problem._conductor:
        shares = monopole_shares(problem._permittivities)[0]
        monopoles[..., 1] = _flux_and_charge(shares, materials, count)
    return drive_of(problem, waves, sizes, monopoles)


def _flux_and_charge(shares: Values, materials: Values, count: int) -> Values:
    """For a unit charge within each interface, given its share in each region."""
    jumps = shares - np.append(shares[1:], 0)
    if materials.all():  # The difference of two inverses would cancel at faint contrast.
        jumps[:-1] = np.diff(materials) * shares[:-1] * shares[1:]
    return np.array([shares[:count], jumps[:count]])
