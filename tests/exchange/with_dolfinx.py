"""Checks of the exchange with the real DOLFINx, which has an interpreter of its own."""

import sys
import warnings

import numpy as np
import ufl
from dolfinx import fem, mesh as meshes
from dolfinx.fem.petsc import LinearProblem
from support import BODY, ELLIPSE, FIELD, layered

import ellip_bem as eb

DIELECTRIC = eb.Dielectric(BODY, 4, applied=FIELD)
CYLINDER = eb.Dielectric(ELLIPSE, 4, applied=eb.UniformField([0.3, 1]))


def integral(form):
    return fem.assemble_scalar(fem.form(form))


def solver(problem, mesh, scale=1):
    made = eb.to_dolfinx(mesh)
    tags = {name: group.tag for name, group in made.physical_groups.items()}
    space = fem.functionspace(made.mesh, ("Lagrange", 1 + mesh.cell_type[-1].isdigit()))
    outer = made.facet_tags.find(tags["outer_boundary"])
    fixed = fem.locate_dofs_topological(space, mesh.dimension - 1, outer)
    dx = ufl.Measure("dx", made.mesh, subdomain_data=made.cell_tags)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    inner = fem.Constant(made.mesh, scale * problem.permittivity)
    energy = ufl.inner(ufl.grad(u), ufl.grad(v))
    return LinearProblem(
        energy * dx(tags["exterior"]) + inner * energy * dx(tags["layer_0"]),
        fem.Constant(made.mesh, 0.0) * v * dx,
        bcs=[fem.dirichletbc(eb.grid_function(eb.solve(problem), space), fixed)],
        petsc_options={"ksp_type": "cg", "pc_type": "jacobi", "ksp_rtol": 1e-13},
        petsc_options_prefix="test",
    ).solve()


def curved_meshes():
    for body in (BODY, ELLIPSE):
        mesh = eb.mesh(layered([3, 5], body, applied=None), 1, volume=True, order=2)
        made = eb.to_dolfinx(mesh)
        dx = ufl.Measure("dx", made.mesh, subdomain_data=made.cell_tags)
        ds = ufl.Measure(
            "dS", made.mesh, subdomain_data=made.facet_tags, metadata={"quadrature_degree": 6}
        )
        volume = integral(1 * dx(made.physical_groups["layer_1"].tag))
        straight = mesh.measures[mesh.groups["layer_1"]].sum()
        assert abs(volume - body.volume) < abs(straight - body.volume) / 20
        area = integral(1 * ds(made.physical_groups["interface_1"].tag))
        assert abs(area / body.area - 1) < 2e-3


def convergence():
    for problem, order in ((DIELECTRIC, 1), (CYLINDER, 2)):
        report = eb.study(problem, solver, levels=3, volume=True, order=order)
        assert report.passed
        assert abs(report.order["potential"] - order - 1) < 0.3
    assert not eb.study(CYLINDER, lambda *given: solver(*given, 2), levels=3, volume=True).passed


def errors():
    found = solver(CYLINDER, eb.mesh(CYLINDER, 1, volume=True, order=2))
    space, field = found.function_space, -ufl.grad(found)
    for quantity, value, result in (
        ("potential", found, found),
        ("electric_field", field, (space, field)),
    ):
        fine = fem.functionspace(space.mesh, ("DG", 6, value.ufl_shape or None))
        truth = eb.grid_function(eb.solve(CYLINDER), fine, quantity)
        miss, size = (integral(one**2 * ufl.dx) for one in (value - truth, truth))
        report = eb.check(CYLINDER, result, quantity=quantity)
        assert abs(report.levels[0].error / np.sqrt(miss / size) - 1) < 0.03


def edge_elements():
    problem = eb.EddyCurrent(BODY, 1, 2, FIELD)
    exact, results = eb.solve(problem, tolerance=1e-6), []
    for level in (0, 1):
        space = fem.functionspace(
            eb.to_dolfinx(eb.mesh(problem, level, volume=True)).mesh, ("N1curl", 1)
        )
        results.append((space, ufl.curl(eb.grid_function(exact, space, "vector_potential"))))
    assert eb.check(problem, results, min_order=0.8, max_error=0.1).passed
    space = fem.functionspace(space.mesh, ("DG", 1, (3,)))
    broken = eb.grid_function(eb.solve(DIELECTRIC), space, "gradient")
    assert eb.check(DIELECTRIC, broken, quantity="gradient").levels[0].regions["layer_0"] < 1e-12


def surfaces_and_boxes():
    results = [
        eb.grid_function(eb.solve(DIELECTRIC), fem.functionspace(made.mesh, ("DG", 1)), "neumann")
        for made in (eb.to_dolfinx(eb.mesh(DIELECTRIC, level)) for level in (1, 2))
    ]
    assert eb.check(DIELECTRIC, results, quantity="neumann", min_order=1.7).passed
    comm = results[0].function_space.mesh.comm
    results = []
    for count in (3, 6):
        box = meshes.create_box(
            comm, [[3, 0, 0], [4, 1, 2]], [count] * 3, meshes.CellType.hexahedron
        )
        space = fem.functionspace(box, ("Lagrange", 3))
        results.append(eb.grid_function(eb.solve(DIELECTRIC), space))
    assert eb.check(DIELECTRIC, results, min_order=3.8).passed


if __name__ == "__main__":
    warnings.simplefilter("error", eb.EllipBemWarning)
    globals()[sys.argv[1]]()
