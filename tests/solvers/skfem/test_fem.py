import pickle

import numpy as np
import pytest
import skfem
from skfem.models.poisson import laplace
from support import BODY, CUBIC, ELLIPSE, FIELD, PLACE, ROUND, around, error, layered, on_surface

import ellip_bem as eb
from ellip_bem._solvers.skfem import solver

PLANE = {
    "conductor": eb.Conductor(
        ELLIPSE, charge=1e-11, applied=eb.BesselPotential(0.8, 2), units="si"
    ),
    "cavity": eb.Conductor(
        ELLIPSE, cavity=True, voltage=1, applied=eb.PointDipole([1, 2], [0.4, 0])
    ),
    "zero": eb.Dielectric(ELLIPSE, 0, applied=eb.LineMultipole(1 + 1j, 2, [2.2, 0.8])),
    "charged": eb.Dielectric(
        ELLIPSE,
        3 + 1j,
        charge_density="1 + x*y",
        applied=eb.PointCharge(1, [0.4, 0]),
        medium=eb.Medium(2),
    ),
    "tensor": eb.Dielectric(
        ELLIPSE,
        [[4, 1.5], [0.5, 2]],
        permanent_polarization=[1, -2],
        applied=eb.UniformField([1, 0.5]),
    ),
    "coated": layered([3], core=ELLIPSE, charge=2, applied=eb.UniformField([1, 0.5])),
}


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("name", PLANE)
def test_orders_in_the_plane(name, order):
    report = eb.study(PLANE[name], order=order)
    assert report.method == "fem"
    assert report.passed, str(report)
    assert report.levels[-1].errors["L2"] < 5e-3
    assert abs(report.order["L2"] - (order + 1)) < 0.15
    assert abs(report.order["H1"] - order) < 0.15


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("conductor-ellipsoid", 1),
        ("conductor-ellipsoid", 2),
        ("dielectric-anisotropic", 1),
        ("conductor-disk", 1),
    ],
)
def test_orders_in_space(name, order):
    report = eb.study(name, "fem", order=order, levels=4 - order)
    assert report.passed, str(report)
    assert report.levels[-1].errors["L2"] < 5e-3
    assert abs(report.order["L2"] - report.expected_order["L2"]) < 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [layered([3 + 1j], core=ROUND, step=1, charge=2, applied=FIELD), PLANE["charged"]],
    ids=["3D", "2D"],
)
def test_the_solution_answers_to_the_same_names(problem):
    mesh = eb.mesh(problem, 1 if problem.dimension == 3 else 3, volume=True, order=2)
    exact, wrapped = (
        eb.solve(problem),
        pickle.loads(pickle.dumps(eb.solve(problem, "fem", mesh=mesh))),
    )
    assert wrapped.observables == exact.observables
    for name, value in wrapped.values.items():
        assert error(value, exact.values[name]) < 1e-3
    points = problem.bodies[0].center + 0.7 * (around(problem.bodies[0]) - problem.bodies[0].center)
    assert error(wrapped.potential(points), exact.potential(points)) < 3e-3
    assert error(wrapped.gradient(points), exact.gradient(points)) < 3e-2
    for k, body in enumerate(problem.bodies):
        for name in ("dirichlet", "neumann", "surface_density"):
            assert (
                error(
                    *(getattr(one, name)(on_surface(body), interface=k) for one in (wrapped, exact))
                )
                < 0.1
            )
    with pytest.raises(eb.InputError, match="outside the mesh"):
        wrapped.potential(np.full(problem.dimension, 50))


def test_refinement_to_a_tolerance(monkeypatch):
    problem = PLANE["coated"]
    exact, wrapped = (eb.solve(problem, method, tolerance=1e-6) for method in ("exact", "fem"))
    assert 1e-8 < error(wrapped.polarizability, exact.polarizability) < 1e-6
    monkeypatch.setattr(solver, "MAX_UNKNOWNS", 2000)
    with pytest.warns(eb.AccuracyWarning, match="next mesh is too large"):
        eb.solve(problem, "fem", tolerance=1e-6)


def test_a_mesh_of_the_body_alone_has_fields_but_no_observables(tmp_path):
    problem = eb.Dielectric(BODY, 4, applied=CUBIC)
    eb.meshes.write_mesh(
        tmp_path / "body.msh", eb.mesh(problem, 1, volume=True, order=2, exterior=None), "msh4.1"
    )
    straight, curved = (
        eb.solve(problem, "fem", mesh=tmp_path / "body.msh", order=order) for order in (1, 2)
    )
    assert curved.observables == ()
    assert curved.error_estimates["L2"] < straight.error_estimates["L2"] / 5 < 0.05
    with pytest.raises(eb.MeshError, match="lies in a conductor"):
        eb.solve(eb.Conductor(BODY), "fem", mesh=tmp_path / "body.msh")
    with pytest.warns(eb.MeshWarning, match="cuts through"):
        eb.solve(
            eb.Dielectric(eb.Ellipsoid(0.6, 0.9, 0.5, **PLACE), 4, applied=FIELD),
            "fem",
            mesh=tmp_path / "body.msh",
        )


@pytest.mark.parametrize("order", [1, 2])
def test_a_users_own_scikit_fem_solver(order):
    def solver(problem, mesh):
        mesh = eb.to_skfem(mesh)
        basis = skfem.Basis(mesh, mesh.elem())
        held = basis.get_dofs({"interface_0", "outer_boundary"})
        system = skfem.condense(
            laplace.assemble(basis), x=eb.boundary_values(eb.solve(problem), basis), D=held
        )
        return basis, skfem.solve(*system)

    report = eb.study(PLANE["conductor"], solver, volume=True, order=order)
    assert report.expected_order == {"potential": order + 1}
    assert abs(report.order["potential"] - (order + 1)) < 0.1


def test_neumann_values_and_hexahedra_from_scikit_fem():
    exact = eb.solve(eb.Conductor(BODY, voltage=1))
    basis = skfem.Basis(eb.to_skfem(eb.mesh(exact.problem, volume=True)), skfem.ElementTetP2())
    values, on_body = (
        eb.boundary_values(exact, basis, "neumann"),
        basis.get_dofs("interface_0").all(),
    )
    assert error(values[on_body], exact.neumann(basis.doflocs[:, on_body], axis=0)) < 1e-14
    assert np.count_nonzero(values) == len(on_body)
    bases = [
        skfem.Basis(skfem.MeshHex().refined(n).translated((2, 2, 2)), skfem.ElementHex2())
        for n in (1, 2)
    ]
    assert (
        abs(eb.check(exact.problem, [(b, eb.boundary_values(exact, b)) for b in bases]).order - 3)
        < 0.1
    )
