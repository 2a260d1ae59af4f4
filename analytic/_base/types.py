"""Type aliases, and the precision of their floats."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Values = NDArray[Any]  # Real where the problem is real, complex otherwise.
Part = Literal["total", "applied", "induced"]
Side = Literal["outside", "inside"]

EPSILON = float(np.finfo(float).eps)
