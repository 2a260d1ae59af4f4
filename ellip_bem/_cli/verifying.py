"""The command that takes a solver through problems of less and less symmetry."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import ellip_bem as eb

from . import own_solver, shared
from .shared import conclude, listed


@click.command()
@click.option("--kind", required=True, help="conductor, dielectric, acoustic, maxwell, ...")
@own_solver.options
@click.option("--method", help="In place of --run: bem, fem, ngsolve or a plugin.")
@click.option(
    "--features",
    multiple=True,
    help="What else the solver can do, such as complex,medium,si,layers,disk,thin,2d.",
)
@click.option("--steps", multiple=True, help="Take only these steps, such as turned.")
@click.option("--levels", type=int, help="How many meshes in each step; 3, or 4 in 2D.")
@shared.order
@shared.backend
@shared.max_error
@shared.min_order
@shared.html
@shared.junit
@shared.as_json
@shared.quiet
def verify(
    kind: str,
    method: str | None,
    features: Sequence[str],
    steps: Sequence[str],
    html: str | None,
    junit: str | None,
    as_json: bool,
    quiet: bool,
    **options: Any,
) -> int:
    """Take a solver from a sphere to a turned ellipsoid, and name the first step that fails.

    The steps are sphere, scaled, spheroid, triaxial, unsorted, moved and turned.

    \b
    Example: ellip-bem verify --kind conductor --run "./solver {mesh} {result}.json"
    """
    from ..meshes._files import replacing

    solvers: list[Any] = [*own_solver.commands_from(options), *[method] * bool(method)]
    if len(solvers) != 1:
        raise eb.InputError(
            f'{len(solvers) or "no"} solvers are given; give one, by --run "COMMAND" or --method'
        )
    if html and junit and Path(html).resolve() == Path(junit).resolve():
        raise eb.InputError(f"--html and --junit are both {html}; give each its own file")
    for output in filter(None, [html, junit]):
        with replacing(output):  # A bad path is found before the work.
            pass
    options |= {"features": listed(features), "steps": listed(steps) or None}
    report = eb.verify(kind, solvers[0], progress=not quiet, **options)
    return conclude(report, as_json, html, [], junit)
