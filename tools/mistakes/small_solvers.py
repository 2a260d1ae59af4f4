"""Small finite and boundary element solvers, with switches that plant mistakes in them.

They take numbers from a problem, and nothing else from the package but the exact data on the
outer boundary, as a user's solver would.
"""

from functools import lru_cache

import numpy as np
import skfem
from scipy.sparse import diags
from scipy.sparse.linalg import cg, splu
from skfem.helpers import curl, dot, grad

import ellip_bem as eb

_ELEMENTS = {
    (2, 1): skfem.ElementTriP1,
    (2, 2): skfem.ElementTriP2,
    (3, 1): skfem.ElementTetP1,
    (3, 2): skfem.ElementTetP2,
}
exact = lru_cache(maxsize=None)(lambda problem: eb.solve(problem, tolerance=1e-8))


def by_region(mesh, values):
    """A value for each cell, from one for the exterior and for each layer."""
    result = np.zeros(len(mesh.cells), dtype=np.result_type(*values, 1.0))
    for index, value in enumerate(values):
        result[mesh.groups.get(f"layer_{index - 1}" if index else "exterior", [])] = value
    return result[:, None]


def scalar_equation(problem):
    """a and b of div(a grad u) + b u = 0 in each region, and any value that the core is held at."""
    if problem.kind == "acoustic":
        density, speed = problem.density_ratio or 1, problem.sound_speed_ratio or 1
        masses = problem.wavenumber**2 * np.array([1, 1 / (density * speed**2)])
        return [1, 1 / density], list(masses), 0 if problem.boundary == "soft" else None
    layers = getattr(problem, "layers", [problem])
    values = [getattr(layer, "permittivity", None) for layer in layers]
    held = None if values[-1] is not None else exact(problem).voltage
    return [problem.medium.permittivity, *(v for v in values if v is not None)], [0], held


def finite_elements(
    problem, mesh, *, data_of=None, outer="exact", order=None, solve=None, pinned=(), free=False
):
    """Lagrange elements for statics and sound. It returns the basis and the coefficients.

    The `outer` boundary has the "exact" or "applied" field of the problem `data_of`, or "zero".
    Nodes that are `pinned` are held at zero. A `free` core has no condition.
    """
    order = order or (2 if mesh.cell_type in ("tetra10", "triangle6") else 1)
    basis = skfem.Basis(eb.to_skfem(mesh), _ELEMENTS[mesh.dimension, order]())
    stiffness, mass, held = scalar_equation(problem)
    dtype = np.result_type(*stiffness, *mass, 1.0)
    form = skfem.BilinearForm(
        lambda u, v, w: w.a * dot(grad(u), grad(v)) - w.b * u * v, dtype=dtype
    )
    spread = np.ones(len(basis.W))
    matrix = form.assemble(
        basis, a=by_region(mesh, stiffness) * spread, b=by_region(mesh, mass) * spread
    )
    rim = basis.get_dofs("outer_boundary").all()
    field = getattr(exact(data_of or problem), "pressure" if any(mass) else "potential")
    data = field(basis.doflocs.T[rim], part="applied" if outer == "applied" else "total")
    values = np.zeros(basis.N, np.result_type(data, dtype))
    values[rim] = 0 if outer == "zero" else data
    fixed = [rim, np.array(pinned, dtype=int)]
    if held is not None and not free:
        fixed.append(basis.get_dofs(f"interface_{len(problem.bodies) - 1}").all())
        values[fixed[-1]] = held
    system, load, _, unknown = skfem.condense(matrix, x=values, D=np.concatenate(fixed))
    values[unknown] = (solve or _solved)(system.astype(values.dtype), load)
    return basis, values


def _solved(matrix, load):
    if matrix.dtype.kind == "f":
        return iterating(rtol=1e-12)(matrix, load)
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True}).solve(load)


def iterating(**stop):
    """Conjugate gradients, which end as `stop` says."""
    return lambda matrix, load: cg(matrix, load, M=diags(1 / matrix.diagonal()), **stop)[0]


def gradients(mesh, values):
    """Those of linear elements, as cell data."""
    basis = skfem.Basis(eb.to_skfem(mesh), _ELEMENTS[mesh.dimension, 1]())
    return mesh, basis.interpolate(values).grad.mean(axis=-1).T


def edge_elements(problem, mesh, *, data_of=None, outer="exact"):
    """Nédélec's lowest elements for Maxwell's equations. It returns E at the cells' centres."""
    grid = eb.to_skfem(mesh)
    basis = skfem.Basis(grid, skfem.ElementTetN0())
    form = skfem.BilinearForm(
        lambda u, v, w: w.a * dot(curl(u), curl(v)) - w.b * dot(u, v), dtype=complex
    )
    stiffness = by_region(mesh, [1, 1 / (problem.permeability or 1)])
    mass = problem.wavenumber**2 * by_region(mesh, [1, problem.permittivity or 1])
    matrix = form.assemble(basis, a=stiffness + 0 * basis.W, b=mass + 0 * basis.W)
    rim = basis.get_dofs("outer_boundary").all()
    start, end = (grid.p.T[row] for row in grid.edges[:, rim])
    part = "applied" if outer == "applied" else "total"
    values = np.zeros(basis.N, complex)
    for along in 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3):
        field = exact(data_of or problem).electric_field(start + along * (end - start), part=part)
        values[rim] += (field * (end - start)).sum(axis=1) / 2
    wall = basis.get_dofs("interface_0").all() if problem.boundary == "pec" else rim[:0]
    values = skfem.solve(*skfem.condense(matrix, x=values, D=np.append(rim, wall)), solver=_solved)
    return mesh, np.asarray(basis.interpolate(values)).mean(axis=-1).T


