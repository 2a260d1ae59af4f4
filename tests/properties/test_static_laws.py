"""The laws of electrostatics on random problems, each to the solution's own estimate."""

import dataclasses

import numpy as np
import pytest
from ball_oracle import Balls
from hypothesis import given, strategies as st
from random_problems import (
    OWN_ROUNDING,
    SIDES,
    assert_within,
    contrasts,
    examples,
    frames,
    generators,
    largest,
    one_of,
    scenes,
    solved,
    surface_points,
    unit_vectors,
)

import ellip_bem as eb
from ellip_bem.analytic._base.quadrature import sphere_mean_rule
from ellip_bem.analytic._electrostatics.galerkin.solution import GalerkinSolution
from ellip_bem.analytic._interface.problems import natural_scale

pytestmark = pytest.mark.slow
# Powers of the vacuum's permittivity and of length, in 3D, for potentials that stay the same.
DIMENSIONS = {
    "capacitance": (1, 1),
    "charge": (1, 1),
    "voltage": (0, 0),
    "polarizability": (0, 3),
    "dipole_moment": (1, 2),
    "interaction_energy": (1, 1),
    "force": (1, 0),
}


@st.composite
def statics(draw, kinds=("conductor", "dielectric", "layered", "cavity", "nested", "planes")):
    """A scene, and the function that poses its problem in a frame."""
    kind, rng = draw(st.sampled_from(kinds)), draw(generators)
    shapes = {
        "cavity": ["round", "sphere", "ellipse", "circle"],
        "nested": ["round", "sphere", "triaxial"],
        "planes": ["triaxial", "sphere", "disk"],
    }.get(kind)
    scene = draw(
        scenes(shapes, (1e-6,)) if kind in ("nested", "planes") else scenes(*filter(None, [shapes]))
    )
    kind = "conductor" if scene.shape == "disk" and kind == "dielectric" else kind
    size, materials = scene.dimension, [scene.medium * draw(contrasts()) for _ in range(2)]
    conducts = kind in ("conductor", "planes") or scene.shape == "disk"
    conducts = conducts or (kind in ("layered", "nested") and draw(st.booleans()))
    state = draw(one_of("charge", "voltage")), rng.normal() * draw(one_of(1, 0, 1e9))
    drives = draw(st.sets(one_of("field", "quadrupole", "charge", "dipole", "pair"), max_size=3))
    roomy = scene.shape in ("round", "sphere", "ellipse", "circle") and not conducts
    within = kind == "cavity" or (roomy and draw(st.booleans()))
    density = "1 + x/3" if kind != "cavity" and draw(one_of(0, 0, 1)) else None
    u, v = np.linalg.qr(rng.normal(size=(size, size)))[0][:2]
    places = unit_vectors(rng, 3, size) * (0.1 if within else draw(one_of(6, 1e4))) + scene.center
    gap = u * draw(one_of(1e-2, 1e-6))

    def pose(frame):
        charge = frame.vacuum * scene.medium * frame.length ** (size - 2)
        at, (first, second) = frame.points(places), frame.vectors(np.array([u, v])) / frame.length
        linear = [
            "+".join(f"({c!r})*{x}" for c, x in zip(w.tolist(), "xyz", strict=False))
            for w in (first, second)
        ]
        options = {
            "field": [eb.UniformField(first)] * (kind != "cavity"),
            "quadrupole": [eb.PolynomialPotential("({})*({})".format(*linear))]
            * (kind != "cavity"),
            "charge": [eb.PointCharge(charge, at[0])],
            "dipole": [eb.PointDipole(charge * frame.points(v), at[1])],
            "pair": [
                eb.PointCharge(s * charge, frame.points(places[2] + s * gap)) for s in (1, -1)
            ],
        }
        applied = [one for name in sorted(drives) for one in options[name]] or options["charge"]
        held = {state[0]: state[1] * (charge if state[0] == "charge" else 1)}
        common = {"medium": eb.Medium(scene.medium), "units": frame.units}
        body = scene.body(frame)
        if kind == "cavity":
            return eb.Conductor(body, cavity=True, voltage=state[1], applied=applied, **common)
        if kind == "planes":
            heights = frame.length * (u @ scene.center + np.array([-3, 4]))
            planes = eb.Planes(
                frame.vectors(u), heights[: 1 + len(drives) % 2], [1, -2][: 1 + len(drives) % 2]
            )
            return eb.Conductor(body, planes=planes, **held, **common)
        if kind == "conductor":
            return eb.Conductor(body, applied=applied, **held, **common)
        spread = density and f"({charge / frame.length**size!r})*(1 + x/({3 * frame.length!r}))"
        if kind == "dielectric":
            return eb.Dielectric(
                body, materials[0], applied=applied, charge_density=spread, **common
            )
        outer = (
            body.confocal(frame.length**2) if kind == "layered" else scene.body(frame, 1.9, v / 20)
        )
        core = eb.Layer(body, conductor=True, **held) if conducts else eb.Layer(body, materials[1])
        shell = eb.Layer(outer, materials[0], charge_density=spread)
        return eb.Layered([shell, core], applied=applied, **common)

    # Turning a close pair rounds its gap, which is a change of the problem.
    pose.rounding = 1e-15 * largest(places) / largest(gap) * ("pair" in drives)
    return scene, pose


