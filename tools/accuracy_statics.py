"""Rows for conductors, dielectrics, cylinders, nested layers and point charges."""

from functools import partial
from typing import Any

import mpmath as mp
import numpy as np
from accuracy_row import Comparison, Row, compared, depolarization, local, precise, stored
from lame_oracle import Harmonic
from scipy.special import comb
from support import PLACE, TURN, directions

import ellip_bem as eb

AXES = (1.1, 1.7, 0.8)
SPHERE = eb.Ellipsoid(1, 1, 1)
ROUNDING = "Rounding of the points"


def capacitance(axes: Any) -> Comparison:
    expected = 4 * mp.pi / mp.elliprf(*precise(axes) ** 2)
    return compared(eb.solve(eb.Conductor(eb.Ellipsoid(*axes), charge=1)), "capacitance", expected)


def polarizability(permittivity: complex, axes: Any = AXES) -> Comparison:
    contrast, volume = mp.mpmathify(permittivity) - 1, 4 * mp.pi / 3 * precise(axes).prod()
    expected = np.diag(volume * contrast / (1 + contrast * depolarization(axes)))
    solution = eb.solve(eb.Dielectric(eb.Ellipsoid(*axes), permittivity))
    return compared(solution, "polarizability", expected)


def resonant(distance: float) -> Comparison:
    return polarizability(float(1 - 1 / depolarization(AXES)[0] + distance))


def harmonic(axes: Any, mode: Any, distance: float) -> Comparison:
    """The gradient that one ellipsoidal harmonic induces, at that multiple of the surface."""
    applied, points = Harmonic(axes, *mode), directions(3, 5) * axes * distance
    contrast = (3 + 1j) * applied.depolarization()
    field = eb.PolynomialPotential(applied.text())
    solution = eb.solve(eb.Dielectric(eb.Ellipsoid(*axes), 4 + 1j, applied=field))
    expected = -contrast / (1 + contrast) * applied.exterior(points)[1]
    return compared(solution, "gradient", expected, points, part="induced")


def rim(body: Any, distance: float) -> Comparison:
    """A unit charge has the gradient -grad(xi) / (8 pi Delta(xi))."""
    point = body.to_world(np.multiply([0.6, 0.8, 0], (*body.axes, 0)[:3]) * (1 + distance))
    own, squares = local(body, point), precise((*body.axes, 0)[:3]) ** 2
    low, high = mp.mpf(0), mp.mpf(1)
    for _ in range(mp.mp.prec):
        middle = (low + high) / 2
        low, high = (middle, high) if (own**2 / (squares + middle)).sum() > 1 else (low, middle)
    slopes = own / (squares + high)
    expected = -slopes / (slopes @ slopes * 4 * mp.pi * mp.sqrt((squares + high).prod()))
    solution = eb.solve(eb.Conductor(body, charge=1))
    return compared(solution, "gradient", precise(body.rotation) @ expected, point)


def neutral_ball(distance: float) -> Comparison:
    """A harmonic quadratic density f has the potential f / (7 (2 eps + 3) r^5) outside."""
    body, points = eb.Ellipsoid(1, 1, 1, rotation=TURN), distance * directions(3)
    expected = [(x * x - y * y) / (77 * mp.norm([x, y, z]) ** 5) for x, y, z in local(body, points)]
    solution = eb.solve(eb.Dielectric(body, 4, charge_density="x^2 - y^2"))
    return compared(solution, "potential", expected, points)


def _circular(body: Any, point: Any) -> Any:
    """z in x + iy = (a + b) (z + q / z) / 2, outside the unit circle."""
    (a, b), w = precise(body.axes), mp.mpc(*point)
    root = mp.sqrt(w * w - a * a + b * b)
    return max(w + root, w - root, key=abs) / (a + b)