def _layers(mesh, points, wavenumber):
    """The single and double layer of each triangle, at points off its edges."""
    arms = mesh.corners[None] - points[:, None, None]
    lengths = np.linalg.norm(arms, axis=-1)
    heights = np.einsum("pti,ti->pt", arms[:, :, 0], mesh.normals)
    # Van Oosterom and Strackee, "The solid angle of a plane triangle".
    below, single = lengths.prod(axis=-1), 0.0
    for k in range(3):
        below += lengths[..., k] * (arms[:, :, k - 1] * arms[:, :, k - 2]).sum(axis=-1)
        edge = mesh.corners[:, k] - mesh.corners[:, k - 1]
        size, reach = np.linalg.norm(edge, axis=1), lengths[..., k] + lengths[..., k - 1]
        outward = np.cross(edge / size[:, None], mesh.normals)
        single += (arms[:, :, k] * outward).sum(axis=-1) * np.log((reach + size) / (reach - size))
    angles = 2 * np.arctan2(2 * mesh.measures * heights, below)
    angles[np.abs(heights) < 1e-12 * lengths.max()] = 0
    single, double = single - heights * angles, -angles
    if wavenumber:  # What is left of the kernels is smooth.
        distances = np.maximum(np.linalg.norm(arms.mean(axis=2), axis=-1), 1e-4)
        phases = 1j * wavenumber * distances
        single = single + mesh.measures * np.expm1(phases) / distances
        rest = (phases - 1) * np.exp(phases) + 1
        double = double + mesh.measures * heights * rest / distances**3
    return single / (4 * np.pi), double / (4 * np.pi)


def boundary_elements(problem, mesh, probes):
    """Collocation with constants on triangles, for one body in statics or sound.

    It returns the results that `check` takes for `dirichlet`, `neumann` and the field at `probes`.
    """
    sound = problem.kind == "acoustic"
    wavenumber = problem.wavenumber if sound else 0

    def applied(points):
        if sound:
            along = np.array(problem.direction) / np.linalg.norm(problem.direction)
            return np.exp(1j * wavenumber * points @ along)
        return exact(problem).potential(points, part="applied")

    single, double = _layers(mesh, mesh.centroids, wavenumber)
    half, load = np.eye(len(single)) / 2, applied(mesh.centroids)
    if problem.kind == "conductor" or getattr(problem, "boundary", "") == "soft":
        unit, driven = np.linalg.solve(single, np.column_stack([load * 0 + 1, load])).T
        voltage = 0 if sound else problem.voltage
        if voltage is None:
            voltage = (problem.charge + driven @ mesh.measures) / (unit @ mesh.measures)
        dirichlet, neumann = voltage + 0 * load, driven - voltage * unit
    elif getattr(problem, "boundary", "") == "hard":
        dirichlet, neumann = np.linalg.solve(half - double, load), 0 * load
    else:
        stiffness, mass, _ = scalar_equation(problem)
        inner = np.sqrt(mass[-1] / stiffness[1])
        within = _layers(mesh, mesh.centroids, inner) if sound else (single, double)
        slope = stiffness[1] / stiffness[0] * np.linalg.solve(within[0], half + within[1])
        dirichlet = np.linalg.solve(half - double + single @ slope, load)
        neumann = slope @ dirichlet
    single, double = _layers(mesh, probes, wavenumber)
    field = applied(probes) + problem.body.closed * double @ dirichlet - single @ neumann
    main = "pressure" if sound else "potential"
    return {"dirichlet": (mesh, dirichlet), "neumann": (mesh, neumann), main: (probes, field)}


def jittered(mesh, seed):
    """The mesh with the nodes that lie on no boundary moved, as far as leaves its cells sound."""
    random = np.random.default_rng(seed)
    sides = np.linalg.norm(mesh.corners - np.roll(mesh.corners, 1, axis=1), axis=-1).max(axis=1)
    room = np.full(len(mesh.points), np.inf)
    np.minimum.at(room, mesh.cells, (mesh.measures / sides ** (mesh.dimension - 1))[:, None])
    room[mesh.facets] = 0
    points = mesh.points + 0.8 * room[:, None] * random.uniform(-1, 1, mesh.points.shape)
    return eb.Mesh(points, mesh.cells, mesh.cell_type, mesh.groups, mesh.facets, mesh.facet_groups)
