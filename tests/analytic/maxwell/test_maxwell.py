"""Electromagnetic scattering: against Mie's series, identities and printed coefficients."""

import dataclasses
import pickle

import miepython
import numpy as np
import pytest
from scipy.constants import c, epsilon_0, mu_0
from support import BODY, DISK, PLACE, around, directions, error, on_surface
from wave_oracle import curl, factor

import ellip_bem as eb
from ellip_bem.analytic._base.quadrature import sphere_mean_rule

D, V = np.array([1, 2, 2]) / 3, np.array([2, 3, 6]) / 7
E, F = np.array([2 + 2j, 1 - 2j, -2 + 1j]) / np.sqrt(18), np.array([3, -6, 2]) / 7
PEC, HOLE = {"boundary": "pec"}, {"boundary": "aperture"}
LOSSY = {"permittivity": 3 + 0.5j, "permeability": 1.5 + 0.2j}
SCATTERERS = [(BODY, PEC), (BODY, LOSSY), (DISK, PEC)]
NORMAL = np.array(DISK.rotation)[:, 2]
FROM_BEHIND = NORMAL + 0.5 * D, np.cross(NORMAL + 0.5 * D, E)


def solved(body, material, wavenumber=0.6, direction=D, polarization=E, **options):
    return eb.solve(eb.Maxwell(body, wavenumber, direction, polarization, **material, **options))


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