def line_charge(axes: Any, gap: float, distance: float | None = None) -> Comparison:
    """A neutral conductor answers with two images: Kazantsev and Shlyakhtich, section 4."""
    body, (a, b) = eb.Ellipse(*axes), precise(axes)
    foot = np.multiply([0.6, 0.8], axes)
    place = foot + gap * body.normal(foot)
    points = np.array([foot + 2 * gap * body.normal(foot), -1.1 * foot]) * (distance or 1)
    source, q = _circular(body, place), (a - b) / (a + b)
    expected = [
        mp.log(abs((1 - 1 / (mp.conj(source) * z)) * (1 - q / (source * z)))) / (2 * mp.pi)
        for z in (_circular(body, point) for point in points)
    ]
    solution = eb.solve(eb.Conductor(body, charge=0, applied=eb.PointCharge(1, place)))
    return compared(solution, "potential", expected, points, part="induced")


def cylinder(axes: Any, permittivity: complex) -> Comparison:
    (a, b), contrast = precise(axes), mp.mpmathify(permittivity) - 1
    expected = np.diag([mp.pi * a * b * contrast / (1 + contrast * s / (a + b)) for s in (b, a)])
    solution = eb.solve(eb.Dielectric(eb.Ellipse(*axes), permittivity))
    return compared(solution, "polarizability", expected)


def eccentric_spheres(gap: float, **options: Any) -> Comparison:
    """alpha_zz, from the translation of zonal harmonics between the two centres."""
    shell, core, radius, offset = 3 + 0.5j, 12, 0.5, 0.5 - gap
    inner = eb.Ellipsoid(radius, radius, radius, center=(0, 0, offset))
    solution = eb.solve(eb.Layered([eb.Layer(SPHERE, shell), eb.Layer(inner, core)]), **options)
    found, n = solution.polarizability[2, 2], np.arange(1.0, 301)
    moved = comb(n[:, None], n) * offset ** np.abs(n[:, None] - n) * radius**n
    answer = moved * (-radius * n * (core - shell) / (n * core + (n + 1) * shell)) @ moved.T
    matrix = np.diag(shell * n + n + 1) + (1 - shell) * (n[:, None] + 1) * answer
    regular = np.linalg.solve(matrix, -3.0 * (n == 1))
    expected = 4 * np.pi * (regular[0] + answer[0] @ regular + 1)
    return Comparison(found, expected, solution, "polarizability")


def near_plane(gap: float, **options: Any) -> Comparison:
    height = 1 + gap
    problem = eb.Conductor(SPHERE, voltage=1, planes=eb.Planes("z", [-height]))
    solution, angle = eb.solve(problem, **options), mp.acosh(height)
    images = mp.fsum(mp.sinh(angle) / mp.sinh(n * angle) for n in range(1, int(50 / angle)))
    return compared(solution, "capacitance", 4 * mp.pi * images)


def two_spheres(gap: float, **options: Any) -> Comparison:
    """Radii 1 and 2, by Kelvin's images."""
    apart = mp.mpf(3 + gap)
    angle = mp.acosh((apart**2 - 5) / 4)
    terms = range(int(60 / angle))
    own = [
        mp.fsum(1 / (a * mp.sinh(n * angle) + b * mp.sinh((n + 1) * angle)) for n in terms)
        for a, b in ((1, 2), (2, 1))
    ]
    mutual = -mp.fsum(1 / mp.sinh((n + 1) * angle) for n in terms) / apart
    expected = np.array([[own[0], mutual], [mutual, own[1]]]) * 8 * mp.pi * mp.sinh(angle)
    bodies = SPHERE, eb.Ellipsoid(2, 2, 2, center=(0, 3 + gap, 0))
    problem = eb.Cluster([eb.Layer(body, conductor=True) for body in bodies])
    return compared(eb.solve(problem, **options), "capacitance_matrix", expected)


def coaxial(gap: float) -> Comparison:
    """A wire of radius 1/4 within a wall of radius 1."""
    wire = eb.Layer(eb.Ellipse(0.25, 0.25, center=(0.75 - gap, 0)), conductor=True)
    angle = mp.acosh(2 * (mp.mpf(17) / 16 - mp.mpf(0.75 - gap) ** 2))
    solution = eb.solve(eb.Cluster([wire], enclosure=eb.Ellipse(1, 1)))
    return compared(solution, "capacitance_matrix", [[2 * mp.pi / angle]])


