"""Choosing how each region of a volume mesh is meshed. The choice is the same at every level."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

import numpy as np

from ellip_bem.analytic._base import MeshError
from ellip_bem.analytic._bodies.arrangement import gap_between, outer_regions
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
    """Surfaces, and the regions that make up the space just inside each."""

    fineness: int
    boundaries: list[Boundary]
    regions: list[list[Region]]


def layout_of(
    bodies: Sequence[Body], frame: Body, order: int, *, box: bool, filled: Collection[int]
) -> Layout:
    """The coarsest layout whose cells are valid.

    The first body holds the others, and with `box` it stands for its box. Of the bodies that hold
    no other, those with their index in `filled` are meshed within.
    """
    outermost, *others = (Boundary.of(body, frame) for body in bodies)
    around = outer_regions(bodies)
    within = [[k for k, own in enumerate(around) if own == at + 1] for at in range(len(bodies))]
    # In the plane, gmsh is not called for nested bodies unless rings fail at every fineness.
    for general in (True,) if frame.dimension == 3 else (False, True):
        for fineness in range(MAX_FINENESS + 1):
            boundaries = [Boundary(outermost.center, outermost.matrix, box), *others]
            regions: list[list[Region]] = []
            with suppress(TooCoarseError):
                for index, held in enumerate(within):
                    outer, inner = boundaries[index], [boundaries[k] for k in held]
                    if not held:
                        regions.append([_core(outer, fineness, order)] if index in filled else [])
                        continue
                    relabelled, parts = _between(inner, outer, fineness, order, general)
                    regions.append(parts)
                    for k, boundary in zip(held, relabelled, strict=True):
                        boundaries[k] = boundary
                return Layout(fineness, boundaries, regions)
    raise _failure(bodies[len(regions)], [bodies[k] for k in within[len(regions)]], order)


def _failure(outer: Body, inside: list[Body], order: int) -> MeshError:
    if not inside and outer.dimension == 2:
        return MeshError(f"cannot fill {outer} with valid triangles; make it less slender")
    if not inside:
        return MeshError(
            f"gmsh could not fill {outer} with tetrahedra; try another version of gmsh"
        )
    if len(inside) > 1:
        return MeshError(
            f"cannot fit valid cells of order {order} around the {len(inside)} bodies within "
            f"{outer}; widen the narrowest gap, or make the bodies less flat"
        )
    return MeshError(
        f"cannot fit valid cells of order {order} between {outer} and {inside[0]}, which reaches "
        f"{100 * reach(outer, inside[0]):.6g}% of the way to it; widen the gap, give the two the "
        "same centre and axes, or make the inner one less flat"
    )


def _core(outer: Boundary, fineness: int, order: int) -> Region:
    if len(outer.center) == 2:
        return _valid(PlaneCore(outer, fineness), order)
    return _valid(UnstructuredRegion([], outer, fineness), order)


def _between(
    inner: list[Boundary], outer: Boundary, fineness: int, order: int, general: bool
) -> tuple[Sequence[Boundary], list[Region]]:
    """One shell if that suits, or else unstructured cells down to a shell around each `inner`."""
    shell, several = None, len(inner) > 1
    with suppress(TooCoarseError):
        if not several:
            shell = _valid(Shell(_facing(inner[0], outer), outer, fineness), order)
            if _is_upright(shell, inner[0]):
                return [shell.inner], [shell]
    with suppress(TooCoarseError):
        if several or (general and not outer.is_box):
            pairs = [_cushioned(one, outer, inner) for one in inner]
            paddings = [_valid(Shell(*pair, fineness), order) for pair in pairs]
            principal, cushions = zip(*pairs, strict=True)
            rest = _valid(UnstructuredRegion(cushions, outer, fineness), order)
            return principal, [rest, *paddings]
    if shell is None:
        raise TooCoarseError
    return [shell.inner], [shell]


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


def _cushioned(
    inner: Boundary, outer: Boundary, beside: list[Boundary]
) -> tuple[Boundary, Boundary]:
    """The inner surface labelled along its axes, and a rounder, confocal one around it.

    Both are taken where `outer` is the unit sphere, since that is where the rest is filled.
    """
    from scipy.optimize import brentq

    stretch, shift = inner.stretch_in(outer), outer.to_unit(inner.center)
    rank = len(shift) - inner.is_flat
    axes, turn = np.zeros(len(shift)), np.eye(len(shift))
    left, axes[:rank], turn[:rank, :rank] = np.linalg.svd(stretch[:, :rank])
    if np.linalg.det(turn) < 0:
        left[:, 0], turn[0] = -left[:, 0], -turn[0]
    left[:, -1] = np.cross(left[:, 0], left[:, 1]) if len(shift) == 3 else left[::-1, 0] * (-1, 1)
    target = 1 - (1 - _CUSHION_SHARE) * (1 - farthest(stretch, shift))
    padding = brentq(lambda pad: farthest(left * np.hypot(axes, pad), shift) - target, 0, 1)
    for other in (one for one in beside if one is not inner):
        gap = gap_between(stretch, other.stretch_in(outer), outer.to_unit(other.center) - shift)
        width = _CUSHION_SHARE * gap  # Along the shortest axis, where the cushion is thickest.
        padding = min(padding, np.sqrt(width * (2 * axes[-1] + width)))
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
