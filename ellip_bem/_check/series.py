"""`check`: the verdict on one result, or on a refinement series."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._exchange.error_field import write_error_field
from .._exchange.observables import holds_observables
from .._exchange.problem_files import ProblemLike, load
from .._exchange.results import Selection, read_data, sources_in
from .._measure.convergence import REFERENCE_TOLERANCE, Thresholds
from .._measure.freedom import topography
from .._measure.sites import own_points
from .._measure.spacing import cloud_dimension, coarse_to_fine, given_sizes
from .._measure.target import Target
from .._progress import showing, step
from .._reports.records import Picture
from ..analytic._base import InputError, validate
from ..analytic._interface.problems import has_exact
from ..analytic._methods import solve_exactly
from ..meshes._files import PathLike, refuse_overwrite
from .geometry import Faceting
from .judging import Judgement, judge
from .observables import check_observables
from .report import CheckedLevel, CheckReport, order_of
from .self_convergence import self_check
from .verdict import assess, region_orders
from .views import late_views


def check(
    problem: ProblemLike,
    results: Any,
    *,
    field: str | None = None,
    quantity: str | None = None,
    part: str = "total",
    side: str | None = None,
    interface: int | None = None,
    max_error: float | None = None,
    min_order: float | None = None,
    error_field: PathLike | None = None,
    progress: bool | None = None,
    h: Sequence[float] | None = None,
    time: float | None = None,
    coordinates: str | Sequence[str] | None = None,
) -> CheckReport:
    """Judge another solver's output against the exact solution.

    A body of any other shape has none, and takes three results or more: they are compared with
    each other. That shows whether they converge, but not that their limit is right.

    Parameters
    ----------
    problem : Problem, path, mapping or built-in name
    results : one result, or a list of them in any order
        A result is the path of a mesh file or table, a meshio mesh, a bempp-cl grid function, or a
        pair: (mesh, values), (points, values) or (scikit-fem basis, coefficients). A mapping
        such as {"capacitance": 24.7}, or a .json file of one, holds observables.
    field : str, optional
        The name of the data in the files, where there is a choice.
    quantity, part, side, interface
        Which exact field they are. The default is the kind's main field, total.
    max_error, min_order : float, optional
        Bounds on the finest level's error and on the order. Only those given are applied, but
        NaN never passes. Where an order is demanded, the limit must be the exact solution too.
    error_field : path, optional
        Where to write the finest level's error, as a mesh file such as .vtu.
    h : floats, optional
        The mesh size behind each result, in their order and in any unit. Results at the same
        probes have no order without it.
    time : float, optional
        The step to take from a series in time. The default is the latest.
    coordinates : names, optional
        The columns of x, y and z in a table that does not name them so.
    progress : bool, optional
        As for `solve`.

    Returns
    -------
    CheckReport

    Examples
    --------
    >>> sphere = Conductor(Ellipsoid(1, 1, 1), voltage=1)
    >>> check(sphere, {"capacitance": 12.5}, max_error=0.01).passed
    True
    >>> check(sphere, {"capacitance": 1.0}, max_error=0.01).passed  # 4 pi is missing.
    False
    """
    sources, thresholds = sources_in(results), Thresholds(max_error, min_order)
    if min_order is not None and len(sources) < 2:
        raise InputError(f"min_order is {min_order}, but an order needs two results or more")
    sizes = given_sizes(h, len(sources))
    if any(map(holds_observables, sources)):
        of_fields: dict[str, Any] = {
            "field": field,
            "side": side,
            "interface": interface,
            "time": time,
        }
        of_fields |= {"part": None if part == "total" else part, "coordinates": coordinates}
        of_fields["error_field"] = error_field
        return check_observables(load(problem), sources, sizes, thresholds, quantity, of_fields)
    selection = Selection(field, None if time is None else validate.real(time, "time"), coordinates)
    if error_field is not None:
        refuse_overwrite(error_field, problem, *sources)
    loaded = load(problem)
    if not has_exact(loaded):
        target = Target.of(loaded, quantity, part, side, interface)
        with showing(progress):
            return self_check(sources, selection, sizes, target, thresholds, error_field)
    target = Target.of(solve_exactly(loaded, REFERENCE_TOLERANCE), quantity, part, side, interface)
    faceting, judgements = Faceting(target), []
    with showing(progress):
        for number, source in enumerate(sources, 1):
            with step(f"Checking result {number} of {len(sources)}"):
                data = read_data(source, selection, target, f"result {number}")
                judgements.append(judge(data, target, faceting))
    judgements, sizes = coarse_to_fine(judgements, [one.count for one in judgements], sizes)
    levels = _levels(judgements, sizes)
    failures = [one.fault for one in judgements if one.fault]
    if min_order is not None and levels[-1].h == levels[-2].h and not failures:
        raise InputError(
            f"{levels[-2].file} and {levels[-1].file} both have {levels[-1].cells:,} cells or "
            "points, so there is no order; give results on meshes of different sizes, or each "
            "one's mesh size with --h"
        )
    if not failures:
        failures = thresholds.failures(
            target.quantity, levels[-1].error, order_of(levels), judgements[-1].settled
        )
    steps = [one.h for one in levels]
    found = assess(judgements, steps, target, thresholds.min_order, bool(failures))
    failures += found.failures
    if error_field is not None and judgements[-1].norms:
        _write_error_field(error_field, judgements[-1], judgements[-1].target or target)
    sample = judgements[-1].sample
    rdm, mag = (sample and topography(sample, target)) or (None, None)
    return CheckReport(
        problem=loaded,
        quantity=target.quantity,
        part=target.part,
        levels=levels,
        order=order_of(levels),
        passed=not failures,
        failures=tuple(failures),
        hints=tuple(found.hints),
        backend=target.solution.backend,
        limit_error=found.limit.error if found.limit else None,
        limit_uncertainty=found.limit.uncertainty if found.limit else None,
        induced_error=levels[-1].error / found.induced_share if found.induced_share else None,
        region_orders=region_orders(judgements, steps),
        remarks=() if judgements[-1].fault else tuple(found.remarks),  # It is a failure already.
        rdm=rdm,
        mag=mag,
        _picture=Picture.of(judgements[-1].norms),
        _views=late_views(judgements[-1], target),
        _bounded=thresholds != Thresholds(),
        _sizes_given=sizes is not None,
    )


def _levels(judgements: list[Judgement], sizes: list[float] | None) -> tuple[CheckedLevel, ...]:
    finest = judgements[-1]
    meshes = [one for one in judgements if one.pieces]
    if len({one.dimension for one in meshes}) > 1 or (
        meshes and any(not one.data.blocks for one in judgements)
    ):
        names = ", ".join(one.data.name for one in judgements)
        raise InputError(
            f"{names} mix surfaces, volumes or bare points; check each sort on its own"
        )
    dimension, measure = finest.dimension, finest.measure
    if not finest.data.blocks:
        dimension = cloud_dimension([one.data.points for one in judgements])
        measure = float(np.ptp(finest.data.points, axis=0).max()) ** dimension
    return tuple(
        CheckedLevel(
            file=one.data.name,
            field=one.data.field,
            cells=one.count,
            dimension=dimension,
            h=sizes[k] if sizes else (measure / one.count) ** (1 / dimension),
            error=one.error,
            max_error=one.max_error,
            max_at=None if one.max_at is None else tuple(one.max_at.tolist()),
            regions=one.regions,
            geometry_error=one.geometry_error,
        )
        for k, one in enumerate(judgements)
    )


def _write_error_field(path: PathLike, judgement: Judgement, target: Target) -> None:
    data, nodal = judgement.data, {}
    assert judgement.norms is not None
    if data.nodal is not None:
        points = own_points(data, judgement.pieces, target.problem.bodies)[0]
        exact = target.at(points)
        nodal = {"value": data.nodal, "exact": exact, "difference": data.nodal - exact}
    write_error_field(path, data.points, judgement.pieces, judgement.norms, nodal)
