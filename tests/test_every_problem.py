"""Every built-in problem through every step that all kinds share, or into its clear refusal."""

import json
import pickle
import re
from functools import cache

import numpy as np
import pytest
from scipy.constants import epsilon_0, mu_0
from scipy.spatial.transform import Rotation
from support import TURN, directions, error

import ellip_bem as eb
from ellip_bem._exchange.problem_content import as_mapping

PROBLEMS = eb.cases()
TOLERANCE = 1e-6
VECTORS = (
    "field",
    "direction",
    "polarization",
    "dipole",
    "magnetic_dipole",
    "permanent_polarization",
)
# What is measured from the world's origin changes when the body moves.
PLACED = ("voltage", "voltages", "interaction_energy")

pytestmark = pytest.mark.parametrize("name", PROBLEMS)


@cache
def solved(name):
    return eb.solve(PROBLEMS[name], tolerance=TOLERANCE)


def probes(problem):
    """Points from deep within the body to beyond it."""
    body, reaches = problem.bodies[0], np.geomspace(0.2, 1.1, 5)[:, None]
    return body.center + reaches * body._radius * directions(5, dimension=problem.dimension)


def refuses_exactly(name):
    """Whether it is a body of some other shape, which has no exact solution."""
    if not PROBLEMS[name]._has_exact:
        with pytest.raises(eb.InputError, match='no exact solution; use method "bem"'):
            eb.solve(name)
    return not PROBLEMS[name]._has_exact


def moved(content, turn, shift, key=None):
    """A problem file's content with all that it places in the world turned, and then shifted."""
    if isinstance(content, dict):
        changed = {name: moved(value, turn, shift, name) for name, value in content.items()}
        if "shape" in content:
            changed["center"] = turn @ content.get("center", 0 * shift) + shift
            changed["rotation"] = turn @ content.get("rotation", np.eye(len(turn)))
        if "exponential" in content:
            changed["exponential"] = complex(content["exponential"]) * complex(*turn[0])
            growth = np.exp(-changed["exponential"] * complex(*shift))
            changed["amplitude"] = complex(content["amplitude"]) * growth
        return changed
    if key in VECTORS or key == "at":
        vector = np.array(content, dtype=object).astype(complex)
        vector = vector if vector.imag.any() else vector.real
        if len(vector) != len(turn):  # Along a cylinder, or across planes.
            return content
        return turn @ vector + shift * (key == "at")
    if key == "permittivity" and isinstance(content, list):
        return turn @ np.array(content, dtype=object).astype(complex) @ turn.T
    if key == "potential":
        offsets = [f"({axis} - {float(step)!r})" for axis, step in zip("xyz", shift, strict=False)]
        forms = [" + ".join(map("{!r}*{}".format, row, offsets)) for row in turn.T.tolist()]
        return re.sub("[xyz]", lambda found: f"({forms['xyz'.index(found[0])]})", content)
    return (
        [moved(one, turn, shift, key) for one in content] if isinstance(content, list) else content
    )


@pytest.mark.slow
def test_files_and_pickles(name, tmp_path):
    problem = PROBLEMS[name]
    for suffix in ("toml", "json"):
        eb.dump(problem, tmp_path / f"problem.{suffix}")
        assert eb.load(tmp_path / f"problem.{suffix}") == problem
    assert len({problem, pickle.loads(pickle.dumps(problem))}) == 1
    if refuses_exactly(name):
        return
    solution, points = solved(name), probes(problem)
    field = next(iter(solution._fields))
    values = getattr(solution, field)(points)
    copy = pickle.loads(pickle.dumps(solution))
    assert np.array_equal(getattr(copy, field)(points.T, axis=0).T, values)
    for key, value in solution.values.items():
        assert np.array_equal(copy.values[key], value)
        assert 0 <= solution.error_estimates[key] <= 10 * TOLERANCE


