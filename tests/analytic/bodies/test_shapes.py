"""Bodies of any shape: their geometry, their meshes, and reading them. Nothing is solved here."""

import itertools
import pickle
import re

import meshio
import numpy as np
import pytest
from scipy.special import gamma
from shape_samples import CORNERS, CUBE_CAPACITANCE, FACES, cubes, write_stl
from support import BODY, PLACE, TURN, directions, error

import ellip_bem as eb
from ellip_bem._cli import main
from ellip_bem.meshes import read_body
from ellip_bem.meshes._cells.topology import open_edges
from ellip_bem.meshes._generate.features import MAX_GRADED
from ellip_bem.meshes._generate.graded import graded_count, graded_surface
from ellip_bem.meshes._gmsh_session import gmsh_session

# Each with its volume and its area.
SHAPES = [
    (eb.Cube(2, **PLACE), 8, 24),
    (eb.Tetrahedron(2, **PLACE), 8 / 72**0.5, 4 * 3**0.5),
    (eb.Octahedron(2, **PLACE), 8 * 2**0.5 / 3, 8 * 3**0.5),
    (eb.SquarePlate(2, **PLACE), 0, 4),
    (eb.Cylinder(2, 3, **PLACE), 12 * np.pi, 20 * np.pi),
    (eb.Torus(3, 0.7, **PLACE), 6 * np.pi**2 * 0.49, 8.4 * np.pi**2),
    (eb.TwoSpheres(2, 5, **PLACE), 64 * np.pi / 3, 32 * np.pi),
    (eb.Superellipsoid(*BODY.axes, 2, **PLACE), BODY.volume, BODY.area),
]
BODIES = [body for body, _, _ in SHAPES]
NAMES = [body.shape for body in BODIES]


@pytest.fixture
def gmsh():
    try:
        with gmsh_session({}) as (module, _):
            yield module
    except eb.BackendError as fault:
        pytest.skip(str(fault))


@pytest.mark.slow
@pytest.mark.parametrize(("body", "volume", "area"), SHAPES, ids=NAMES)
def test_measures_and_meshes(body, volume, area):
    assert abs(body.volume - volume) <= 1e-7 * volume
    assert abs(body.area / area - 1) < 1e-7
    for divisions in (1, 6):
        mesh = graded_surface(body, divisions).mesh
        assert len(mesh.cells) == graded_count(body, divisions)
        assert body._distances(mesh.points[::7]).max() < 1e-11
        assert bool(len(open_edges(mesh.cells))) != body.closed
        assert eb.meshes.read_surface(mesh).repairs == ()
    assert abs(mesh.measures.sum() / area - 1) < 0.02
    assert (mesh.normals[::9] * body.normal(mesh.centroids[::9])).sum(axis=1).min() > 0.95


@pytest.mark.parametrize("body", BODIES, ids=NAMES)
def test_problems_are_stored_compared_and_pickled(body, tmp_path):
    problem = eb.Conductor(body, voltage=2)
    eb.dump(problem, tmp_path / "p.toml")
    assert eb.load(tmp_path / "p.toml") == problem == pickle.loads(pickle.dumps(problem))
    assert eval(repr(body), {type(body).__name__: type(body)}) == body
    assert body not in [other for other in BODIES if other is not body]


def test_curved_shapes_know_their_inside_to_rounding():
    torus, angles = eb.Torus(3, 0.7, **PLACE), np.random.default_rng(1).uniform(0, 7, (2, 40))
    ring = np.column_stack([np.cos(angles[0]), np.sin(angles[0]), 0 * angles[0]])
    normals = ring * np.cos(angles[1])[:, None] + np.outer(np.sin(angles[1]), [0, 0, 1])
    on, outward = torus.to_world(3 * ring + 0.7 * normals), TURN.apply(normals)
    assert torus.contains(on - 1e-8 * outward).all()
    assert not torus.contains(np.vstack([on, on + 1e-8 * outward, [torus.center]])).any()
    assert error(torus.nearest_point(on), on) < 1e-12
    assert error(torus.normal(on), outward) < 1e-4


def test_the_superellipsoid_runs_from_an_octahedron_to_a_box():
    for p in (1, 4, 3.3):
        exact = 8 * 6 * gamma(1 + 1 / p) ** 3 / gamma(1 + 3 / p)
        assert abs(eb.Superellipsoid(1, 2, 3, p).volume / exact - 1) < 1e-6


