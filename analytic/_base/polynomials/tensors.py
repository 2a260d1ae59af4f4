"""Symmetric tensors from their distinct entries."""

from collections.abc import Callable

import numpy as np

from ..types import Values
from .algebra import Powers, monomials

MAX_RANK = 12  # A full tensor has 3^rank entries: half a million here.


def symmetric_tensor(rank: int, dimension: int, entry: Callable[[Powers], complex]) -> Values:
    """Shape (dimension,) * rank, given the entry for each count of indices along x, y and z."""
    counts = monomials(rank, dimension)
    entries = np.array([entry(key) for key in counts])
    table = np.zeros((rank + 1, rank + 1), dtype=entries.dtype)
    table[tuple(np.array(counts).T[:2])] = entries
    indices = np.indices((dimension,) * rank, dtype=np.int8)
    return table[(indices == 0).sum(axis=0), (indices == 1).sum(axis=0)]
