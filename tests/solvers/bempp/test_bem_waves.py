"""Acoustics and Maxwell's equations by bempp-cl, mostly on 80 and 320 triangles."""

import json
import pickle

import numpy as np
import pytest
from scipy.integrate import dblquad
from support import PLACE, TURN, directions, error, on_surface

import ellip_bem as eb
from ellip_bem._cli import main
from ellip_bem._exchange import bempp_library as library
from ellip_bem._solvers.bempp.acoustics import system as acoustics_system
from ellip_bem._solvers.bempp.acoustics.method import BemAcoustics
from ellip_bem._solvers.bempp.maxwell import system as maxwell_system
from ellip_bem._solvers.bempp.maxwell.basis import CurrentBasis
from ellip_bem._solvers.bempp.maxwell.method import BemMaxwell
from ellip_bem._solvers.bempp.waves import operators as waves_operators
from ellip_bem._solvers.bempp.waves.fields import single_layers
from ellip_bem._solvers.bempp.waves.panels import Panels
from ellip_bem.meshes._mesh import single_group

pytestmark = pytest.mark.bem

BODY, DISK = eb.Ellipsoid(0.7, 1, 0.55, **PLACE), eb.Disk(0.7, 1, **PLACE)
SPHERE = eb.Ellipsoid(1, 1, 1, **PLACE)
ALONG = TURN.apply([1, 2, 2])
ELLIPTIC = TURN.apply([2, 1, -2]) + 0.4j * TURN.apply([2, -2, 1])
SOURCE = eb.PointSource(BODY.to_world([1.5, -2, -2]), amplitude=20j)
FLUID = {"boundary": "penetrable", "density_ratio": 1.8, "sound_speed_ratio": 0.8 - 0.05j}


def sound(body, wavenumber, boundary, **options):
    return eb.Acoustic(body, wavenumber, ALONG, boundary=boundary, **options)


def light(body, wavenumber, **options):
    return eb.Maxwell(body, wavenumber, ALONG, ELLIPTIC, **options)


def by_bem(problem, level=0):
    return eb.solve(problem, "bem", mesh=eb.mesh(problem, level))


def exact(problem):
    return eb.solve(problem, tolerance=1e-5)


@pytest.fixture(autouse=True)
def _opencl():
    """numba's kernels take minutes to compile."""
    if fault := library.opencl_fault():
        pytest.skip(fault)


STUDIES = {
    "soft, combined": sound(BODY, 2.6, "soft"),
    "hard, two waves": eb.Acoustic(BODY, 1.5, waves=[eb.PlaneWave(ALONG), SOURCE], boundary="hard"),
    "fluid": sound(BODY, 1.5, **FLUID),
    "soft disk": sound(DISK, 1.5, "soft"),
    "soft screen": sound(DISK, 1.5, "aperture", screen="soft"),
    "conductor, combined": light(BODY, 1.6, boundary="pec"),
    "hole": light(DISK, 1, boundary="aperture"),
    "lossy, in SI": light(
        eb.Ellipsoid(7e-3, 1e-2, 5.5e-3, center=(0.03, 0, -0.01), rotation=TURN),
        100,
        permittivity=5,
        permeability=2 + 0.3j,
        conductivity=0.2,
        medium=eb.Medium(2, 1.3),
        units="si",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_studies_converge_at_the_expected_orders(name):
    report = eb.study(STUDIES[name], levels=2)
    assert report.passed, str(report)
    assert report.backend == "opencl"
    assert 1.8 < report.order["far_field"] < 2.2
    assert report.levels[-1].errors["far_field"] < 0.04
    assert max(report.extrapolated_errors.values()) < 0.015
    assert "target_strength" not in report.order


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "share"),
    [
        (sound(BODY, 1e-9, "hard"), 1),
        (sound(BODY, 1e-9, **FLUID), 1),
        (eb.Acoustic(BODY, 1e-8, waves=[SOURCE], boundary="hard"), 1),
        (light(BODY, 1e-20, boundary="pec"), 1),
        (light(BODY, 1e-20, permittivity=3 + 0.5j, permeability=1.5 + 0.2j), 1),
        (light(BODY, 0.3, permittivity=3 + 1e-6j), 1.2),
        (sound(BODY, 0.3, "penetrable", density_ratio=1.001, sound_speed_ratio=1 - 1e-6j), 1.2),
    ],
)
def test_small_bodies_and_faint_materials_err_only_by_the_facets(problem, share):
    """Their moments go as the volume, of which the coarsest mesh lacks an eighth."""
    found, wanted, units = by_bem(problem), exact(problem), directions(9)
    corners = found.surfaces[0].corners - BODY.center
    lack = share * (1.02 - np.linalg.det(corners).sum() / 6 / BODY.volume)
    assert error(found.far_field(units), wanted.far_field(units)) < lack
    assert found.absorption_cross_section == pytest.approx(
        wanted.absorption_cross_section, rel=lack, abs=0
    )
    points = BODY.to_world([[0.1, 0.2, 0.1], [1, -1, 2]])
    field = next(iter(wanted._fields))
    assert error(*(getattr(one, field)(points, part="induced") for one in (found, wanted))) < lack


