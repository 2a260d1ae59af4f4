"""`export`: the exact fields and boundary data on a mesh or a list of points."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._measure.placement import Placement
from .._measure.target import Target
from ..analytic._base import InputError, MeshWarning, validate, warn
from ..analytic._base.types import Floats, Values
from ..analytic._bodies.surface_points import REACH
from ..analytic._interface.problems import solution_fields
from ..analytic._methods import solve_exactly
from ..meshes._dataset import Dataset
from ..meshes._files import PathLike, refuse_overwrite
from ..meshes._formats.reading import as_dataset, is_mesh
from ..meshes._formats.writing import write_dataset
from .columns import ON_CELLS, RENAMED, exact_columns, named_fields
from .problem_files import ProblemLike, load
from .results import planar, table_of
from .tables import is_table, split_complex, write_table


def export(
    problem: ProblemLike,
    on: Any,
    path: PathLike,
    *,
    quantities: str | Sequence[str] | None = None,
    centroids: bool = False,
    side: str | None = None,
    interface: int | None = None,
    tolerance: float | None = None,
    file_format: str | None = None,
    coordinates: str | Sequence[str] | None = None,
) -> list[str]:
    """Write the exact solution on a mesh or at points, and return the names of its fields.

    Parameters
    ----------
    problem : Problem, path, mapping or built-in name
    on : path of a mesh file or table, Mesh, meshio mesh, or points (n, 3)
        Data that it already holds are kept.
    path : path
        A mesh file (.vtu, .xdmf, .msh, .vtk) or a table (.csv, .tsv, .txt, .npz).
    quantities : names, optional
        Which fields to write; by default all that apply. Boundary data are NaN off the interfaces.
        Boundary data named here are taken at the nearest surface point for every bare point.
    centroids : bool
        Write at the centres of the cells of highest dimension, not at the nodes. The centre of a
        facet is moved onto the true surface.
    side : "outside" or "inside", optional
        Which limit a field in space takes on an interface.
    interface : int, optional
        The interface that all the points stand for.
    file_format : str, optional
        "msh2.2" (the default) or "msh4.1", for a .msh file.
    coordinates : names, optional
        The columns of x, y and z, if `on` is a table that does not name them so.
    tolerance : float, optional
        Of the exact solution, as for `solve`.

    Examples
    --------
    >>> export("conductor-ellipsoid", [[4, 0, 0], [0, 3, 0]], "exact.csv", quantities="potential")
    ['potential', 'potential_applied', 'potential_induced']
    """
    refuse_overwrite(path, problem, on)
    solution = solve_exactly(load(problem), tolerance)
    known, named = solution_fields(solution), named_fields(solution, quantities)
    mesh = _dataset_of(on, solution.problem.dimension, coordinates)
    points = planar(mesh.points, solution.problem.dimension)
    main = Target.of(solution, side=side, interface=interface)
    places = _Places(mesh, points, main, any(known[name].on_surface for name in named))
    if centroids:
        mesh = places.move_to_centroids()
    fields = exact_columns(
        main, named, places.points, places.on_points, places.meant_on, normals=not named
    )
    if is_table(path):
        kept = mesh.point_data
        fields = _beside(kept, fields)
        write_table(
            path,
            places.points,
            {k: v for k, v in kept.items() if np.ndim(v) == 1 or v.shape[1] <= 3} | fields,
        )
        return list(fields)
    on_cells: dict[str, Values] = {}
    on_facets = [name for name in named or known if known[name].on_surface]
    if on_facets and not centroids and (places.on_cells >= 0).any():
        found = exact_columns(
            main, on_facets, places.centers, places.on_cells, places.on_cells, not named
        )
        on_cells = _beside(mesh.cell_data, {name + ON_CELLS: one for name, one in found.items()})
    fields = _beside(mesh.point_data, fields)
    mesh.point_data = file_arrays(mesh.point_data | fields)
    mesh.cell_data |= file_arrays(on_cells)
    if Path(path).suffix.lower() in (".xdmf", ".xmf"):
        mesh = _without_vertex_cells(mesh)
    write_dataset(path, mesh, file_format)
    return [*fields, *on_cells]


def file_arrays(arrays: Mapping[str, Values]) -> dict[str, Values]:
    """Real arrays, with plane vectors given a zero z as ParaView and gmsh need."""
    padded = {
        k: np.pad(v, [(0, 0), (0, 1)]) if np.shape(v)[1:] == (2,) else v for k, v in arrays.items()
    }
    return split_complex(padded)


def _without_vertex_cells(mesh: Dataset) -> Dataset:
    """meshio cannot read XDMF that mixes them with other cells. Their points stay."""
    kept = mesh.per_cell([block.cell.dimension for block in mesh.blocks]) > 0
    if kept.all() or not kept.any():
        return mesh
    warn("cells of a single vertex are left out of the XDMF file; .vtu keeps them", MeshWarning)
    return mesh.with_cells(kept)


def _dataset_of(on: Any, dimension: int, coordinates: str | Sequence[str] | None) -> Dataset:
    if (table := table_of(on, dimension, coordinates)) is not None:
        return Dataset.of_points(*table)
    if is_mesh(on):
        return as_dataset(on)
    points = validate.Points.of(on, -1, dimension).rows
    if not len(points):
        raise InputError("there are no points to export on; give at least one")
    return Dataset.of_points(points, {})


class _Places:
    """The nodes and cell centres of a mesh, each with the interface that it stands for or -1."""

    def __init__(self, mesh: Dataset, points: Floats, target: Target, insist: bool) -> None:
        self._bodies, space = target.problem.bodies, points.shape[1]
        placement = Placement(self._bodies, points)
        self._dimensions = mesh.per_cell([block.cell.dimension for block in mesh.blocks])
        top = self._dimensions.max(initial=0)
        if target.interface is not None:
            distances = Placement([self._bodies[target.interface]], points).distance
            placement.on = np.where(distances <= REACH, target.interface, -1)
        elif top < space and (insist or (top > 0 and np.quantile(placement.distance, 0.9) < 1e-3)):
            # Centroids, or nodes kept to few digits, are near the surface and not on it.
            if not top:
                placement.require_clear("the points")
            reach = REACH if insist else 1e-2
            placement.on = np.where(placement.distance <= reach, placement.nearest, -1)
        self.points, self.on_points = points, placement.on
        # A node is meant to be on its surface, but a bare point may be beside it on purpose.
        self.meant_on = placement.on if top or target.interface is not None else placement.rounded
        self.centers = np.zeros((mesh.cell_count, space))
        self.on_cells = np.full(mesh.cell_count, -1)
        for cell, nodes, rows in mesh.blocks:
            self.centers[rows] = cell.centers(points[nodes])
            if cell.dimension == space - 1:
                self.on_cells[rows] = placement.cell_interfaces(cell, nodes)
        if (self.on_points < 0).all():
            least = placement.distance.min()
            gap = f"the nearest point is {least:.3g} longest semi-axes from an interface"
            if insist:
                raise InputError(
                    f"{gap}, so there are no boundary data; check the body and the unit of length"
                )
            if top == space - 1:
                warn(
                    f"{gap}, so no boundary data are written; name them in quantities to take "
                    "those of the nearest surface points",
                    MeshWarning,
                )

    def move_to_centroids(self) -> Dataset:
        """Take the centres of the cells of highest dimension as the points."""
        if not self._dimensions.any():
            raise InputError("centroids were asked for, but there are no cells; give a mesh")
        top = self._dimensions == self._dimensions.max()
        self.points, self.on_points = self.centers[top], self.on_cells[top]
        self.meant_on = self.on_points
        for index, body in enumerate(self._bodies):
            rows = self.on_points == index
            self.points[rows] = body.nearest_point(self.points[rows])
        return Dataset.of_points(self.points, {})


def _beside(existing: Mapping[str, Any], fields: dict[str, Values]) -> dict[str, Values]:
    """Our fields, renamed if any would replace one that is already there."""
    while set(split_complex(fields)).union(fields) & set(existing) or any(
        f"{name}_x" in existing for name in fields
    ):
        fields = {RENAMED + name: values for name, values in fields.items()}
    return fields
