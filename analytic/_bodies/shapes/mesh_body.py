"""A body given by triangles."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..._base import InputError, assign
from ..._base.types import ArrayLike, Floats, Integers
from ..ellipsoids import _check_proportions
from .chart import Chart, flat_areas, lattice
from .shape import Shape

PATCH_ORDER = 4


def monomials(coordinates: Floats) -> Floats:
    """The products u^i v^j that make up a curved triangle, from (..., 2) to (..., 15)."""
    powers = lattice(PATCH_ORDER)[0][:, 1:]
    table = coordinates[..., None] ** np.arange(PATCH_ORDER + 1)
    return table[..., 0, powers[:, 0]] * table[..., 1, powers[:, 1]]


@dataclass(frozen=True, init=False, repr=False)
class MeshBody(Shape):
    """A user's own geometry. `meshes.read_body` makes one, after checking and mending it.

    Two are equal if they have the same triangles in the same place.

    Attributes
    ----------
    center, rotation : tuple
        Its centroid, and how it was turned about that.
    path : Path or None
        The file that it was read from.
    scale : float
        The factor that the source's coordinates were multiplied by.
    repairs : tuple of str
        What was mended.
    """

    shape: ClassVar[str] = "file"
    _digest: str

    if TYPE_CHECKING:  # These are no fields, so that they are not compared.
        path: Path | None
        scale: float
        repairs: tuple[str, ...]
        _points: Floats
        _home: tuple[float, ...]
        _given: tuple[Integers, Floats, Integers]  # Plain, so that a pickle names no private class.
        _coefficients: Floats

    def __init__(
        self,
        points: Floats,
        triangles: Integers,
        labels: Integers,
        names: Sequence[str],
        *,
        closed: bool,
        patches: tuple[Floats, Floats] | None = None,
        deviation: float = 0.0,
        path: Path | None = None,
        scale: float = 1.0,
        repairs: tuple[str, ...] = (),
        center: ArrayLike | None = None,
        rotation: Any = None,
    ) -> None:
        """`patches` holds curved triangles' coefficients (m, 15, 3), and the corners' (u, v, m)."""
        corners = points[triangles]
        _check_proportions((float(np.ptp(points, axis=0).max()),))
        home = _centroid(corners, closed)
        assign(self, path=path, scale=scale, repairs=repairs, closed=closed, _names=tuple(names))
        assign(self, _points=points, _home=tuple(home.tolist()), _flat=patches is None)
        assign(self, _given=(triangles, patches[1] if patches else corners - home, labels))
        assign(self, _coefficients=patches[0] if patches else np.zeros(0))
        if patches:  # The flat triangles miss the centroid of a curved body by a percent or so.
            offsets, areas = self._local_rule(3)
            assign(self, _home=tuple((home + _mean_place(offsets, areas, closed)).tolist()))
        content = (corners, labels, self._coefficients, np.array(names))
        digest = hashlib.sha256(b"".join(array.tobytes() for array in content))
        assign(self, _digest=digest.hexdigest(), _deviation=deviation)
        self._set({}, self._home if center is None else center, rotation)

    def __repr__(self) -> str:
        source = repr(self.path.name) if self.path else f"{len(self._chart.triangles):,} triangles"
        options = {"scale": self.scale} if self.path and self.scale != 1 else {}
        listed = (f", {key}={value!r}" for key, value in (options | self._placed).items())
        return f"MeshBody({source}{''.join(listed)})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"_given": tuple(state["_given"])})  # A Chart in release 0.1.

    @property
    def _arguments(self) -> dict[str, Any]:
        if self.path:
            scale = {"scale": self.scale} if self.scale != 1 else {}
            return {"path": self.path, **scale, **self._placed}
        if not self._flat:
            raise InputError(f"{self} is curved and has no file; save it as STEP, or pickle it")
        triangles, _, labels = self._given
        table = {"shape": "mesh", "points": self._points.tolist(), "triangles": triangles.tolist()}
        groups = {name: np.flatnonzero(labels == k).tolist() for k, name in enumerate(self._names)}
        return table | ({"groups": groups} if self._names != Shape._names else {}) | self._placed

    @property
    def _placed(self) -> dict[str, Any]:
        usual = {"center": self._home, **self._implied}
        return {key: getattr(self, key) for key in usual if getattr(self, key) != usual[key]}

    @property
    def _chart(self) -> Chart:
        return Chart(*self._given)

    def _embed(self, parameters: Floats) -> Floats:
        if self._flat:
            return parameters
        own = self._coefficients[np.rint(parameters[..., 2]).astype(np.int64)]
        return np.einsum("...k,...kx->...x", monomials(parameters[..., :2]), own) - self._home


def _centroid(corners: Floats, closed: bool) -> Floats:
    """Of the solid, or of the area of an open surface. What is rounding noise becomes zero."""
    origin = corners.mean(axis=(0, 1))
    areas, middles = flat_areas(corners), corners.mean(axis=1) - origin
    centroid = origin + _mean_place(middles, areas, closed)
    return np.where(np.abs(centroid) < 1e-14 * np.abs(middles).max(), 0.0, centroid)


def _mean_place(points: Floats, areas: Floats, closed: bool) -> Floats:
    """The same from a surface rule. A solid is a sum of cones from the origin."""
    weights = (areas * points).sum(axis=1) if closed else np.linalg.norm(areas, axis=1)
    return (0.75 if closed else 1) * weights @ points / weights.sum()
