"""The unedited output of DOLFINx, MFEM and NGSolve, from the scripts in tools/solver_samples."""

import json
import lzma
import shutil

import numpy as np
import pytest
from support import DATA

import ellip_bem as eb
from ellip_bem.meshes import read_volume

SOLVERS = DATA / "solvers"
PROBLEM = SOLVERS / "problem.toml"
ERRORS = {
    f"{solver}/{name}": error
    for solver in ("dolfinx", "mfem", "ngsolve")
    for name, error in json.loads((SOLVERS / solver / "errors.json").read_text()).items()
}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = shutil.copytree(SOLVERS, tmp_path_factory.mktemp("samples") / "solvers")
    for packed in folder.rglob("*.xz"):
        packed.with_suffix("").write_bytes(lzma.decompress(packed.read_bytes()))
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("name", ERRORS)
def test_the_error_is_the_one_that_the_solver_integrated_itself(samples, name):
    (level,) = eb.check(PROBLEM, samples / name).levels
    # The exact field has a kink within the cells at the interface, which each rule sees a little
    # differently. That shows most where the error is least.
    assert level.error == pytest.approx(ERRORS[name], rel=0.003 if ERRORS[name] > 0.01 else 0.03)
    assert level.cells == (3744 if "halved" in name else 624)


def test_repeated_nodes_and_ghost_cells_leave_the_geometry_s_error_as_it_is(samples):
    names = ["dolfinx/p1.pvd", "dolfinx/parallel.pvd", "mfem/p1/p1.pvd", "ngsolve/p1.vtu"]
    errors = [eb.check(PROBLEM, samples / name).levels[0].geometry_error for name in names]
    # It is a mean over a sample of places, which depend on the order of each cell's nodes.
    np.testing.assert_allclose(errors, errors[0], rtol=0.15)


def test_subdivided_elements_are_judged_on_their_own_side(samples):
    whole, halved = (
        eb.check(PROBLEM, samples / "ngsolve" / name, quantity="gradient").levels[0]
        for name in ("p1.vtu", "halved.vtu")
    )
    assert halved.error == pytest.approx(whole.error, rel=0.01)
    assert halved.regions["layer_0"] == pytest.approx(whole.regions["layer_0"], rel=1e-9)


def test_dolfinx_gives_back_the_groups_that_it_read_from_us(samples):
    ours, theirs = eb.mesh(PROBLEM, 0, volume=True), read_volume(samples / "dolfinx/p1.xdmf")
    for tag, name in enumerate([*ours.groups, *ours.facet_groups], 1):
        measure = theirs.group(f"group_{tag}").measures.sum()
        assert measure == pytest.approx(ours.group(name).measures.sum(), rel=1e-13)