class TestPrintedCoefficients:
    """Muratov, Multipoles and fields of the ellipsoid, sections 98-103 and 106-107."""

    axes = np.array([0.7, 1.0, 0.4])
    volume = 4 * np.pi / 3 * axes.prod()
    single = np.array([factor([0.7, 1.0, 0.4], row) for row in np.eye(3, dtype=int)])

    def test_dipoles_and_their_radiation_reaction(self):
        solution = solved(eb.Ellipsoid(*self.axes), {"permittivity": 3, "permeability": 2})
        alpha, beta = self.volume / (0.5 + self.single), self.volume / (1 + self.single)
        assert (
            error(
                [solution.polarizability, solution.magnetic_polarizability],
                [np.diag(alpha), np.diag(beta)],
            )
            < 1e-14
        )

        def radiated(electric, magnetic):
            return np.cross(V, np.cross(V, electric * E) + magnetic * np.cross(D, E)) / (4 * np.pi)

        expected = [radiated(alpha, beta), 0 * V, radiated(-(alpha**2), -(beta**2)) / (6 * np.pi)]
        assert error(solution.far_field_series(V, 5)[[2, 3, 5]], expected) < 1e-13
        moments = np.linalg.norm([alpha * E, beta * np.cross(D, E)]) ** 2
        assert error(solution.cross_section_series(4), [0, 0, 0, 0, moments / (6 * np.pi)]) < 1e-13

    def test_the_circular_disk_and_hole(self):
        disk, hole = (solved(eb.Disk(1, 1), one, 1, [0, 0, 1], [1, 0, 0]) for one in (PEC, HOLE))
        expected = [1, 22 / 25, 7312 / 18375, 0.041332519047, -0.095485012238]
        assert error(disk.cross_section_series(12)[4::2] * 27 * np.pi / 128, expected) < 1e-12
        tensors = np.array([np.diag([16, 16, 0]), np.diag([0, 0, -8])]) / 3
        assert error([disk.polarizability, disk.magnetic_polarizability], tensors) < 1e-14
        assert error([hole.magnetic_polarizability, hole.polarizability], -tensors) < 1e-14

    def test_a_conductor_at_fixed_conductivity(self):
        k, sigma, (a, b, _), h = 1e-4, 2.0, self.axes, np.cross(D, F0 := np.array([2, 1, -2]) / 3)
        solution = solved(
            eb.Ellipsoid(*self.axes), {"permittivity": 3, "conductivity": sigma}, k, D, F0
        )
        dipole = self.volume * F0 / self.single * (1 + 1j * k / (sigma * self.single))
        assert error(solution.dipole_moment, dipole) < 1e-6
        areas = self.axes.prod() ** 2 / self.axes**2 / (self.axes @ self.axes - self.axes**2)
        skew = (a * a * D[0] * F0[1] + b * b * D[1] * F0[0]) / (a * a + b * b)
        second = (
            2 / 35 * (sigma * areas[2]) ** 2 * (1 - self.single[2]) * h[2] - 2 * areas[2] * h[2] / 5
        )
        second -= (a * a - b * b) * skew / (10 * (a * a + b * b) * factor(self.axes, (1, 1, 0)))
        first = 1j * k * sigma * self.volume * areas[2] * h[2] / 5
        assert error(solution.magnetic_moment[2] - first, -k * k * self.volume * second) < 1e-3
        loss = (
            k
            * k
            * sigma
            * self.volume
            * (F0**2 / (sigma * self.single) ** 2 + areas * h**2 / 5).sum()
        )
        assert error(solution.absorption_cross_section, loss) < 1e-5

    @pytest.mark.parametrize("material", [np.inf, 0, 3 + 1j])
    def test_a_node_in_an_ellipsoid(self, material):
        squares = self.axes[:2] @ self.axes[:2]
        expected = (
            self.volume
            / 5
            * squares
            / (1 / (material - 1) + squares * factor(self.axes, (1, 1, 0)))
        )
        body = eb.Ellipsoid(*self.axes, center=(1, 0, 0))
        assert (
            error(eb.analytic.excitation_integral(body, "(x - 1)*y", material=material), expected)
            < 1e-13
        )

    def test_nodes_in_a_disk(self):
        a, b = flat = 0.6, 1.0
        n00, n10, n01, n11 = (factor(flat, one) for one in ((0, 0), (1, 0), (0, 1), (1, 1)))
        t, (p, q) = (3 * (n10 + n01) + (a * a + b * b) * n11) / 2, (2, -0.5)
        squares = t * (a * a * p * p + b * b * q * q) - 2 * (a * b) ** 2 * n11 * (
            p * p + p * q + q * q
        )
        for body, potential, material, expected in [
            (flat, "x*y", np.inf, 4 * np.pi * a * b / (15 * n11)),
            (flat, "x*z", 0, -4 * np.pi * a**3 * b / (15 * (t - a * a * n11))),
            (
                flat,
                "x^2 - y^2/4 - 3*z^2/4",
                np.inf,
                4 * np.pi * a * b * squares / (45 * (3 * n10 * n01 - n00 * n11)),
            ),
            ((1, 1), "x*y^2 - x^3/3", np.inf, 1024 / 1575),
            ((1, 1), "x*z^2 - x^3/3", np.inf, 464 / 1575),
            ((1, 1), "z*x^2 - z^3/3", 0, -264 / 1575),
        ]:
            assert (
                error(
                    eb.analytic.excitation_integral(eb.Disk(*body), potential, material=material),
                    expected,
                )
                < 1e-13
            )

    def test_a_disk_at_the_node_of_a_waveguide_mode(self):
        """(107.4), conjugated for our time factor."""
        mode, k, radius = eb.analytic.WaveguideMode(2, 1.3, "TE", 1, 1), 4.0, 1e-3
        p, q, rate = np.pi / 2, np.pi / 1.3, np.sqrt(k * k - mode.cutoff**2)
        expected = (
            8j
            / (15 * np.pi)
            * radius**5
            * k
            * k
            * (p * q) ** 3
            / (rate * mode.cutoff**2)
            * 16
            / (3 * np.pi)
        )
        found = eb.analytic.waveguide_coupling(eb.Disk(radius, radius), k, mode)
        assert error(found, [expected] * 2) < 1e-4

    def test_a_hole_across_a_waveguide(self):
        """Bethe's coupling of the lowest mode is -16i h r^3 / (3 width height)."""
        mode, radius = eb.analytic.WaveguideMode(2, 0.9), 1e-3
        expected = -16j * np.sqrt(2.5**2 - mode.cutoff**2) * radius**3 / (3 * 2 * 0.9)
        found = eb.analytic.waveguide_coupling(eb.Disk(radius, radius), 2.5, mode, **HOLE)
        assert error(found, [expected] * 2) < 1e-5


