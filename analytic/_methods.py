"""Which exact solver answers which kind of problem.

Each is imported on first use, so that a program loads only the families that it solves.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ._base import InputError, LimitError, validate
from ._electrostatics.layers import are_confocal
from ._electrostatics.problems import Dielectric, ElectrostaticProblem
from ._model import DEFAULT_TOLERANCE, Problem, Solution

if TYPE_CHECKING:
    from ._acoustics.problem import Acoustic
    from ._bubble.problem import Bubble
    from ._cavity_modes.problem import CavityModes
    from ._conduction.problem import Conduction
    from ._eddy_currents.problem import EddyCurrent
    from ._electrostatics.cluster.problem import Cluster
    from ._maxwell.problem import Maxwell
    from ._resonances.problem import Resonances
    from ._sources.application import Application
    from ._sources.problems import GivenProblem


def _electrostatics(
    problem: ElectrostaticProblem, tolerance: float, degree: int | None
) -> Solution:
    if problem.medium.screening:
        from ._screening.solution import ScreenedSolution

        return ScreenedSolution(problem, tolerance, degree, _electrostatics)
    if isinstance(problem, Dielectric) and problem._is_tensorial:
        from ._electrostatics.confocal.tensorial import TensorialSolution

        return TensorialSolution(problem, tolerance)
    if problem._sources and degree is None:
        from ._electrostatics.near.plan import has_near_source
        from ._electrostatics.near.solution import NearSolution

        if has_near_source(problem, tolerance):
            return NearSolution(problem, tolerance, _electrostatics)
    if problem._planes or problem._boundary_values or not are_confocal(problem.bodies):
        from ._electrostatics.galerkin.solution import GalerkinSolution

        return GalerkinSolution(problem, tolerance, degree)
    from ._electrostatics.confocal.solution import ConfocalSolution

    return ConfocalSolution(problem, tolerance, degree)


def _cluster(problem: "Cluster", tolerance: float, degree: int | None) -> Solution:
    from ._electrostatics.cluster.exact import ExactCluster

    return ExactCluster(problem, tolerance, degree)


def _sources(problem: "GivenProblem", tolerance: float, degree: int | None) -> Solution:
    from ._sources.exact import solve_given

    return solve_given(problem, tolerance)


def _boundary_operator(problem: "Application", tolerance: float, degree: int | None) -> Solution:
    from ._sources.application import Image

    return Image(problem)


def _acoustics(problem: "Acoustic", tolerance: float, degree: int | None) -> Solution:
    if problem.dimension == 2:
        from ._acoustics.cylinder import ExactCylinderAcoustics

        return ExactCylinderAcoustics(problem, tolerance, degree)
    from ._acoustics.exact import ExactAcoustics

    problem._check_size()
    return ExactAcoustics._of(problem, tolerance, degree)


def _maxwell(problem: "Maxwell", tolerance: float, degree: int | None) -> Solution:
    if problem.dimension == 2:
        from ._maxwell.cylinder import ExactCylinderMaxwell

        return ExactCylinderMaxwell(problem, tolerance, degree)
    from ._maxwell.exact import ExactMaxwell

    problem._check_size()
    return ExactMaxwell._of(problem, tolerance, degree)


def _eddy_currents(problem: "EddyCurrent", tolerance: float, degree: int | None) -> Solution:
    from ._eddy_currents.exact import ExactEddyCurrents
    from ._eddy_currents.response import Response

    return ExactEddyCurrents(problem, Response(problem, tolerance, degree))


def _resonances(problem: "Resonances", tolerance: float, degree: int | None) -> Solution:
    from ._resonances.solution import ResonanceSolution

    return ResonanceSolution(problem, tolerance)


def _bubble(problem: "Bubble", tolerance: float, degree: int | None) -> Solution:
    from ._bubble.solution import BubbleSolution

    return BubbleSolution(problem, tolerance)


def _cavity_modes(problem: "CavityModes", tolerance: float, degree: int | None) -> Solution:
    from ._cavity_modes.exact import ExactCavityModes

    return ExactCavityModes(problem, tolerance, degree)


def _conduction(problem: "Conduction", tolerance: float, degree: int | None) -> Solution:
    from ._conduction.exact import ExactConduction

    return ExactConduction(problem, tolerance, degree)


# Each takes a problem of its kind, a tolerance, and the degree at which to cut series, or None.
EXACT: Mapping[str, Callable[[Any, float, int | None], Solution]] = {
    "conductor": _electrostatics,
    "dielectric": _electrostatics,
    "layered": _electrostatics,
    "cluster": _cluster,
    "source": _sources,
    "current": _sources,
    "equivalent": _sources,
    "boundary operator": _boundary_operator,
    "acoustic": _acoustics,
    "maxwell": _maxwell,
    "eddy_current": _eddy_currents,
    "resonances": _resonances,
    "bubble": _bubble,
    "conduction": _conduction,
    "cavity_modes": _cavity_modes,
}


def solve_exactly(
    problem: Problem, tolerance: float | None = None, degree: int | None = None
) -> Solution:
    """The exact solution, with a warning if its estimated relative error is above `tolerance`.

    A `degree` fixes where series are cut. No accuracy is then expected unless it is asked for.
    """
    if not problem._has_exact:
        body = next(body for body in problem.bodies if not body._ellipsoidal)
        raise InputError(
            f'{body} has no exact solution; use method "bem", which estimates its own error, '
            "or replace the body by its equivalent_ellipsoid"
        )
    if degree is not None:
        degree = validate.integer(degree, "degree", 1, 10**6)
    if tolerance is not None:
        return EXACT[problem.kind](problem, validate.relative_tolerance(tolerance), degree)
    return EXACT[problem.kind](problem, DEFAULT_TOLERANCE if degree is None else math.inf, degree)


def require_solvable(problem: Problem) -> None:
    """Raise at a resonance, where a numerical method would return a plausible number."""
    # A source too near a surface for the exact series is no reason to refuse.
    if problem._has_exact and not problem.medium.screening:
        with suppress(LimitError):
            EXACT[problem.kind](problem, math.inf, 2).values  # noqa: B018
    else:
        problem._refuse_resonance()
