"""The commands that make files for a solver."""

from typing import Any

import click

import ellip_bem as eb

from . import shared
from .pipes import PIPE, as_file, print_exported
from .shared import emit, prepare


@click.command()
@shared.problem
@shared.output
@click.option(
    "--level", type=int, default=2, show_default=True, help="Each one halves the size of the cells."
)
@click.option("--volume", is_flag=True, help="Mesh the space that holds a field, not the surfaces.")
@click.option(
    "--order", type=int, default=1, help="Of a volume mesh: 1 (the default), or 2 for curved cells."
)
@click.option(
    "--exterior",
    default="confocal",
    help="Its outer boundary: confocal (the default), sphere, box or none.",
)
@click.option(
    "--extent", type=float, help="Its reach in longest semi-axes: 2, or less beside planes."
)
@click.option(
    "--graded/--uniform",
    default=True,
    help="Whether triangles crowd toward rims and sharp edges (the default).",
)
@click.option("--interface", type=int, help="Write this surface alone; 0 is the outermost.")
@shared.file_format
@shared.as_json
def mesh(
    problem: str,
    output: str,
    exterior: str,
    interface: int | None,
    file_format: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Write a mesh with named groups.

    \b
    Example: ellip-bem mesh dielectric-ellipsoid --volume --level 1 --order 2 -o body.msh
    """
    from ..meshes._formats.writing import keeps_groups
    from ..meshes._mesh import group_tags, interface_name

    loaded = prepare([output], problem)
    made = eb.mesh(loaded, exterior=None if exterior.lower() == "none" else exterior, **options)
    if interface is not None:
        made = made.group(interface_name(interface))
    eb.meshes.write_mesh(output, made, file_format)
    tags = group_tags(made)
    sizes = {
        "points": len(made.points),
        "cells": len(made.cells),
        "cell_type": made.cell_type,
        "h": made.h,
    }
    groups = ", ".join(f"{tag} = {name}" for name, tag in tags.items())
    counts = f"{len(made.cells):,} {made.cell_type} cells, {len(made.points):,} points"
    line = f"Wrote {output}: {counts}; groups {groups}"
    if not keeps_groups(output, file_format):
        line += ", which this format does not hold"
    emit(as_json, {"backend": "numpy", "file": output, **sizes, "groups": tags}, lambda: line)


@click.command()
@shared.problem
@click.option("--on", metavar="FILE", required=True, help="A mesh or a table of points, or -.")
@shared.output
@click.option(
    "--quantity", "quantities", multiple=True, help="Write only this field. May be repeated."
)
@click.option(
    "--centroids", is_flag=True, help="Write at the centres of the cells, not at the nodes."
)
@click.option("--side", help="outside or inside: the limit that a field takes where it jumps.")
@click.option("--interface", type=int, help="The interface that all the points stand for.")
@click.option("--tolerance", type=float, help="Relative; 1e-12 by default.")
@shared.coordinates
@shared.file_format
@shared.as_json
def export(problem: str, on: str, output: str, as_json: bool, **options: Any) -> None:
    """Write the exact field and boundary data on a mesh or a list of points.

    With `--on - -o -` it prints a header, and then answers each line of coordinates at once with a
    line of values.

    \b
    Example: ellip-bem export dielectric-ellipsoid --on body.msh -o exact.vtu
    """
    if output == PIPE:
        print_exported(problem, on, as_json, options)
        return
    loaded = prepare([output], problem, on)
    with as_file(on) as points:
        names = eb.export(loaded, points, output, **options)
    emit(
        as_json,
        {"backend": "numba", "file": output, "fields": names},
        lambda: f"Wrote {output}: {', '.join(names)}",
    )


@click.command()
@click.argument("name", required=False)
@shared.as_json
def cases(name: str | None, as_json: bool) -> None:
    """List the built-in problems, or print one as a file to edit.

    \b
    Example: ellip-bem cases dielectric-ellipsoid > problem.toml
    """
    from .._exchange.built_in import case_names, case_text
    from ..analytic._interface.problems import features_of

    if name is not None:
        text = case_text(name)
        emit(as_json, {"name": name, "problem": eb.load(name)}, text.rstrip)
        return
    listed = [
        {
            "name": key,
            "kind": problem.kind,
            "features": sorted(features_of(problem)),
            "description": case_text(key).partition("\n")[0].lstrip("# "),
        }
        for key, problem in ((name, eb.load(name)) for name in case_names())
    ]
    width = max(len(str(one["name"])) for one in listed)
    emit(
        as_json,
        {"cases": listed},
        lambda: "\n".join(f"{one['name']:{width}}  {one['description']}" for one in listed),
    )
