"""Rows for acoustics, Maxwell's equations and eddy currents."""

from functools import partial
from typing import Any

import mpmath as mp
import numpy as np
from accuracy_row import Comparison, Row, compared, depolarization, precise, stored

import ellip_bem as eb

SPHERE = eb.Ellipsoid(1, 1, 1)
ALONG, ACROSS = [0, 0, 1], [1, 0, 0]
# Forward, sideways and back, in the plane that is normal to the polarization.
TOWARD, COSINES = np.array([[0, 0, 1], [0, 1, 0], [0, 0, -1]]), (1, 0, -1)
SOFT, HARD, PEC = {"boundary": "soft"}, {"boundary": "hard"}, {"boundary": "pec"}


def fluid(density: float, speed: complex) -> dict[str, Any]:
    return {"boundary": "penetrable", "density_ratio": density, "sound_speed_ratio": speed}


def bessel(n: int, z: Any, outgoing: bool = False) -> tuple[Any, Any]:
    """j_n or h_n, and its derivative."""

    def value(n: int) -> Any:
        if not outgoing:
            return z**n / mp.fac2(2 * n + 1) * mp.hyp0f1(n + 1.5, -z * z / 4)
        terms = (mp.rf(n + 1 - k, 2 * k) / mp.fac(k) * (0.5j / z) ** k for k in range(n + 1))
        return mp.expjpi(-(n + 1) / 2) * mp.expj(z) / z * mp.fsum(terms)

    here = value(n)
    return here, n / z * here - value(n + 1)


def share(n: int, size: Any, value: Any, slope: Any) -> Any:
    """The multiple of h_n that gives j_n this ratio of value to slope on the sphere."""
    (j, dj), (h, dh) = bessel(n, size), bessel(n, size, outgoing=True)
    return -(value * dj - slope * j) / (value * dh - slope * h)


def acoustic_shares(size: Any, material: Any, count: int = 0) -> list[Any]:
    def inside(n: int) -> tuple[Any, Any]:
        if material["boundary"] != "penetrable":
            return (0, 1) if material == SOFT else (1, 0)
        value, slope = bessel(n, size / material["sound_speed_ratio"])
        return value * material["density_ratio"], slope / material["sound_speed_ratio"]

    return [share(n, size, *inside(n)) for n in range(count or int(1.5 * size) + 25)]


def amplitudes(size: Any, shares: list[Any]) -> Any:
    terms = [[(2 * n + 1) * a * mp.legendre(n, c) for n, a in enumerate(shares)] for c in COSINES]
    return np.sum(terms, axis=1) / (1j * size)


def far_sound(size: float, material: Any) -> Comparison:
    solution = eb.solve(eb.Acoustic(SPHERE, size, ALONG, **material))
    expected = amplitudes(size, acoustic_shares(mp.mpf(size), material))
    return compared(solution, "far_field", expected, TOWARD)


def near_sound(size: float, material: Any, radius: float, source: float = 0) -> Comparison:
    """The scattered pressure, of a plane wave or of a point source at that height."""
    k = mp.mpf(size)
    wave = eb.PointSource([0, 0, source]) if source else eb.PlaneWave(ALONG)
    solution, expected = eb.solve(eb.Acoustic(SPHERE, size, waves=[wave], **material)), 0
    for n, a in enumerate(acoustic_shares(k, material, 45)):
        drive = 1j * k / (4 * mp.pi) * bessel(n, k * source, True)[0] if source else mp.j**n
        radial = (2 * n + 1) * a * drive * bessel(n, k * radius, True)[0]
        expected += np.array([radial * mp.legendre(n, cosine) for cosine in COSINES])
    return compared(solution, "pressure", expected, radius * TOWARD, part="induced")