def test_triangles_crowd_toward_edges_and_only_there():
    mesh = eb.mesh(eb.Conductor(eb.Cube(2)), 3)
    gaps = 1 - np.sort(np.abs(mesh.points), axis=1)[:, 1]
    assert gaps[gaps > 1e-12].min() == pytest.approx(1 / 8**3)
    even = eb.mesh(eb.Conductor(eb.Cube(2)), 3, graded=False)
    assert np.ptp(even.measures) < 1e-14
    assert graded_count(eb.Torus(2, 1), 1) == graded_count(eb.Torus(2, 1), 1, strength=1)


@pytest.mark.slow
def test_equivalent_ellipsoids():
    found = eb.Superellipsoid(*BODY.axes, 2, **PLACE).equivalent_ellipsoid
    assert error(found.shape_matrix, BODY.shape_matrix) < 1e-7
    box = read_body((TURN.apply(CORNERS * (1, 2, 3)) + 7, FACES)).equivalent_ellipsoid
    assert error(np.sort(box.axes), np.sqrt(5 / 12) * np.array([1, 2, 3])) < 1e-12
    assert error(box.center, np.full(3, 7)) < 1e-14
    plate = eb.SquarePlate(3, **PLACE).equivalent_ellipsoid
    assert (plate.shape, *plate.axes) == ("disk", pytest.approx(3**0.5), pytest.approx(3**0.5))
    assert abs(abs(plate.normal(plate.center) @ TURN.apply([0, 0, 1])) - 1) < 1e-14


@pytest.mark.parametrize("body", BODIES, ids=NAMES)
def test_the_bounding_ellipsoids_bound(body):
    inner, outer = body.inscribed_ellipsoid, body.circumscribed_ellipsoid
    within = inner._at(directions(300) * (1 - 1e-9))
    points = body.quadrature(2).points[::11]
    if body.closed:
        assert body.contains(within).all()
        assert outer.contains(points).all()
    else:
        assert max(body._distances(within).max(), outer._distances(points).max()) < 1e-12


def test_bounds_on_capacitance():
    low, high = eb.capacitance_bounds(eb.Conductor(eb.Cube(2, **PLACE), medium=eb.Medium(3)))
    assert low < 6 * CUBE_CAPACITANCE < high
    assert error([low, high], 12 * np.pi * np.array([1, 3**0.5])) < 1e-9
    assert error(eb.capacitance_bounds(eb.Conductor(eb.SquarePlate(2))), [8, 8 * 2**0.5]) < 1e-9
    low, high = eb.capacitance_bounds(eb.Conductor(eb.Superellipsoid(3, 2, 1, 2, **PLACE)))
    assert 0.99 * high < low < 24.7056002473543 < high
    low, high = eb.capacitance_bounds(eb.Conductor(read_body((CORNERS, FACES[2:]))))
    assert 0 < low < CUBE_CAPACITANCE < high
    with pytest.raises(eb.InputError, match="conductor alone"):
        eb.capacitance_bounds(eb.Dielectric(eb.Cube(1), 2))


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply", "msh", "vtu"])
def test_a_file_is_found_from_the_problem_file(suffix, tmp_path, monkeypatch):
    (tmp_path / "a" / "parts").mkdir(parents=True)
    part = eb.Mesh(1000 * CORNERS + 500, FACES, "triangle", {"surface": np.arange(12)})
    eb.meshes.write_mesh(tmp_path / "a" / "parts" / f"part.{suffix}", part)
    (tmp_path / "a" / "p.toml").write_text(
        'kind = "conductor"\n'
        f'body = {{ shape = "file", path = "parts/part.{suffix}", scale = 1e-3 }}'
    )
    monkeypatch.chdir(tmp_path)
    problem = eb.load("a/p.toml")
    assert (problem.body.volume, *problem.body.center) == pytest.approx((1, 0.5, 0.5, 0.5))
    eb.dump(problem, "b/q.toml")
    assert f'"../a/parts/part.{suffix}"' in (tmp_path / "b" / "q.toml").read_text()
    assert eb.load("b/q.toml") == problem
    assert main(["mesh", "a/p.toml", "-o", f"a/parts/part.{suffix}"]) == 2