# The polyhedron's own resonances, for the sphere's at pi and at 2.7437.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "system", "name"),
    [
        (sound(SPHERE, 3.178225, "soft"), acoustics_system, "neumann"),
        (light(SPHERE, 2.775565, boundary="pec"), maxwell_system, "surface_current"),
    ],
)
def test_interior_resonances_spoil_only_the_plain_equations(problem, system, name, monkeypatch):
    points = on_surface(SPHERE, 200)
    wanted = getattr(exact(problem), name)(points)

    def mean_error():
        found = getattr(by_bem(problem, 1), name)(points)
        return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)

    assert mean_error() < 0.2
    monkeypatch.setattr(system, "_BELOW_RESONANCE", 9)
    assert mean_error() > 2


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"boundary": "hard"}, FLUID])
def test_hard_and_penetrable_bodies_pass_through_a_resonance(options):
    """The sphere's first Neumann eigenvalue is 2.0816, and the polyhedron's is 1.15 % more."""
    problem, points = sound(SPHERE, 2.1056, **options), on_surface(SPHERE, 50)
    assert error(by_bem(problem, 1).dirichlet(points), exact(problem).dirichlet(points)) < 0.07


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "level"),
    [
        (sound(BODY, 1, **FLUID), 0),
        (sound(DISK, 1, "hard"), 0),
        (sound(DISK, 1, "aperture", screen="hard"), 0),
        (light(BODY, 0.5, permittivity=3, medium=eb.Medium(1.5), units="si"), 0),
        (light(DISK, 1, boundary="pec"), 1),
    ],
)
def test_every_field_is_right_on_both_sides_of_the_surface(problem, level):
    body, wanted = problem.body, exact(problem)
    found = pickle.loads(pickle.dumps(by_bem(problem, level)))
    points = np.vstack([on_surface(body), found.surfaces[0].points[:7]])
    if not body.closed:
        points = body.center + 0.6 * (points - body.center)
    for name, info in wanted._fields.items():
        for side in ("outside", "inside") if info.has_parts else (None,):
            options = {"side": side} if side else {}
            if info.on_surface or name == "pressure":
                values = getattr(found, name)(points, **options)
            else:
                with pytest.warns(eb.AccuracyWarning, match="first order"):
                    values = getattr(found, name)(points, **options)
            reference = getattr(wanted, name)(points, **options)
            bound = 0.1 if name == "pressure" or name.startswith("dirichlet") else 0.35 / 2**level
            floor = 1e-5 * wanted._natural_scale(name)
            assert np.linalg.norm(values - reference) < bound * np.linalg.norm(reference) + floor
    assert getattr(found, next(iter(wanted._fields)))(np.zeros((0, 3))).size == 0


@pytest.mark.parametrize("point", [(0.3, 0.2, 0.06), (0.6, -0.1, -0.02), (2, 3, 1)])
def test_a_linear_layer_matches_adaptive_quadrature(point):
    corners, density = np.array([[0, 0, 0], [1, 0, 0], [0.2, 0.7, 0]]), np.array([1, -2, 3j])
    body, wavenumber = eb.Disk(0.6, 0.5), 0.3 + 0.1j
    panels = Panels(single_group(corners, np.array([[0, 1, 2]]), "one", 2), body)
    found = single_layers(panels, density[None, :, None], np.array([point]), wavenumber)[0, :, 0]

    def integrand(v, u):
        weights = np.array([1 - u - v, u, v])
        offset = point - weights @ corners
        distance = np.linalg.norm(offset)
        kernel = weights @ density * np.exp(1j * wavenumber * distance) / (4 * np.pi * distance)
        slope = (1j * wavenumber - 1 / distance) / distance
        return (0.7 * kernel * (3 + slope * offset @ (1, -2, 0.5)) * (1 + 0.6j)).real

    wanted = dblquad(integrand, 0, 1, 0, lambda u: 1 - u, epsabs=1e-5)[0]
    assert (found @ (3, 1, -2, 0.5) * (1 + 0.6j)).real == pytest.approx(wanted, rel=1e-3)