def sound_series(material: Any, order: int) -> Comparison:
    """One coefficient of the far field, by Cauchy's integral over a small circle of ik."""
    solution = eb.solve(eb.Acoustic(SPHERE, 0.1, ALONG, **material))
    with mp.workdps(100):
        circle = [root / 1000 for root in mp.unitroots(order + 8)]
        terms = [
            amplitudes(z / 1j, acoustic_shares(z / 1j, material, order // 2 + 1)) / z**order
            for z in circle
        ]
        expected = np.sum(terms, axis=0) / len(circle)
    return Comparison(solution.far_field_series(TOWARD, order)[order], expected)


def small_sound(axes: Any, material: Any) -> Comparison:
    """At ka = 1e-8, Rayleigh's monopole and dipole are exact to rounding."""
    along, size = np.array([1, 2, 2]) / 3, 1e-8
    solution = eb.solve(eb.Acoustic(eb.Ellipsoid(*axes), size, along, **material))
    lightness = 1 / mp.mpf(material.get("density_ratio", mp.inf))
    dipoles = (lightness - 1) / (1 + (lightness - 1) * depolarization(axes))
    monopole = 1 - lightness / material.get("sound_speed_ratio", 1) ** 2
    expected = -(size**2) * precise(axes).prod() / 3 * (TOWARD @ (dipoles * along) + monopole)
    return compared(solution, "far_field", expected, TOWARD)


def mie(size: float, material: Any) -> list[tuple[int, Any, Any]]:
    """The degree, and the electric and magnetic shares."""
    x, rows = mp.mpf(size), []
    for n in range(1, int(1.5 * size) + 25):
        pairs: Any = [(1, -1 / x), (0, 1)]
        if material != PEC:
            eps = mp.mpmathify(material["permittivity"])
            value, slope = bessel(n, mp.sqrt(eps) * x)
            riccati = value / x + mp.sqrt(eps) * slope
            pairs = [(value, riccati / factor - value / x) for factor in (eps, 1)]
        rows.append((n, *(share(n, x, *pair) for pair in pairs)))
    return rows


def far_light(size: float, material: Any) -> Comparison:
    """Forward and back."""
    solution = eb.solve(eb.Maxwell(SPHERE, size, ALONG, ACROSS, **material))
    terms = [
        [(n + 0.5) * (a + b), (n + 0.5) * (-1) ** n * (b - a)] for n, a, b in mie(size, material)
    ]
    expected = np.outer(np.sum(terms, axis=0) / (1j * size), ACROSS)
    return compared(solution, "far_field", expected, TOWARD[::2])


def absorbed_light(size: float, material: Any) -> Comparison:
    solution = eb.solve(eb.Maxwell(SPHERE, size, ALONG, ACROSS, **material))
    terms = [(2 * n + 1) * (c.real + abs(c) ** 2) for n, *both in mie(size, material) for c in both]
    return compared(solution, "absorption_cross_section", -2 * mp.pi / size**2 * mp.fsum(terms))


def small_light(axes: Any, permittivity: complex) -> Comparison:
    """At ka = 1e-9, the electric dipole is exact to rounding."""
    field, size = np.array([2, 1, -2]) / 3, 1e-9
    problem = eb.Maxwell(eb.Ellipsoid(*axes), size, [1, 2, 2], field, permittivity=permittivity)
    dipole = precise(axes).prod() / 3 * field / (1 / (permittivity - 1) + depolarization(axes))
    expected = size**2 * dipole * (1 - np.abs(TOWARD))
    return compared(eb.solve(problem), "far_field", expected, TOWARD)


def eddy_ball(size: float, permeability: float = 1, radius: float = 0) -> Comparison:
    """For abs(kappa) a = `size`: the polarizability, or the induced B on the axis at a radius."""
    conductivity = size**2 / permeability
    solution = eb.solve(
        eb.EddyCurrent(SPHERE, conductivity, 1, eb.UniformField(ALONG), permeability)
    )
    x = mp.sqrt(mp.j * conductivity * permeability)
    slope = (x * x / (1 - x * mp.cot(x)) - 1) / permeability
    alpha = 2 * mp.pi * (2 - slope) / (1 + slope)
    if not radius:
        return compared(solution, "magnetic_polarizability", alpha * np.eye(3))
    expected = [0, 0, alpha / (2 * mp.pi * radius**3)]
    return compared(solution, "flux_density", expected, [0, 0, radius], part="induced")


def eddy_depth(size: float, radius: float) -> Comparison:
    """B on the axis within a ball, where it is 3 j_1(kappa r) / (kappa r j_0(kappa a))."""
    solution = eb.solve(eb.EddyCurrent(SPHERE, size**2, 1, eb.UniformField(ALONG)))
    x = mp.sqrt(mp.j * size**2)
    expected = [0, 0, 3 * bessel(1, x * radius)[0] / (x * radius * bessel(0, x)[0])]
    return compared(solution, "flux_density", expected, [0, 0, radius])


def eddy_rod(size: float) -> Comparison:
    solution, x = eb.solve(eb.EddyCurrent(eb.Ellipse(1, 1), size**2, 1)), mp.sqrt(mp.j * size**2)
    along = mp.pi * mp.besselj(2, x) / mp.besselj(0, x)
    return compared(solution, "magnetic_polarizability", np.diag([2 * along, 2 * along, along]))


def slow_eddy(axes: Any) -> Comparison:
    """At omega sigma = 1e-15, the first term of Muratov's series is exact to rounding."""
    squares, volume = precise(axes) ** 2, 4 * mp.pi / 3 * precise(axes).prod()
    expected = np.diag(1e-15j * volume / 5 * squares.prod() / squares / (squares.sum() - squares))
    solution = eb.solve(eb.EddyCurrent(eb.Ellipsoid(*axes), 1e-15, 1))
    return compared(solution, "magnetic_polarizability", expected)


def trapped(n: int, start: float, speed: float) -> Comparison:
    """At the centre of the resonance of degree n nearest to ka = `start`, for equal densities."""

    def mismatch(x: Any) -> Any:
        (value, slope), (h, dh) = bessel(n, x / speed), bessel(n, x, outgoing=True)
        return value * (dh / h).real - slope / speed

    return far_sound(float(mp.findroot(mismatch, (start, start + 0.01))), fluid(1, speed))


def coated_sound(size: float, radius: float, shell: Any, core: Any) -> Comparison:
    """Each of `shell` and `core` is a density and a speed, and `radius` is that of the core."""
    bodies = SPHERE, eb.Ellipsoid(radius, radius, radius)
    layers = [eb.AcousticLayer(body, *one) for body, one in zip(bodies, (shell, core), strict=True)]
    solution = eb.solve(eb.Acoustic(layers=layers, wavenumber=size, direction=ALONG))
    x, shares = mp.mpf(size), []
    for n in range(int(1.5 * size) + 25):
        value, slope = bessel(n, x * radius / core[1])
        ratio = mp.mpmathify(shell[0]) * shell[1] / core[0] / core[1]
        inner = share(n, x * radius / shell[1], value, slope * ratio)
        value, slope = np.array(bessel(n, x / shell[1])) + inner * np.array(
            bessel(n, x / shell[1], True)
        )
        shares.append(share(n, x, value * shell[0], slope / shell[1]))
    return compared(solution, "far_field", amplitudes(x, shares), TOWARD)


def radial_dipole(size: float, height: float, permittivity: complex) -> Comparison:
    """Its rate of decay above a sphere, from Mie's electric shares."""
    material, z = {"permittivity": permittivity}, mp.mpf(size) * height
    dipole = eb.ElectricDipole(ALONG, [0, 0, height])
    terms = [
        n * (n + 1) * (2 * n + 1) * a * (bessel(n, z, True)[0] / z) ** 2
        for n, a, _ in mie(size, material)
    ]
    solution = eb.solve(eb.Maxwell(SPHERE, size, waves=dipole, **material))
    return compared(solution, "decay_rate", 1 + 1.5 * mp.fsum(terms).real)


WAVES, MIE, FITTED = "Partial waves in mpmath", "Mie's series in mpmath", "Fundamental solutions"
RAYLEIGH, BESSEL = "Rayleigh's limit", "Bessel functions in mpmath"
FLUID, NEEDLE, FLAKE = fluid(1.8, 0.8), (1e-3, 2e-3, 1), (1, 0.7, 1e-4)

ACOUSTICS = [
    Row("Far field, hard sphere, ka = 1e-6", WAVES, partial(far_sound, 1e-6, HARD)),
    Row("Soft, ka = 20", WAVES, partial(far_sound, 20, SOFT)),
    Row("Absorbing, ka = 5", WAVES, partial(far_sound, 5, fluid(1.8, 0.8 - 0.05j))),
    stored("hard-triaxial-k5", "pressure", "Pressure, hard ellipsoid, k = 5", FITTED),
    stored("soft-elliptic-disk-k4", "pressure", "Pressure, soft disk, k = 4", "Collocation"),
    Row(
        "On a hard sphere, at an interior resonance",
        WAVES,
        partial(near_sound, 2.0815759778181, HARD, 1),
    ),
    Row("On it, with a source at 2.5 radii", WAVES, partial(near_sound, 2, HARD, 1, 2.5)),
    Row("With a source at 1.02 radii", WAVES, partial(near_sound, 2, HARD, 1, 1.02)),
    Row(
        "Scattered pressure at kr = 1e9",
        WAVES,
        partial(near_sound, 1.3, SOFT, 1e9 / 1.3),
        limit=("Rounding of the phase", 1e-6),
    ),
    Row(
        "Far field, air in water, at its pulsation",
        WAVES,
        partial(far_sound, 0.0138, fluid(0.0012, 0.23)),
    ),
    Row("Sound speed 1/4, trapped wave of degree 4", WAVES, partial(trapped, 4, 1.72, 0.25)),
    Row("Of degree 14", WAVES, partial(trapped, 14, 4.55, 0.25)),
    Row("Contrast 1e-2", WAVES, partial(far_sound, 1, fluid(1.01, 1.01))),
    Row("Contrast 1e-8", WAVES, partial(far_sound, 1, fluid(1 + 1e-8, 1 + 1e-8))),
    Row("Hard 1000:1 needle", RAYLEIGH, partial(small_sound, NEEDLE, HARD)),
    Row("Penetrable 1000:1 needle", RAYLEIGH, partial(small_sound, NEEDLE, FLUID)),
    Row("Penetrable 10,000:1 flake", RAYLEIGH, partial(small_sound, FLAKE, FLUID)),
    Row("Series of a hard sphere, order 20", WAVES, partial(sound_series, HARD, 20)),
    Row("Series of a penetrable sphere, order 6", WAVES, partial(sound_series, FLUID, 6)),
    Row("The same, order 20", WAVES, partial(sound_series, FLUID, 20)),
]
MAXWELL = [
    Row("Far field, conducting sphere, ka = 1e-6", MIE, partial(far_light, 1e-6, PEC)),
    Row("At a resonance of its cavity", MIE, partial(far_light, 2.7437072699922695, PEC)),
    Row("eps = 2.25 + 0.1i, ka = 5", MIE, partial(far_light, 5, {"permittivity": 2.25 + 0.1j})),
    Row("eps = 10,000i, ka = 0.1", MIE, partial(far_light, 0.1, {"permittivity": 1e4j})),
    stored("triaxial-lossy-magnetic", "electric_field", "E, lossy magnetic ellipsoid", FITTED),
    stored("elliptic-disk-ka1", "far_field", "Far field, elliptic disk", "Galerkin's method"),
    Row("Sphere, eps = -2, ka = 0.3", MIE, partial(far_light, 0.3, {"permittivity": -2})),
    Row("eps = -2, ka = 1e-4", MIE, partial(far_light, 1e-4, {"permittivity": -2})),
    Row("eps = -2, ka = 1e-9", MIE, partial(far_light, 1e-9, {"permittivity": -2})),
    Row(
        "eps = 16, trapped wave of degree 8",
        MIE,
        partial(far_light, 2.9011326967361915, {"permittivity": 16}),
    ),
    Row("eps = 1 + 1e-8, ka = 1", MIE, partial(far_light, 1, {"permittivity": 1 + 1e-8})),
    Row(
        "Absorption, eps = 2.25 + 1e-10i",
        MIE,
        partial(absorbed_light, 1, {"permittivity": 2.25 + 1e-10j}),
    ),
    Row("Far field, dielectric 1000:1 needle", RAYLEIGH, partial(small_light, NEEDLE, 4 + 1j)),
    Row("Dielectric 10,000:1 flake", RAYLEIGH, partial(small_light, FLAKE, 4 + 1j)),
]
SHELL, CORE = (1.8, 0.8 - 0.05j), (0.5, 1.3)
LAYERS = [
    Row(
        "Far field of sound, coated sphere, ka = 3",
        WAVES,
        partial(coated_sound, 3, 0.6, SHELL, CORE),
    ),
    Row("A coat of 1e-6 radii", WAVES, partial(coated_sound, 3, 1 - 1e-6, SHELL, CORE)),
    Row("A thick coat, ka = 1e-6", WAVES, partial(coated_sound, 1e-6, 0.6, SHELL, CORE)),
    Row("A shell of air in water", WAVES, partial(coated_sound, 0.5, 0.9, (0.0012, 0.23), (1, 1))),
    stored("layers-sound-confocal-ka4", "pressure", "Pressure, confocal fluids, ka = 4", FITTED),
    stored("layers-coated-sphere", "electric_field", "E, coated metal sphere", "Partial waves"),
    stored("layers-light-turned-core", "electric_field", "E, turned core, at degree 22", FITTED),
    stored("sound-source-inside", "pressure", "Sound from within, at degree 34", FITTED),
    Row(
        "Decay rate, 3 radii from a metal sphere's centre",
        MIE,
        partial(radial_dipole, 1, 3, -5 + 0.7j),
    ),
    Row("From a glass one, ka = 1e-6", MIE, partial(radial_dipole, 1e-6, 3, 2.25)),
    stored("magnetic-dipole-inside", "decay_rate", "Within an ellipsoid, at degree 28", FITTED),
]
EDDY_CURRENTS = [
    Row("alpha, sphere, kappa a = 1e-4", BESSEL, partial(eddy_ball, 1e-4)),
    Row("kappa a = 30, mu = 1e4", BESSEL, partial(eddy_ball, 30, 1e4)),
    Row("kappa a = 9,000", BESSEL, partial(eddy_ball, 9e3)),
    Row("kappa a = 20,000", BESSEL, partial(eddy_ball, 2e4)),
    Row("alpha, circular cylinder, kappa a = 100", BESSEL, partial(eddy_rod, 100)),
    stored("eddy-triaxial-moderate", "flux_density", "B, ellipsoid", "Collocation"),
    Row("Induced B, sphere, kappa a = 10, at 1e6 radii", BESSEL, partial(eddy_ball, 10, 3, 1e6)),
    Row("B, kappa a = 100, 0.02 radii deep", BESSEL, partial(eddy_depth, 100, 0.98)),
    Row(
        "The same, 0.4 radii deep",
        BESSEL,
        partial(eddy_depth, 100, 0.6),
        limit=("The field there is 2e-12 of H0", 1e-1),
    ),
    Row("alpha, 1000:1 needle", "Low-frequency limit", partial(slow_eddy, NEEDLE)),
    Row("alpha, 10,000:1 flake", "Low-frequency limit", partial(slow_eddy, FLAKE)),
    stored("eddy-cubic-potential", "flux_density", "B, cubic potential", FITTED),
    stored("eddy-dipole-near-ellipsoid", "dissipated_power", "Power, from a dipole", FITTED),
]
