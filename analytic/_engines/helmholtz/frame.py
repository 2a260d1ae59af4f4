"""The frame in which wave problems are solved.

Its axes descend, it is right-handed, and its unit of length is a power of two near the body's
size. A surface point is axes * s, where n dS = N dOmega with N = (bc s_x, ca s_y, ab s_z).
"""

import numpy as np

from ..._base.types import Floats
from ..._bodies.ellipsoids import Body, _cofactors
from ..modal import ConfocalFrame


class WaveFrame(ConfocalFrame):
    """That of one ellipsoid or disk."""

    def __init__(self, body: Body) -> None:
        super().__init__([body])
        self._signs = np.array([np.sign(np.linalg.det(self.rotation)), 1, 1])
        self.rotation = self.rotation * self._signs
        self.semi_axes: Floats = self.axes[0]
        self.cofactors = _cofactors(self.semi_axes)

    def own(self, directions: Floats) -> Floats:
        """The body's directions s in this frame."""
        return directions[:, self.order] * self._signs

    def stretch(self, own: Floats) -> Floats:
        """|N|, the area per solid angle."""
        return np.linalg.norm(own * self.cofactors, axis=1)
