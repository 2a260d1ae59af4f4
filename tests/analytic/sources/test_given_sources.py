"""Given charges: against Dyson's integral in many digits, direct quadrature, and their own laws."""

import math
import pickle

import dyson_oracle
import mpmath as mp
import numpy as np
import pytest
from scipy.constants import epsilon_0
from scipy.special import roots_jacobi
from support import (
    BODY,
    DISK,
    ELLIPSE,
    PLACE,
    around,
    directions,
    error,
    laplacian,
    on_surface,
)

import ellip_bem as eb
from ellip_bem.analytic._base.polynomials.algebra import monomials
from ellip_bem.analytic._base.quadrature import sphere_mean_rule

SI = {"medium": eb.Medium(2.5 + 0.5j), "units": "si"}
EPSILON = epsilon_0 * (2.5 + 0.5j)


def random_density(body, degree, seed=0):
    rng, count = np.random.default_rng(seed), len(body.axes)
    return " + ".join(
        "*".join(
            [f"({rng.normal():.3f})", *(f"{x}^{k}" for x, k in zip("xyz", powers, strict=True))]
        )
        for n in range(degree + 1)
        for powers in monomials(n, count)
    )


def solved(body, density="1", **options):
    return eb.solve(eb.Source(body, density, **options))


def samples(problem, count=40):
    """Points of a source and the charge at each, by a Gauss rule that holds its edge power."""
    body, axes = problem.body, len(problem.body.axes)
    rays, weights = sphere_mean_rule(axes, 2 * count)
    power = problem.edge_power or 0
    nodes, masses = roots_jacobi(count, power, axes / 2 - 1)
    squares, masses = (nodes + 1) / 2, masses / (1 - nodes) ** power / 2 ** (axes / 2)
    local = (np.sqrt(squares)[:, None, None] * rays * body.axes).reshape(-1, axes)
    points = body.to_world(np.pad(local, [(0, 0), (0, body.dimension - axes)]))
    name = {"volume": "charge", "single": "surface", "double": "dipole"}.get(
        problem.layer, "quadrupole"
    )
    density = getattr(eb.solve(problem), f"{name}_density")(points)
    return points, density * np.outer(masses, weights).ravel() * np.pi * (axes - 1) * np.prod(
        body.axes
    )


def distant(body, count=4):
    return body.center + 4 * directions(count, 5, body.dimension)


def green(body, offsets):
    distances = np.linalg.norm(offsets, axis=-1)
    return 1 / (4 * np.pi * distances) if body.dimension == 3 else -np.log(distances) / (2 * np.pi)


HARD = {
    "needle": ((0.01, 0.015, 1), {(10, 0, 0): 1, (0, 8, 2): 2}),
    "needle, charged at its ends": ((0.01, 0.015, 1), {(0, 0, 10): 1}),
    "flake": ((1, 0.7, 0.01), {(4, 3, 3): 1, (0, 0, 10): 1}),
    "axes 1e-9 apart": ((1.000000001, 1, 0.6), {(5, 4, 1): 3, (2, 0, 0): -1}),
}


@pytest.mark.slow
@pytest.mark.parametrize("power", [0, -1, 0.3], ids=["volume", "single", "edge power"])
@pytest.mark.parametrize(("axes", "terms"), HARD.values(), ids=HARD)
def test_degree_ten_keeps_twelve_digits_of_the_local_field(axes, terms, power):
    options = {"layer": "single"} if power == -1 else {"edge_power": power}
    exact = solved(eb.Ellipsoid(*axes), dyson_oracle.text(axes, terms), **options)
    along = np.array([0.48, 0.6, 0.64])
    for scaled in ([0.05, 0.03, 0.998], [0.03, 0.04, 1.001], [0.6, 0.81, 0.05]):
        point = np.multiply(scaled, axes)
        with mp.workdps(34):
            ahead, behind = (
                dyson_oracle.potential(axes, terms, power, point + step * along.astype(object))
                for step in (mp.mpf("1e-15"), mp.mpf("-1e-15"))
            )
            value, slope = float((ahead + behind) / 2), float((ahead - behind) / mp.mpf("2e-15"))
        gradient = exact.gradient(point)
        assert exact.potential(point) == pytest.approx(value, rel=1e-12, abs=0)
        assert abs(gradient @ along - slope) < 1e-12 * np.linalg.norm(gradient)


