import dataclasses
import itertools
import pickle

import mpmath as mp
import numpy as np
import pytest
from support import BODY, DISK, ELLIPSE, PLACE, TURN, around, error, on_surface

import ellip_bem as eb

FLAKE, NEEDLE = eb.Ellipsoid(0.7, 1e-3, 1), eb.Ellipsoid(1.3e-3, 1, 1e-3)


def test_area_and_depolarization_against_mpmath():
    a, b, c = BODY.axes

    def element(t, p):
        x, y, z = mp.sin(t) * mp.cos(p) * b * c, mp.sin(t) * mp.sin(p) * a * c, mp.cos(t) * a * b
        return mp.sin(t) * mp.sqrt(x * x + y * y + z * z)

    def factor(axis):
        return mp.quad(
            lambda u: (
                a * b * c / 2 / (axis**2 + u) / mp.sqrt((a * a + u) * (b * b + u) * (c * c + u))
            ),
            [0, 1, mp.inf],
        )

    assert (
        error(
            BODY.area, float(8 * mp.quad(element, *[[0, mp.pi / 2]] * 2, method="gauss-legendre"))
        )
        < 1e-14
    )
    with mp.workdps(30):
        assert error(BODY.depolarization, [float(factor(axis)) for axis in BODY.axes]) < 1e-14
    assert error(ELLIPSE.area, float(4 * 1.6 * mp.ellipe(1 - (0.9 / 1.6) ** 2))) < 1e-14


@pytest.mark.parametrize("body", [BODY, FLAKE, NEEDLE, ELLIPSE, eb.Ellipse(1, 1e-3)], ids=repr)
def test_quadrature_gives_area_and_volume(body):
    points, weights, normals = body.quadrature()
    assert error(weights.sum(), body.area) < 1e-13
    flux = weights @ ((points - body.center) * normals).sum(axis=1)
    assert error(flux, body.dimension * body.volume) < 1e-13


def test_quadrature_takes_high_degree_and_the_rim_of_a_disk():
    points, weights, normals = BODY.quadrature(31)
    local, along = BODY.to_local(points), normals @ TURN.as_matrix()[:, 0]
    inside = 3 * BODY.volume * BODY.a**30 / (31 * 33)  # The integral of x^30 over the body.
    assert error(weights @ (local[:, 0] ** 31 / 31 * along), inside) < 1e-13
    points, weights, _ = DISK.quadrature()
    heights = np.sqrt(1 - ((DISK.to_local(points)[:, :2] / DISK.axes) ** 2).sum(axis=1))
    assert error(weights @ (1 / heights), 2 * DISK.area) < 1e-11


@pytest.mark.parametrize(
    "body", [BODY, DISK, FLAKE, NEEDLE, ELLIPSE, eb.Ellipsoid(1, 1, 1)], ids=repr
)
def test_no_surface_point_is_nearer_than_the_nearest(body):
    on_axes = body.to_world(
        np.vstack([0.3 * np.eye(body.dimension), np.zeros(body.dimension)]) * body.a
    )
    points = np.vstack([around(body), on_axes, 50 * around(body, 5)])
    feet = body.nearest_point(points)
    distances = np.linalg.norm(points - feet, axis=1)
    others = np.linalg.norm(points[:, None] - on_surface(body, 4000), axis=2).min(axis=1)
    assert (distances <= others * (1 + 1e-13)).all()
    if body.closed:
        assert (
            error(((body.to_local(feet) / body.axes) ** 2).sum(axis=1), np.ones(len(feet))) < 1e-13
        )
        along = np.abs(((points - feet) * body.normal(points)).sum(axis=1))
        assert error(along, distances) < 1e-13


def test_contains_leaves_out_the_surface_and_a_disk_faces_its_own_z():
    surface = on_surface(BODY, 200)
    assert not BODY.contains(surface).any()
    assert BODY.contains(surface - 1e-12 * BODY.normal(surface)).all()
    assert error(DISK.normal(around(DISK, 3)), np.tile(TURN.as_matrix()[:, 2], (3, 1))) < 1e-15


def test_axes_keep_their_order():
    for order in itertools.permutations(range(3)):
        body = eb.Ellipsoid(*np.take(BODY.axes, order))
        assert error(body.depolarization, BODY.depolarization[list(order)]) < 1e-15


@pytest.mark.parametrize("body", [BODY, DISK, ELLIPSE], ids=repr)
def test_bodies_are_values(body):
    assert pickle.loads(pickle.dumps(body)) == body
    assert len({body, dataclasses.replace(body), dataclasses.replace(body, a=5)}) == 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        body.a = 2


def test_a_rounded_rotation_is_mended_aloud():
    with pytest.warns(eb.AccuracyWarning, match="orthogonal only to"):
        body = eb.Ellipsoid(3, 2, 1, rotation=TURN.as_matrix().round(5))
    assert error(np.transpose(body.rotation) @ body.rotation, np.eye(3)) < 3e-15


@pytest.mark.parametrize(
    ("axes", "options", "message"),
    [
        ((3, -2, 1), {}, "semi-axis b is -2; give a positive"),
        ((3, 2, np.nan), {}, "semi-axis c is nan"),
        ((3, 2, 0), {}, "semi-axis c is 0"),
        ((3, True, 1), {}, "semi-axis b is True"),
        ((1, 1, 1e-13), {}, "ratio below"),
        ((3, 2, 1), {"center": (1, 2)}, "list of 3"),
        ((3, 2, 1), {"rotation": np.diag([1, 1, -1])}, "reflection"),
        ((3, 2, 1), {"rotation": np.ones((3, 3))}, "orthogonal"),
    ],
)
def test_bad_bodies(axes, options, message):
    with pytest.raises(eb.InputError, match=message):
        eb.Ellipsoid(*axes, **options)


def test_a_cylinder_cannot_be_tilted():
    with pytest.raises(eb.InputError, match="about z"):
        eb.Ellipse(2, 1, rotation=PLACE["rotation"])
