"""The standard meshes of a problem."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..analytic import Problem
from ..analytic._base import InputError, MeshError, validate
from ..analytic._interface.problems import hollow_regions, room_around
from ..meshes import Mesh, surface_mesh, volume_mesh


def mesh(
    problem: Any,
    level: int = 0,
    *,
    volume: bool = False,
    order: int = 1,
    exterior: str | None = "confocal",
    extent: float | None = None,
    graded: bool = True,
) -> Mesh:
    """A problem's standard mesh, with named groups.

    Parameters
    ----------
    problem : Problem, path, mapping or built-in name
    level : int
        From 0. Each level halves the cells' size.
    volume : bool
        Whether to mesh the regions where there is a field, and not the interfaces. That leaves out
        the inside of a conductor.
    order : 1 or 2
        Straight or curved cells, for a volume mesh.
    exterior : "confocal", "sphere", "box" or None
        The shape of a volume mesh's outer boundary.
    extent : float, optional
        Its reach, in longest semi-axes: 2 by default, or less to stop short of any planes.
    graded : bool
        Whether the cells of a surface mesh shrink toward rims, edges and corners.

    Returns
    -------
    Mesh
        With the groups of `meshes.surface_mesh` or `meshes.volume_mesh`.

    Examples
    --------
    >>> [len(mesh("conductor-ellipsoid", level).cells) for level in range(3)]
    [80, 320, 1280]
    """
    from .problem_files import load

    problem = load(problem)
    if not validate.flag(volume, "volume"):
        if (order, exterior, extent) != (1, "confocal", None):
            raise InputError(
                "order, exterior and extent belong to a volume mesh; give --volume, or volume=True"
            )
        return surface_mesh(problem.bodies, level, graded=graded)
    hollow = hollow_regions(problem)
    outside: Any = None if 0 in hollow else exterior
    core = [index + 1 not in hollow for index in range(len(problem.bodies))]
    room = room_around(problem, outside) if outside else math.inf
    extent = min(2.0, 1 + 0.9 * (room - 1)) if extent is None else validate.real(extent, "extent")
    if extent > room or room <= 1:
        cure = f"give an extent below {room:.4g}" if room > 1 else "use the confocal exterior"
        raise InputError(f"the {outside} exterior would cross a plane; {cure}")
    return volume_mesh(
        problem.bodies, level, order=order, exterior=outside, extent=extent, core=core
    )


def first_uncrossed(surfaces: Callable[[int], object], last: int = 3) -> int:
    """The coarsest level at which the facets of neighbouring layers do not cross."""
    for level in range(last):
        with suppress(MeshError):
            surfaces(level)
            return level
    return last


def first_level(problem: Problem, volume: bool) -> int:
    """The coarsest standard level that is of any use."""
    if volume:  # A core on its own has too few cells at level 0 to show an order.
        return int(0 in hollow_regions(problem) and len(problem.bodies) == 1)
    return first_uncrossed(lambda level: surface_mesh(problem.bodies, level))
