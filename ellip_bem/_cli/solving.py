"""The commands that solve and judge."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import ellip_bem as eb

from . import own_solver, shared
from .shared import conclude, emit, listed, prepare


@click.command()
@shared.problem
@click.option(
    "--method",
    help="exact, bem, fem, ngsolve or a plugin. By default exact, or bem for a mesh or a shape.",
)
@click.option("--mesh", metavar="FILE", help="Solve on this mesh.")
@click.option("--tolerance", type=float, help="Relative; 1e-12 for exact, and otherwise 1e-3.")
@click.option("--degree", type=int, help="Cut an exact series at this degree.")
@shared.order
@shared.backend
@shared.as_json
@shared.quiet
def solve(problem: str, method: str | None, as_json: bool, quiet: bool, **options: Any) -> None:
    """Print the observables, beside the exact ones or those of an equivalent ellipsoid.

    \b
    Example: ellip-bem solve dielectric-ellipsoid --method bem --tolerance 1e-3
    """
    from .._progress import showing
    from .._reports.solution import summary, summary_text
    from .._solvers.methods import default_method

    loaded = eb.load(problem)
    method = method or default_method(loaded, bool(options["mesh"]))
    with showing(not quiet):
        content = summary(eb.solve(loaded, method, **options), as_json)
    emit(as_json, content, lambda: summary_text(content))


@click.command()
@shared.problem
@click.option(
    "--method",
    "methods",
    multiple=True,
    help="bem (the default where it applies), fem, ngsolve or a plugin. Several are compared.",
)
@click.option("--levels", type=int, help="How many meshes; 3 to 5 by default.")
@own_solver.options
@click.option("--out", metavar="DIR", help="Write study.json, study.csv and convergence.png here.")
@shared.html
@shared.junit
@shared.max_error
@shared.min_order
@shared.order
@shared.backend
@shared.as_json
@shared.quiet
def study(
    problem: str,
    methods: Sequence[str],
    out: str | None,
    html: str | None,
    junit: str | None,
    as_json: bool,
    quiet: bool,
    **options: Any,
) -> int:
    """Refine, solve, and report the convergence.

    \b
    Example: ellip-bem study conductor-disk --levels 4 --out results
    """
    from .._study.report import FILE_NAMES

    loaded = prepare([html, junit, *(Path(out, name) for name in FILE_NAMES if out)], problem)
    names: list[Any] = [*listed(methods), *own_solver.commands_from(options)]
    report = eb.study(
        loaded, names if len(names) > 1 else next(iter(names), None), progress=not quiet, **options
    )
    return conclude(report, as_json, html, report.save(out) if out else [], junit)


@click.command()
@shared.problem
@click.argument("files", metavar="[FILE]...", nargs=-1)
@own_solver.values
@click.option("--field", help="The name of the data in the files, where there is a choice.")
@click.option(
    "--quantity",
    help="The field of the solution that the data stand for, such as gradient or neumann. "
    "The default is the kind's main field: potential, pressure, electric_field or flux_density.",
)
@click.option("--part", default="total", help="total (the default), induced or applied.")
@click.option("--side", help="outside or inside, for data on an interface.")
@click.option("--interface", type=int, help="Judge only this interface; 0 is the outermost.")
@shared.max_error
@shared.min_order
@click.option(
    "--h",
    "sizes",
    metavar="SIZES",
    help="The mesh size behind each file, as in 4,2,1. Fixed probes need it for an order.",
)
@click.option("--time", type=float, help="The step of a series in time; the latest by default.")
@shared.coordinates
@click.option("--error-field", metavar="FILE", help="Write the finest level's error, as .vtu.")
@shared.html
@shared.junit
@shared.as_json
@shared.quiet
def check(
    problem: str,
    files: Sequence[str],
    values: Sequence[str],
    sizes: str | None,
    html: str | None,
    junit: str | None,
    as_json: bool,
    quiet: bool,
    **options: Any,
) -> int:
    """Judge another solver's output: one file, or a refinement series in any order.

    A .json file, or --value, gives observables such as a capacitance or a far field.
    A body with no exact solution takes a series, whose levels are compared with each other.

    \b
    Example: ellip-bem check problem.toml coarse.vtu fine.vtu --field u --min-order 1.8
    """
    loaded = prepare([html, junit, options["error_field"]], problem, *files)
    try:
        h = None if sizes is None else [float(word) for word in listed([sizes])]
    except ValueError:
        raise eb.InputError(f"--h is {sizes!r}; give a number for each file, as in 4,2,1") from None
    results = own_solver.results_from(files, values)
    report = eb.check(loaded, results, h=h, progress=not quiet, **options)
    has_errors = math.isfinite(report.levels[-1].error)
    return conclude(report, as_json, html, [options["error_field"]] if has_errors else [], junit)


@click.command()
@shared.problem
@click.option(
    "--vary",
    metavar="KEY=VALUES",
    multiple=True,
    help="A key of the problem, with values A,B,C or START:STOP:COUNT. May be repeated.",
)
@click.option("--method", "methods", multiple=True, help="One or more, as for solve.")
@click.option("--levels", help="Which of a study's meshes, as in 0,1,2; or how many, as in 3.")
@click.option("--tolerance", type=float, help="Relative, in place of levels; 1e-3 by default.")
@click.option("--output", "--out", "-o", "out", metavar="FILE", required=True, help="A .csv file.")
@click.option("--workers", type=int, help="How many local processes; one for each core by default.")
@click.option("--scheduler", "executor", metavar="ADDRESS", help="Run the jobs on a Dask cluster.")
@shared.order
@shared.backend
@shared.as_json
@shared.quiet
def sweep(
    problem: str,
    vary: Sequence[str],
    methods: Sequence[str],
    levels: str | None,
    as_json: bool,
    quiet: bool,
    **options: Any,
) -> int:
    """Solve a grid of parameters, methods and levels into one table. Run it again to resume.

    \b
    Example: ellip-bem sweep dielectric-ellipsoid --vary permittivity=2,4,8 -o table.csv
    """
    from .._sweep import running
    from .._sweep.arguments import levels_in, parameters_in

    options |= {"methods": listed(methods) or None, "levels": levels and levels_in(levels)}
    report = running.sweep(problem, parameters_in(vary), progress=not quiet, **options)
    content = vars(report) | {"file": options["out"], "rows": len(report.rows)}
    emit(as_json, content | {"passed": bool(report)}, lambda: report)
    return 0 if report else 1