def point_charge(distance: float, permittivity: complex = 4 + 1j, **options: Any) -> Comparison:
    """The induced gradient on the sphere, under the charge and opposite, by Legendre's series."""
    source = eb.PointCharge(1, (0, 0, distance))
    solution = eb.solve(eb.Dielectric(SPHERE, permittivity, applied=source), **options)
    eps, ratio = mp.mpmathify(permittivity), 1 / mp.mpf(distance)
    terms = [
        (n + 1) * n * (eps - 1) / (n * eps + n + 1) * ratio ** (n + 1) / (4 * mp.pi)
        for n in range(10_000)
    ]
    expected = [[0, 0, mp.fsum(terms)], [0, 0, mp.fsum(terms[1::2]) - mp.fsum(terms[::2])]]
    return compared(solution, "gradient", expected, [[0, 0, 1], [0, 0, -1]], part="induced")


CARLSON, LAME, CLOSED = "Carlson's integrals", "Niven's form in mpmath", "Closed form"
FITTED, IMAGES, LEGENDRE = "Fundamental solutions", "Images", "Legendre's series"
FLAT, TURNED = eb.Disk(0.9, 1.4), eb.Disk(0.9, 1.4, **PLACE)
HIGH, LOW = ((0, 1, 1), 6, 8), ((1, 0, 1), 1, 0)

