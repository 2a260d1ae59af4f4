"""Ramm's inverse problems: the incident field, or the body, from scattered waves."""

import math

import numpy as np

from .._base import AccuracyWarning, InputError, Points, validate, warn
from .._base.types import ArrayLike, Floats, Values
from .._bodies.ellipsoids import Ellipsoid
from .._bodies.shapes.chart import flat_areas
from .._bodies.shapes.mesh_body import MeshBody
from .small_bodies import rows_of, unit_rows

_SINGULAR = 1e-10  # A smaller relative singular value would leave under six digits.
_MISFIT = 0.1  # The relative misfit in the backscatter above which it warns.


def recover_incident_field(
    polarizability: ArrayLike, wavenumber: float, directions: ArrayLike, far_fields: ArrayLike
) -> Values:
    """The field E, shape (3,), at a small body, from its far fields f_j in directions v_j.

    sum (I - v_j v_j^T) p = (4 pi / k^2) sum f_j, and E = alpha^-1 p. It takes two or more
    directions that are not parallel. The magnetic dipole must be negligible, which it is not for
    a good conductor. Ramm 1970, section 3a, whose steps hold only for an isotropic alpha.

    Parameters
    ----------
    polarizability : array_like, shape (3, 3)
        alpha, a volume.
    wavenumber : float
        k, in the medium.
    directions, far_fields : array_like, shape (n, 3)
        The v_j, and the f_j.
    """
    alpha, unit = rows_of(polarizability, "polarizability", 3), _directions(directions)
    fields = rows_of(far_fields, "far_fields", len(unit))
    factor = 4 * math.pi / validate.positive(wavenumber, "wavenumber") ** 2
    projections = len(unit) * np.eye(3) - unit.T @ unit
    if np.linalg.eigvalsh(projections)[0] < _SINGULAR:
        raise InputError("the directions are all parallel; give two or more that are not")
    if np.linalg.matrix_rank(alpha, rtol=_SINGULAR) < 3:
        raise InputError(
            "the polarizability is singular, as that of a plate is, so one component of the field "
            "leaves no trace; use a body with a thickness"
        )
    across = fields - unit * (unit * fields).sum(axis=1, keepdims=True)
    return np.linalg.solve(alpha, np.linalg.solve(projections, factor * across.sum(axis=0)))


def recover_ellipsoid(directions: ArrayLike, backscatter: ArrayLike) -> Ellipsoid:
    """The sound-soft ellipsoid that returns short waves with these amplitudes, about the origin.

    For incidence along d, 1 / |f(-d)| = d^T Q d, and the `shape_matrix` is 4 Q / det Q.
    Ramm 1970, section 3d.

    Parameters
    ----------
    directions : array_like, shape (n, 3)
        Six or more directions of incidence.
    backscatter : array_like, shape (n,)
        The amplitudes f(-d), which are lengths. Their phases play no part.
    """
    unit = _directions(directions)
    moduli = np.abs(_amplitudes(backscatter, "backscatter", len(unit)))
    rows, columns = np.triu_indices(3)
    # Scaled so that each measurement counts by its relative error.
    terms = unit[:, rows] * unit[:, columns] * moduli[:, None]
    entries, _, rank, _ = np.linalg.lstsq(terms, np.ones(len(unit)), rcond=_SINGULAR)
    if rank < 6:
        raise InputError(
            f"the {len(unit)} directions do not fix an ellipsoid; give six or more, not all on "
            "one cone or pair of planes, and count opposite ones once"
        )
    form = np.zeros((3, 3))
    form[rows, columns] = entries / 2
    values, axes = np.linalg.eigh(form + form.T)
    if values[0] <= 0:
        raise InputError("no ellipsoid has this backscatter; try recover_convex_body")
    if (misfit := np.abs(terms @ entries - 1).max()) > _MISFIT:
        warn(
            f"the best ellipsoid misses the backscatter by {misfit:.0%}; use shorter waves, or "
            "recover_convex_body",
            AccuracyWarning,
        )
    axes = axes[:, ::-1]
    return Ellipsoid(
        *np.sqrt(4 * values[::-1] / values.prod()), rotation=axes * np.linalg.det(axes)
    )


def recover_convex_body(
    directions: ArrayLike, wavenumbers: ArrayLike, backscatter: ArrayLike
) -> MeshBody:
    """The convex body that returns short waves with these phases, as a polyhedron around it.

    The wave along d is reflected by the tangent plane -d . x = h, with h = -(1/2) d(arg f)/dk.
    The result is what all those planes enclose. Ramm 1970, section 3d.

    Parameters
    ----------
    directions : (n, 3)
        Of incidence, from all sides.
    wavenumbers : (m,)
        Two or more, in steps below pi / (2 R) for a body within R of the origin.
    backscatter : (m, n)
        The amplitudes f(-d), with phases taken at the origin.
    """
    unit = _directions(directions)
    listed = np.ravel(np.asarray(wavenumbers, dtype=object))
    k = np.array([validate.positive(one, "a wavenumber") for one in listed])
    if len(k) < 2 or len(set(k)) < len(k):
        raise InputError(f"wavenumbers is {validate.shown(k)}; give two or more different ones")
    rows = validate.entries(backscatter, "backscatter, with a row for each wavenumber,", len(k))
    amplitudes = np.array([_amplitudes(row, "a row of backscatter", len(unit)) for row in rows])
    phases = np.unwrap(np.angle(amplitudes[k.argsort()]), axis=0)
    return _enclosed(-unit, -np.polyfit(np.sort(k) - k.mean(), phases, 1)[0] / 2)


def _enclosed(normals: Floats, heights: Floats) -> MeshBody:
    """The polyhedron normals @ x <= heights."""
    from scipy.optimize import linprog
    from scipy.spatial import ConvexHull, HalfspaceIntersection, QhullError

    try:
        surrounded = ConvexHull(normals).equations[:, 3].max() < -1e-9
    except QhullError:
        surrounded = False
    if not surrounded:
        raise InputError("the directions see the body from one side only; add some from the other")
    size = np.abs(heights).max() or 1.0
    planes = np.column_stack([normals, -heights / size])
    ball = linprog([0, 0, 0, -1], np.insert(normals, 3, 1, 1), heights / size, bounds=(None, None))
    if ball.x[3] <= 1e-9:
        raise InputError(
            "the phases fit no body; check that the time factor is exp(-i omega t), and that "
            "the wavenumbers are in steps below pi / (2 R) for a body within R of the origin"
        )
    vertices = HalfspaceIntersection(planes, ball.x[:3]).intersections
    hull = ConvexHull(vertices[np.unique(vertices.round(7) + 0.0, return_index=True, axis=0)[1]])
    used, triangles = np.unique(hull.simplices, return_inverse=True)
    points, triangles = hull.points[used] * size, triangles.reshape(-1, 3)
    inward = (flat_areas(points[triangles]) * hull.equations[:, :3]).sum(axis=1) < 0
    triangles[inward] = triangles[inward, ::-1]
    labels = np.zeros(len(triangles), dtype=np.int64)
    return MeshBody(points, triangles, labels, ["surface"], closed=True)


def _directions(directions: ArrayLike) -> Floats:
    return unit_rows(Points.of(directions, -1, 3).rows, "directions")


def _amplitudes(values: object, name: str, count: int) -> Values:
    amplitudes = np.array(validate.vector(values, f"{name}, one for each direction,", count))
    if not amplitudes.all():
        raise InputError(f"{name} has a zero, which no convex body gives; leave that direction out")
    return amplitudes
