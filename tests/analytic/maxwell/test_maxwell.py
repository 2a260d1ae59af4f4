"""Electromagnetic scattering: against Mie's series and identities."""

import dataclasses
import pickle

import miepython
import mpmath
import numpy as np
import pytest
from maxwell_samples import FROM_BEHIND, HOLE, LOSSY, NORMAL, PEC, SCATTERERS, D, E, F, V, solved
from scipy.constants import c, epsilon_0, mu_0
from support import BODY, DISK, PLACE, around, directions, error, on_surface
from wave_oracle import curl

import ellip_bem as eb
from ellip_bem.analytic._base.quadrature import sphere_mean_rule


@pytest.mark.slow
@pytest.mark.parametrize(
    ("index", "size"), [(1.5, 0.3), (1.33 + 0.01j, 6), (0.2 + 3j, 1.5), (4 + 1j, 1), (0.75, 3)]
)
def test_spheres_against_miepython(index, size):
    solution = solved(eb.Ellipsoid(2, 2, 2, **PLACE), {"permittivity": index**2}, size / 2)
    # miepython has the other time convention.
    extinction, scattering, _, asymmetry = miepython.efficiencies_mx(np.conj(index), size)
    expected = 4 * np.pi * np.array([extinction, scattering, extinction - asymmetry * scattering])
    found = [
        solution.extinction_cross_section,
        solution.scattering_cross_section,
        solution.radiation_force @ D,
    ]
    assert error(found, expected) < 1e-10
    cosines, across = np.linspace(-1, 1, 7), np.array([2, 1, -2]) / 3
    toward = np.outer(cosines, D) + np.outer(np.sqrt(1 - cosines**2), across)
    pattern = solution.with_incidence(D, np.cross(D, across)).far_field(toward)
    first = miepython.S1_S2(np.conj(index), size, cosines, norm="wiscombe")[0]
    assert error(np.linalg.norm(pattern, axis=1) * size / 2, np.abs(first)) < 1e-10


@pytest.mark.parametrize(("body", "material"), SCATTERERS)
@pytest.mark.parametrize("wavenumber", [1e-6, 1.2])
def test_reciprocity_and_the_optical_theorem(body, material, wavenumber):
    first = solved(body, material, wavenumber)
    second = first.with_incidence(-V, F)
    assert error(first.far_field(V) @ F, second.far_field(-D) @ E) < 1e-13
    if wavenumber > 1 or material is LOSSY:
        theorem = 4 * np.pi / wavenumber * (E.conj() @ first.far_field(D)).imag
        assert error(first.extinction_cross_section, theorem) < 1e-13


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "material", "wavenumber"),
    [
        *((*one, 1.2) for one in SCATTERERS),
        (BODY, {"permittivity": 0, "permeability": 2}, 0.6),
        (BODY, {"permittivity": -4 + 0.3j, "permeability": -1.5 + 0.2j}, 0.6),
        (eb.Ellipsoid(1, 1, 1), PEC, 2.743707269992269),  # A resonance of the cavity.
    ],
)
def test_fields_obey_the_equations_and_meet_the_boundary_data(body, material, wavenumber):
    solution, points = solved(body, material, wavenumber), around(body)
    points = points[body._distances(points) > 0.2]
    electric, magnetic, inside = (
        solution.electric_field,
        solution.magnetic_field,
        body.contains(points)[:, None],
    )
    permittivity, permeability = (np.where(inside, material.get(key, 1), 1) for key in LOSSY)
    assert error(curl(electric, points), 1j * wavenumber * permeability * magnetic(points)) < 1e-9
    assert error(curl(magnetic, points), -1j * wavenumber * permittivity * electric(points)) < 1e-9
    surface = on_surface(body)
    normals = body.normal(surface)
    for side in ("outside", "inside"):
        for field, trace in (
            (electric, solution.electric_trace),
            (magnetic, solution.magnetic_trace),
        ):
            assert (
                np.abs(
                    np.cross(normals, field(surface, side=side)) - trace(surface, side=side)
                ).max()
                < 1e-11
            )
    jumps = [field(surface) - field(surface, side="inside") for field in (electric, magnetic)]
    assert error(solution.surface_density(surface), (jumps[0] * normals).sum(axis=1)) < 1e-12
    if material is PEC:
        assert error(solution.surface_current(surface), np.cross(normals, jumps[1])) < 1e-12