ELECTROSTATICS = [
    Row("Capacitance, axes (1.1, 1.7, 0.8)", CARLSON, partial(capacitance, AXES)),
    Row("Capacitance, 1e9:1 needle", CARLSON, partial(capacitance, (1e-9, 1, 2e-9))),
    Row("alpha, axes 1e-12 apart", CARLSON, partial(polarizability, 4 + 1j, (1, 1 + 1e-12, 0.5))),
    Row("alpha, eps = 1 + 1e-11", CARLSON, partial(polarizability, 1 + 1e-11)),
    Row("alpha, 1e6:1 flake, eps = 0", CARLSON, partial(polarizability, 0, (1, 1e-6, 0.7))),
    Row("Gradient, degree 30, at the surface", LAME, partial(harmonic, AXES, HIGH, 1.001)),
    Row("The same, 1000:1 flake", LAME, partial(harmonic, (1, 1e-3, 0.7), HIGH, 1.001)),
    Row("Gradient, degree 4, at 1e6 radii", LAME, partial(harmonic, AXES, LOW, 1e6)),
    stored("three-layer-complex", "potential", "Potential, three confocal layers", FITTED),
    Row("alpha, 0.1 from a resonant eps", CARLSON, partial(resonant, 0.1)),
    Row("alpha, 1e-8 from it", CARLSON, partial(resonant, 1e-8)),
    Row("alpha, at it", CARLSON, partial(resonant, 0)),
    Row("Gradient, 1e-10 from the rim of a disk", CLOSED, partial(rim, FLAT, 1e-10)),
    Row("Turned disk, 1e-3 from the rim", CLOSED, partial(rim, TURNED, 1e-3)),
    Row("Turned disk, 1e-10 from it", CLOSED, partial(rim, TURNED, 1e-10), limit=(ROUNDING, 1e-5)),
    Row(
        "Turned 10,000:1 flake, 1e-10 from the rim",
        CLOSED,
        partial(rim, eb.Ellipsoid(0.9, 1.4, 1e-4, **PLACE), 1e-10),
        limit=(ROUNDING, 1e-7),
    ),
    Row("Potential of a neutral `charge_density`, at 3 radii", CLOSED, partial(neutral_ball, 3)),
    Row("The same at 1e6 radii", CLOSED, partial(neutral_ball, 1e6)),
]
CYLINDERS = [
    Row("alpha, axes (0.9, 1.6)", CLOSED, partial(cylinder, (0.9, 1.6), 4 + 1j)),
    Row("alpha, 1e9:1 strip, eps = 1e9", CLOSED, partial(cylinder, (1, 1e-9), 1e9)),
    Row(
        "alpha, axes (2, 1), 1e-8 from a resonant eps", CLOSED, partial(cylinder, (2, 1), -2 + 1e-8)
    ),
    stored("ellipse-two-layer-line-charge", "potential", "Potential, two layers", FITTED),
    stored("static-cylinders-turned-core", "potential", "Potential, turned core", FITTED),
    Row("Potential, line charge 0.5 away", IMAGES, partial(line_charge, (2, 1), 0.5)),
    Row("The same at 1e8 radii", IMAGES, partial(line_charge, (2, 1), 0.5, 1e8)),
    Row("The same, 1e6:1 strip", IMAGES, partial(line_charge, (1, 1e-6), 0.5)),
    Row("Line charge 1e-3 away", IMAGES, partial(line_charge, (2, 1), 1e-3)),
    Row("Line charge 1e-7 away", IMAGES, partial(line_charge, (2, 1), 1e-7)),
]
MOVED, DIRECT = "Translated harmonics", "Direct quadrature"
NESTED = [
    stored("triaxial-aligned", "polarizability", "alpha, triaxial core and shell", DIRECT),
    Row("alpha, eccentric spheres, gap 0.3", MOVED, partial(eccentric_spheres, 0.3)),
    Row(
        "Gap 0.02, `degree=12`", MOVED, partial(eccentric_spheres, 0.02, degree=12, tolerance=1e-12)
    ),
    Row("Gap 1e-6", MOVED, partial(eccentric_spheres, 1e-6)),
    stored("disk-parallel-to-plane", "capacitance", "Capacitance, disk over a plane", DIRECT),
    Row("Capacitance, sphere 1 from a plane", IMAGES, partial(near_plane, 1)),
    Row("0.02 from it, `degree=16`", IMAGES, partial(near_plane, 0.02, degree=16, tolerance=1e-12)),
    Row("1e-6 from it", IMAGES, partial(near_plane, 1e-6)),
]
CLUSTERS = [
    Row("Capacitance matrix, spheres of radii 1 and 2, gap 2", IMAGES, partial(two_spheres, 2)),
    Row("Gap 0.2, to 1e-8", IMAGES, partial(two_spheres, 0.2, tolerance=1e-8), 1e-8),
    Row("Gap 0.02, `degree=16`", IMAGES, partial(two_spheres, 0.02, degree=16, tolerance=1e-12)),
    Row("Gap 1e-7", IMAGES, partial(two_spheres, 1e-7)),
    stored("cluster-two-conductors", "torques", "Torques, two turned conductors", FITTED),
    stored("cluster-disk-and-ellipsoid", "forces", "Forces, a disk and an ellipsoid", FITTED),
    Row("Capacitance, eccentric coaxial line, gap 0.25", CLOSED, partial(coaxial, 0.25)),
    Row("Gap 1e-3", CLOSED, partial(coaxial, 1e-3)),
]
POINT_CHARGES = [
    stored("dielectric-point-dipole", "gradient", "Gradient, dipole by an ellipsoid", FITTED),
    stored("disk-grounded-point-charge", "potential", "Potential, charge by a disk", "Collocation"),
    Row("Gradient on a sphere, charge at 2 radii", LEGENDRE, partial(point_charge, 2)),
    Row("At 1e6 radii", LEGENDRE, partial(point_charge, 1e6)),
    Row("At 2 radii, eps = 1 + 1e-10", LEGENDRE, partial(point_charge, 2, 1 + 1e-10)),
    Row("At 2 radii, eps = -1 + 0.001i", LEGENDRE, partial(point_charge, 2, -1 + 1e-3j)),
    Row(
        "At 3 radii, 1e-9 from the resonance of degree 40",
        LEGENDRE,
        partial(point_charge, 3, -41 / 40 + 1e-9),
    ),
    Row("At 1.4 radii", LEGENDRE, partial(point_charge, 1.4)),
    Row("At 1.2 radii, eps = 4", LEGENDRE, partial(point_charge, 1.2, 4)),
    Row("At 1.05 radii, eps = 4", LEGENDRE, partial(point_charge, 1.05, 4)),
    Row("At 1.005 radii, to 1e-8", LEGENDRE, partial(point_charge, 1.005, tolerance=1e-8), 1e-8),
    Row("At 1.0001 radii", LEGENDRE, partial(point_charge, 1.0001)),
]
