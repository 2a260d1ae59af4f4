"""Conducting planes beside a body."""

from dataclasses import dataclass

import numpy as np

from .._base import Frozen, InputError, assign, validate
from .._base.polynomials import Polynomial
from .._base.types import ArrayLike, Floats
from .._bodies.ellipsoids import Body


@dataclass(frozen=True, init=False, repr=False)
class Planes(Frozen):
    """One conducting plane, or two parallel ones with the body between them.

    Parameters
    ----------
    axis : "x", "y", "z" or array_like of shape (3,)
        Their normal.
    at : float, or two of them
        Their coordinates along the unit normal.
    voltages : complex, one for each plane, optional
        Their potentials, which are zero by default.

    Examples
    --------
    >>> sphere = Conductor(Ellipsoid(1, 1, 1), voltage=1, planes=Planes("z", at=-3))
    >>> round(solve(sphere, tolerance=1e-6).capacitance / (4 * np.pi), 3)
    1.201
    """

    axis: str | tuple[float, ...]
    at: tuple[float, ...]
    voltages: tuple[complex, ...]

    def __init__(self, axis: ArrayLike, at: ArrayLike, voltages: ArrayLike | None = None) -> None:
        if isinstance(axis, str):
            assign(self, axis=validate.choice(axis.lower(), "axis", ("x", "y", "z")))
        else:
            assign(self, axis=validate.coordinates(axis, "axis", 3))
            if not any(self.axis):
                raise InputError("the planes' axis is zero; give their normal")
        assign(
            self, at=validate.coordinates([at] if np.isscalar(at) else at, "the planes' at", 1, 2)
        )
        given = [0] * len(self.at) if voltages is None else voltages
        listed = [given] if np.isscalar(given) else given
        assign(self, voltages=validate.vector(listed, "voltages", len(self.at)))

    @property
    def normal(self) -> Floats:
        """The unit vector along `axis`."""
        if isinstance(self.axis, str):
            return np.eye(3)["xyz".index(self.axis)]
        return np.array(self.axis) / np.linalg.norm(self.axis)

    @property
    def _implied(self) -> dict[str, object]:
        return {"voltages": (0,) * len(self.at)}

    @property
    def _polynomial(self) -> Polynomial:
        """The potential between the planes without the body."""
        drop, width = self.voltages[-1] - self.voltages[0], self.at[-1] - self.at[0]
        height = Polynomial.linear(self.normal.tolist(), -self.at[0])
        return Polynomial.constant(self.voltages[0]) + height * (drop / width if width else 0)

    def _gaps(self, body: Body) -> Floats:
        """The distance from the body to each plane; negative where it crosses."""
        low, high = body._extents(self.normal)
        heights = np.subtract(self.at, self.normal @ body.center)
        return np.maximum(heights - high, low - heights)

    def _room(self, body: Body, exterior: str) -> float:
        """The reach, in longest semi-axes, at which a box, sphere or confocal surface touches."""
        distance = np.abs(np.subtract(self.at, self.normal @ body.center)).min() / max(body.axes)
        if exterior == "confocal":
            half_width = distance - self._gaps(body).min() / max(body.axes)
            return float(np.sqrt(1 + distance**2 - half_width**2))
        return float(
            distance / (np.abs(self.normal @ body.rotation).sum() if exterior == "box" else 1)
        )

    def _check(self, body: Body) -> None:
        height = float(self.normal @ body.center)
        if (gaps := self._gaps(body)).min() <= 1e-14 * max(body.axes):
            raise InputError(
                f"{body} touches or crosses the plane at {self.at[gaps.argmin()]}; move them apart"
            )
        if len(self.at) == 2 and not min(self.at) < height < max(self.at):
            raise InputError(
                f"the body is at {height:g} and the planes at {self.at}; put it between them"
            )