def test_an_aperture_obeys_babinet_and_joins_two_half_spaces():
    direction, polarization = FROM_BEHIND
    hole = solved(DISK, HOLE, 1.2, direction, polarization)
    disk = solved(
        DISK, PEC, 1.2, direction, np.cross(direction / np.linalg.norm(direction), polarization)
    )
    beyond = DISK.to_world(np.abs(directions(9)))
    assert error(hole.electric_field(beyond), disk.magnetic_field(beyond, part="induced")) < 1e-14
    assert error(hole.transmission_cross_section, disk.scattering_cross_section / 2) < 1e-14
    within, wall = (
        on_surface(DISK),
        DISK.to_world(np.pad(directions(9, dimension=2) * 1.5, [(0, 0), (0, 1)])),
    )
    for field, trace in (
        (hole.electric_field, hole.electric_trace),
        (hole.magnetic_field, hole.magnetic_trace),
    ):
        assert error(field(within, side="inside"), field(within)) < 1e-12
        assert error(trace(within), np.cross(NORMAL, field(within))) < 1e-12
    for side in ("outside", "inside"):
        assert np.abs(np.cross(NORMAL, hole.electric_field(wall, side=side))).max() < 1e-13
    far = directions(9)
    distant = hole.electric_field(1e7 * far, part="induced") * 1e7 * np.exp(-1.2e7j)
    assert error(distant, hole.far_field(far)) < 1e-6


@pytest.mark.parametrize("several", [False, True])
def test_the_force_is_the_flux_of_stress(several):
    waves = [eb.PlaneWave(D, E), eb.PlaneWave(V, F, amplitude=0.7j)][: 1 + several]
    solution, (nodes, weights) = (
        solved(BODY, LOSSY, 0.6, None, None, waves=waves),
        sphere_mean_rule(3, 70),
    )
    force = 0
    for field in (solution.electric_field, solution.magnetic_field):
        values = field(BODY.center + 3 * nodes)
        stress = (
            values * (values.conj() * nodes).sum(axis=1)[:, None]
            - nodes * (np.abs(values) ** 2).sum(axis=1)[:, None] / 2
        )
        force = force + 36 * np.pi * weights @ stress.real
    assert error(solution.radiation_force, force) < 1e-11
    assert error(np.cross(solution.radiation_force, D), np.cross(force, D)) < 1e-8  # Sideways.


def test_si_units_in_a_medium():
    medium, omega = eb.Medium(permittivity=2, permeability=1.2), 1e8
    wavenumber, impedance = omega * np.sqrt(2.4) / c, np.sqrt(1.2 * mu_0 / (2 * epsilon_0))
    material = {"permittivity": 5, "permeability": 3, "conductivity": 1e-3}
    physical = solved(BODY, material, wavenumber, medium=medium, units="si")
    relative = {"permittivity": (5 + 1e-3j / (omega * epsilon_0)) / 2, "permeability": 2.5}
    plain, points = solved(BODY, relative, wavenumber), around(BODY)
    assert error(physical.electric_field(points), plain.electric_field(points)) < 1e-11
    assert error(physical.magnetic_field(points) * impedance, plain.magnetic_field(points)) < 1e-11
    assert error(physical.dipole_moment, 2 * epsilon_0 * plain.dipole_moment) < 1e-11
    assert error(physical.magnetic_moment * impedance, plain.magnetic_moment) < 1e-11


@pytest.mark.slow
def test_a_good_conductor_tends_to_the_eddy_currents():
    solution = solved(BODY, {"conductivity": 6e7, "permeability": 2}, 1e-7)
    magnetic = np.cross(D, E) * np.exp(1e-7j * D @ BODY.center)
    eddy = eb.load(
        {
            "kind": "eddy_current",
            "body": BODY,
            "conductivity": 6e7,
            "angular_frequency": 1e-7,
            "permeability": 2,
            "applied": {"field": magnetic},
        }
    )
    assert error(solution.magnetic_moment, eb.solve(eddy).magnetic_polarizability @ magnetic) < 1e-6


@pytest.mark.parametrize(("body", "material"), SCATTERERS)
def test_multipoles_make_the_far_field(body, material):
    """Muratov's (G.18), whose first omitted terms are the magnetic octupole's, of order k^2."""
    centred = type(body)(*body.axes, rotation=body.rotation)
    k, v = 1e-3, directions(9)
    solution = solved(centred, material, k)
    electric = (
        solution.dipole_moment
        + 1j * k * solution.toroidal_moment
        - 1j * k / 6 * v @ solution.multipole_moment(2)
    )
    electric -= k * k / 90 * np.einsum("ijk,nj,nk->ni", solution.multipole_moment(3), v, v)
    magnetic = solution.magnetic_moment - 1j * k / 6 * v @ solution.magnetic_multipole_moment(2)
    expected = k * k / (4 * np.pi) * np.cross(np.cross(v, electric) + magnetic, v)
    assert error(solution.far_field(v), expected) < k * k