@pytest.mark.slow
@pytest.mark.parametrize("power", [-0.8, 0, 0.5, 12.25])
def test_a_disk_with_any_edge_power_beside_its_face_and_rim(power):
    axes, terms = (1.5, 0.4, 0), {(3, 2, 0): 1, (0, 0, 0): 2}
    text, disk = dyson_oracle.text(axes, terms), eb.Disk(1.5, 0.4)
    single, double, quadrupole = (
        eb.solve(eb.Source(disk, text, layer=layer, edge_power=power), tolerance=1e-9)
        for layer in ("single", "double", "quadrupole")
    )
    for x, y, z in ([0.5, 0.1, 1e-4], [1.2, 0.2401, 1e-3]):
        with mp.workdps(50):
            step = mp.mpf("1e-13")
            a, b, c, d, e = (
                dyson_oracle.potential(axes, terms, power, [x, y, z + k * step])
                for k in range(-2, 3)
            )
            first, second = (d - b) / (2 * step), (b + d - 2 * c) / step**2
            third = (e - 2 * d + 2 * b - a) / (2 * step**3)
        for layer, value, slope in (
            (single, c, first),
            (double, -first, -second),
            (quadrupole, second, third),
        ):
            gradient = layer.gradient([x, y, z])
            assert layer.potential([x, y, z]) == pytest.approx(float(value), rel=1e-12, abs=0)
            bound = max(1e-12, layer.error_estimates["gradient"])
            assert abs(gradient[2] - float(slope)) < bound * np.linalg.norm(gradient)


@pytest.mark.parametrize(
    ("body", "density", "options", "rank"),
    [
        (eb.Ellipsoid(0.8, 1.1, 1.7), "x^10/0.8^10 - y^10/1.1^10", {}, 2),
        (eb.Ellipsoid(0.8, 1.1, 0.01), "x^2/0.64 - y^2/1.21", {"edge_power": 0.3}, 2),
        (eb.Ellipsoid(0.01, 0.02, 1), "x^3*y^5*z*(x/0.01 + 1)", {"layer": "single"}, 2),
        (BODY, "x^4*y^4*z^2", {"layer": "double"}, 2),
        (DISK, "x*y^9", {"layer": "double"}, 3),
        (DISK, "x^2/0.81 - y^2/1.96", {"edge_power": 0}, 2),
        (ELLIPSE, "x^10/0.9^10 - y^10/1.6^10", {}, 2),
        (ELLIPSE, "x^2/0.81 - y^2/2.56", {"edge_power": -0.5}, 2),
    ],
)
def test_far_from_a_neutral_source_nothing_cancels(body, density, options, rank):
    exact = solved(body, density, **options)
    assert not any(np.any(exact.multipole_moment(n)) for n in range(rank))
    points = body.center + 2e4 * max(body.axes) * directions(8, 2, body.dimension)
    assert error(exact.potential(points), exact.multipole_series(points, rank + 6)) < 1e-14


def test_a_source_with_no_moments_has_exactly_no_field_outside():
    edge = "(1 - x^2/1.21 - y^2/2.89 - z^2/0.64)"
    slopes = "(x^2/1.21^2 + y^2/2.89^2 + z^2/0.64^2)"
    exact = solved(BODY, f"4*{edge}*(1/1.21 + 1/2.89 + 1/0.64) - 8*{slopes}")
    points = around(BODY)
    depth = np.maximum(1 - ((BODY.to_local(points) / BODY.axes) ** 2).sum(axis=1), 0)
    assert error(exact.potential(points), depth**2) < 1e-14
    assert not exact.potential(points[depth == 0]).any()


