"""What a problem leaves open in its field, and so must not count as a solver's error."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from ..analytic._base import InputError
from ..analytic._base.types import Values
from ..analytic._interface.modes import mixed_modes, multiple_of
from .field import Block, Data
from .norms import Piece
from .placement import Placement
from .sites import Sample, Sites, sites_of
from .target import Target

_MOST_SITES = 50_000
_ON_SURFACES = 0.03  # Of the size: as far as an electrode on a facet lies from the true surface.


def is_mode(target: Target) -> bool:
    """Whether any factor, and any mixing within a multiple wavenumber, is as right."""
    return target.problem.kind == "cavity_modes"


def has_free_level(target: Target) -> bool:
    """Whether any constant may be added, as it may to a potential within an insulated body."""
    potential = target.quantity in ("potential", "dirichlet") and target.part != "applied"
    return potential and target.problem.kind == "conduction"


def standardised(
    data: Data, pieces: list[Piece], target: Target, placement: Placement
) -> tuple[Data, list[Piece], Target]:
    """The data at the exact field's level or amplitude, and of modes the nearest mixture."""
    if not (is_mode(target) or has_free_level(target)):
        return data, pieces, target
    some = sites_of(data, pieces, target, placement)
    some = some.take(slice(None, None, len(some.points) // _MOST_SITES + 1))
    if has_free_level(target):
        level = _level(some.values - target.at(some.points, some.interfaces), placement)
        return *_changed(data, pieces, lambda values: values - level), target
    members = multiple_of(target.solution, target.problem.mode)  # type: ignore[attr-defined]
    weights = fitted(mode_fields(target, members, some), some.values)
    if not (size := np.linalg.norm(weights)) > 0:
        return data, pieces, target
    factor = size * np.sign(weights[np.abs(weights).argmax()])
    mixture = mixed_modes(target.solution, dict(zip(members, weights / factor, strict=True)))
    return *_changed(data, pieces, lambda values: values / factor), target.changed(subject=mixture)


def _level(differences: Values, placement: Placement) -> complex:
    """Their mean, as for electrodes. In a volume a source spoils that, so there the median."""
    if len(differences) < 2:
        raise InputError("the reference level is free, so give the potential at two points or more")
    finite = differences[np.isfinite(differences)]
    if not len(finite):
        return 0.0
    middle = np.mean if placement.distance.max() < _ON_SURFACES else np.median
    return (
        middle(finite.real) + 1j * middle(finite.imag) if finite.imag.any() else middle(finite.real)
    )


def topography(sample: Sample, target: Target) -> tuple[float, float] | None:
    """RDM and MAG at the sites on the outer surface, each less its mean, if there are such.

    Meijs, Weier, Peters and van Oosterom, "On the numerical accuracy of the boundary element
    method".
    """
    if not has_free_level(target) or target.part != "total":
        return None
    placement = Placement(target.problem.bodies, sample.points)
    outer = (placement.nearest == 0) & (placement.distance < _ON_SURFACES)
    rows = on if (on := (placement.on == 0) | (sample.interfaces == 0)).sum() > 1 else outer
    if rows.sum() < 2:
        return None
    own, exact = (one[rows] - one[rows].mean() for one in (sample.values, sample.exact))
    size, true = (float(np.linalg.norm(one)) for one in (own, exact))
    return (float(np.linalg.norm(own / (size or 1) - exact / true)), size / true) if true else None


def mode_fields(target: Target, indices: Sequence[int], sites: Sites | Sample) -> Values:
    """The target's field of some modes, indexed by (mode, site, ...)."""
    each = (target.changed(subject=mixed_modes(target.solution, {k: 1.0})) for k in indices)
    return np.array([one.at(sites.points, sites.interfaces) for one in each])


def fitted(fields: Values, values: Values) -> Values:
    """The weights of the fields whose sum is nearest to the values; zero if any is not finite."""
    if not np.isfinite(values).all():
        return np.zeros(len(fields))
    return np.linalg.lstsq(fields.reshape(len(fields), -1).T, values.ravel(), rcond=1e-6)[0]


def _changed(
    data: Data, pieces: list[Piece], change: Callable[[Values], Values]
) -> tuple[Data, list[Piece]]:
    def of(block: Block) -> Block:
        return block if block.values is None else block._replace(values=change(block.values))

    nodal = None if data.nodal is None else change(data.nodal)
    changed = dataclasses.replace(data, blocks=[*map(of, data.blocks)], nodal=nodal)
    return changed, [one._replace(block=of(one.block)) for one in pieces]
