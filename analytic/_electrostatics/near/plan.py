"""Which sources need more than a series, and the rising resolutions at which each is solved."""

import math
from typing import NamedTuple

import numpy as np

from ..._base import LimitError
from ..._base.polynomials import MAX_RANK
from ..._base.types import Floats
from ..._bodies.ellipsoids import Body
from ..._engines.crowds.fitting import Resolution
from ..._engines.crowds.waves import LOWEST_DEGREE
from ..._engines.modal import ConfocalFrame, decay_rate
from ..._engines.spherical.grid import grid_of
from ..._engines.spherical.groups import BAND, band_top
from ..._engines.spherical.harmonics import degrees_and_orders
from ..problems import ElectrostaticProblem
from ..sources import SingularField
from .scattering import Sources

# Of the longest semi-axis. Nearer a disk, the top degree leaves the gradient no digit.
NEAREST, NEAREST_TO_A_DISK = 1e-3, 0.1
# These bound the time, since each crowd takes seconds.
MAX_LAYERS, MAX_CROWDS = 8, 24
# Each step gains two digits on a round body, and takes two or three times as long.
CROWDS = (
    Resolution(LOWEST_DEGREE, 0.6, 220),
    Resolution(LOWEST_DEGREE, 0.43, 420),
    Resolution(32, 0.32, 720),
    Resolution(40, 0.24, 1100),
    Resolution(48, 0.17, 1550),
    Resolution(60, 0.125, 2000),
)
_SERIES_STEPS = (0.3, 0.44, 0.58, 0.72, 0.86, 1.0)  # Of the degree that the terms call for.
_PLAIN_DEGREE = 100  # Up to which the other methods carry a series.
_TOP_DEGREE, _TOP_ON_A_DISK = 108, 140
_MAX_WORK = 3.3 * 96**4  # Of layers * degree^4, as for those that are not confocal.
_CHEAP_DEGREE = 64  # Past it, a series costs more than a crowd.
_BEST_OF_CROWDS = 1e-9  # Below this error, a long series is the surer of the two.
# In a body thinner than this, a crowd has too little room to do better than the second number.
_THIN, _BEST_IN_THIN = 0.05, 1e-4
_NOISE = 1e-14  # Of terms found on a grid, against their sum.
_MARGIN = 100  # Between the terms that are left out and the bound on their effect.


class Group(NamedTuple):
    """Sources that are solved together, at each of some resolutions."""

    sources: Sources
    ladder: tuple[Resolution, ...]


def has_near_source(problem: ElectrostaticProblem, tolerance: float) -> bool:
    """Whether the slowest mode of some source might keep a plain series from the tolerance."""
    if problem.dimension == 2 or len(problem.bodies) > MAX_LAYERS:
        return False
    if 0 in problem._permittivities[1 : len(problem.bodies)]:  # No flux passes such a shell.
        return False
    for source, region in problem._sources:
        fall = math.log(min(max(tolerance, 1e-14), 0.1) / 10 ** (3.3 + source._order))
        for body in problem.bodies[max(region - 1, 0) : region + 1]:
            if fall / decay_rate(ConfocalFrame([body]).falloff(source.at, 0)) > _PLAIN_DEGREE:
                return True
    return False


def groups_of(problem: ElectrostaticProblem, tolerance: float) -> list[Group]:
    """One for all the sources whose series will do, and one for each close set of the others."""
    bodies, target = problem.bodies, max(tolerance, _MARGIN * _NOISE) / _MARGIN
    top = _TOP_DEGREE if bodies[0].closed else _TOP_ON_A_DISK
    top = min(top, BAND * int((_MAX_WORK / len(bodies)) ** 0.25 / BAND)) if bodies[1:] else top
    for source, _ in problem._sources:
        for body in bodies:
            _check_distance(source, body)
    # A moment takes the modes up to its rank, and the energy those up to the polynomial's degree.
    lowest = band_top(max(problem._applied_polynomial.degree, MAX_RANK))
    plain, near, needed = [], list[list[tuple[SingularField, int]]](), lowest
    for source, region in problem._sources:
        rests = [_rests(source, body, top) for body in bodies]
        if all(
            _series_will_do(rest, body, target) for rest, body in zip(rests, bodies, strict=True)
        ):
            plain.append((source, region))
            needed = max(needed, int((np.max(rests, axis=0) > target).sum()))
            continue
        reach = min(map(source._clearance, bodies)) / 4
        own = [one for one in near if math.dist(one[0][0].at, source.at) < reach]
        if not own:
            near.append([])
        (own or near)[-1].append((source, region))
    if len(near) > MAX_CROWDS:
        raise LimitError(
            f"{len(near)} sources are near a surface, and the limit is {MAX_CROWDS}; solve for "
            "some at a time and add the fields, or loosen the tolerance"
        )
    crowds = tuple(one._replace(degree=max(one.degree, lowest)) for one in CROWDS)
    # Between layers, the degree depends on their shapes too.
    last = top if bodies[1:] else min(needed + BAND, top)
    degrees = [max(band_top(int(s * last)), lowest + BAND * n) for n, s in enumerate(_SERIES_STEPS)]
    series = [Group(plain, tuple(map(Resolution, degrees)))] if plain else []
    return series + [Group(sources, crowds) for sources in near]


def _series_will_do(rests: Floats, body: Body, target: float) -> bool:
    if not body.closed:  # A disk has no room for a crowd.
        return True
    if min(body.axes) < _THIN * max(body.axes) and rests[-1] < _BEST_IN_THIN:
        return True
    short = rests[min(_CHEAP_DEGREE, len(rests) - 1)] <= target
    return bool(short or (rests[-1] * _MARGIN < _BEST_OF_CROWDS and target < _BEST_OF_CROWDS))


def _rests(source: SingularField, body: Body, top: int) -> Floats:
    """For each degree, the relative size of the terms past it in the source's slope on a surface.

    A degree has the same size in spherical harmonics as in the modes, which need not be built.
    """
    frame, grid = ConfocalFrame([body]), grid_of(top + 2 * BAND)
    offsets = frame.offsets(grid.directions) - np.subtract(source.at, body.center)
    values = source._vacuum_field(offsets, False)
    if not values.any():
        return np.zeros(top + 1)
    terms = np.abs(grid.analyse(values[None] / np.abs(values).max(), grid.degree)[:, 0])
    sizes = np.sqrt(np.bincount(degrees_and_orders(grid.degree)[0], terms**2))
    sizes = np.where(sizes > _NOISE / 10 * sizes.sum(), sizes, 0) * np.arange(1, len(sizes) + 1)
    return np.cumsum(sizes[::-1])[::-1][1 : top + 2] / sizes.sum()


def _check_distance(source: SingularField, body: Body) -> None:
    share, gap = NEAREST if body.closed else NEAREST_TO_A_DISK, source._clearance(body)
    # The slack is for a source that was put at the limit with rounded coordinates.
    if gap >= 0.999 * (least := share * max(body.axes)):
        return
    cure = f"move it to {least:.3g} or more from the surface"
    if body.contains(source.at) and min(body.axes) < least:
        cure = f"make the shortest semi-axis more than {least:.3g}, or move the source outside"
    raise LimitError(
        f"{source} is {gap:.3g} from {body}, too near: the limit is {share:g} of the longest "
        f'semi-axis; {cure}, or use method "bem"'
    )
