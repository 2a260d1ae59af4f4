"""The exact solution on ellipses: how many nodes it takes, and how good it is.

The nodes grow until the highest modes are below the tolerance. One more solve, with more nodes and
in another unit of length, is then the result; its distance from the last is the estimate.
"""

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from ..._base import LimitError, ResonanceError, UndefinedError
from ..._base.types import EPSILON, Floats
from ..._engines.convergence import NO_DIGITS, Estimate, by_tail, settle
from ..._engines.curves.curve import DIGITS
from ..._model import CANCELS, Doubt, relative_noise
from ..estimates import LOST_IN_ROUNDING, EstimatedWaves
from ..problem import SMALLEST_SIZE, WaveProblem
from .nystrom import NystromWave, nest_of
from .scene import Scene
from .solution import CylinderSolution

MAX_SIZE = 500  # ka outside.
# These bound the memory to about 2 GB, and the time to a minute or two.
MAX_UNKNOWNS, MAX_DEGREE, MAX_WORK = 5000, 1200, 2e8
_FINER = 1.1  # The last solve has this many times the nodes.
_OTHER_UNIT = 0.9  # No power of two, so that every number is rounded anew.
# On the distance from that solve, and on the effect of rounding, which is itself a cautious guess.
_SAFETY = np.array([1.5, 0.5])
_TAIL_NOISE = 100  # A tail within this factor of the rounding, if it has ceased to fall, is that.
_OPAQUE = 20.0  # a Im k, beyond which no wave returns from within to shape the boundary data.


class ExactCylinder(CylinderSolution, EstimatedWaves):
    """Kress's Nyström method on ellipses.

    Attributes
    ----------
    degree : int
        The highest Fourier mode on any ellipse, which has twice as many nodes and one more.
    """

    _wave: NystromWave

    def __init__(self, problem: WaveProblem, tolerance: float, degree: int | None) -> None:
        self.problem, self._tolerance = problem, tolerance
        self._scene = scene = self._scene_of(problem)
        _check_size(scene)
        if degree is None:
            self._other, self._wave = _converged(scene, tolerance)
        else:
            self._wave = _solved(scene, [max(degree, 2)] * len(scene.bodies))
        self.degree = max(self._wave.degrees)
        if math.isfinite(tolerance):
            self._review()

    @cached_property
    def _other(self) -> NystromWave:
        """To compare with. At a given degree it is found only if an estimate is asked for."""
        return _converged(self._scene, 1e-14)[1]

    def _review(self) -> None:
        error = self._field_errors[0]
        cut = any(one.tail > _TAIL_NOISE * one.rounding for one in (self._wave, self._other))
        if not error < NO_DIGITS and cut:
            raise LimitError(
                "the series has no digit right at its last degree; raise the degree if it is "
                'given, move any source away from the surfaces, or use method "bem"'
            )
        if not error < NO_DIGITS:
            raise ResonanceError(LOST_IN_ROUNDING)
        rounding = "of rounding, which grows at a sharp resonance and for a thin or faint body"
        self._announce(Doubt(error, "of where the series is cut" if cut else rounding))

    @property
    def _concurrent(self) -> bool:
        return True

    def _found_doubt(self, quantity: str) -> Doubt:
        if quantity in self._fields:
            cause = "derivatives lose digits at the tips of a slender body and beside a source"
            return Doubt(self._field_errors[int(self._is_derivative(quantity))], cause)

        def read(solution: CylinderSolution) -> Any:
            if quantity == "far_field":
                return solution._pattern(self._around[0])
            return getattr(solution, quantity)

        value = read(self)
        if not np.isfinite(size := np.abs(value).max()):
            return Doubt(0.0)
        change = _SAFETY @ [np.abs(read(other) - value).max() for other in self._neighbours]
        error = relative_noise(change, size, self._natural_scale(quantity))
        return Doubt(error + 2 * self._floor, CANCELS)

    @cached_property
    def _neighbours(self) -> list["ExactCylinder"]:
        others = [copy.copy(self), copy.copy(self)]
        for other, wave in zip(others, (self._other, self._wave.shaken()), strict=True):
            other._wave = wave
            vars(other).pop("_radiated", None)
        return others

    @property
    def _floor(self) -> float:
        """What both solves share: the rounding of phases, of places and of the last sums."""
        scene = self._scene
        places = [scene.center, *(line.at for line in scene.lines)]
        phase = scene.wavenumber * float(np.linalg.norm(np.array(places), axis=1).max())
        waves = (min(abs(k), _OPAQUE / (k.imag or 1e-300)) for k in scene.wavenumbers)
        count = 40 + 2 * phase + 4 * max(waves) * scene.bodies[0]._radius
        return EPSILON * count + self._wave.faintness

    @cached_property
    def _field_errors(self) -> Floats:
        """Of the scalar and of its gradient, which are largest on the interfaces."""
        wave, scene = self._wave, self._scene
        count = 4 * max(*wave.degrees, *self._other.degrees) + 4
        own, totals = wave.samples(count, False), _peaks(wave.samples(count, True))
        moved = [_peaks(other._wave.samples(count, False) - own) for other in self._neighbours]
        gaps = np.tensordot(_SAFETY, moved, 1)
        # Beside a surface, an error in the flux shows in the scalar too, over its wavelength.
        lengths = [
            min(body.axes) / one for body, one in zip(scene.bodies, wave.degrees, strict=True)
        ]
        gaps[..., 0] += gaps[..., 1] * np.array(lengths)[:, None]
        natural = np.array([self._scalar_scale("", gradient) for gradient in (False, True)])
        errors = np.array(list(map(relative_noise, gaps.max((0, 1)), totals.max((0, 1)), natural)))
        if not any(line.region for line in scene.lines):  # The scattered part has its own digits.
            outside = list(map(relative_noise, gaps[0, 0], _peaks(own)[0, 0], natural))
            errors = np.maximum(errors, outside)
        # A point's own rounding counts against the least radius of curvature.
        curvature = max(body._radius / min(body.axes) ** 2 for body in scene.bodies)
        reach = scene.bodies[0]._radius + np.abs(scene.center).max()
        # Beside a small soft core, the field is the incident one over a logarithm.
        size = scene.wavenumber * scene.bodies[0]._radius
        shielding = 1 - math.log(min(size, 1)) * (scene.wall == "soft")
        return errors + shielding * self._floor + EPSILON * np.array([0, reach * curvature])

    @property
    def convergence_radius(self) -> NoReturn:
        """Not on a cylinder, where the logarithm of the wavenumber leaves no Taylor series."""
        raise UndefinedError(
            "a cylinder's fields have ln k in them, and so no series in powers of k; use the "
            "full-wave values, which hold at any small k, or analytic.low_frequency_far_field"
        )

    far_field_series = cross_section_series = series_sum = convergence_radius