def sizes(solution, field):
    """What the estimate of a field refers to: its largest value, on and around the surfaces."""
    points = np.concatenate([surface_points(body, 60)[0] for body in solution.problem.bodies])
    read = getattr(solution, field)
    return largest(
        *(read(points, part=part, side=side) for part in ("total", "induced") for side in SIDES)
    )


@examples(25)
@given(statics(), st.data())
def test_interface_conditions(drawn, data):
    scene, pose = drawn
    problem = pose(data.draw(frames(scene.dimension)))
    materials = [*problem._permittivities, None]
    with solved(problem, scene.tolerance) as (solution, estimates):
        level, slope = sizes(solution, "potential"), sizes(solution, "gradient")
        level += slope * max(problem.bodies[0].axes) / 10
        loose, steep = (estimates[name] + OWN_ROUNDING for name in ("potential", "gradient"))
        for k, body in enumerate(problem.bodies):
            points, normals = surface_points(body)
            values = [solution.potential(points, side=side) for side in SIDES]
            slopes = [
                (solution.gradient(points, side=side) * normals).sum(axis=1) for side in SIDES
            ]
            assert_within(*values, loose, level, "continuity")
            assert_within(solution.dirichlet(points, interface=k), values[0], loose, level, "value")
            for side, own in zip(SIDES, slopes, strict=True):
                found = solution.neumann(points, side=side, interface=k)
                assert_within(found, own, steep, slope, "slope")
            outer, inner = materials[k : k + 2]
            if inner is None:
                assert_within(values[0], solution.voltage, loose, level, "voltage")
            else:
                flux = slope * max(abs(outer), abs(inner))
                assert_within(outer * slopes[0], inner * slopes[1], steep, flux, "flux")


@examples(15)
@given(statics(), generators)
def test_poissons_equation(drawn, rng):
    """The mean over a sphere exceeds the value at its centre by the Laplacian times r^2 / 2d."""
    scene, pose = drawn
    problem, size = pose(scene.plain), scene.dimension
    directions, weights = sphere_mean_rule(size, 12)
    with solved(problem, scene.tolerance) as (solution, estimates):
        level = sizes(solution, "potential")
        singular = np.array([source.at for source, _ in problem._sources]).reshape(-1, size)
        for point in scene.center + unit_vectors(rng, 3, size) * [[0.4], [1.4], [2.6]]:
            gaps = [body._distances(point[None])[0] for body in problem.bodies]
            radius = min([*gaps, *np.linalg.norm(singular - point, axis=1), 0.4]) / 20
            holders = [
                one for one in problem._layers if one.body.closed and one.body.contains(point)
            ]
            laplacian = 0
            if holders and (layer := holders[-1]).charge_density:
                laplacian = -layer._density_field.value(point[None])[0] / layer.permittivity
            values = solution.potential(point + radius * directions)
            expected = solution.potential(point) + laplacian * radius**2 / (2 * size)
            error = estimates["potential"] + OWN_ROUNDING
            assert_within(weights @ values, expected, error, largest(level, values))


