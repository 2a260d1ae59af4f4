"""Type aliases, and the precision of their floats."""

from typing import TYPE_CHECKING, Any, Literal, NewType

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike as ArrayLike, NDArray

    Floats = NDArray[np.float64]
    Integers = NDArray[np.int64]
    Values = NDArray[Any]  # Real where the problem is real, complex otherwise.
else:  # `help` spells an alias out, and NumPy's would fill the screen.
    ArrayLike = NewType("ArrayLike", object)
    ArrayLike.__module__ = "numpy.typing"
    Floats = Integers = Values = np.ndarray

Part = Literal["total", "applied", "induced"]
Side = Literal["outside", "inside"]
Trace = Literal["dirichlet", "neumann"]

EPSILON = float(np.finfo(float).eps)
