"""Every example runs from an empty folder, and shows what it claims."""

import ast
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import ellip_bem as eb

pytestmark = pytest.mark.bem

ROOT = Path(__file__).parents[1]
SCRIPTS = sorted((ROOT / "examples").glob("*.py"))


@pytest.fixture
def names(request, tmp_path, monkeypatch, capsys):
    """The variables of the example that the test is named for."""
    name = request.node.name.removeprefix("test_")
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert re.search(r"\d", capsys.readouterr().out)
    assert [one.name for one in tmp_path.iterdir()] == [f"{name}.png"]
    return found


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_each_is_tested_shown_and_public(script):
    assert f"test_{script.stem}" in globals()
    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    assert f"(../examples/{script.name})" in page
    assert f"(images/{script.stem}.png)" in page
    assert (ROOT / "docs" / "images" / f"{script.stem}.png").stat().st_size <= 60_000
    for node in ast.walk(ast.parse(script.read_text(encoding="utf-8"))):
        assert not getattr(node, "attr", "").startswith("_")
        assert "._" not in (getattr(node, "module", None) or "")


@pytest.mark.slow
def test_sphere_hides_a_bug(names):
    errors = names["errors"]
    for name in ("sphere, with the bug", "sphere, without the bug", "ellipsoid, without the bug"):
        assert errors[name][-1] < min(0.05, errors[name][-2] / 1.8)
    assert min(errors["ellipsoid, with the bug"]) > 0.2
    assert not names["report"].passed


@pytest.mark.slow
def test_disk_rim_grading(names):
    assert names["orders"] == pytest.approx({"uniform": 1, "graded": 2}, abs=0.15)
    assert names["errors"]["graded"][-1] < names["errors"]["uniform"][-1] / 4


@pytest.mark.slow
def test_coated_particle_spectrum(names):
    # The closed form for one confocal coat in a uniform field.
    coat, core, water, glass = (names[key] for key in ("coat", "core", "WATER", "GLASS"))
    energy = 1239.84 / names["wavelengths"][:, None]
    metal, share = 9.5 - 81 / (energy * (energy + 0.07j)), core.volume / coat.volume
    outer = coat.depolarization
    mixed = metal + (glass - metal) * (core.depolarization - share * outer)
    above = (metal - water) * mixed + share * metal * (glass - metal)
    below = mixed * (water + (metal - water) * outer) + share * outer * metal * (glass - metal)
    assert np.allclose(names["polarizabilities"], coat.volume * above / below, rtol=1e-10, atol=0)
    assert len(set(names["peaks"]) - set(names["wavelengths"][[0, -1]])) == 3


@pytest.mark.slow
def test_series_against_full_wave(names):
    low, middle, high = names["errors"].values()
    within, beyond = (names["wavenumbers"] / names["radius"] * [[-1], [1]]) > [[-0.8], [1.2]]
    assert ((high < middle) & (middle < low))[within].all()
    assert ((high > middle) & (middle > low))[beyond].all()
    assert within.any()
    assert beyond.any()
    assert high[4] < 1e-8


def test_cube_beside_its_ellipsoid(names):
    cube, stand_in, inner, outer = (
        names[key].capacitance / (4 * np.pi) for key in ("bem", "stand_in", "inner", "outer")
    )
    assert cube == pytest.approx(names["PUBLISHED"], rel=1e-3)
    assert stand_in == pytest.approx((5 / 12) ** 0.5, rel=1e-12)
    assert inner < stand_in < cube < outer


def test_sound_through_a_hole(names):
    assert names["wave"].transmission_cross_section == pytest.approx(names["shadow"], rel=0.02)


def test_radar_pattern(names):
    scattered = [wave.scattering_cross_section for wave in names["waves"].values()]
    assert names["extinctions"] == pytest.approx(scattered, rel=1e-7)
    assert scattered[0] > 2 * scattered[1]


def test_eddy_current_spectrum(names):
    body, highest = names["body"], names["spectrum"].magnetic_polarizability[-1].diagonal()
    assert highest.real == pytest.approx(-body.volume / (1 - body.depolarization), rel=0.06)
    assert names["losses"].min() > 0
    assert names["peaks"][2] < names["peaks"][0] < 1000


@pytest.mark.slow
def test_plasma_modes(names):
    frequencies = names["modes"].plasma_frequencies
    assert names["on_sphere"] == pytest.approx([0.4**0.5] * 5, rel=1e-12)
    assert np.diff(frequencies).min() > 0.005
    assert frequencies[0] < 0.4**0.5 < frequencies[-1]


def test_finite_elements_beside_exact(names):
    coarse, fine = (one.error_estimates["H1"] for one in names["solutions"])
    assert coarse / fine == pytest.approx(2, rel=0.1)


def test_potential_flow(names):
    assert np.abs(names["forces"].sum(axis=0)).max() < 1e-10
    moment, stream = np.cross(names["points"], names["forces"]).sum(axis=0), names["stream"]
    assert np.allclose(moment, np.cross(names["added_mass"] @ stream, stream), rtol=0, atol=1e-10)


def test_heat_conduction(names):
    made = names["source"] * names["body"].volume
    assert names["heat_leaving"] == pytest.approx(made, rel=1e-12)


def test_magnetised_body(names):
    factor = names["body"].depolarization[2]
    assert names["inner_field"][2] == pytest.approx(
        -factor * 9.5e5 / (1 + 0.05 * factor), rel=1e-13
    )


def test_solver_in_any_language(tmp_path, monkeypatch):
    script, results = ROOT / "examples" / "solver_in_any_language.py", ["0.vtk", "1.vtk"]
    assert "ellip_bem" not in script.read_text()
    monkeypatch.chdir(tmp_path)
    for level, result in enumerate(results):
        eb.meshes.write_mesh("body.msh", eb.mesh("conductor-ellipsoid", level))
        monkeypatch.setattr("sys.argv", [script.name, "body.msh", result])
        runpy.run_path(str(script), run_name="__main__")
    bounds = {"min_order": 0.9, "max_error": 0.06}
    assert eb.check("conductor-ellipsoid", results, quantity="surface_density", **bounds)