@examples(25)
@given(statics(), st.data())
def test_covariance(drawn, data):
    scene, pose = drawn
    frame = data.draw(frames(scene.dimension))
    with (
        solved(pose(scene.plain), scene.tolerance) as (plain, first),
        solved(pose(frame), scene.tolerance) as (moved, second),
    ):
        for name, value in plain.values.items():
            for _ in range(np.ndim(value)):
                value = frame.vectors(value).T
            factor = frame.vacuum ** DIMENSIONS[name][0] * frame.length ** DIMENSIONS[name][1]
            size, natural = largest(value), natural_scale(plain, name)
            size = natural if size < 1e-13 * natural else size
            error = first[name] + second[name] + OWN_ROUNDING + pose.rounding
            assert_within(getattr(moved, name) / factor, value, error, size, name)
        points = scene.center + 1.1 * unit_vectors(np.random.default_rng(0), 9, scene.dimension)
        values = moved.potential(frame.points(points)), plain.potential(points)
        error = first["potential"] + second["potential"] + OWN_ROUNDING + pose.rounding
        assert_within(*values, error, largest(sizes(plain, "potential"), *values), "potential")


@examples(15)
@given(statics(("conductor", "dielectric", "layered", "nested")), generators)
def test_reciprocity_and_the_energy_in_a_uniform_field(drawn, rng):
    scene, pose = drawn
    own = pose(scene.plain)
    layers = [
        dataclasses.replace(one, charge=None, voltage=None, charge_density=None)
        for one in own._layers
    ]
    places = scene.center + unit_vectors(rng, 2, scene.dimension) * [[6], [9]]
    field, felt = rng.normal(size=scene.dimension), []
    for here, there in (places, places[::-1]):
        problem = eb.Layered(layers, applied=eb.PointCharge(1, here), medium=own.medium)
        with solved(problem, scene.tolerance) as (solution, estimates):
            near = solution.potential(surface_points(layers[0].body)[0], part="induced")
            noise = (estimates["potential"] + OWN_ROUNDING) * largest(near)
            felt.append((solution.potential(there, part="induced"), noise))
    assert_within(felt[0][0], felt[1][0], felt[0][1] + felt[1][1], 1, "reciprocity")
    problem = eb.Layered(layers, applied=eb.UniformField(field), medium=own.medium)
    with solved(problem, scene.tolerance) as (solution, estimates):
        tensor, error = solution.polarizability, 2 * estimates["polarizability"]
        assert_within(tensor, tensor.T, error, note="symmetry")
        energy, scale = solution.interaction_energy, scene.medium * (field @ field) / 2
        error += estimates["interaction_energy"]
        assert_within(
            energy, -scene.medium * field @ tensor @ field / 2, error, scale * largest(tensor)
        )


@examples(14)
@given(scenes(["sphere"], (1e-12,)), st.lists(contrasts(), min_size=1, max_size=2), st.data())
def test_sources_among_balls_against_legendres_series(scene, ratios, data):
    rng, nested = data.draw(generators), data.draw(st.booleans())
    radii, materials = [1.0, 0.06][: len(ratios)], scene.medium * np.cumprod([1, *ratios])
    sources = []
    drives = st.tuples(one_of("charge", "dipole", "pair"), one_of(0.015, 0.25, 4, 1e3))
    for kind, distance in data.draw(st.lists(drives, min_size=1, max_size=2)):
        place, vector = unit_vectors(rng, 2, 3) * [[distance], [1]]
        gap = distance * vector * data.draw(one_of(1e-1, 1e-5))
        sources += {
            "charge": [eb.PointCharge(rng.normal(), place)],
            "dipole": [eb.PointDipole(vector, place)],
            "pair": [eb.PointCharge(1, place), eb.PointCharge(-1, place + gap)],
        }[kind]
    layers = [
        eb.Layer(eb.Ellipsoid(r, r, r), one) for r, one in zip(radii, materials[1:], strict=True)
    ]
    problem = eb.Layered(layers, applied=sources, medium=eb.Medium(scene.medium))
    oracle, along = Balls(radii, materials), unit_vectors(rng, 3)
    energy, force = oracle.energy_and_force(sources, along)
    method = (1e-9, GalerkinSolution) if nested else (scene.tolerance, eb.solve)
    with solved(problem, *method) as (solution, estimates):
        assert_within(
            solution.interaction_energy, energy, estimates["interaction_energy"], note="energy"
        )
        size = 3**0.5 * largest(solution.force, force)
        assert_within(solution.force @ along, force, estimates["force"], size, "force")
        points = np.outer([*radii, 0.6, 2], along) * 1.001
        surfaces = np.concatenate([surface_points(body, 60)[0] for body in problem.bodies])
        for part in ("total", "induced"):
            expected = [oracle.potential(sources, point, part) for point in points]
            size = largest(expected, solution.potential(surfaces, part=part))
            found = solution.potential(points, part=part)
            assert_within(found, expected, estimates["potential"], size, part)
