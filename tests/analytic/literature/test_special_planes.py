import numpy as np
import pytest
from support import BODY, DISK

from ellip_bem.analytic import (
    Conductor,
    Disk,
    Ellipse,
    Ellipsoid,
    Planes,
    distant_plane_capacitance,
    protsenko_charge,
)
from ellip_bem.analytic._base.errors import AccuracyWarning, InputError, LimitError
from ellip_bem.analytic._methods import solve_exactly

NORMAL = np.array([2, -3, 6]) / 7
SPHERE = Ellipsoid(1.3, 1.3, 1.3, center=BODY.center)


def planes_at(body, *offsets, normal=NORMAL):
    return Planes(normal, normal @ body.center + max(body.axes) * np.array(offsets))


def image_series(radius, distance):
    angle = np.arccosh(distance / radius)
    return 4 * np.pi * radius * np.sum(np.sinh(angle) / np.sinh(angle * np.arange(1, 80)))


def remainder_order(errors):
    return np.log2(errors[-2] / errors[-1])


@pytest.mark.parametrize(
    ("series", "order"), [(protsenko_charge, 4), (distant_plane_capacitance, 6)]
)
def test_remainders_against_the_images_of_a_sphere(series, order):
    errors = []
    for distance in (1.34, 2, 32, 64):
        found = series(SPHERE, planes_at(SPHERE, -distance), tolerance=0.5)
        errors.append(abs(found.value / image_series(1.3, 1.3 * distance) - 1))
        assert errors[-1] < found.error_estimate
    assert remainder_order(errors) == pytest.approx(order, abs=0.05)


def test_upright_disk_near_a_plane():
    disk, planes = Disk(1, 1), Planes("y", -1.5, 0.5)
    with pytest.warns(AccuracyWarning, match="good only to"):
        charge = protsenko_charge(disk, planes, voltage=2.5 + 1j)
    error = abs(charge.value / (2 + 1j) / 10.33676503004 - 1)
    assert 0.1 * charge.error_estimate < error < charge.error_estimate
    capacitance = distant_plane_capacitance(disk, planes, tolerance=0.1)
    assert abs(capacitance.value / 10.33676503004 - 1) < capacitance.error_estimate < 0.02


def test_protsenko_charge_is_the_corrected_printed_series():
    body = Ellipsoid(1.4, 0.6, 1.4, center=BODY.center, rotation=BODY.rotation)
    normal = np.array(body.rotation) @ [0.6, 0, 0.8]
    focus, t = np.sqrt(1.4**2 - 0.6**2), np.arccos(0.6 / 1.4)
    e = focus / (5 * 1.4)
    bracket = 2 + e / t + e**2 / 2 * (1 / 3 + t**-2)
    found = protsenko_charge(body, planes_at(body, 5, normal=normal), voltage=3)
    assert found.value == pytest.approx(12 * np.pi * focus / t * (1 + e * bracket / (4 * t)), 1e-14)


@pytest.mark.parametrize("body", [Disk(1, 1), Ellipsoid(1.4, 1.4, 0.6)])
def test_the_two_series_differ_at_fourth_order(body):
    errors = []
    for distance in (40, 80):
        planes = Planes("x", distance)
        general = distant_plane_capacitance(body, planes).value
        errors.append(abs(protsenko_charge(body, planes).value / general - 1))
    assert remainder_order(errors) == pytest.approx(4, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("offsets", "order"), [([1], 5), ([-1, 1.7], 3)], ids=["plane", "slab"])
@pytest.mark.parametrize("body", [BODY, DISK], ids=["ellipsoid", "disk"])
def test_remainders_against_the_full_solution(body, offsets, order):
    errors = []
    for distance in (2, 24, 48):
        planes = planes_at(body, *distance * np.array(offsets))
        found = distant_plane_capacitance(body, planes, tolerance=0.1)
        exact = solve_exactly(Conductor(body, voltage=1, planes=planes)).capacitance
        errors.append(abs(found.value / exact - 1))
        assert errors[-1] < found.error_estimate
    assert remainder_order(errors) == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize(
    ("series", "body", "planes", "error", "message"),
    [
        (protsenko_charge, Disk(1, 1), Planes("y", 1.1), LimitError, "at most 0.75; solve"),
        (protsenko_charge, Disk(1, 1), Planes("z", 9), InputError, "parallel to the axis"),
        (protsenko_charge, Ellipsoid(2, 1, 1), Planes("x", 9), InputError, "oblate"),
        (protsenko_charge, Disk(1, 1), Planes("y", [-9, 9]), InputError, "one plane"),
        (distant_plane_capacitance, Disk(1, 1), Planes("z", 0.5), LimitError, "is 2 of the"),
        (distant_plane_capacitance, Disk(1, 1), Planes("y", 0.5), InputError, "touches or crosses"),
        (distant_plane_capacitance, BODY, Planes("y", [8, 9]), InputError, "between them"),
        (distant_plane_capacitance, BODY, None, InputError, "planes is None"),
        (
            distant_plane_capacitance,
            Ellipse(2, 1),
            Planes("y", 9),
            InputError,
            "a body in 3D",
        ),
    ],
)
def test_bad_requests(series, body, planes, error, message):
    with pytest.raises(error, match=message):
        series(body, planes)
