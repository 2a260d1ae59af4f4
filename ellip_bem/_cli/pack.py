"""The command that writes references for another project to keep."""

from typing import Any

import click

import ellip_bem as eb

from . import shared


@click.command()
@shared.problem
@click.option("--output", "-o", metavar="DIR", required=True, help="The folder to write.")
@click.option("--levels", type=int, default=3, show_default=True, help="How many meshes.")
@click.option("--volume", is_flag=True, help="Mesh the space that holds a field, not the surfaces.")
@click.option("--order", type=int, default=1, help="Of the volume meshes: 2 for curved cells.")
@click.option("--mesh-format", default="msh2.2", show_default=True, help="Or msh4.1, vtu, stl, ...")
@click.option("--tolerance", type=float, help="Relative; 1e-12 by default.")
@shared.as_json
def pack(problem: str, output: str, as_json: bool, **options: Any) -> None:
    """Write a folder of meshes and exact values that works without this package.

    Conductors, dielectrics and confocal layers in a uniform field also get their potential as
    source code, in exact.h for C and C++ and in exact.f90 for Fortran.

    \b
    Example: ellip-bem pack dielectric-ellipsoid -o reference
    """
    names = eb.pack(problem, output, **options)
    content = {"backend": "numba", "folder": output, "files": names}
    shared.emit(as_json, content, lambda: f"Wrote {output}: {', '.join(names)}")