def _peaks(samples: Any) -> Floats:
    """(curve, side, scalar or gradient)."""
    sizes = np.abs(samples).max(axis=2)
    return np.stack([sizes[..., 0], sizes[..., 1:].max(axis=-1)], axis=-1)


def _check_size(scene: Scene) -> None:
    size = scene.wavenumber * scene.bodies[0]._radius
    if not SMALLEST_SIZE <= size <= MAX_SIZE * (1 + 1e-12):
        raise LimitError(
            f"ka is {size:.4g}, with a the cylinder's longest semi-axis; keep it from "
            f"{SMALLEST_SIZE:g} to {MAX_SIZE}, and check the wavenumber's unit of length"
        )


def _solved(scene: Scene, degrees: Sequence[int], scale: float = 1.0) -> NystromWave:
    nest, counts = nest_of(scene), [2 * degree + 1 for degree in degrees]
    if max(degrees) > MAX_DEGREE or nest.unknowns(counts) > MAX_UNKNOWNS:
        raise LimitError(
            f"this takes degree {max(degrees):,} and {nest.unknowns(counts):,} unknowns, and the "
            f"limits are {MAX_DEGREE:,} and {MAX_UNKNOWNS:,}; lower the wavenumber, an index or "
            "any given degree, or use fewer layers"
        )
    if (work := nest.work(counts)) > MAX_WORK:
        raise LimitError(
            f"the quadrature takes {work:.1e} points, and the limit is {MAX_WORK:.0e}; thicken the "
            "thinnest body or gap, or give a boundary in place of a very good conductor"
        )
    return NystromWave(scene, degrees, scale)


def _converged(scene: Scene, tolerance: float) -> tuple[NystromWave, NystromWave]:
    """The first solution whose tail is small enough, and a finer one."""
    target = max(min(tolerance, 1e-2) / 30, 4 * EPSILON)
    needed, wanted = _degrees(scene, -math.log(target))
    shares = wanted / wanted.max()
    columns = np.full(len(shares), 2)
    columns[-1] -= bool(scene.wall)  # A wall has one unknown at each node.
    room = (MAX_UNKNOWNS / 2 - 6 * columns.sum()) / (columns @ shares)
    limit = int(min(MAX_DEGREE - 4, room) / _FINER)

    def solve(top: int) -> tuple[NystromWave, float]:
        found = _solved(scene, np.maximum(np.ceil(top * shares), needed).astype(int).tolist())
        return found, found.tail

    def following(last: Estimate[NystromWave]) -> float:
        """As if the modes had fallen steadily from 1, within bounds."""
        growth = math.log(target) / math.log(min(last.error, 0.5))
        return last.degree * min(max(1.1 * growth, 1.25), 2.5)

    def noise(found: NystromWave) -> float:
        return _TAIL_NOISE * found.rounding

    first = min(math.ceil(wanted.max()), limit)
    last = settle(by_tail(solve, following, first, limit, noise), target).result
    return last, _solved(scene, [int(_FINER * one) + 3 for one in last.degrees], _OTHER_UNIT)


def _degrees(scene: Scene, digits: float) -> tuple[Floats, Floats]:
    """For each curve, the modes that its waves need, and a guess with those of its sources."""
    needed, wanted = [], []
    for index, curve in enumerate(nest_of(scene).curves):
        beside = [
            k for k in scene.wavenumbers[index : index + 2] if k.imag * curve.radius < _OPAQUE
        ]
        wavenumber = max(map(abs, [scene.wavenumber, *beside]))
        lines = [line for line in scene.lines if line.region in (index, index + 1)]
        places = np.reshape([line.at - scene.center for line in lines], (-1, 2)) @ [1, 1j]
        clearances = np.append(curve.clearance(places), np.inf)
        if clearances.min() * MAX_DEGREE < DIGITS / 5:
            at = lines[clearances.argmin()].at
            raise LimitError(
                f"the source at {list(at)} is "
                f"{scene.bodies[index]._distances(np.array([at]))[0]:.3g} from a surface, too near "
                f'for its series within degree {MAX_DEGREE}; move it away, or use method "bem"'
            )
        bands = curve.bandwidth(wavenumber, clearances, digits)
        needed.append(math.ceil(bands[-1]))
        wanted.append(1.12 * bands.max() + 1)
    return np.array(needed), np.array(wanted)