def ring(count=10, around=4):
    """A torus of 80 triangles."""
    long, short = 2 * np.pi * np.mgrid[:count, :around] / [[[count]], [[around]]]
    radii = 0.7 + 0.3 * np.cos(short)
    points = np.stack([radii * np.cos(long), radii * np.sin(long), 0.3 * np.sin(short)], axis=-1)
    at = np.arange(count * around).reshape(count, around)
    ahead, above = np.roll(at, -1, 0), np.roll(at, -1, 1)
    both = np.roll(ahead, -1, 1)
    cells = np.stack([at, ahead, both, at, both, above], axis=-1).reshape(-1, 3)
    return single_group(BODY.to_world(points.reshape(-1, 3)), cells, "ring", 2)


@pytest.mark.parametrize("options", [{"boundary": "pec"}, {"permittivity": 3, "permeability": 2}])
def test_a_ring_keeps_its_loops_at_low_frequency(options):
    basis = CurrentBasis.of(Panels(ring(), BODY))
    assert basis.loops.sum() == basis.hats.shape[1] + 2
    assert np.linalg.matrix_rank(basis.fluxes.toarray()) == 120
    assert not basis.divergences[:, basis.loops].toarray().any()
    patterns = [
        BemMaxwell(light(BODY, k, **options)).solve([ring()]).far_field(directions(5)) / k**2
        for k in (1e-3, 1e-14)
    ]
    assert error(*patterns) < 3e-3


def test_a_bent_sheet_has_jumps_but_no_faces_and_is_no_aperture():
    flat = eb.mesh(sound(DISK, 1, "soft"))
    local = DISK.to_local(flat.points)
    local[:, 2] = 0.2 * local[:, 0] ** 2
    bent = [single_group(DISK.to_world(local), flat.cells, "bent", 2)]
    found = BemAcoustics(sound(DISK, 1, "soft")).solve(bent)
    assert (
        error(found.neumann_jump(DISK.center), by_bem(found.problem).neumann_jump(DISK.center))
        < 0.2
    )
    with pytest.raises(eb.UndefinedError, match="not flat"):
        found.neumann(DISK.center)
    with pytest.raises(eb.InputError, match="plane of the screen"):
        BemAcoustics(sound(DISK, 1, "aperture", screen="hard")).solve(bent)


@pytest.mark.slow
def test_assembly_in_strips_changes_nothing(monkeypatch):
    problem = sound(BODY, 1, "hard")
    whole = by_bem(problem).backscatter
    monkeypatch.setattr(waves_operators, "STRIP_BYTES", 144 * 80 * 40)
    assert by_bem(problem).backscatter == pytest.approx(whole, rel=1e-12)


@pytest.mark.slow
def test_a_tolerance_is_met_whatever_the_decibels(tmp_path):
    problem, units = sound(BODY, 1, "soft"), directions(9)
    found = pickle.loads(pickle.dumps(eb.solve(problem, "bem", tolerance=5e-3)))
    wanted = exact(problem)
    assert set(found.error_estimates) == {"scattering_cross_section", "backscatter"}
    for name, estimate in found.error_estimates.items():
        assert error(getattr(found, name), getattr(wanted, name)) < estimate < 5e-3
    assert found.target_strength == pytest.approx(wanted.target_strength, abs=2e-3)
    assert found.extinction_cross_section == pytest.approx(found.scattering_cross_section)
    assert error(found.far_field(units), wanted.far_field(units)) < 2e-4
    assert error(found.pressure(3 * units), wanted.pressure(3 * units)) < 2e-4
    curves = eb.plot_far_field([wanted, found], tmp_path / "far.png").axes[0].lines
    assert error(curves[1].get_ydata(), curves[0].get_ydata()) < 2e-4