VOLUMES = [
    (body, options)
    for body in (BODY, ELLIPSE)
    for options in (
        {"density": random_density(body, 5) + " + 2j*x"},
        {"density": random_density(body, 2, 1), "edge_power": 2},
        {"density": random_density(body, 3, 2) + " + 2j*y", "edge_power": 0.7},
        {"density": "1 + x*y", "edge_power": -0.6},
        {"profile": "cos(4*m2)/(1 + m2)"},
    )
]


@pytest.mark.slow
@pytest.mark.parametrize(("body", "options"), VOLUMES)
def test_poissons_equation_and_the_derivatives(body, options):
    exact, points = solved(body, **options, **SI), around(body)
    points = points[body._distances(points) > 0.1]
    hessian, density = exact.hessian(points), exact.charge_density(points) / EPSILON
    assert error(-np.trace(hessian, axis1=1, axis2=2), density) < 1e-12
    assert error(-laplacian(exact, points), density) < 1e-6
    shifts = 1e-5 * np.eye(body.dimension)
    for field, derivative in ((exact.potential, exact.gradient(points)), (exact.gradient, hessian)):
        differences = [(field(points + h) - field(points - h)) / 2e-5 for h in shifts]
        assert error(np.stack(differences, axis=-1), derivative) < 1e-7
    assert np.array_equal(exact.hessian(points.T, axis=0), np.moveaxis(hessian, 0, -1))


@pytest.mark.parametrize(("body", "options"), VOLUMES)
def test_a_volume_against_direct_quadrature(body, options):
    problem = eb.Source(body, **options, **SI)
    exact, (points, charges), far = eb.solve(problem), samples(problem, 20), distant(body)
    assert (
        error(exact.potential(far), green(body, far[:, None] - points) @ charges / EPSILON) < 1e-12
    )
    offsets = points - body.center
    second = body.dimension * (offsets.T * charges) @ offsets
    assert exact.charge == pytest.approx(charges.sum(), rel=1e-12)
    assert (
        error(
            exact.multipole_moment(2),
            second - np.trace(second) / body.dimension * np.eye(body.dimension),
        )
        < 1e-11
    )
    # The potential is a polynomial within the body only for whole powers.
    whole = not options.get("edge_power", 0) % 1
    energy = charges @ exact.potential(points) / 2
    assert exact.energy == pytest.approx(energy, rel=1e-12 if whole else 1e-3)


@pytest.mark.parametrize("body", [BODY, ELLIPSE])
def test_modes_edge_powers_and_profiles_agree_where_they_meet(body):
    points, rim = around(body), on_surface(body)
    pairs = [
        (solved(body, edge_power=3), solved(body, profile="(1 - m2)^3")),
        (solved(body, edge_power=0.5), solved(body, profile=lambda m2: math.sqrt(1 - m2))),
        (solved(body, "x^3*y - 1", edge_power=1), solved(body, "x^3*y - 1", edge_power=1 + 2e-16)),
    ]
    for one, other in pairs:
        assert one.energy == pytest.approx(other.energy, rel=1e-13)
        for name in ("potential", "gradient", "hessian"):
            assert error(getattr(one, name)(points), getattr(other, name)(points)) < 1e-12
        for name in ("dirichlet", "neumann"):
            assert error(getattr(one, name)(rim), getattr(other, name)(rim)) < 1e-13


@pytest.mark.parametrize("body", [BODY, ELLIPSE, eb.Ellipsoid(1, 0.7, 0.01)])
@pytest.mark.parametrize("inner", [0.6, 0.999])
def test_a_thick_homeoid_is_a_difference_of_bodies_with_no_field_within(body, inner):
    core = type(body)(*np.multiply(body.axes, inner), center=body.center, rotation=body.rotation)
    shell, points = solved(body, profile=f"step(m2 - {inner}^2)"), around(body)
    for name in ("potential", "gradient", "hessian"):
        whole, hole = (getattr(solved(one), name)(points) for one in (body, core))
        assert error(getattr(shell, name)(points) + hole, whole) < 1e-13
    assert not shell.gradient(points[core.contains(points)]).any()