@pytest.mark.parametrize(
    ("family", "m", "n"), [("TE", 1, 0), ("TE", 0, 2), ("TE", 2, 1), ("TM", 1, 2)]
)
def test_waveguide_modes_meet_the_walls_and_carry_unit_power(family, m, n):
    mode, k = eb.analytic.WaveguideMode(2, 1.3, family, m, n), 7.0
    x, y = np.meshgrid(*((np.arange(8) - 3.5) / 8 * size for size in (2, 1.3)))
    section = np.stack([x, y, 0 * x], axis=-1)
    fields = []
    for sign in (1, -1):
        lit = eb.solve(
            eb.Maxwell(eb.Disk(0.01, 0.01), k, waves=mode.waves(k, backward=sign < 0), **PEC)
        )
        electric, magnetic = (
            one(section, part="applied") for one in (lit.electric_field, lit.magnetic_field)
        )
        assert error(np.cross(electric, magnetic.conj())[..., 2].mean() * 2.6 / 2, sign) < 1e-14
        walls = lit.electric_field([[1, 0.2, 0.3], [0.4, -0.65, 0.3]], part="applied")
        assert np.abs(np.cross(np.eye(3)[:2], walls)).max() < 1e-14
        fields.append(electric[..., :2])
    assert error(fields[1], fields[0].real) < 1e-14


@pytest.mark.slow
@pytest.mark.parametrize(("body", "material"), [*SCATTERERS, (DISK, HOLE)])
def test_the_series_sum_to_the_full_wave(body, material):
    waves = [eb.PlaneWave(*FROM_BEHIND), eb.PlaneWave(NORMAL, np.cross(NORMAL, F))]
    solution = solved(body, material, 0.01, None, None, waves=waves, units="si")
    points = np.vstack([around(body, 6), on_surface(body, 3)])
    for name, at in (
        ("electric_field", points),
        ("magnetic_field", points),
        ("far_field", directions(5)),
    ):
        whole, order = getattr(solution, name)(at), 8 if name == "far_field" else 6
        assert error(solution.series_sum(name, at, order=order), whole) < 1e-11
        terms = getattr(solution, f"{name}_series")(at, order)
        assert error(np.tensordot(0.01j ** np.arange(order + 1), terms, 1), whole) < 1e-11
    assert (
        error(
            solution.series_sum("cross_section", order=10), solution.values[solution.observables[0]]
        )
        < 1e-11
    )


def test_a_series_is_not_summed_beyond_its_radius():
    solution = solved(eb.Ellipsoid(1, 1, 1), PEC, 1.1)
    assert solution.convergence_radius == pytest.approx(1, rel=0.01)
    with pytest.raises(eb.LimitError, match="beyond the series' radius"):
        solution.series_sum("cross_section", order=8)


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


def test_bad_waveguides():
    mode, couple = eb.analytic.WaveguideMode(2, 1), eb.analytic.waveguide_coupling
    with pytest.raises(eb.InputError, match="does not propagate"):
        couple(eb.Disk(0.1, 0.1), 1, mode)
    with pytest.raises(eb.InputError, match="reaches the wall"):
        couple(eb.Disk(0.1, 0.6), 2, mode)
    with pytest.warns(eb.AccuracyWarning, match="walls act back"):
        couple(eb.Disk(0.1, 0.3), 2, mode)
    with pytest.raises(eb.InputError, match="no mode TM10"):
        eb.analytic.WaveguideMode(2, 1, "TM")
    guides = eb.analytic.WaveguideMode(2, 0.9), eb.analytic.WaveguideMode(1, 0.8)
    with pytest.raises(eb.InputError, match="different guides"):
        eb.analytic.waveguide_coupling(eb.Disk(0.02, 0.01), 4, *guides)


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


def test_the_far_fields_of_the_volume_and_of_the_surface_agree():
    solution = eb.solve(
        eb.Maxwell(BODY, 0.3, [1, 2, 2], [2, 1, -2], permittivity=3 + 1j, permeability=2)
    )
    units = directions(9)
    assert error(solution._volume_pattern(units), solution._layers_pattern(units)) < 1e-12
