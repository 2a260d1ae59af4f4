"""A problem's truncations at rising degrees, and the limits on how high they may go."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..._base.errors import LimitError
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import Values
from ..._engines.convergence import Trial
from ..._engines.spherical.grid import Grid, grid_of
from ..._engines.spherical.groups import band_top
from ..._engines.spherical.harmonics import resized
from ..._engines.spherical.surface import mode_count
from ..single_layers import SingleLayers
from .drive import own_drive
from .layers import NestedSystem
from .planes import PlaneSystem
from .system import TRIAL_DEGREES, Response, System, from_outside
from .truncation import Truncation

MAX_ASPECT_RATIO = 1e4  # Past it the grids miss the rim, and changes say nothing of the error.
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
        self.system: System = (
            PlaneSystem(problem, problem._planes) if problem._planes else NestedSystem(problem)
        )
        slab = problem._planes and len(problem._planes.at) == 2
        self.highest_for_force = _MAX_PULL_DEGREE if slab else TRIAL_DEGREES[-1]
        self._trials: dict[tuple[int, bool], Trial[Truncation]] = {}
        densities = [layer._density.degree + 2 for layer in problem._layers if layer._density]
        self._lowest = max([problem._applied_polynomial.degree, *densities])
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
            for source, region in self.system.problem._sources:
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
            drive = own_drive(self._whole, self.system, grid, mode_count(degree))
            pair = self.system.respond(degree, grid, drive, coarser)
            result = Truncation(self._whole, self.system, grid, pair[0])
            perturbed = Truncation(self._whole, self.system, grid, pair[1], result)
            self._trials[degree, fixed] = Trial(degree, result, perturbed)
        return self._trials[degree, fixed]

    def reactions(self, spectra: Values, degrees: Iterable[int], fixed: bool) -> Iterator[Trial]:
        """At each degree, int sigma H_i dS for the layers of the neutral body in H_j."""
        system, coarser = self.system, dict[int, Response]()
        dtype, outer = np.result_type(float, *system.problem._permittivities), system.surfaces[0]
        for degree in degrees:
            grid, size, outgoing = _grid(degree, fixed), mode_count(degree), []
            own = resized(spectra, band_top(degree), axis=1)
            for start in range(0, len(own), _COLUMNS_AT_ONCE):
                drive = from_outside(
                    len(system.surfaces), own[start : start + _COLUMNS_AT_ONCE], dtype
                )
                response, perturbed = system.respond(degree, grid, drive, coarser.get(start))
                coarser[start] = response
                outgoing.append([response.outgoing, perturbed.outgoing])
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