def test_the_toroidal_dipole_is_needed_at_second_order():
    k, (v, weights) = 0.02, sphere_mean_rule(3, 12)
    solution = solved(eb.Ellipsoid(*BODY.axes, rotation=BODY.rotation), {"permittivity": 6}, k)
    dipole = 6 * np.pi / k**2 * weights @ solution.far_field(v)
    assert error(1j * k * solution.toroidal_moment, dipole - solution.dipole_moment) < k * k


@pytest.mark.slow
@pytest.mark.parametrize(("body", "material"), SCATTERERS)
def test_estimates_bound_the_error_of_a_low_degree(body, material):
    problem, points = eb.Maxwell(body, 1.2, D, E, **material), around(body)
    exact, rough = eb.solve(problem), pickle.loads(pickle.dumps(eb.solve(problem, degree=9)))
    for name, value in exact.values.items():
        assert error(rough.values[name], value) <= rough.error_estimates[name]
    for name in ("electric_field", "magnetic_field"):
        found = error(getattr(rough, name)(points), getattr(exact, name)(points))
        assert 1e-12 < found <= rough.error_estimates[name] < 0.05


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"polarization": [1, 0, 0]}, "not transverse.*transverse part is"),
        ({"polarization": None}, "together"),
        ({"permittivity": 3 - 0.5j}, "gain.*time factor"),
        ({"conductivity": -1}, "gain"),
        ({"boundary": "pec"}, "either a boundary"),
        ({"wavenumber": 15}, "ka is 25.5 outside"),
        ({"conductivity": 1e6}, "within the body"),
        ({"medium": eb.Medium(2 + 1j)}, "without loss"),
        ({"body": DISK}, "no inside"),
        ({"body": eb.Ellipsoid(1, 1, 1), "permittivity": -2, "wavenumber": 1e-9}, "resonance"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(eb.InputError, match=message):
        eb.solve(dataclasses.replace(eb.Maxwell(BODY, 0.6, D, E, **LOSSY), **changes))


def standing(sign):
    """With a node of E at the origin, or for sign 1 a node of H."""
    return [eb.PlaneWave([0, 0, 1], [1, 0, 0]), eb.PlaneWave([0, 0, -1], [sign, 0, 0])]


@pytest.mark.parametrize(("sign", "key"), [(-1, "permittivity"), (1, "permeability")])
def test_a_tiny_body_at_a_node_keeps_its_far_field(sign, key):
    problem = eb.Maxwell(eb.Ellipsoid(1, 1, 1), 1e-6, waves=standing(sign), **{key: 4})
    solution = eb.solve(problem, tolerance=1e-9)
    by_mie = 8 * np.pi * 1e-48 * (3 / 15**2 + 5 / 55**2)  # The first terms of b1 and a2.
    assert error(solution.scattering_cross_section, by_mie) < 1e-10
    with pytest.warns(eb.AccuracyWarning, match="node of the waves"):
        solution.series_sum("cross_section", order=8)


def mie_coefficient(degree, index, size, electric):
    """Bohren and Huffman, Absorption and scattering of light by small particles, (4.56-57)."""

    def riccati(bessel, x):
        value, below = (mpmath.sqrt(x) * bessel(degree + half, x) for half in (0.5, -0.5))
        return value, below - degree * value / x

    inner, slope = riccati(mpmath.besselj, index * size)
    ratio = slope / inner * (1 / index if electric else index)
    regular, outgoing = riccati(mpmath.besselj, size), riccati(mpmath.hankel1, size)
    return (ratio * regular[0] - regular[1]) / (ratio * outgoing[0] - outgoing[1])


@pytest.mark.parametrize(("index", "size"), [(10, 0.01), (30, 1e-3), (40, 0.01)])
def test_a_small_body_of_high_index_at_a_node_keeps_its_far_field(index, size):
    problem = eb.Maxwell(eb.Ellipsoid(1, 1, 1), size, waves=standing(-1), permittivity=index**2)
    solution = eb.solve(problem)
    with mpmath.workdps(40):  # The node leaves the even electric and the odd magnetic terms.
        given = mpmath.mpf(index), mpmath.mpf(size)
        terms = [
            (2 * n + 1) * abs(mie_coefficient(n, *given, n % 2 == 0)) ** 2 for n in range(1, 6)
        ]
    by_mie = 8 * np.pi / size**2 * float(sum(terms))
    assert error(solution.scattering_cross_section, by_mie) < 1e-12


def test_the_far_fields_of_the_volume_and_of_the_surface_agree():
    solution = eb.solve(
        eb.Maxwell(BODY, 0.3, [1, 2, 2], [2, 1, -2], permittivity=3 + 1j, permeability=2)
    )
    units = directions(9)
    assert error(solution._volume_pattern(units), solution._layers_pattern(units)) < 1e-12
