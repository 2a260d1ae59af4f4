"""A problem's right-hand sides and truncations at rising degrees, and how high those may go."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..._base import LimitError, Term, TermSum
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import Floats, Values
from ..._engines.convergence import Trial
from ..._engines.linear import lost_in_sum
from ..._engines.spherical.grid import Grid, grid_of
from ..._engines.spherical.groups import band_top
from ..._engines.spherical.harmonics import resized
from ..._engines.spherical.surface import mode_count
from ..confocal.transfer import monopole_shares
from ..single_layers import SingleLayers
from ..sources import SingularField
from .assembly import system_of
from .system import TRIAL_DEGREES, Drive, Response, System, from_outside
from .truncation import Truncation, coordinates

MAX_ASPECT_RATIO = 1e4  # Past it, changes with the degree say nothing of the error.
# A source whose series falls by less than this up to the top degree is too near a surface.
_LEAST_FALL = 1e-3
_GRID_MARGIN = 8  # Degrees past those kept, against aliasing of data that are no polynomials.
# As the degree rises, errors of the grid show as changes. A fixed degree needs a grid with none.
_FIXED_GRID = 64
_COLUMNS_AT_ONCE = 32  # Bounds the memory of the iteration.
_MAX_REACTION_WORK = 5e9  # Bounds the time, which goes as columns * layers * degree^4.
# The pull of the endless images of two planes is costly to integrate.
_MAX_PULL_DEGREE = 48


class Truncations:
    """One for each degree. Each starts from the solution of the one below."""

    def __init__(self, whole: SingleLayers, fixed_degree: int | None) -> None:
        self._whole, problem = whole, whole.problem
        planes = problem._planes
        self.system = system_of(problem)
        slab = planes and len(planes.at) == 2
        self.highest_for_force = _MAX_PULL_DEGREE if slab else TRIAL_DEGREES[-1]
        self._trials: dict[tuple[int, bool], Trial[Truncation]] = {}
        densities = [layer._density.degree + 2 for layer in problem._layers if layer._density]
        values = [one.polynomial.degree for one in [problem._boundary_values] if one]
        self._lowest = max([problem._applied_polynomial.degree, *densities, *values])
        if fixed_degree is not None and fixed_degree > self.system.top:
            raise LimitError(
                f"degree is {fixed_degree}; for this problem the limit is {self.system.top}"
            )

    def degrees(self, lowest: int = 0, highest: int = TRIAL_DEGREES[-1]) -> list[int]:
        """The degrees that hold the problem's polynomials, and any of degree `lowest`."""
        if obstacle := self.obstacle(lowest, highest):
            top = min(highest, self.system.top)
            raise LimitError(
                f"{obstacle}, so the series cannot converge within degree {top}; "
                "ease that, fix a degree, or use a numerical method"
            )
        return self._between(lowest, highest)

    def obstacle(self, lowest: int, highest: int) -> str | None:
        """Why comparing the trials would say nothing of their error, if that is so."""
        if len(self._between(lowest, highest)) < 3:
            return f"an applied field, density or moment has degree {max(lowest, self._lowest)}"
        for k, surface in enumerate(self.system.surfaces):
            body = surface.body
            if max(body.axes) > MAX_ASPECT_RATIO * min(body.axes):
                return f"the axes of {body} differ by more than {MAX_ASPECT_RATIO:g} times"
            for source, region in self._whole.problem._sources:
                fall = surface.frame.falloff(source.at, 0) ** self.system.top
                if region in (k, k + 1) and fall > _LEAST_FALL:
                    return f"{source} is too near the surface of {body}"
        return self.system.narrow_gap()

    def trial(self, degree: int, fixed: bool) -> Trial[Truncation]:
        """The `Truncation` at a degree, and that of perturbed data."""
        if (degree, fixed) not in self._trials:
            below = [] if fixed else self._between(0, degree - 1)
            coarser = self.trial(below[-1], False).result.response if below else None
            grid = _grid(degree, fixed)
            drive, noise = own_drive(self._whole, self.system, grid, mode_count(degree))
            pair = self.system.respond(degree, grid, drive, coarser, noise)
            result = Truncation(self._whole, self.system, grid, pair[0])
            perturbed = Truncation(self._whole, self.system, grid, pair[1], result)
            self._trials[degree, fixed] = Trial(degree, result, perturbed)
        return self._trials[degree, fixed]

    def reactions(self, spectra: Values, degrees: Iterable[int], fixed: bool) -> Iterator[Trial]:
        """At each degree, int sigma H_i dS for the layers of the neutral body in H_j."""
        system, coarser = self.system, dict[int, Response]()
        materials = self._whole.problem._permittivities
        dtype, outer = np.result_type(float, *materials), system.surfaces[0]
        for degree in degrees:
            grid, size, outgoing = _grid(degree, fixed), mode_count(degree), []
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

    def _between(self, lowest: int, highest: int) -> list[int]:
        return [
            one
            for one in TRIAL_DEGREES
            if max(lowest, self._lowest) <= one <= min(highest, self.system.top)
        ]


