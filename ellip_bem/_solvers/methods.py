"""The table of methods: which solves which kind of problem, and with which features.

Other packages add methods by the entry-point group `ellip_bem.solvers`. One is loaded only when it
is asked for by name, so that it cannot break the others.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from functools import partial
from importlib.metadata import entry_points
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from ..analytic import Problem
from ..analytic._base import BackendError, InputError, validate
from ..analytic._interface.electrostatics import point_sources
from ..analytic._interface.problems import features_of, has_exact
from ..analytic._methods import EXACT

if TYPE_CHECKING:
    from .driver import Solver

GROUP = "ellip_bem.solvers"


class Condition(NamedTuple):
    """What a method needs of a problem beyond its kind and features, in words and as a test."""

    words: str
    holds: Callable[[Any], bool]


class Row(NamedTuple):
    """Problems that a method solves. `solver` gives the class for them, which loads late."""

    kinds: Collection[str]
    features: Collection[str]
    solver: Callable[[], Callable[..., "Solver"]] | None = None
    only: Condition = Condition("", lambda problem: True)

    def solves(self, problem: Problem) -> bool:
        """Whether this row covers the problem."""
        listed = problem.kind in self.kinds and features_of(problem) <= set(self.features)
        return listed and self.only.holds(problem)


class Method(NamedTuple):
    """`options` are those beside `tolerance` and `mesh`. The method `larger` takes more cells."""

    name: str
    options: Collection[str]
    rows: list[Row]
    larger: str = ""

    def row_for(self, problem: Problem) -> Row | None:
        """The row that covers the problem, if any does."""
        return next((row for row in self.rows if row.solves(problem)), None)


def _is_layer(problem: Any) -> bool:
    from ..analytic._interface.sources import scalar_parts  # It loads that family's solver.

    return scalar_parts(problem)[0].layers != ("volume",)


def _wrapped() -> ModuleType:
    from . import wrapped

    return wrapped


_STATIC, _GIVEN = ("conductor", "dielectric", "layered"), ("source", "current", "equivalent")
_CHARGES = {"sources", "cavity", "charge_density", "non_confocal", "boundary_values"}
_WAVES = {"sources", "aperture", "penetrable", "layers", "inner_sources"}
_LAYERS = Condition("layers and sheets", _is_layer)
_CLOSED = Condition("closed bodies", lambda problem: problem.bodies[0].closed)
_SOLID = Condition(
    "no sheet within layers", lambda problem: len(problem.bodies) == 1 or problem.bodies[-1].closed
)
_ALONE = Condition(
    "one body, with no source within it",
    lambda problem: len(problem.bodies) == 1 and not any(k for _, k in point_sources(problem)),
)
_PLANE = Condition("in the plane", lambda problem: problem.dimension == 2)
_PLANE_WAVES = {"2d", "penetrable", "layers", "sources", "inner_sources"}
_BEM = [
    Row(_STATIC, {*_CHARGES, "planes", "any_shape"}, lambda: _wrapped().BemStatics),
    Row(
        _STATIC,
        {"screening", "sources", "non_confocal", "any_shape"},
        lambda: _wrapped().BemScreening,
    ),
    Row(["conduction"], {"any_shape"}, lambda: _wrapped().BemConduction),
    Row(["cluster"], {"sources", "cavity", "any_shape"}, lambda: _wrapped().BemCluster),
    Row(_GIVEN, (), lambda: _wrapped().BemSources, _LAYERS),
    Row(["acoustic"], {*_WAVES, "any_shape"}, lambda: _wrapped().BemAcoustics, _SOLID),
    Row(["maxwell"], {*_WAVES, "any_shape"}, lambda: _wrapped().BemMaxwell, _SOLID),
    Row(
        _STATIC,
        {*_CHARGES, "2d", "any_shape"} - {"boundary_values"},
        lambda: _wrapped().SegmentStatics,
        _PLANE,
    ),
    Row(
        ["cluster"],
        {"sources", "cavity", "2d", "any_shape"},
        lambda: _wrapped().SegmentCluster,
        _PLANE,
    ),
    Row(
        ["acoustic", "maxwell"],
        {*_PLANE_WAVES, "any_shape"},
        lambda: _wrapped().SegmentWaves,
        _PLANE,
    ),
]
_FEM = [
    Row(_STATIC, {*_CHARGES, "tensor", "2d"}, lambda: _wrapped().FemStatics),
    Row(["cluster"], {"sources", "cavity", "2d"}, lambda: _wrapped().FemCluster),
    Row(_GIVEN, {"2d"}, lambda: _wrapped().FemSources, _CLOSED),
    Row(["eddy_current"], {"2d", "non_uniform", "sources"}, lambda: _wrapped().FemEddyCurrents),
    Row(["acoustic", "maxwell"], _PLANE_WAVES, lambda: _wrapped().FemWaves, _PLANE),
    Row(["cavity_modes"], {"2d"}, lambda: _wrapped().FemCavityModes),
]
_NGSOLVE = [
    Row(
        _STATIC,
        {"sources", "boundary_values", "any_shape"},
        lambda: _wrapped().NgsolveStatics,
        _ALONE,
    )
]
NUMERICAL = {
    "bem": Method("bem", ["backend"], _BEM, larger="ngsolve"),
    "fem": Method("fem", ["order"], _FEM),
    "ngsolve": Method("ngsolve", ["order"], _NGSOLVE),
}
_EXACT = [Row(EXACT, {*_CHARGES, *_WAVES, "planes", "screening", "tensor", "2d", "non_uniform"})]
METHODS = {"exact": Method("exact", ["degree"], _EXACT), **NUMERICAL}


def default_method(problem: Problem, on_meshes: bool) -> str:
    """The exact one, unless there is none or the other options ask for meshes."""
    return "exact" if has_exact(problem) and not on_meshes else "bem"


def method_named(name: object, among: Mapping[str, Method] = METHODS) -> Method:
    """One of the package's own methods, or else a plugin's."""
    if isinstance(name, str) and name in among:
        return among[name]
    offered = [point for point in entry_points(group=GROUP) if point.name not in METHODS]
    chosen = validate.choice(name, "method", [*among, *(point.name for point in offered)])
    point, *rivals = (point for point in offered if point.name == chosen)
    if rivals:
        places = " and by ".join(one.value for one in (point, *rivals))
        raise BackendError(f"method {chosen!r} is offered by {places}; uninstall all but one")
    return _plugin(chosen, point.load)


def _plugin(name: str, load: Callable[[], Any]) -> Method:
    from .backend import Backend
    from .external import External, from_plugin

    made = from_plugin(name, load)
    if not (inspect.isclass(made) and issubclass(made, Backend) and made.kinds):
        raise BackendError(
            f"the plugin of method {name!r} is {validate.shown(made)}; its entry point must name a "
            "subclass of ellip_bem.Backend that lists its kinds"
        )

    def solver(problem: Problem, **options: Any) -> External:
        return External(name, from_plugin(name, partial(made, problem, **options)))

    only = Condition("", lambda problem: from_plugin(name, partial(made.supports, problem)))
    options = inspect.signature(made).parameters.keys() & {"order", "backend"}
    return Method(name, options, [Row(made.kinds, made.features, lambda: solver, only)])


def able_method(method: Method | None, problem: Problem) -> Method:
    """The numerical method, if it solves the problem; with None, the first that does.

    In the plane, finite elements come first.
    """
    if method and method.row_for(problem):
        return method
    ranked = [*[NUMERICAL["fem"]] * (problem.dimension == 2), *NUMERICAL.values()]
    able = next((one for one in ranked if one.row_for(problem)), None)
    if able and not method:
        return able
    features = f" ({', '.join(sorted(features_of(problem)))})" if features_of(problem) else ""
    who = f"method {method.name!r} does not solve" if method else "no wrapped solver solves"
    if able:
        cure = f"use {able.name!r}"
    elif has_exact(problem):
        cure = "solve it exactly, and use check on your own solver's output"
    else:
        cure = "replace the body by its equivalent_ellipsoid, and solve that exactly"
    raise InputError(f"{who} this {problem.kind} problem{features}; {cure}")


def solver_of(method: Method, problem: Problem, options: dict[str, Any]) -> "Solver":
    """That of an `able_method`, with options that it takes."""
    row = method.row_for(problem)
    assert row is not None and row.solver is not None  # noqa: PT018
    solver = row.solver()(problem, **options)
    if method.larger and NUMERICAL[method.larger].row_for(problem):
        solver.alternative = method.larger
    return solver


def taken_by(method: str, known: Collection[str], **options: Any) -> dict[str, Any]:
    """The options that were given, all of which the method must know."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() - known:
        raise InputError(
            f"method {method!r} takes no {name}; leave it out, or choose another method"
        )
    return given
