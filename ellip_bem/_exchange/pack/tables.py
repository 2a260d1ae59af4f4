"""The tables of a pack: boundary data on its meshes, probes, and the far field."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._measure.placement import Placement
from ..._measure.target import Target
from ...analytic import Problem, Solution
from ...analytic._base.types import Floats, Integers, Values
from ...analytic._bodies.arrangement import envelope
from ...analytic._interface.problems import hollow_regions, regions_of, solution_fields
from ...meshes import Mesh
from ...meshes._mesh import group_tags, interface_name
from ..columns import exact_columns, generic_directions
from ..tables import write_table

# From each interface along its normals, both ways, in shortest semi-axes.
NEAR = (1e-3, 0.1, 0.5)
# From the centre, in longest semi-axes.
FAR = (1.5, 3.0, 10.0, 100.0)
_DIRECTIONS = 8
_FAR_FIELD_DIRECTIONS = 48


def write_boundary(path: Path, solution: Solution, mesh: Mesh) -> None:
    """At the nodes of a surface mesh, or of a volume mesh's boundaries and interfaces."""
    volume = mesh.dimension == solution.problem.dimension
    facets, groups = (mesh.facets, mesh.facet_groups) if volume else (mesh.cells, mesh.groups)
    nodes = {name: np.unique(facets[rows]) for name, rows in groups.items()}
    numbers = np.concatenate(list(nodes.values()))
    tags, interfaces = _labels(solution.problem, mesh, nodes)
    columns = _boundary_data(solution, mesh.points[numbers], interfaces, volume)
    write_table(path, mesh.points[numbers], columns | {"group": tags, "node": numbers + 1})


def write_centroids(path: Path, solution: Solution, mesh: Mesh) -> None:
    """At the point of the true surface nearest to the centre of each cell of a surface mesh."""
    numbers = np.concatenate(list(mesh.groups.values()))
    tags, interfaces = _labels(solution.problem, mesh, mesh.groups)
    points = mesh.centroids[numbers]
    for index, body in enumerate(solution.problem.bodies):
        points[interfaces == index] = body.nearest_point(points[interfaces == index])
    columns = _boundary_data(solution, points, interfaces, volume=False)
    write_table(path, points, columns | {"group": tags, "cell": numbers + 1})


def write_probes(path: Path, solution: Solution) -> None:
    """The fields in space beside each interface and far away, wherever there is a field."""
    problem, target = solution.problem, Target.of(solution)
    outer, units = envelope(problem.bodies), generic_directions(_DIRECTIONS, problem.dimension)
    places = []
    for body in problem.bodies:
        surface = body.to_world(units * (*body.axes, 0)[: problem.dimension])
        steps = min(body.axes) * body.normal(surface)
        places += [surface + sign * share * steps for share in NEAR for sign in (1, -1)]
    places += [outer.center + share * max(outer.axes) * units for share in FAR]
    points = np.vstack(places)
    regions = regions_of(solution, points, target.side)
    # In a thin shell a step may end on the next interface, where a solver could take either side.
    kept = ~np.isin(regions, list(hollow_regions(problem)))
    kept &= Placement(problem.bodies, points).rounded < 0
    nowhere = np.full(kept.sum(), -1)
    columns = exact_columns(target, [], points[kept], nowhere, nowhere, normals=False)
    write_table(path, points[kept], columns | {"region": regions[kept]})


def write_far_field(path: Path, solution: Any) -> None:
    """In directions that cover the sphere, or around a cylinder the circle."""
    units = generic_directions(_FAR_FIELD_DIRECTIONS, solution.problem.dimension)
    write_table(path, units, {"far_field": solution.far_field(units)})


def _labels(problem: Problem, mesh: Mesh, groups: Any) -> tuple[Integers, Integers]:
    """For each entry of the groups in turn, its group's number, and its interface or -1."""
    tags, counts = group_tags(mesh), [len(rows) for rows in groups.values()]
    interfaces = {interface_name(index): index for index in range(len(problem.bodies))}
    return (
        np.repeat([tags[name] for name in groups], counts),
        np.repeat([interfaces.get(name, -1) for name in groups], counts),
    )


def _boundary_data(
    solution: Solution, points: Floats, interfaces: Integers, volume: bool
) -> dict[str, Values]:
    """A surface needs the fields in space only if its kind has no other boundary data."""
    fields = solution_fields(solution)
    named = [] if volume else [name for name, info in fields.items() if info.on_surface]
    return exact_columns(Target.of(solution), named, points, interfaces, interfaces, normals=True)
