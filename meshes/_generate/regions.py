"""Choosing how each region of a volume mesh is meshed. The choice is the same at every level."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ellip_bem.analytic._base import MeshError
from ellip_bem.analytic._bodies.ellipsoids import Body
from ellip_bem.analytic._bodies.nesting import farthest, reach

from .._jacobians import evenness, tangled
from .boundaries import Boundary
from .plane_core import PlaneCore
from .shells import Shell
from .unstructured import LEAST_EVENNESS, TooCoarseError, UnstructuredRegion

MAX_FINENESS = 3  # How often level 0 may be made finer, until its cells are valid.
_CUSHION_SHARE = 0.3  # Of the narrowest gap, for the shell around an off-centre body.
_MAX_TRIAL_CELLS = 50_000  # Bounds the cost of trying a region at level 1 too.

Region = Shell | UnstructuredRegion | PlaneCore
_Region = TypeVar("_Region", bound=Region)


class Layout(NamedTuple):
    """Surfaces from the outermost in, and the regions that make up the space inside each."""

    fineness: int
    boundaries: list[Boundary]
    regions: list[list[Region]]


def layout_of(bodies: Sequence[Body], frame: Body, order: int, *, box: bool, core: bool) -> Layout:
    """The coarsest layout whose cells are valid. With `box`, the first body stands for its box."""
    outermost, *others = (Boundary.of(body, frame) for body in bodies)
    for fineness in range(MAX_FINENESS + 1):
        layout = Layout(fineness, [Boundary(outermost.center, outermost.matrix, box)], [])
        with suppress(TooCoarseError):
            for inner in others:
                relabelled, regions = _between(inner, layout.boundaries[-1], fineness, order)
                layout.boundaries.append(relabelled)
                layout.regions.append(regions)
            if core:
                filled = PlaneCore if frame.dimension == 2 else partial(UnstructuredRegion, None)
                layout.regions.append([_valid(filled(layout.boundaries[-1], fineness), order)])
            return layout
    outer, *inside = bodies[len(layout.regions) :]
    if not inside and frame.dimension == 2:
        raise MeshError(f"cannot fill {outer} with valid triangles; make it less slender")
    if not inside:
        raise MeshError(f"gmsh could not fill {outer} with tetrahedra; try another version of gmsh")
    raise MeshError(
        f"cannot fit valid cells of order {order} between {outer} and {inside[0]}, which reaches "
        f"{100 * reach(outer, inside[0]):.6g}% of the way to it; widen the gap, give the two the "
        "same centre and axes, or make the inner one less flat"
    )


def _between(
    inner: Boundary, outer: Boundary, fineness: int, order: int
) -> tuple[Boundary, list[Region]]:
    """One shell if that suits, or else unstructured cells down to a shell around `inner`."""
    shell = None
    with suppress(TooCoarseError):
        shell = _valid(Shell(_facing(inner, outer), outer, fineness), order)
        if _is_upright(shell, inner):
            return shell.inner, [shell]
    with suppress(TooCoarseError):
        if len(outer.center) == 3 and not outer.is_box:
            principal, cushion = _cushioned(inner, outer)
            padding = _valid(Shell(principal, cushion, fineness), order)
            return principal, [_valid(UnstructuredRegion(cushion, outer, fineness), order), padding]
    if shell is None:
        raise TooCoarseError
    return shell.inner, [shell]


def _is_upright(shell: Shell, inner: Boundary) -> bool:
    """Whether a shell's surfaces share centre and axes, or else its cells are hardly distorted."""
    if shell.inner is inner and np.array_equal(inner.center, shell.outer.center):
        return True
    mesh = shell.mesh(0, 2)
    return bool(evenness(mesh.points, mesh.cells).min() > LEAST_EVENNESS)


def _facing(inner: Boundary, outer: Boundary) -> Boundary:
    """The inner surface, relabelled so that its nodes face the outer nodes of the same label."""
    stretch = inner.stretch_in(outer)
    left, ratios, right = np.linalg.svd(stretch)
    if np.abs(right.T * ratios @ right - stretch).max() <= 1e-14 * ratios[0]:
        return inner
    if inner.is_flat:  # Other labels would not follow its rim.
        raise TooCoarseError
    return Boundary(inner.center, inner.matrix @ (left @ right).T)


def _cushioned(inner: Boundary, outer: Boundary) -> tuple[Boundary, Boundary]:
    """The inner surface labelled along its axes, and a rounder, confocal one around it.

    Both are taken where `outer` is the unit sphere, since that is where the rest is filled.
    """
    from scipy.optimize import brentq

    stretch, shift = inner.stretch_in(outer), outer.to_unit(inner.center)
    rank = 2 if inner.is_flat else 3
    axes, turn = np.zeros(3), np.eye(3)
    left, axes[:rank], turn[:rank, :rank] = np.linalg.svd(stretch[:, :rank])
    if np.linalg.det(turn) < 0:
        left[:, 0], turn[0] = -left[:, 0], -turn[0]
    left[:, 2] = np.cross(left[:, 0], left[:, 1])
    target = 1 - (1 - _CUSHION_SHARE) * (1 - farthest(stretch, shift))
    padding = brentq(lambda pad: farthest(left * np.hypot(axes, pad), shift) - target, 0, 1)
    return (
        Boundary(inner.center, inner.matrix @ turn.T),
        Boundary(inner.center, outer.matrix @ left * np.hypot(axes, padding)),
    )


def _valid(region: _Region, order: int) -> _Region:
    """The region, if no cell is tangled at level 0, nor at level 1 where that is cheap to try."""
    for level in range(2 if 8 * region.coarse_cell_count <= _MAX_TRIAL_CELLS else 1):
        mesh = region.mesh(level, order)
        if tangled(mesh.points, mesh.cells).any():
            raise TooCoarseError
    return region
