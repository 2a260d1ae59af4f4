"""Real solvers pass `verify` by the lines in their recipes, and fail where a plant is exposed."""

import runpy

import pytest
from support import ROOT

from ellip_bem._study.steps import SYMMETRIES

pytestmark = pytest.mark.slow
TOOL = runpy.run_path(str(ROOT / "tools" / "peers.py"))
RECIPES, STEPS = TOOL["RECIPES"], list(SYMMETRIES)
ALWAYS = ("getdp", "ngsolve", "c")

# For each: the step that exposes it, the file, and its line without and with the assumption. The
# finite element solvers find the body from its description, and not from the mesh's groups.
PLANTS = {
    "getdp": (
        "scaled",
        "getdp.pro",
        "permittivity[Body] = inner;",
        "permittivity[Body] = Norm[XYZ[]] < 1 ? inner : 1;",
    ),
    "mfem": (
        "spheroid",
        "mfem_solver.py",
        "mfem.PWConstCoefficient(by_region)",
        'Function(lambda x: problem["permittivity"] if np.linalg.norm(x) < '
        'problem["body"]["axes"][0] else 1)',
    ),
    "dolfinx": (
        "triaxial",
        "dolfinx_solver.py",
        "cells.find(BODY)",
        "np.square(permittivity.function_space.tabulate_dof_coordinates() / "
        'np.take(problem["body"]["axes"], [0, 1, 1])).sum(axis=1) < 1',
    ),
    "freefem": (
        "unsorted",
        "freefem.edp",
        "Cellwise permittivity = region == 2 ? inner : 1;",
        "real[int] a = [int3d(Th, 2)(x^2), int3d(Th, 2)(y^2), int3d(Th, 2)(z^2)];"
        "a *= 5 / int3d(Th, 2)(1.); a.sort;"  # The squared semi-axes, taken to fall from x to z.
        "Cellwise permittivity = region == 2 && x^2/a[2] + y^2/a[1] + z^2/a[0] < 1.1 ? inner : 1;",
    ),
    "c": (
        "moved",
        "bem.c",
        "scaled(1 / norm(twice), twice)",
        "scaled(copysign(1 / norm(twice), dot(twice, t->centroid)), twice)",
    ),
    "ngsolve": (
        "turned",
        "ngsolve_solver.py",
        'mesh.MaterialCF({"layer_0": problem["permittivity"]}, default=1)',
        'ng.IfPos(1 - sum(((x - c) / a) ** 2 for x, c, a in zip((ng.x, ng.y, ng.z), problem["body"]'
        '.get("center", (0, 0, 0)), problem["body"]["axes"])), problem["permittivity"], 1)',
    ),
}


def verified(name, folder, *options, plant=False):
    if not TOOL["is_installed"](name):
        pytest.skip(f"{RECIPES[name].title} is not installed")
    recipes = TOOL["copy_recipes"](folder)
    if plant:
        _, file, right, wrong = PLANTS[name]
        text = (recipes / file).read_text(encoding="utf-8")
        assert text.count(right) == 1
        (recipes / file).write_text(text.replace(right, wrong), encoding="utf-8")
    return TOOL["verify"](name, folder, *options)


def assert_passes(report, orders, slack):
    assert report["passed"], report["failures"]
    assert [step["name"] for step in report["steps"]] == STEPS
    assert report["hints"] == []
    assert report["steps"][-1]["study"]["expected_order"] == orders
    assert report["steps"][-1]["study"]["order"] == pytest.approx(orders, abs=slack)


def assert_fails_at_its_step(report, name):
    assert report["first_failure"] == PLANTS[name][0], report["failures"]
    failed = next(step for step in report["steps"] if not step["passed"])
    assert failed["study"], "it crashed, where it should have solved another problem"


@pytest.mark.parametrize("name", ALWAYS)
def test_on_two_levels_a_recipe_passes(name, tmp_path):
    assert_passes(verified(name, tmp_path, "--levels", "2"), RECIPES[name].elements[1][1], 0.2)


@pytest.mark.parametrize("name", ALWAYS)
def test_a_plant_passes_the_step_before_its_own(name, tmp_path):
    place = STEPS.index(PLANTS[name][0])
    steps = ",".join(STEPS[place - 1 : place + 1])
    assert_fails_at_its_step(verified(name, tmp_path, "--steps", steps, plant=True), name)


@pytest.mark.peers
@pytest.mark.parametrize(
    ("name", "order"), [(name, order) for name in PLANTS for order in RECIPES[name].elements]
)
def test_a_recipe_passes_at_its_order(name, order, tmp_path):
    report = verified(name, tmp_path, "--order", str(order))
    assert_passes(report, RECIPES[name].elements[order][1], 0.1)


@pytest.mark.peers
@pytest.mark.parametrize("name", PLANTS)
def test_a_plant_fails_at_its_step(name, tmp_path):
    assert_fails_at_its_step(verified(name, tmp_path, plant=True), name)


@pytest.mark.peers
def test_openmeeg_converges_to_the_head(tmp_path):
    report = verified("openmeeg", tmp_path)
    assert report["passed"], report["failures"]
    assert report["order"]["potential"] == pytest.approx(2, abs=0.2)


def test_the_manual_has_a_row_for_each_element():
    page = TOOL["PAGE"].read_text(encoding="utf-8")
    for name, recipe in RECIPES.items():
        rows = [row for row in page.splitlines() if f"(recipes/{name}.md)" in row]
        for element, _ in recipe.elements.values():
            assert any(f"| {element} |" in row for row in rows)
