"""`check`, `verify`, sweeps and plots on clusters, and capacitance matrices from solvers."""

import dataclasses
from functools import cache

import numpy as np
import pytest
import skfem
from skfem.helpers import dot, grad

import ellip_bem as eb

CABLE = eb.load("cluster-cable")
SI = dataclasses.replace(CABLE, units="si")


@cache
def matrix():
    return eb.solve(SI, tolerance=1e-8).capacitance_matrix


def mutual(maxwell):
    return np.where(np.eye(2, dtype=bool), maxwell.sum(axis=1), -maxwell)


def palace(values, name="C"):
    rows = [f" {k + 1:.2e}, {one:+.9e}, {other:+.9e}" for k, (one, other) in enumerate(values)]
    return "\n".join([f"        i,   {name}[i][1] (F),   {name}[i][2] (F)", *rows, ""])


def fastcap(values):
    rows = [
        f"{k + 1}%GROUP1 {k + 1} {a * 1e12:10.4g} {b * 1e12:10.4g}"
        for k, (a, b) in enumerate(values)
    ]
    return "\n".join(
        ["Running fastcap", "", "CAPACITANCE MATRIX, picofarads", "   1   2", *rows, "", "Done"]
    )


FILES = {
    "terminal-C.csv": palace,
    "terminal-Cm.csv": lambda values: palace(mutual(values), "C_m"),
    "saved.csv": lambda values: palace(values).replace(",", ";").replace(".", ","),
    "fastcap.log": fastcap,
}


@pytest.mark.parametrize("name", FILES)
def test_the_matrices_of_palace_and_fastcap(name, tmp_path):
    for factor in (1, 1.01):
        (tmp_path / name).write_text(FILES[name](matrix() * factor))
        assert eb.check(SI, tmp_path / name, max_error=1e-3).passed == (factor == 1)


@pytest.mark.parametrize("name", ["terminal-C.csv", "fastcap.log"])
def test_a_command_may_leave_such_a_matrix(name, tmp_path):
    (source := tmp_path / name).write_text(FILES[name](matrix()))
    found = eb.Command(["cp", source, "{result}" + source.suffix])(SI, eb.mesh(SI))
    assert list(found) == ["capacitance_matrix"]
    assert np.allclose(found["capacitance_matrix"], matrix(), rtol=1e-3, atol=0)


def test_a_study_names_another_form_of_matrix():
    report = eb.study(SI, lambda *_: {"capacitance_matrix": mutual(matrix())}, 2)
    assert [hint.code for hint in report.hints] == ["matrix_form"]


@pytest.mark.parametrize("name", ["terminal-C.csv", "fastcap.log"])
def test_a_matrix_that_is_cut_off_is_refused(name, tmp_path):
    (tmp_path / name).write_text(FILES[name](matrix()[:1]))
    with pytest.raises(eb.InputError, match="names 2 conductors"):
        eb.check(SI, tmp_path / name)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (mutual, "mutual capacitances"),
        (np.abs, "positive entries"),
        (np.linalg.inv, "the inverse"),
        (lambda values: values[::-1, ::-1], "in the order 1, 0"),
        (lambda values: values / 8.854e-12, "eps0"),
    ],
)
def test_another_matrix_is_named(change, words):
    report = eb.check(SI, {"capacitance_matrix": 1.002 * change(matrix())}, max_error=0.01)
    assert not report.passed
    assert words in report.hints[0].message


def elements(problem, mesh, permittivity=None, forgotten=None):
    """Linear elements, for conductors whose voltages are given."""
    grid = (skfem.MeshTri if mesh.dimension == 2 else skfem.MeshTet)(
        mesh.points.T.copy(), mesh.cells.T.copy()
    )
    basis, materials = skfem.Basis(grid, grid.elem()), np.ones(len(mesh.cells))
    values, fixed = np.zeros(len(mesh.points)), []
    for k, layer in enumerate(problem._layers):
        if not layer.conductor:
            materials[mesh.groups[f"layer_{k}"]] = permittivity or layer.permittivity
        elif k != forgotten:
            fixed.append(np.unique(mesh.facets[mesh.facet_groups[f"interface_{k}"]]))
            values[fixed[-1]] = layer.voltage
    form = skfem.BilinearForm(lambda u, v, _: materials[:, None] * dot(grad(u), grad(v)))
    return skfem.solve(*skfem.condense(form.assemble(basis), x=values, D=np.concatenate(fixed)))


def driven(*voltages):
    members = [
        eb.Layer(m.body, conductor=True, voltage=v)
        for m, v in zip(CABLE.members, voltages, strict=False)
    ]
    return dataclasses.replace(CABLE, members=[*members, CABLE.members[2]])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("posed", "options", "words"),
    [
        (driven(1, -0.5), {}, None),
        (driven(1, -0.5), {"permittivity": 0.25}, "member 2's permittivity 0.25, the inverse"),
        (driven(1, -0.5), {"forgotten": 2}, "no flux crosses member 1's surface"),
        (driven(1, 0), {}, "member 1"),
    ],
)
def test_a_field_is_judged_and_the_member_at_fault_is_named(posed, options, words):
    meshes = [eb.mesh(CABLE, level, volume=True) for level in (1, 2)]
    results = [(mesh, elements(posed, mesh, **options)) for mesh in meshes]
    report = eb.check(driven(1, -0.5), results, min_order=1.8)
    assert report.passed == (words is None)
    assert words is None or words in report.hints[0].message


@pytest.mark.slow
def test_verify_finds_the_step_at_which_a_solver_fails():
    def unturned(problem, mesh):
        members = [
            dataclasses.replace(one, body=dataclasses.replace(one.body, rotation=None))
            for one in problem.members
        ]
        error = 1 + 10 / len(mesh.cells)
        return {
            "capacitance_matrix": error * eb.solve(eb.Cluster(members), degree=8).capacitance_matrix
        }

    report = eb.verify("cluster", unturned, 3)
    assert "right until the body is turned" in str(report)


@pytest.mark.slow
def test_a_sweep_and_the_plots(tmp_path):
    eb.sweep(
        CABLE,
        {"members.1.voltage": [0, 2], "enclosure.voltage": [0, 1]},
        out=tmp_path / "a.csv",
        workers=1,
    )
    lines = (tmp_path / "a.csv").read_text().splitlines()
    assert sum(",capacitance_matrix," in line for line in lines) == 4 * 4
    exact = eb.solve("cluster-two-conductors", tolerance=1e-3)
    alone, both = (eb.plot_surface(exact, interface=k).axes[0].collections[0] for k in (0, None))
    assert len(both.get_paths()) > 1.5 * len(alone.get_paths())
    picture = eb.plot_slice(exact, resolution=40).axes[0].images[0].get_array()
    assert set(exact.voltages) <= set(picture.ravel().tolist())
