"""bempp-cl and scikit-fem on clusters."""

import numpy as np
import pytest
from support import ELLIPSE, TURN, around, error, on_surface

import ellip_bem as eb

pytestmark = pytest.mark.slow
CORE = eb.Ellipsoid(0.6, 0.8, 0.7, center=(-1.1, 0, 0.1), rotation=TURN)
BEAD = eb.Ellipsoid(0.5, 0.7, 0.6, center=(1.2, 0.2, 0))


@pytest.mark.bem
@pytest.mark.parametrize("name", ["cluster-in-field", "cluster-two-conductors"])
def test_boundary_elements_converge_at_order_2(name):
    report = eb.study(name, "bem", 3)
    assert report.passed, str(report)
    for quantity in ("capacitance_matrix", "voltages", "forces", "torques", "polarizability"):
        assert report.order[quantity] == pytest.approx(2, abs=0.15)


@pytest.mark.bem
@pytest.mark.filterwarnings("ignore:the gap between surfaces")
def test_boundary_elements_in_a_driven_enclosure_with_sources():
    sources = [eb.PointCharge(3, (0, 1.3, 0.6)), eb.PointDipole((1, 0, 1), (1.25, 0.2, 0))]
    members = [eb.Layer(CORE, conductor=True, charge=2), eb.Layer(BEAD, 4 + 1j)]
    wall = eb.Enclosure(eb.Ellipsoid(4, 3.6, 3.4), voltage=0.5)
    problem = eb.Cluster(members, applied=sources, enclosure=wall, medium=eb.Medium(2))
    exact = eb.solve(problem, tolerance=1e-4)
    coarse, fine = (eb.solve(problem, "bem", mesh=eb.mesh(problem, level)) for level in (0, 1))
    for name in ("capacitance_matrix", "voltages", "forces"):
        errors = [error(one.values[name], exact.values[name]) for one in (coarse, fine)]
        assert errors[1] < min(errors[0] / 3, 0.1), name
    for read, points in (("potential", around(CORE)), ("dirichlet", on_surface(BEAD))):
        assert error(*(getattr(one, read)(points) for one in (fine, exact))) < 0.15


@pytest.mark.bem
def test_members_of_any_shape():
    """Far apart, two cubes are point charges with the capacitance of one cube, 0.66068 of 4 pi."""
    cubes = [eb.Cube(1), eb.Cube(1, center=(6, 0, 8), rotation=TURN)]
    problem = eb.Cluster([eb.Layer(cube, conductor=True, charge=1) for cube in cubes])
    found = eb.solve(problem, "bem", tolerance=0.03)
    elastances = np.array([[1 / 0.66068, 0.1], [0.1, 1 / 0.66068]]) / (4 * np.pi)
    assert error(found.capacitance_matrix, np.linalg.inv(elastances)) < 2e-3
    assert error(found.forces[1], np.array([0.6, 0, 0.8]) / (400 * np.pi)) < 5e-3
    with pytest.raises(eb.InputError, match="no exact solution"):
        eb.solve(problem)


@pytest.mark.parametrize("order", [1, 2])
def test_finite_elements_converge_in_a_cable(order):
    report = eb.study("cluster-cable", "fem", 3, order=order)
    assert report.passed, str(report)
    assert report.order["capacitance_matrix"] == pytest.approx(2 * order, abs=0.2)


def test_finite_elements_in_the_open_with_a_source():
    wire = eb.Layer(eb.Ellipse(0.7, 0.3, center=(2.6, 0.4)), conductor=True, charge=1)
    applied = [eb.UniformField([1, 0.5j]), eb.PointCharge(2, (2, 2.4))]
    problem = eb.Cluster([eb.Layer(ELLIPSE, 3 + 1j), wire], applied=applied)
    found = eb.solve(problem, "fem", mesh=eb.mesh(problem, 2, volume=True, order=2))
    assert set(found.observables) == {"charges", "voltages", "forces", "torques", "polarizability"}
    assert max(found.error_estimates[name] for name in found.observables) < 1e-3


def test_finite_elements_give_the_matrix_in_the_open():
    mesh = eb.mesh("cluster-two-conductors", 1, volume=True, order=2)
    found, exact = (
        eb.solve("cluster-two-conductors", "fem", mesh=mesh),
        eb.solve("cluster-two-conductors", tolerance=1e-6),
    )
    assert error(found.capacitance_matrix, exact.capacitance_matrix) < 5e-3


def test_segments_converge_in_a_cable_and_in_the_open():
    applied = [eb.UniformField([1, 0.5j]), eb.PointCharge(2, (0.4, 0))]
    for problem in ("cluster-cable", eb.Cluster(eb.load("cluster-cable").members, applied=applied)):
        report = eb.study(problem, "bem", 4)
        assert report.passed, str(report)
        assert report.order["forces"] == pytest.approx(2, abs=0.1)


def test_a_square_coaxial_line():
    """With sides in the ratio 2, the conformal map gives 10.2341 for C / eps."""
    corners = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    core = eb.Layer(eb.Polygon(corners), conductor=True)
    found = eb.solve(eb.Cluster([core], enclosure=eb.Polygon(2 * corners)), "bem", tolerance=1e-4)
    assert found.capacitance_matrix[0, 0] == pytest.approx(10.2341, abs=1e-3)
    for other in (
        eb.Polygon(corners + 1.5),
        eb.Polygon(corners / 2),
        eb.Ellipse(1, 1, center=(1.6, 1.6)),
    ):
        with pytest.raises(eb.InputError, match="touch or overlap"):
            eb.Cluster([core, eb.Layer(other, 2)])
    assert eb.Cluster([eb.Layer(eb.Ellipse(1, 1, center=(1.8, 1.8)), 2), core])