def test_a_cusp_in_a_ball():
    exact, radii = solved(eb.Ellipsoid(2, 2, 2), profile="1/sqrt(m2)"), np.array([1e-9, 0.3, 1.9])
    assert error(exact.potential(np.outer(radii, [0.6, 0, 0.8])), 4 - radii) < 1e-14
    assert error(exact.gradient(np.outer(radii, [0, 1, 0]))[:, 1], -np.ones(3)) < 1e-14
    assert exact.energy == pytest.approx(64 * np.pi / 3, rel=1e-14)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("body", "power"), [(BODY, None), (ELLIPSE, None), (DISK, None), (DISK, 0), (DISK, 1.3)]
)
def test_the_jump_relations(body, power, seed):
    density, points = random_density(body, 4, seed) + " + 1j*x*y", on_surface(body, 12, seed)
    single, double = (
        solved(body, density, layer=one, edge_power=power, **SI) for one in ("single", "double")
    )
    sigma, mu = single.surface_density(points) / EPSILON, double.dipole_density(points) / EPSILON
    for layer, jumps in ((single, (0, -sigma)), (double, (mu, 0))):
        for trace, jump in zip((layer.dirichlet, layer.neumann), jumps, strict=True):
            assert error(trace(points, side="inside") + jump, trace(points)) < 1e-12
        for side, step in (("outside", 1e-9), ("inside", -1e-9)):
            normals, gradient = body.normal(points), layer.gradient(points, side=side)
            assert (
                error(layer.potential(points, side=side), layer.dirichlet(points, side=side))
                < 1e-12
            )
            assert error((gradient * normals).sum(axis=1), layer.neumann(points, side=side)) < 1e-11
            near, next_near = (layer.gradient(points + k * step * normals) for k in (1, 2))
            assert error(2 * near - next_near, gradient) < 1e-8


@pytest.mark.parametrize("options", [{"density": "1 + x*y^2"}, {"profile": "exp(m2)"}])
def test_the_hessian_jumps_by_the_density(options):
    exact, points = solved(BODY, **options), on_surface(BODY)
    normals = BODY.normal(points)
    jump = np.einsum("n,ni,nj->nij", exact.charge_density(points), normals, normals)
    assert error(exact.hessian(points) - exact.hessian(points, side="inside"), jump) < 1e-13


@pytest.mark.parametrize(("layer", "order"), [("single", 0), ("double", 1), ("quadrupole", 2)])
@pytest.mark.parametrize("power", [0.1, 0.5, 1.5])
def test_layers_on_a_disk_against_direct_quadrature(layer, order, power):
    problem = eb.Source(DISK, "1 + x*y - y^3", layer=layer, edge_power=power)
    (points, charges), far = samples(problem, 20), distant(DISK)
    offsets = DISK.to_local(far)[:, None] - DISK.to_local(points)
    radii, heights = np.linalg.norm(offsets, axis=-1), offsets[..., 2]
    kernel = [1 / radii, heights / radii**3, (3 * heights**2 - radii**2) / radii**5][order]
    exact = eb.solve(problem)
    assert error(exact.potential(far), kernel @ charges / (4 * np.pi)) < 1e-12
    assert error(exact.multipole_series(10 * far, 12), exact.potential(10 * far)) < 1e-13


@pytest.mark.parametrize(
    ("problem", "power"),
    [
        (eb.Source(BODY, "1 + x*y - z"), 1),
        (eb.Source(BODY, "1 + x", edge_power=0.5), 7),
        (eb.Source(DISK, "x - y^2", edge_power=-0.5), 3),
        (eb.Source(ELLIPSE, "2 + x*y"), 2),
    ],
)
def test_other_kernels(problem, power):
    body, exact = problem.body, eb.solve(problem)
    (points, charges), far = samples(problem, 20), distant(body)
    offsets = far[:, None] - points
    kernel = green(body, offsets) * np.linalg.norm(offsets, axis=-1) ** (power + body.dimension - 2)
    assert error(exact.kernel_potential(far, power), kernel @ charges) < 1e-12


