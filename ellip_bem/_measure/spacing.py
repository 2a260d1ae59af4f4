"""The size h of each result: as given, or from the number and the dimension of bare points."""

import math
from typing import Any, TypeVar

import numpy as np

from ..analytic._base import InputError, validate
from ..analytic._base.types import Floats

_Result = TypeVar("_Result")


def given_sizes(h: Any, count: int) -> list[float] | None:
    """The user's sizes, checked against the number of results."""
    if h is None:
        return None
    sizes = [validate.positive(size, "h") for size in (h if np.ndim(h) else [h])]
    if len(sizes) != count or len(set(sizes)) < count:
        raise InputError(f"h is {sizes}; give a different size for each of the {count} results")
    return sizes


def coarse_to_fine(
    results: list[_Result], counts: list[int], sizes: list[float] | None
) -> tuple[list[_Result], list[float] | None]:
    """The results and any sizes in order: by those, or else by their numbers of cells."""
    order = np.argsort(np.negative(sizes) if sizes else counts, kind="stable")
    return [results[k] for k in order], sizes and [sizes[k] for k in order]


def cloud_dimension(clouds: list[Floats]) -> int:
    """From how the spacing shrinks as points are added: as count^(-1 / dimension).

    So points on a circle or a sphere are not taken to fill a plane or a space. With one set, half
    of its points serve as a coarser one. That is rougher, but then no order depends on it.
    """
    distinct = sorted((np.unique(points, axis=0) for points in clouds), key=len)
    fine = distinct[-1]
    spreads = np.linalg.svd(fine - fine.mean(axis=0), compute_uv=False)
    most = max(int((spreads > 1e-5 * spreads.max()).sum()), 1)
    coarse = next((points for points in reversed(distinct) if len(points) < len(fine)), None)
    if coarse is None:
        coarse = np.random.default_rng(0).permutation(fine)[: len(fine) // 2]
    if len(coarse) < 3:
        return most
    rate = (_log_spacing(coarse) - _log_spacing(fine)) / math.log(len(fine) / len(coarse))
    return min(range(1, most + 1), key=lambda dimension: abs(rate - 1 / dimension))


def _log_spacing(points: Floats) -> float:
    """The mean logarithm of the distance to the two nearest other points."""
    from scipy.spatial import KDTree

    sample = points[:: len(points) // 20_000 + 1]
    return float(np.log(KDTree(points).query(sample, k=[2, 3])[0]).mean())