def test_arrays_are_mended_and_stored(tmp_path):
    points, triangles = cubes((1, 0), (2, 4))
    triangles = np.vstack([triangles[:5, ::-1], triangles[5:], [[0, 0, 1]]])
    soup = points[triangles].reshape(-1, 3), np.arange(triangles.size).reshape(-1, 3)
    with pytest.warns(eb.MeshWarning, match="repeated vertices.*collapsed.*reversed 5 triangles"):
        body = read_body(soup, rotation=TURN)
    assert (body.volume, body._names) == (pytest.approx(9), ("surface_0", "surface_1"))
    eb.dump(eb.Conductor(body), tmp_path / "p.json")
    assert eb.load(tmp_path / "p.json").body == body != read_body(cubes((1, 0), (2, 4)))


def test_a_void_and_a_volume_mesh():
    hollow = read_body(cubes((2, 0), (1, 0.2)))
    assert hollow.volume == pytest.approx(7)
    assert hollow.contains([[0.2, 0.2, 0.2], [-0.8, 0, 0], [3, 0, 0]]).tolist() == [0, 1, 0]
    grid = np.array(list(itertools.product(range(3), range(2), range(2))), dtype=float)
    bricks = np.array([0, 4, 6, 2, 1, 5, 7, 3]) + np.array([[0], [4]])
    solid = meshio.Mesh(grid, [("hexahedron", bricks)], cell_data={"group": [[1, 2]]})
    assert (read_body(solid).volume, read_body(solid).area) == pytest.approx((2, 10))


def test_a_step_file_keeps_its_curves(gmsh, tmp_path):
    occ = gmsh.model.occ
    occ.cut([(3, occ.addBox(-1, -1, 0, 2, 2, 1))], [(3, occ.addCylinder(0, 0, 0, 0, 0, 1, 0.5))])
    occ.synchronize()
    gmsh.write(str(tmp_path / "part.step"))
    path = (tmp_path / "part.step").rename(tmp_path / "Part.STP")
    body = eb.load({"kind": "conductor", "body": {"shape": "file", "path": path, "scale": 2}}).body
    assert abs(body.volume - 8 * (4 - np.pi / 4)) < body.area * body._deviation
    assert body._deviation < 1e-5 * body._radius
    mesh = graded_surface(body, 4).mesh
    radii = np.linalg.norm(mesh.points[:, :2], axis=1)
    assert abs(radii.min() - 1) < 1e-5
    assert eb.meshes.read_surface(mesh).repairs == ()
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(eb.MeshError, match="Part.STP"):
        read_body(path)


def test_the_tip_of_a_cone_is_a_corner_of_a_modest_mesh(gmsh, tmp_path):
    gmsh.model.occ.addCone(0, 0, 0, 0, 0, 2, 1, 0)
    gmsh.model.occ.synchronize()
    gmsh.write(str(tmp_path / "cone.step"))
    cone = read_body(tmp_path / "cone.step")
    assert abs(cone.volume - 2 * np.pi / 3) < cone.area * cone._deviation < 1e-3
    assert error(cone.center, (0, 0, 0.5)) < 1e-4
    coarse, fine = (graded_surface(cone, n).mesh for n in (1, 4))
    assert len(coarse.cells) <= MAX_GRADED / 4  # So there is room for five levels.
    gaps = [np.sort(np.linalg.norm(m.points - (0, 0, 2), axis=1))[1] for m in (coarse, fine)]
    assert gaps[1] < gaps[0] / 7


def test_a_pygmsh_geometry_names_its_conductors(gmsh):
    import pygmsh

    geometry = pygmsh.occ.Geometry()
    geometry.add_physical(geometry.add_box([0, 0, 0], [1, 1, 1], mesh_size=2), "left")
    geometry.add_physical(geometry.add_box([2, 0, 0], [1, 2, 1], mesh_size=2), "right")
    body = read_body(geometry)
    assert (body.volume, body._names, body._flat) == (pytest.approx(3), ("left", "right"), True)


def where(caught):
    return np.array(re.search(r"near \((.*?)\)", str(caught.value))[1].split(","), dtype=float)


