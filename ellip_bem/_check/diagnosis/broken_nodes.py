"""Data that obey their discrete equation but at some nodes: where those are tells why."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._reports.words import in_words
from ...analytic import Problem
from ...analytic._base.types import Floats
from ...analytic._interface.bodies import surface_distances
from ..mistakes.neighbours import other_places

_FEWEST_ON_SURFACE = 8
# Cells that a surface cuts have their nodes within about half a spacing of it, on average.
_NEAR, _CLEARLY_NEARER = 0.6, 1.3


class BrokenNodes(NamedTuple):
    """Their residuals, and the spacing of the mesh there. `tried` nodes were tested in all."""

    points: Floats
    residuals: Floats
    spacings: Floats
    tried: int

    def causes(self, problem: Problem, penetrable: bool) -> Iterator[tuple[str, str]]:
        """At most one code and message: another body's surface, or else just a few nodes."""
        if penetrable and len(self.points) >= _FEWEST_ON_SURFACE:
            others = [(self._distance(one.problem), one) for one in other_places(problem)]
            distance, best = min(others, key=lambda pair: pair[0], default=(np.inf, None))
            rivals = [far for far, one in others if best and one.code != best.code]
            rival = min([*rivals, self._distance(problem)])
            if best and distance < _NEAR and _CLEARLY_NEARER * distance < rival:
                where = f"nearest to that of {best.told}"
                yield best.code, f"your material changes on another surface, {where}"
                return
        if len(self.points) <= 20 + self.tried / 100 and 4 * len(self.points) < self.tried:
            message = (
                f"your data obey the equation at all but {len(self.points)} of the nodes tried, "
                f"the worst at {in_words(self.points[self.residuals.argmax()])}; look at the "
                "constraints, cells and materials there"
            )
            yield "local", message

    def _distance(self, problem: Problem) -> float:
        """From the nodes to its surfaces, in spacings, with the worse nodes counting for more."""
        least = np.min([surface_distances(body, self.points) for body in problem.bodies], axis=0)
        return float(np.average(least / self.spacings, weights=self.residuals))