@pytest.mark.slow
def test_a_needle_warns_and_its_estimate_covers_the_quadrature():
    # Here two extrapolations agree to 1e-4, and both are wrong by 5e-3.
    problem = eb.Acoustic(eb.Ellipsoid(1, 0.03, 0.02), 1, [1, 2, 2], boundary="hard")
    with pytest.warns(eb.MeshWarning) as caught:
        found = eb.solve(problem, "bem", tolerance=0.1)
    assert any("as long as wide" in str(one.message) for one in caught)
    error = abs(found.backscatter / eb.solve(problem).backscatter - 1)
    assert 1e-3 < error < found.error_estimates["backscatter"]


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (sound(BODY, 3, "soft"), "elements per wavelength outside"),
        (light(BODY, 0.5, permittivity=30), "elements per wavelength within"),
        (eb.Acoustic(BODY, 1, waves=[eb.PointSource(BODY.to_world([0, 0, 0.7]))], boundary="soft"),
         "point source"),
    ],
)  # fmt: skip
def test_a_mesh_that_cannot_follow_the_field_warns(problem, message):
    with pytest.warns(eb.MeshWarning, match=message):
        by_bem(problem)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (light(BODY, 1, permittivity=0), "permittivity is 0 .* singular"),
        (light(BODY, 1, permeability=-1), "permeability is -1 .* singular"),
        (light(BODY, 1, conductivity=6e7, units="si"), 'within the body .* "pec"'),
        (sound(BODY, 1e3, "soft"), "outside the body .* unit"),
        (sound(BODY, 1e-12, "hard"), "rounding"),
        (light(BODY, 1e-40, boundary="pec"), "at least 1e-30"),
    ],
)
def test_what_is_beyond_the_method_is_refused(problem, message):
    with pytest.raises(eb.InputError, match=message):
        eb.solve(problem, "bem")


@pytest.mark.slow
def test_the_command_line_solves_and_studies(capsys, tmp_path):
    assert main(["solve", "acoustic-soft", "--method", "bem", "--tolerance", "0.01", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["errors"]["backscatter"] < printed["error_estimates"]["backscatter"] < 0.01
    assert main(["study", "maxwell-conductor", "--levels", "2", "--out", str(tmp_path)]) == 0
    assert json.loads((tmp_path / "study.json").read_text())["order"]["far_field"] > 1.8


@pytest.mark.parametrize(
    ("case", "name"), [("acoustic-hard", "dirichlet"), ("maxwell-conductor", "surface_current")]
)
def test_the_command_line_checks_what_it_exported(case, name, capsys, tmp_path):
    import meshio

    files = [str(tmp_path / f"{level}.vtu") for level in (1, 2)]
    for level, path in enumerate(files, 1):
        assert main(["mesh", case, "--level", str(level), "-o", f"{path}.msh"]) == 0
        assert main(["export", case, "--on", f"{path}.msh", "-o", path]) == 0
    options = ["--quantity", name, "--field", name, "--max-error", "0.03", "--json"]
    assert main(["check", case, *files, "--min-order", "1.7", *options]) == 0
    written = meshio.read(files[1])
    written.point_data[f"{name}_imag"] *= -1
    written.write(files[1])
    capsys.readouterr()
    assert main(["check", case, files[1], *options]) == 1
    assert [hint["code"] for hint in json.loads(capsys.readouterr().out)["hints"]] == ["conjugate"]


@pytest.mark.slow
def test_check_takes_complex_grid_functions():
    bempp, problem = library.bempp(), sound(BODY, 1, "hard")
    grids = [eb.to_bempp(eb.mesh(problem, level)) for level in (0, 1)]
    with library.quietly():
        hats, edges = ([bempp.function_space(g, *s) for g in grids] for s in [("P", 1), ("RWG", 0)])
    for space in hats + edges:  # On so few triangles, compiling it would take longer.
        space._numba_evaluate = space._numba_evaluate.py_func
    pressures = [eb.grid_function(exact(problem), space) for space in hats]
    assert eb.check(problem, pressures, quantity="dirichlet", min_order=1.7).passed

    problem = light(BODY, 1, boundary="pec")
    currents = [edge_function(exact(problem).surface_current, space) for space in edges]
    assert eb.check(problem, currents, quantity="surface_current", min_order=0.8).passed
    mirrored = bempp.GridFunction(edges[1], coefficients=currents[1].coefficients.conj())
    report = eb.check(problem, mirrored, quantity="surface_current")
    assert [hint.code for hint in report.hints] == ["conjugate"]


def edge_function(current, space):
    """A coefficient of bempp-cl's RWG space is the current across the middle of its edge."""
    corners = space.grid.vertices.T[space.grid.elements.T]
    starts, ends = corners[:, [0, 2, 1]], corners[:, [1, 0, 2]]
    middles = (starts + ends) / 2
    across = np.cross(ends - starts, BODY.normal(middles))
    values = (current(middles) * across).sum(axis=2) / np.linalg.norm(across, axis=2)
    coefficients = np.zeros(space.global_dof_count, dtype=complex)
    coefficients[space.local2global] = values * space.local_multipliers
    return library.bempp().GridFunction(space, coefficients=coefficients)
