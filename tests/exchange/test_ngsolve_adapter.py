"""Meshes, exact data and results, exchanged with the real NGSolve."""

import numpy as np
import pytest
from support import BODY, DISK, ELLIPSE, FIELD, layered

import ellip_bem as eb

ng = pytest.importorskip("ngsolve")

DIELECTRIC = eb.Dielectric(BODY, 4, applied=FIELD)
CYLINDER = eb.Dielectric(ELLIPSE, 4 + 1j, applied=eb.UniformField([0.3, 1]))


def solver(problem, mesh, scale=1):
    made = eb.to_ngsolve(mesh)
    is_complex, order = np.iscomplexobj(problem.permittivity), 1 + mesh.cell_type[-1].isdigit()
    space = ng.H1(made, order=order, dirichlet="outer_boundary", complex=is_complex)
    solution, (u, v) = eb.grid_function(eb.solve(problem), space), space.TnT()
    solution.vec.FV().NumPy()[list(space.FreeDofs())] = 0
    permittivity = made.MaterialCF({"layer_0": scale * problem.permittivity}, default=1)
    matrix = ng.BilinearForm(permittivity * ng.grad(u) * ng.grad(v) * ng.dx).Assemble().mat
    inverse = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    solution.vec.data -= inverse * (matrix * solution.vec).Evaluate()
    return solution


@pytest.mark.parametrize("body", [BODY, ELLIPSE], ids=["3d", "2d"])
def test_a_curved_mesh_keeps_its_shape_its_groups_and_its_normals(body):
    problem = layered([3, 5], body, applied=None)
    mesh = eb.mesh(problem, 1, volume=True, order=2)
    made, size = eb.to_ngsolve(mesh), body.dimension
    assert made.GetMaterials() == tuple(mesh.groups)
    assert made.GetBoundaries() == tuple(mesh.facet_groups)
    assert ng.H1(made, order=2).ndof == len(mesh.points)
    volume = ng.Integrate(1, made, definedon=made.Materials("layer_1"), order=6)
    straight = mesh.measures[mesh.groups["layer_1"]].sum()
    assert abs(volume - body.volume) < abs(straight - body.volume) / 20
    flux = ng.CF((ng.x, ng.y, ng.z)[:size]) * ng.specialcf.normal(size)
    enclosed = ng.Integrate(flux, made, definedon=made.Boundaries("interface_1"), order=6) / size
    assert enclosed == pytest.approx(volume, rel=1e-12)


@pytest.mark.parametrize("order", [1, 2])
def test_a_solver_converges_at_its_order_and_a_wrong_one_fails(order):
    report = eb.study(CYLINDER, solver, levels=3, volume=True, order=order)
    assert report.passed
    assert report.order["potential"] == pytest.approx(order + 1, abs=0.3)
    assert not eb.study(CYLINDER, lambda *given: solver(*given, 2), levels=3, volume=True).passed


def test_check_finds_the_error_that_ngsolve_integrates():
    mesh, exact = eb.mesh(CYLINDER, 1, volume=True, order=2), eb.solve(CYLINDER)
    found = solver(CYLINDER, mesh)
    made = found.space.mesh
    for quantity, result, maker in (
        ("potential", found, ng.L2),
        ("electric_field", (found.space, -ng.grad(found)), ng.VectorL2),
    ):
        truth = eb.grid_function(exact, maker(made, order=6, complex=True), quantity)
        value = found if quantity == "potential" else result[1]
        miss, size = (
            ng.Integrate(ng.Norm(one) ** 2, made, order=12) for one in (value - truth, truth)
        )
        report = eb.check(CYLINDER, result, quantity=quantity)
        assert report.levels[0].error == pytest.approx(np.sqrt(miss / size), rel=0.03)


def test_a_field_in_the_space_is_reproduced_and_a_jump_is_kept():
    exact, made = eb.solve(DIELECTRIC), eb.to_ngsolve(eb.mesh(DIELECTRIC, 0, volume=True))
    edges = eb.grid_function(exact, ng.HCurl(made, order=0), "electric_field", part="applied")
    assert ng.Integrate(ng.Norm(edges - ng.CF(FIELD.field)), made) < 1e-11
    broken = eb.grid_function(exact, ng.VectorL2(made, order=2), "gradient")
    uniform = ng.CF(tuple(exact.gradient(BODY.center)))
    assert (
        ng.Integrate(ng.Norm(broken - uniform), made, definedon=made.Materials("layer_0")) < 1e-11
    )
    nodal = eb.grid_function(exact, ng.H1(made, order=3), "potential").vec.FV().NumPy()
    vertices = np.array([vertex.point for vertex in made.vertices])
    assert nodal[: made.nv] == pytest.approx(exact.potential(vertices), abs=1e-11)


def test_the_curl_of_a_potential_in_edge_elements_converges():
    problem, results = eb.EddyCurrent(ELLIPSE, 1, 2, eb.UniformField([0, 0, 1])), []
    for level in (1, 2):
        space = ng.HCurl(eb.to_ngsolve(eb.mesh(problem, level, volume=True)), order=0, complex=True)
        potential = eb.grid_function(eb.solve(problem), space, "vector_potential")
        results.append((space, ng.curl(potential)))
    assert eb.check(problem, results, min_order=0.9, max_error=0.05).passed


def test_each_face_of_a_disk_gets_its_own_field():
    problem = eb.Conductor(DISK, voltage=1)
    made = eb.to_ngsolve(eb.mesh(problem, 1, volume=True))
    field = eb.grid_function(eb.solve(problem), ng.VectorL2(made, order=1), "electric_field")
    for height in (0.02, -0.02):
        point = DISK.to_world([0.1, 0.2, height])
        assert field(made(*point)) == pytest.approx(
            eb.solve(problem).electric_field(point), abs=0.05
        )


def test_boundary_data_go_into_a_surface_space_and_back():
    problem = layered([3, 5], applied=FIELD)
    results = [
        eb.grid_function(eb.solve(problem), ng.SurfaceL2(made, order=1), "neumann", side="inside")
        for made in (eb.to_ngsolve(eb.mesh(problem, level)) for level in (1, 2))
    ]
    assert eb.check(problem, results, quantity="neumann", side="inside", min_order=1.7).passed
    assert not eb.check(problem, results, quantity="neumann", max_error=0.1).passed


@pytest.mark.parametrize(
    ("problem", "quantity", "message"),
    [
        (CYLINDER, "potential", "give a complex one"),
        (CYLINDER, "gradient", "2 components, and the space has 1"),
        (CYLINDER, "neumann", "give a field in space"),
        (DIELECTRIC, "potential", "the mesh is in 2D"),
    ],
)
def test_a_space_that_cannot_hold_the_field_is_refused(problem, quantity, message):
    space = ng.H1(eb.to_ngsolve(eb.mesh(CYLINDER, volume=True)))
    with pytest.raises(eb.InputError, match=message):
        eb.grid_function(eb.solve(problem), space, quantity)