def test_shapes_and_ellipsoids_nest_in_each_other():
    bodies = eb.Ellipsoid(3.5, 4, 3.3), eb.Cube(3, **PLACE), eb.Disk(1, 0.5, **PLACE)
    layers = [eb.Layer(bodies[0], 2), eb.Layer(bodies[1], 3), eb.Layer(bodies[2], conductor=True)]
    mesh = eb.mesh(eb.Layered(layers), 1)
    for name, body in zip(mesh.groups, bodies, strict=True):
        assert body._distances(mesh.group(name).points).max() < 1e-12


def test_faults_are_given_a_place(tmp_path):
    with pytest.raises(eb.MeshError, match="has a hole") as caught:
        eb.Dielectric(read_body(write_stl(tmp_path / "a.stl", CORNERS[FACES[1:]] + 5)), 2)
    assert where(caught)[0] == 4.5
    fin = np.vstack([CORNERS, [[2, 2, 0]]]), np.vstack([FACES, [[6, 7, 8]]])
    with pytest.raises(eb.MeshError, match="3 triangles at the edge") as caught:
        read_body(fin)
    assert where(caught).tolist() == [0.5, 0.5, 0]
    for offset in ([0.6, 0.7, 0.8], [1, 0.3, 0.2], [1, 1, 1]):
        with pytest.raises(eb.MeshError, match="cross or touch") as caught:
            read_body(cubes((1, 0), (1, np.array(offset))))
        assert max(np.abs(where(caught)).max(), np.abs(where(caught) - offset).max()) <= 0.5
    for inner in (eb.Cube(1.5, rotation=TURN), eb.Ellipsoid(1.1, 0.5, 0.5)):
        with pytest.raises(eb.InputError, match="is not inside layer 0") as caught:
            eb.Layered([eb.Layer(eb.Cube(2), 2), eb.Layer(inner, 3)])
        assert abs(np.abs(where(caught)).max() - 1) < 0.05


def plate_around(plate, inner):
    return eb.Layered([eb.Layer(plate, conductor=True), eb.Layer(inner, 2)])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: eb.solve("conductor-cube"), 'no exact solution; use method "bem"'),
        (lambda: eb.solve("conductor-cube", "fem"), "use 'bem'"),
        (lambda: eb.mesh("conductor-cube", volume=True), "only surface meshes"),
        (lambda: eb.Resonances(eb.Cube(1), 1), "equivalent_ellipsoid"),
        (lambda: eb.Dielectric(eb.Cube(1), np.eye(3)), "needs an ellipsoid"),
        (lambda: eb.Dielectric(eb.Cube(1), 2, charge_density=1), "all ellipsoids"),
        (lambda: eb.Dielectric(eb.SquarePlate(1), 2), "make it a conductor"),
        (lambda: eb.solve(eb.Dielectric(eb.Cube(1), -1), "bem"), "add some loss"),
        (lambda: eb.Conductor(eb.Cube(1), planes=eb.Planes("z", 0.4)), "crosses the plane"),
        (lambda: eb.Conductor(eb.Cube(1), applied=eb.PointCharge(1, [0.4] * 3)), "inside the"),
        (lambda: plate_around(eb.SquarePlate(1), eb.Ellipsoid(2, 2, 2)), "outermost first"),
        (lambda: plate_around(eb.Disk(2, 2), eb.Cube(1)), "may not touch or cross"),
        (lambda: eb.load({"kind": "resonances", "body": eb.Cube(1)}), "needs an ellipsoid"),
        (lambda: eb.Cube(-1), "edge is -1"),
        (lambda: eb.Torus(1, 1), "closes the hole"),
        (lambda: eb.TwoSpheres(1, 2), "touch or cross"),
        (lambda: eb.Superellipsoid(1, 1, 1, 0.5), "give 1 to 100"),
        (lambda: read_body((CORNERS, FACES), scale=0), "scale is 0"),
        (lambda: eb.load({"kind": "conductor", "body": {"shape": "cube", "egde": 1}}), "'edge'"),
        (lambda: eb.load({"kind": "conductor", "body": {"shape": "file", "path": 3}}), "path is 3"),
        (
            lambda: eb.load({"kind": "conductor", "body": {"shape": "file", "path": "no.stl"}}),
            "exist",
        ),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(eb.InputError, match=message):
        attempt()
