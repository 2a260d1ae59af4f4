"""Identities that fix the solution: Poisson's equation, the jumps, and the decay far away."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy.constants import epsilon_0
from support import (
    BODY,
    CUBIC,
    DISK,
    ELLIPSE,
    FIELD,
    ROUND,
    around,
    directions,
    error,
    laplacian,
    layered,
    on_surface,
)

import ellip_bem as eb

SMALL = eb.Ellipsoid(0.5, 0.6, 0.45, center=BODY.center, rotation=BODY.rotation)
PLANE_FIELDS = [
    eb.PolynomialPotential("x^3 - 3*x*y^2 + y"),
    eb.ExponentialPotential(0.4 + 0.3j, 1j),
    eb.BesselPotential(1.2, 2),
]


def charged(problem, *densities):
    layers = [
        dataclasses.replace(layer, charge_density=text)
        for layer, text in zip(problem.layers, densities, strict=True)
    ]
    return dataclasses.replace(problem, layers=layers)


PROBLEMS = {
    "conductor": eb.Conductor(BODY, charge=2, applied=CUBIC, medium=eb.Medium(2.5)),
    "disk": eb.Conductor(DISK, voltage=1.5, applied=CUBIC),
    "dielectric": eb.Dielectric(BODY, 4 + 1.5j, applied=[CUBIC, eb.UniformField([1, 1j, 0])]),
    "zero": eb.Dielectric(BODY, 0, applied=CUBIC),
    "five layers": layered([2, -3 + 0.8j, 1e6, 0, 5], medium=eb.Medium(1.5)),
    "coated": layered([3 + 1j, 0.5], charge=2),
    "coated disk": layered([3, 7], core=DISK, voltage=2),
    "insulated": layered([2, 0], voltage=2),
    "charged layers": charged(layered([4, 2 + 1j, 3]), "x*y - 0.5", None, "3 + z^3*x"),
    "charged coat on a disk": charged(layered([4], core=DISK, charge=1), "1 + z + x*z^2", None),
    "source in a shell": layered(
        [3, 6 + 1j],
        core=SMALL,
        step=9,
        applied=eb.PointDipole([1, 2, -1], SMALL.to_world([1.2, 0, 0.1])),
    ),
    "sources in and out": eb.Dielectric(
        ROUND,
        5,
        applied=[eb.PointCharge(2, [0.3, -0.1, 0.5]), eb.PointDipole([1, 0, 2], [4, 3, -4]), FIELD],
    ),
    "cylinder": eb.Conductor(
        ELLIPSE, voltage=2, applied=[*PLANE_FIELDS, eb.LineMultipole(1 + 2j, 5, [2, 2])]
    ),
    "cylinder layers": charged(
        layered(
            [3 + 1j, 0.5, 8],
            core=ELLIPSE,
            applied=[*PLANE_FIELDS, eb.PointCharge(1, ELLIPSE.to_world([1, 0]))],
        ),
        "x^2*y",
        "2",
        "y - 1",
    ),
    "coated cylinder": layered(
        [3], core=ELLIPSE, charge=1.5, applied=eb.PointDipole([1, 1j], [3, 0])
    ),
}


@pytest.fixture(scope="module", params=PROBLEMS)
def solution(request):
    return eb.solve(PROBLEMS[request.param])


def materials(problem):
    layers = getattr(problem, "layers", [problem])
    return [
        problem.medium.permittivity,
        *(getattr(layer, "permittivity", None) for layer in layers),
    ]


def test_traces_are_the_limits_of_the_fields(solution):
    for k, body in enumerate(solution.problem.bodies):
        points = on_surface(body)
        for part in ("total", "induced", "applied"):
            for side in ("outside", "inside"):
                options = {"part": part, "side": side}
                gradient, scale = (
                    solution.gradient(points, **options),
                    np.abs(solution.gradient(points, part="applied")).max(),
                )
                slope = (gradient * body.normal(points)).sum(axis=1)
                assert np.abs(solution.neumann(points, **options) - slope).max() < 1e-11 * scale
                value = solution.dirichlet(points, interface=k, **options)
                assert np.abs(solution.potential(points, **options) - value).max() < 1e-11 * scale


def test_flux_is_continuous_and_conductors_are_equipotentials(solution):
    permittivities = materials(solution.problem)
    for k, body in enumerate(solution.problem.bodies):
        points, (outer, inner) = on_surface(body), permittivities[k : k + 2]
        outside, inside = (
            (solution.gradient(points, side=side) * body.normal(points)).sum(axis=1)
            for side in ("outside", "inside")
        )
        scale = np.abs(solution.gradient(points, part="applied")).max()
        if inner is None:
            assert np.abs(solution.potential(points) - solution.voltage).max() < 1e-11 * scale
            assert np.abs(
                solution.surface_density(points) - outer * (inside - outside)
            ).max() <= 1e-11 * scale * abs(outer)
        else:
            assert np.abs(outer * outside - inner * inside).max() < 1e-11 * scale * max(
                abs(outer), abs(inner)
            )
            assert (
                np.abs(
                    solution.surface_density(points) - permittivities[0] * (inside - outside)
                ).max()
                < 1e-11 * scale
            )


def test_poissons_equation_holds_and_the_parts_add_up(solution):
    problem = solution.problem
    points = np.vstack([around(problem.bodies[0], 60), around(problem.bodies[-1], 30)])
    clear = [
        np.linalg.norm(points - body.nearest_point(points), axis=1) > 0.03
        for body in problem.bodies
    ]
    clear += [np.linalg.norm(points - source.at, axis=1) > 0.7 for source, _ in problem._sources]
    points = points[np.all(clear, axis=0)]
    regions, expected = solution._regions(points, "outside"), np.zeros(len(points), complex)
    for region, layer in enumerate(problem._layers, 1):
        if layer.charge_density:
            expected[regions == region] = (
                -layer._density_field.value(points[regions == region]) / layer.permittivity
            )
    assert (
        np.abs(laplacian(solution, points, 5e-4) - expected).max()
        < 1e-7 * np.abs(solution.gradient(points)).max()
    )
    for field in (solution.potential, solution.gradient):
        assert (
            error(field(points, part="applied") + field(points, part="induced"), field(points))
            < 1e-11
        )


def test_moments_give_the_far_field(solution):
    problem, radius = solution.problem, 1e4
    rays = directions(6, dimension=problem.dimension)
    charge, dipole, quadrupole = (solution.multipole_moment(rank) for rank in range(3))
    terms = (
        np.einsum("ni,ij,nj->n", rays, quadrupole, rays) / (2 * radius**2) + rays @ dipole / radius
    )
    series = (
        (charge + terms) / (4 * np.pi * radius)
        if problem.dimension == 3
        else (terms - charge * np.log(radius)) / (2 * np.pi)
    )
    far = solution.potential(problem.bodies[0].center + radius * rays, part="induced")
    assert error(series / problem.medium.permittivity, far) < 1e-6


def test_solutions_and_problems_pickle(solution):
    copy, points = pickle.loads(pickle.dumps(solution)), around(solution.problem.bodies[0], 5)
    assert copy.problem == solution.problem
    assert hash(copy.problem) == hash(solution.problem)
    assert np.array_equal(copy.potential(points), solution.potential(points))


@pytest.mark.parametrize("name", ["conductor", "disk", "coated", "coated disk", "cylinder"])
def test_charge_is_the_integral_of_the_density(name):
    solution = eb.solve(PROBLEMS[name])
    points, weights, _ = solution.problem.bodies[-1].quadrature(60)
    assert error(weights @ solution.surface_density(points), solution.charge) < 1e-10


@pytest.mark.parametrize("name", ["conductor", "disk", "dielectric", "five layers"])
def test_energy_force_and_a_high_moment_by_quadrature(name):
    solution, energy, force, moment = eb.solve(PROBLEMS[name]), 0, 0, 0
    for k, body in enumerate(solution.problem.bodies):
        points, weights, _ = body.quadrature()
        charges = weights * solution.surface_density(points, interface=k)
        x, y, z = (points - body.center).T
        energy += charges @ solution.potential(points, part="applied") / 2
        force -= charges @ solution.gradient(points, part="applied")
        moment += charges @ (3 * y * (4 * x * x - y * y - z * z))
    assert error(solution.interaction_energy, energy) < 1e-10
    assert error(solution.force, force) < 1e-10
    assert error(solution.multipole_moment(3)[0, 1, 0], moment) < 1e-10


def test_voltage_and_charge_describe_one_state():
    floating = eb.solve(layered([3 + 1j, 0.5], charge=2))
    held = eb.solve(layered([3 + 1j, 0.5], voltage=floating.voltage))
    neutral = eb.solve(layered([3 + 1j, 0.5], charge=0))
    assert error(held.charge, 2) < 1e-13
    assert error(floating.capacitance * (floating.voltage - neutral.voltage), 2) < 1e-13


def test_si_units_and_a_medium_scale_charges_but_not_polarizability():
    def build(scale, **options):
        applied = [FIELD, eb.PointCharge(0.5 * scale, [5, 4, 3])]
        factor = options.get("medium", eb.Medium()).permittivity
        return eb.solve(
            charged(
                layered([3 * factor], charge=2 * scale, applied=applied, **options),
                f"{scale}*x",
                None,
            )
        )

    scale = 2.5 * epsilon_0
    plain, si, points = build(1), build(scale, units="si", medium=eb.Medium(2.5)), on_surface(BODY)
    for name, value in plain.values.items():
        assert (
            error(si.values[name], value * (1 if name in ("voltage", "polarizability") else scale))
            < 1e-13
        )
    assert error(si.potential(around(BODY)), plain.potential(around(BODY))) < 1e-13
    assert error(si.surface_density(points), scale * plain.surface_density(points)) < 1e-13


def test_hundreds_of_equal_layers_are_one_body():
    problem = layered([4 + 1j] * 300, step=0.002)
    whole, points = eb.solve(eb.Dielectric(problem.bodies[0], 4 + 1j, applied=CUBIC)), around(BODY)
    assert error(eb.solve(problem).gradient(points), whole.gradient(points)) < 1e-12


def test_t_matrix_of_a_sphere():
    degrees = np.repeat(np.arange(4), 2 * np.arange(4) + 1)
    expected = -degrees * 3 / (degrees * 5 + 1) * 2.0 ** (2 * degrees + 1)
    assert (
        error(eb.solve(eb.Dielectric(eb.Ellipsoid(2, 2, 2), 4)).t_matrix(3), np.diag(expected))
        < 1e-13
    )


def test_layouts_of_points():
    solution, points = eb.solve(PROBLEMS["dielectric"]), around(BODY, 24).reshape(2, 4, 3, 3)
    flat = solution.gradient(points.reshape(-1, 3))
    assert np.array_equal(solution.gradient(points), flat.reshape(2, 4, 3, 3))
    assert np.array_equal(
        solution.gradient(np.moveaxis(points, -1, 0), axis=0), flat.T.reshape(3, 2, 4, 3)
    )
    assert np.ndim(solution.potential([1, 2, 3])) == 0
    assert solution.neumann(np.zeros((0, 3))).shape == (0,)
    assert solution.gradient(np.zeros((3, 0)), axis=0).shape == (3, 0)
    values = solution.potential([[np.nan, 0, 0], [1, 2, 3], [np.inf, 0, 0]])
    assert np.isnan(values[[0, 2]]).all()
    assert error(values[1], solution.potential([1, 2, 3])) < 1e-15
    with pytest.raises(eb.InputError, match="axis=0"):
        solution.potential(np.zeros((3, 5)))


def test_boundary_data_need_a_clear_surface():
    solution = eb.solve(PROBLEMS["coated"])
    points = on_surface(BODY)
    assert (
        error(solution.neumann(points - 1e-3 * BODY.normal(points)), solution.neumann(points))
        < 1e-12
    )
    with pytest.raises(eb.InputError, match="between two interfaces"):
        solution.neumann(on_surface(BODY.confocal(0.2)))
    with pytest.raises(eb.InputError, match="away from the surface"):
        solution.neumann([9, 9, 9])
    with pytest.raises(eb.InputError, match="did you mean 'induced'"):
        solution.potential(points, part="induce")
    with pytest.raises(eb.UndefinedError, match="no capacitance"):
        eb.solve(PROBLEMS["dielectric"]).capacitance  # noqa: B018


def test_resonances_are_refused_and_their_neighbourhood_warned_of():
    resonant = 1 - 1 / BODY.depolarization[1]
    with pytest.raises(eb.ResonanceError, match="resonance of degree 1"):
        eb.solve(eb.Dielectric(BODY, resonant, applied=FIELD))
    with pytest.raises(eb.ResonanceError, match="resonance of degree 2"):
        eb.solve(eb.Dielectric(eb.Ellipsoid(1, 1, 1), -1.5, applied=eb.PolynomialPotential("x*y")))
    permittivity = -2 + 1e-9
    with pytest.warns(eb.AccuracyWarning, match="near a resonance"):
        solution = eb.solve(eb.Dielectric(eb.Ellipsoid(1, 1, 1), permittivity))
    exact = 4 * np.pi * (permittivity - 1) / (permittivity + 2) * np.eye(3)
    assert error(solution.polarizability, exact) < solution.error_estimates["polarizability"] < 1e-4


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: eb.Conductor(BODY, charge=1, voltage=2), "both charge"),
        (lambda: eb.Dielectric(DISK, 2), "no volume"),
        (lambda: eb.Dielectric(BODY, np.nan), "finite"),
        (lambda: eb.Dielectric(BODY, 0, charge_density=1), "zero permittivity"),
        (lambda: eb.Layered(layered([2, 3]).layers[::-1]), "outermost first"),
        (
            lambda: eb.Layered([eb.Layer(BODY, 2), eb.Layer(eb.Ellipsoid(1.5, 1, 1), 3)]),
            "touch or cross",
        ),
        (lambda: eb.Layered([eb.Layer(BODY, conductor=True), eb.Layer(SMALL, 3)]), "only the last"),
        (
            lambda: eb.Layered([eb.Layer(eb.Ellipse(3, 2), 2), eb.Layer(eb.Ellipse(1, 2.5), 3)]),
            "touch or cross",
        ),
        (lambda: eb.solve(layered([0], charge=1)), "no flux can pass"),
        (lambda: eb.Conductor(ELLIPSE, applied=FIELD), "give a field in 2D"),
        (lambda: eb.solve(eb.Conductor(eb.Ellipse(1.5, 0.5), voltage=1)), "give the charge"),
        (lambda: eb.Conductor(BODY, units="gauss"), "rationalised, si"),
        (lambda: eb.Medium(0), "positive real part"),
        (lambda: eb.solve(PROBLEMS["disk"], mesh="a.msh"), "takes no mesh"),
        (lambda: eb.solve(PROBLEMS["disk"], tolerance=0), "between 0 and 1"),
    ],
)
def test_bad_problems(make, message):
    with pytest.raises(eb.InputError, match=message):
        make()