def test_the_mean_distance_within_a_ball():
    radii = np.array([0, 0.4, 1])
    values = solved(eb.Ellipsoid(1, 1, 1)).kernel_potential(np.outer(radii, [0, 0.6, 0.8]), 1)
    assert error(values, 1 / 4 + radii**2 / 6 - radii**4 / 60) < 1e-14


@pytest.mark.parametrize(
    ("body", "layer"),
    [(body, layer) for body in (BODY, ELLIPSE) for layer in ("volume", "single", "double")]
    + [(DISK, layer) for layer in ("single", "double", "quadrupole")],
)
def test_the_multipole_series_and_its_finite_form(body, layer):
    exact = solved(body, random_density(body, 4) + " + 1j*y", layer=layer, **SI)
    points = np.concatenate([around(body), on_surface(body)])
    inside, finite = body.contains(points), exact.finite_multipole_series(points)
    assert np.isnan(finite[inside]).all()
    assert error(finite[~inside], exact.potential(points[~inside])) < 1e-12
    far = 3 * distant(body)
    assert error(exact.multipole_series(far, 18), exact.potential(far)) < 1e-13
    offsets, term = (
        far - body.center,
        exact.multipole_series(far, 3) - exact.multipole_series(far, 2),
    )
    contracted = np.einsum("ijk,ni,nj,nk->n", exact.multipole_moment(3), *[offsets] * 3) / 6
    spread = (
        2 * np.pi * (body.dimension - 1) * np.linalg.norm(offsets, axis=1) ** (4 + body.dimension)
    )
    assert error(contracted / spread / EPSILON, term) < 1e-10


def test_moments_of_high_rank():
    """Those of a charged circular disk along its axis: Q (-1)^j (2j)! a^(2j) / (2j + 1)."""
    exact = solved(eb.Disk(2, 2))
    components = exact.multipole_components(30)
    assert len(components) == 31 * 32 // 2
    expected = -exact.charge * math.factorial(30) * 2**30 / 31
    assert components[0, 0, 30] == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("scale", [1e-9, 1e6])
@pytest.mark.parametrize("options", [{}, {"edge_power": 0.5}, {"layer": "single"}])
def test_the_unit_of_length_does_not_matter(scale, options):
    body = eb.Ellipsoid(*np.multiply(BODY.axes, scale), rotation=PLACE["rotation"])
    points = around(BODY)
    plain, other = (
        solved(BODY, "1 + x^5*y^4*z", **options),
        solved(body, f"1 + x^5*y^4*z/{scale}^10", **options),
    )
    assert (
        error(other.potential((points - BODY.center) * scale), plain.potential(points) * scale**2)
        < 1e-13
    )
    assert other.energy == pytest.approx(plain.energy * scale**5, rel=1e-13, abs=0)


@pytest.mark.parametrize("options", [{}, {"edge_power": 0.5}, {"profile": "exp(-m2)"}])
def test_layouts_pickling_and_files(options, tmp_path):
    problem = eb.Source(BODY, **options, **SI)
    exact, points = eb.solve(problem), around(BODY, 6).reshape(2, 3, 3)
    values = exact.potential(points)
    assert values.shape == (2, 3)
    assert exact.gradient(np.zeros((0, 3))).shape == (0, 3)
    assert np.isnan(exact.gradient([np.nan, 0, 0])).all()
    assert not exact.potential(points, part="applied").any()
    assert abs(exact.potential([1e200, 0, 0])) < 1e-150
    assert np.array_equal(pickle.loads(pickle.dumps(exact)).potential(points), values)
    eb.dump(problem, tmp_path / "problem.toml")
    assert eb.load(tmp_path / "problem.toml") == problem


def test_the_rim_of_a_uniform_disk_has_a_potential_but_no_gradient():
    exact, rim = solved(eb.Disk(2, 2), edge_power=0), [[2, 0, 0], [1.2, 1.6, 0]]
    assert exact.potential(rim) == pytest.approx([2 / np.pi] * 2, rel=1e-13)
    assert np.isnan(exact.gradient(rim)).all()