def _grid(degree: int, fixed: bool) -> Grid:
    return grid_of(max(band_top(degree) + _GRID_MARGIN, _FIXED_GRID if fixed else 0))


def own_drive(whole: SingleLayers, system: System, grid: Grid, size: int) -> tuple[Drive, Floats]:
    """Five columns: the problem with any conductor neutral; a charge eps0 on it; and x, y, z.

    With it comes the rounding of its two waves, where several sources cancel.
    """
    problem, count = whole.problem, len(system.surfaces)
    waves = np.zeros((2, count, size, 5), dtype=complex)
    sizes = np.zeros(waves.shape)
    # A region's sources make a field that is harmonic inside its inner surface and outside its
    # outer one, so their values there say everything.
    fields: list[tuple[int, Term | SingularField]] = [(0, term) for term in whole._regular_applied]
    fields += [(region, source) for source, region in problem._sources]
    fields += [(region, TermSum([one], [factor])) for region, one, factor in whole._volume_charges]
    for (region, field), inside in itertools.product(fields, (0, 1)):
        if 0 <= region - inside < count:
            surface = system.surfaces[region - inside]
            if isinstance(field, SingularField):
                points, charges = field._as_charges(surface.body)
                charges = charges / (problem._vacuum_permittivity * problem._permittivities[region])
                found = surface.from_charges(points, charges, size, bool(inside))
            else:
                found = surface.coefficients(field, grid, size)
            waves[inside, region - inside, :, 0] += found
            sizes[inside, region - inside, :, 0] += np.abs(found)
    if values := problem._boundary_values:  # The layer cancels what falls on it, less these.
        waves[0, -1, :, 0] -= system.surfaces[-1].coefficients(values, grid, size)
    for column, axis in enumerate(coordinates(system), start=2):
        waves[0, 0, :, column] = system.surfaces[0].coefficients(axis, grid, size)
    monopoles = np.zeros((2, count, 5), dtype=complex)
    materials = np.array(problem._permittivities)
    inverses = np.where(materials == 0, 0, 1 / np.where(materials == 0, 1, materials))
    monopoles[..., 0] = whole._free_charges.enclosed * _flux_and_charge(inverses, materials, count)
    if problem._conductor:
        shares = monopole_shares(problem._permittivities)[0]
        monopoles[..., 1] = _flux_and_charge(shares, materials, count)
    if not np.isfinite(waves).all():
        raise LimitError("the given potential overflows on the body; scale it down")
    noise = lost_in_sum(waves, sizes)
    if waves.imag.any() or monopoles.imag.any() or materials.imag.any():
        return Drive(*waves, *monopoles), noise
    return Drive(*waves.real.copy(), *monopoles.real), noise


def _flux_and_charge(shares: Values, materials: Values, count: int) -> Values:
    """For a unit charge within each interface, given its share in each region."""
    jumps = shares - np.append(shares[1:], 0)
    if materials.all():  # The difference of two inverses would cancel at faint contrast.
        jumps[:-1] = np.diff(materials) * shares[:-1] * shares[1:]
    return np.array([shares[:count], jumps[:count]])
