"""What a problem leaves open in its field, and so must not count as a solver's error."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from ..analytic._base.types import Values
from ..analytic._interface.modes import mixed_modes, multiple_of
from .field import Block, Data
from .norms import Piece
from .placement import Placement
from .sites import Sample, Sites, sites_of
from .target import Target

_MOST_SITES = 50_000


def is_mode(target: Target) -> bool:
    """Whether any factor, and any mixing within a multiple wavenumber, is as right."""
    return target.problem.kind == "cavity_modes"


def standardised(
    data: Data, pieces: list[Piece], target: Target, placement: Placement
) -> tuple[Data, list[Piece], Target]:
    """The data at the exact field's amplitude, and the mixture of modes that is nearest to them."""
    if not is_mode(target):
        return data, pieces, target
    some = sites_of(data, pieces, target, placement)
    some = some.take(slice(None, None, len(some.points) // _MOST_SITES + 1))
    members = multiple_of(target.solution, target.problem.mode)  # type: ignore[attr-defined]
    weights = fitted(mode_fields(target, members, some), some.values)
    if not (size := np.linalg.norm(weights)) > 0:
        return data, pieces, target
    factor = size * np.sign(weights[np.abs(weights).argmax()])
    mixture = mixed_modes(target.solution, dict(zip(members, weights / factor, strict=True)))
    return *_changed(data, pieces, lambda values: values / factor), target.changed(subject=mixture)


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