@pytest.mark.slow
def test_si_units(name):
    """Vacuum's constants act as a medium's would, if the bodies' materials are scaled with them."""

    def scaled(content, key=None):
        if isinstance(content, dict):
            return {one: scaled(value, one) for one, value in content.items()}
        if isinstance(content, list):
            return [scaled(value, key) for value in content]
        factor = {"permittivity": epsilon_0, "permeability": mu_0}.get(key)
        return complex(content) * factor if factor else content

    def posed(content, **surroundings):
        inner = {"source": content["source"] | surroundings} if "source" in content else {}
        return content | surroundings | inner

    if refuses_exactly(name):
        return
    content = as_mapping(PROBLEMS[name])
    if content["kind"] == "eddy_current" and PROBLEMS[name].units != "si":
        content["conductivity"] /= mu_0
    if content["kind"] == "maxwell" and "layers" in content:
        bare = {"permeability": 1}
        content["layers"] = [one if "boundary" in one else bare | one for one in content["layers"]]
    elif content["kind"] == "eddy_current" or (
        content["kind"] == "maxwell" and "boundary" not in content
    ):
        content = {"permeability": 1} | content
    physical = eb.solve(posed(content, units="si"), tolerance=TOLERANCE)
    medium = scaled({"permittivity": 1, "permeability": 1} | content.get("medium", {}))
    plain = eb.solve(
        posed(scaled(content), medium=medium, units="rationalised"), tolerance=TOLERANCE
    )
    points, field = probes(physical.problem), next(iter(physical._fields))
    assert error(getattr(physical, field)(points), getattr(plain, field)(points)) < 10 * TOLERANCE
    # Resonant permittivities are relative to vacuum, which is not scaled.
    for key in ["depolarization"] if content["kind"] == "resonances" else physical.observables:
        assert close(physical, key, physical.values[key], plain.values[key]), key


def close(solution, key, value, expected):
    scale = max(np.abs(expected).max(), 1e-6 * solution._natural_scale(key))
    return np.abs(value - expected).max() <= 10 * TOLERANCE * scale


@pytest.mark.slow
def test_a_turned_and_moved_body(name):
    problem = PROBLEMS[name]
    turn, shift = TURN.as_matrix(), np.array([0.7, -0.4, 0.2])
    if planes := getattr(problem, "planes", None):  # They keep their normal.
        normal = np.eye(3)["xyz".index(planes.axis)]
        turn, shift = Rotation.from_rotvec(0.7 * normal).as_matrix(), shift * (1 - normal)
    if problem.dimension == 2:
        turn, shift = Rotation.from_euler("z", 0.7).as_matrix()[:2, :2], shift[:2]
    other = eb.load(moved(as_mapping(problem), turn, shift))
    assert error(other.bodies[0].center, turn @ problem.bodies[0].center + shift) < 1e-15
    if refuses_exactly(name):
        return
    first, second, points = solved(name), eb.solve(other, tolerance=TOLERANCE), probes(problem)
    field = next(key for key, info in first._fields.items() if info.vector)
    vectors = getattr(first, field)(points), getattr(second, field)(points @ turn.T + shift)
    expected = np.hstack([vectors[0][:, : len(turn)] @ turn.T, vectors[0][:, len(turn) :]])
    # A plane wave has another phase at the new place.
    phase = (
        np.vdot(expected, vectors[1]) / np.vdot(expected, expected)
        if hasattr(problem, "wavenumber")
        else 1
    )
    assert error(vectors[1], expected * phase / abs(phase)) < 10 * TOLERANCE
    for key in set(first.observables) - set(PLACED):
        sizes = (np.linalg.norm(one.values[key]) for one in (second, first))
        assert close(first, key, *sizes), key


@pytest.mark.slow
def test_mesh_export_and_check(name, tmp_path):
    mesh, table = eb.mesh(name), tmp_path / "exact.csv"
    assert mesh.dimension == PROBLEMS[name].dimension - 1
    if not PROBLEMS[name]._has_exact:
        with pytest.raises(eb.InputError, match="no exact solution"):
            eb.export(name, mesh, table)
        return
    fields = solved(name)._fields
    written = eb.export(name, mesh, table, centroids=True, tolerance=1e-8)
    assert set(fields) <= set(written)
    for quantity in fields:
        values = eb.check(name, table, quantity=quantity, field=quantity, max_error=1e-7)
        assert values.passed, quantity
    points, field = probes(PROBLEMS[name]), next(iter(fields))
    wrong = eb.check(name, (points, -getattr(solved(name), field)(points)), max_error=0.1)
    signed = PROBLEMS[name].kind != "cavity_modes"
    assert wrong.passed != signed
    assert ("sign" in [hint.code for hint in wrong.hints]) == signed


@pytest.mark.slow
def test_pack(name, tmp_path):
    if not PROBLEMS[name]._has_exact:
        return
    eb.pack(name, tmp_path, levels=1, tolerance=TOLERANCE)
    index, solution = json.loads((tmp_path / "pack.json").read_text()), solved(name)
    assert tuple(index["observables"]) == solution.observables
    field = next(iter(solution._fields))
    assert eb.check(name, tmp_path / "probes.csv", field=field, max_error=10 * TOLERANCE).passed
