"""The unedited output of GetDP and FreeFEM, from the scripts in tools/solver_samples.

scikit-fem solves the same discrete problem here, and integrates its error.
"""

import meshio
import numpy as np
import pytest
import skfem
from gmsh_support import SOLVERS, unpack
from scipy.spatial import KDTree
from skfem.helpers import dot

import ellip_bem as eb
from ellip_bem.meshes._formats.reading import read_datasets

PROBLEM = SOLVERS / "problem.toml"
PHASE = np.exp(0.7j)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("solvers")
    unpack("getdp", path)
    unpack("freefem", path)
    return path


@pytest.fixture(scope="module")
def exact():
    return eb.solve(eb.load(PROBLEM))


class Reference:
    """The solution with elements of one order, on the mesh that the solvers were given."""

    def __init__(self, path, exact, order):
        given = meshio.gmsh.read(path)
        cells = given.cells_dict["tetra10"]
        self.inside = given.cell_data_dict["gmsh:physical"]["tetra10"] == 2
        corners, numbers = np.unique(cells[:, :4], return_inverse=True)
        self.straight = skfem.MeshTet1(
            given.points[corners].T.copy(), numbers.reshape(-1, 4).T.copy()
        )
        mesh = (
            self.straight if order == 1 else skfem.MeshTet2(given.points.T.copy(), cells.T.copy())
        )
        self.basis = skfem.Basis(mesh, mesh.elem(), intorder=5)
        permittivity = np.where(self.inside, 4, 1)[:, None]
        matrix = skfem.BilinearForm(lambda u, v, _: permittivity * dot(u.grad, v.grad)).assemble(
            self.basis
        )
        given_values = exact.potential(self.basis.doflocs.T)
        self.values = skfem.solve(*skfem.condense(matrix, x=given_values, D=self.basis.get_dofs()))
        self.exact = exact

    def at(self, points):
        gaps, nodes = KDTree(self.basis.doflocs.T).query(points)
        assert gaps.max() < 1e-6
        return self.values[nodes]

    def error(self):
        """Of the straight interpolant of the corners' values."""
        basis = skfem.Basis(self.straight, skfem.ElementTetP1(), intorder=8)
        wanted = self.exact.potential(np.moveaxis(np.asarray(basis.global_coordinates()), 0, -1))
        found = np.asarray(basis.interpolate(self.at(self.straight.p.T)))
        return np.sqrt(((found - wanted) ** 2 * basis.dx).sum() / (wanted**2 * basis.dx).sum())

    def gradient_error(self):
        """In the body, where the exact gradient is uniform."""
        wanted = self.exact.gradient([-0.2, 0.4, 0.3])
        found = np.moveaxis(self.basis.interpolate(self.values).grad, 0, -1)[self.inside]
        squares = ((found - wanted) ** 2).sum(axis=-1) / (wanted @ wanted)
        return np.sqrt(np.average(squares, weights=self.basis.dx[self.inside]))


@pytest.fixture(scope="module")
def references(folder, exact):
    return {order: Reference(folder / "p2_given.msh", exact, order) for order in (1, 2)}


def level(path, **options):
    return eb.check(PROBLEM, path, progress=False, **options).levels[0]


@pytest.mark.parametrize(
    ("name", "field", "order", "digits"),
    [
        ("p1.pos", "v", 1, 12),
        ("p1.msh", "v", 1, 12),
        ("p1_binary.pos", "v", 1, 12),
        # On curved cells the two programs' quadrature rules differ.
        ("p2.pos", "v", 2, 3),
        ("p2.msh", "v", 2, 3),
        ("nodes.sol", "field1", 1, 5),
        ("result.vtu", "u", 1, 5),
        ("result.vtk", "u", 1, 5),
        ("text.vtk", "u", 1, 5),
    ],
)
def test_potentials_and_their_errors_are_scikit_fems(
    folder, references, name, field, order, digits
):
    dataset, reference = read_datasets(folder / name)[-1], references[order]
    found = dataset.point_data[field].ravel()
    np.testing.assert_allclose(found, reference.at(dataset.points), rtol=0, atol=10.0**-digits)
    judged = level(folder / name, field=field if name.endswith(("vtu", "vtk")) else None)
    # The exact field has a kink within the cells at the body, which each rule meets in its own way.
    assert (judged.cells, judged.error) == (624, pytest.approx(reference.error(), rel=0.01))


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("p1_gradient.pos", None),
        ("cells.solb", None),
        ("result.vtu", "gradient"),
        ("result.vtk", "gradient"),
        ("text.vtk", "gradient"),
    ],
)
def test_gradients_have_scikit_fems_error_in_the_body(folder, references, name, field):
    found = level(folder / name, quantity="gradient", field=field).regions["layer_0"]
    assert found == pytest.approx(references[1].gradient_error(), rel=1e-5)


def test_getdps_subdivided_cells_hold_the_second_order_solution(folder, references):
    (dataset,) = read_datasets(folder / "p2_divided.pos")
    np.testing.assert_allclose(
        dataset.point_data["v"], references[2].at(dataset.points), rtol=0, atol=1e-3
    )
    # In the body the exact potential is linear, so the error at the nodes gives its integral.
    ((_, nodes, _),) = dataset.blocks
    volumes = np.abs(np.linalg.det(dataset.points[nodes[:, 1:]] - dataset.points[nodes[:, :1]]))
    wanted = references[2].exact.potential(dataset.points)[nodes]
    error, size = (
        volumes @ ((values**2).sum(axis=1) + values.sum(axis=1) ** 2)
        for values in (dataset.point_data["v"][nodes] - wanted, wanted)
    )
    judged = level(folder / "p2_divided.pos")
    assert (judged.cells, judged.error) == (8 * 48, pytest.approx(np.sqrt(error / size), rel=1e-3))


def test_getdps_values_at_centres_are_bare_points(folder, exact):
    text = (folder / "p2_centres.pos").read_text().translate(str.maketrans("SP(){,};", " " * 8))
    rows = np.loadtxt(text.splitlines()[1:])
    wanted = exact.potential(rows[:, :3])
    expected = np.linalg.norm(rows[:, 3] - wanted) / np.linalg.norm(wanted)
    assert level(folder / "p2_centres.pos").error == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "real", "quantity"),
    [("p1_complex.msh", "p1.msh", "potential"), ("p1_complex.pos", "p1_gradient.pos", "gradient")],
)
def test_getdps_two_steps_are_the_real_and_imaginary_parts(folder, name, real, quantity):
    ((view, values),) = read_datasets(folder / real)[-1].point_data.items()
    parts = read_datasets(folder / name)[-1].point_data
    np.testing.assert_allclose(
        parts[f"{view}:0"] + 1j * parts[f"{view}:1"], PHASE * values, atol=1e-12
    )
    judged = level(folder / name, quantity=quantity, field=f"{view}:0,{view}:1")
    assert judged.error == pytest.approx(
        abs(PHASE - 1), abs=level(folder / real, quantity=quantity).error
    )
