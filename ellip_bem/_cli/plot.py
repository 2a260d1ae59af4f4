"""The command `plot`."""

from typing import Any

import click

import ellip_bem as eb

from . import shared
from .shared import emit, prepare

# A picture shows three digits, and the cost of a series grows as the cube of its degree.
_TOLERANCE = 1e-4
_FIELD = ("quantity", "part", "component", "take", "limits")
_OPTIONS = {
    "slice": (*_FIELD, "normal", "center", "extent", "resolution", "lines"),
    "surface": (*_FIELD, "side", "interface", "view"),
    "far-field": ("normal", "decibels"),
}


def _coordinates(_context: click.Context, _option: click.Parameter, text: str | None) -> Any:
    """A word as it is, and numbers with commas between them as a list."""
    if text is None or text.isalpha():
        return text
    return text.strip("[]() ").replace(",", " ").split()


@click.command()
@shared.problem
@click.option("--output", "-o", metavar="FILE", required=True, help="A .png, .pdf or .svg file.")
@click.option(
    "--show",
    type=click.Choice(list(_OPTIONS)),
    default="slice",
    help="A field on a plane (the default), data on the surface, or a wave's far field.",
)
@click.option("--quantity", help="Such as gradient or neumann; by default the kind's main one.")
@click.option("--part", help="total (the default), induced or applied.")
@click.option(
    "--component", callback=_coordinates, help="Of a vector: x, y, z or a direction, 1,1,0."
)
@click.option("--take", help="real, imag or abs; by default real, but abs for a whole vector.")
@click.option("--limits", metavar="LOW,HIGH", callback=_coordinates, help="Of the colours.")
@click.option(
    "--normal", callback=_coordinates, help="Of the plane: x, y, z or a direction, 1,1,0."
)
@click.option(
    "--center", metavar="X,Y,Z", callback=_coordinates, help="Of a slice; by default the body's."
)
@click.option("--extent", type=float, help="A slice's reach in longest semi-axes; 2 by default.")
@click.option("--resolution", type=int, help="Samples along a slice; 240 by default.")
@click.option("--lines/--no-lines", default=None, help="Contours or field lines on a slice.")
@click.option("--side", help="Of the surface: outside or inside.")
@click.option("--interface", type=int, help="Which surface; by default 0, or all in a cluster.")
@click.option("--view", callback=_coordinates, help="Where the surface is seen from: a direction.")
@click.option("--decibels", is_flag=True, default=None, help="Draw the far field in dB.")
@click.option("--method", help="As for solve; by default exact wherever there is one.")
@click.option("--mesh", metavar="FILE", help="Solve on this mesh, by default with bem.")
@click.option("--tolerance", type=float, help="Relative; 1e-4 for exact, and otherwise 1e-3.")
@shared.as_json
@shared.quiet
def plot(
    problem: str,
    output: str,
    show: str,
    method: str | None,
    mesh: str | None,
    tolerance: float | None,
    as_json: bool,
    quiet: bool,
    **options: Any,
) -> None:
    """Draw a field on a slice, data on the surface, or a far field.

    \b
    Example: ellip-bem plot dielectric-ellipsoid --quantity gradient --normal z -o field.png
    """
    from .._reports.figures import require_format
    from .._solvers.methods import default_method
    from ..analytic._waves.problem import WaveProblem

    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in _OPTIONS[show]:
            home = next(key for key, names in _OPTIONS.items() if name in names)
            raise eb.InputError(f"a {show} plot takes no --{name}; drop it, or give --show {home}")
    require_format(output)
    loaded = prepare([output], problem, *filter(None, [mesh]))
    if show == "far-field" and not isinstance(loaded, WaveProblem):
        raise eb.InputError(f"this {loaded.kind} problem has no far field; use --show slice")
    method = method or default_method(loaded, bool(mesh))
    if tolerance is None and method == "exact":
        tolerance = _TOLERANCE
    if show == "surface":
        given.setdefault("interface", None)
    solution = eb.solve(loaded, method, tolerance=tolerance, mesh=mesh, progress=not quiet)
    getattr(eb, f"plot_{show.replace('-', '_')}")(solution, output, **given)
    emit(as_json, {"backend": solution.backend, "file": output}, lambda: f"Wrote {output}")
