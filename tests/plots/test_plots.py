"""Plots are judged by the numbers and the geometry that their artists hold."""

import json
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import BODY, DISK, ELLIPSE, FIELD, error

import ellip_bem as eb
from ellip_bem._cli import main

LOSSY = eb.Dielectric(BODY, 4 + 1.5j, applied=FIELD)


def pixels(axes):
    """The drawn values, and the two coordinates of each pixel's centre."""
    values, (left, right, bottom, top) = axes.images[0].get_array(), axes.images[0].get_extent()
    rows, columns = values.shape
    across = np.linspace(left, right, 2 * columns + 1)[1::2]
    return values, *np.meshgrid(across, np.linspace(bottom, top, 2 * rows + 1)[1::2])


def outline(axes):
    return np.array(axes.collections[-1].get_segments())


def bar(figure):
    return figure.axes[-1].child_axes[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", eb.cases())
def test_every_built_in_problem_has_a_slice_and_a_surface(name):
    solution = eb.solve(name, tolerance=1e-2)
    values = pixels(eb.plot_slice(solution, resolution=16, lines=False).axes[0])[0]
    assert values.count() > 0.9 * values.size
    assert np.ptp(values.compressed()) > 1e-3 * np.abs(values).max()
    if "planes" in solution.problem._features:
        return  # Its surface costs seconds, and is that of any conductor.
    axes = eb.plot_surface(solution).axes[0]
    if solution.problem.dimension == 2:
        assert np.abs(axes.lines[0].get_ydata()).max() > 0
    else:
        colours = axes.collections[0].get_facecolors()
        assert colours[:, 3].all()
        assert np.ptp(colours[:, 0] / colours[:, :3].sum(1)) > 0.05  # Shade alone keeps this ratio.


@pytest.mark.parametrize(
    ("options", "read", "label"),
    [
        ({}, lambda s, x: s.potential(x).real, "Re potential"),
        (
            {"part": "induced", "take": "imag"},
            lambda s, x: s.potential(x, part="induced").imag,
            "Im induced potential",
        ),
        (
            {"quantity": "gradient"},
            lambda s, x: np.linalg.norm(s.gradient(x), axis=-1),
            "|gradient|",
        ),
        (
            {"quantity": "gradient", "component": [0, 3, 4], "take": "abs"},
            lambda s, x: abs(s.gradient(x) @ [0, 0.6, 0.8]),
            "|gradient along (0, 0.6, 0.8)|",
        ),
    ],
)
def test_a_slice_shows_the_field_where_its_axes_say(options, read, label):
    solution = eb.solve(LOSSY)
    figure = eb.plot_slice(solution, normal="y", center=(0.1, 0.2, 0.7), resolution=20, **options)
    axes = figure.axes[0]
    values, x, z = pixels(axes)
    assert error(values.data, read(solution, np.stack([x, 0.2 + 0 * x, z], axis=-1))) < 1e-12
    assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_title()) == ("x", "z", "y = 0.2")
    assert (axes.images[0].origin, bar(figure).get_ylabel()) == ("lower", label)
    points = np.insert(outline(axes).reshape(-1, 2), 1, 0.2, axis=1)
    assert np.abs(BODY.nearest_point(points) - points).max() < 2e-3


def test_field_lines_follow_the_field():
    solution = eb.solve(eb.Dielectric(ELLIPSE, 1, applied=eb.UniformField([1, 2])))
    axes = eb.plot_slice(solution, quantity="gradient", resolution=20).axes[0]
    steps = np.vstack([np.diff(one, axis=0) for one in axes.collections[0].get_segments()])
    assert np.abs(steps @ [2, -1]).max() < 1e-9
    assert (steps @ [1, 2]).max() <= 0


def test_outlines_of_a_disk_a_hole_and_planes():
    disk = eb.solve(eb.Conductor(DISK, voltage=1))
    for normal, length in ((None, 2.8), (np.array(DISK.rotation)[:, 2], 7.3112)):
        segments = outline(eb.plot_slice(disk, normal=normal, resolution=8).axes[0])
        drawn = np.linalg.norm(np.diff(segments, axis=1), axis=2).sum()
        assert drawn == pytest.approx(length, rel=1e-3)
    screen = outline(eb.plot_slice(eb.solve("acoustic-aperture"), resolution=8).axes[0])
    assert np.abs(screen[..., 0]).min() == pytest.approx(1)
    assert np.abs(screen[..., 0]).max() > 10
    between = eb.solve("conductor-between-planes", tolerance=1e-2)
    axes = eb.plot_slice(between, normal="x", extent=4, resolution=12).axes[0]
    values, _, z = pixels(axes)
    assert np.array_equal(values.mask, (z < -2) | (z > 2.5))
    assert np.allclose(outline(axes)[-2:, :, 1], [[-2, -2], [2.5, 2.5]])


def test_the_default_plane_is_one_where_the_field_lives():
    solution = eb.solve(eb.Conductor(eb.Ellipsoid(3, 2, 1), applied=eb.UniformField([0, 1, 0])))
    assert eb.plot_slice(solution, resolution=8).axes[0].get_title() == "x = 0"
    flat = eb.plot_slice(solution, normal="y", resolution=8).axes[0].images[0]
    assert np.allclose(flat.norm(flat.get_array()), 0.5)


def test_a_point_source_does_not_take_all_the_colours():
    solution = eb.solve(eb.Conductor(ELLIPSE, charge=0, applied=eb.PointCharge(1, (2.5, 1))))
    image = eb.plot_slice(solution, quantity="gradient", lines=False).axes[0].images[0]
    values = image.get_array()
    assert image.norm.vmax < values.max() / 10
    assert (values > image.norm.vmax).mean() < 0.02
    image = eb.plot_slice(solution, limits=(-1, 3), resolution=8).axes[0].images[0]
    assert image.get_clim() == (-1, 3)


@pytest.mark.parametrize("name", ["cylinder-layered", "conductor-in-field"])
def test_finite_elements_are_drawn_as_far_as_they_reach(name):
    numerical = eb.solve(name, "fem", mesh=eb.mesh(name, 1, volume=True, order=2))
    left, right = eb.plot_slice([numerical, eb.solve(name)], resolution=24, extent=2.5).axes
    found, wanted = pixels(left)[0], pixels(right)[0]
    assert found.mask[0, 0]
    assert not found.mask[6:-6, 7:-7].any()
    assert error(found, wanted) < 0.02
    assert (left.get_title(), right.get_title()) == ("fem", "exact")
    assert left.images[0].get_clim() == right.images[0].get_clim()


def test_a_surface_shows_the_near_side():
    solution = eb.solve(eb.Conductor(eb.Ellipsoid(3, 2, 1), applied=eb.UniformField([1, 0, 0])))
    for view, red in (("x", True), ([-1, 0, 0], False)):
        nearest = eb.plot_surface(solution, view=view).axes[0].collections[0].get_facecolors()[-1]
        assert (nearest[0] > nearest[2]) == red
    triangles = eb.plot_surface(solution, view="z").axes[0].collections[0]
    x = np.array([path.vertices[:3, 0].mean() for path in triangles.get_paths()])
    colours = triangles.get_facecolors()
    assert np.array_equal((colours[:, 0] > colours[:, 2])[abs(x) > 1], x[abs(x) > 1] > 0)


@pytest.mark.slow
@pytest.mark.bem
def test_a_cube_is_drawn_on_its_own_triangles():
    problem = eb.Conductor(eb.Cube(2), voltage=1)
    numerical = eb.solve(problem, "bem", mesh=eb.mesh(problem, 1))
    assert (
        len(eb.plot_surface(numerical).axes[0].collections[0].get_paths()) == numerical.unknowns / 2
    )
    axes = eb.plot_slice(numerical, resolution=12).axes[0]
    values, x, z = pixels(axes)
    assert np.allclose(values[np.maximum(abs(x), abs(z)) < 0.7], 1, atol=0.02)
    assert np.allclose(np.abs(outline(axes)).max(axis=2), 1)


def test_a_surface_in_2d_is_a_curve():
    solution = eb.solve("cylinder-layered")
    options = {"side": "inside", "interface": 1}
    figure = eb.plot_surface(solution, quantity="neumann", take="imag", **options)
    angles, values = figure.axes[0].lines[0].get_data()
    points = np.column_stack([1.2 * np.cos(np.radians(angles)), 0.7 * np.sin(np.radians(angles))])
    assert error(values, solution.neumann(points, **options).imag) < 1e-12


def test_spectra():
    spectrum = eb.solve("eddy-copper-sphere").spectrum(np.geomspace(10, 1e4, 5))
    axes = eb.plot_spectrum(spectrum).axes[0]
    assert (axes.get_xscale(), len(axes.lines)) == ("log", 6)
    assert axes.get_legend().get_texts()[5].get_text() == "Im zz"
    assert np.array_equal(axes.lines[5].get_ydata(), spectrum.magnetic_polarizability[:, 2, 2].imag)
    [line] = eb.plot_spectrum(spectrum, quantity="dissipated_power").axes[0].lines
    assert np.array_equal(line.get_ydata(), spectrum.dissipated_power)
    solutions = [eb.solve(eb.Dielectric(BODY, one)) for one in (4, 2, 3)]
    axes = eb.plot_spectrum(([4, 2, 3], solutions), quantity="polarizability", component="xy").axes[
        0
    ]
    assert axes.get_xscale() == "linear"
    assert axes.lines[0].get_xydata()[0].tolist() == [2, solutions[1].polarizability[0, 1]]


def test_text_stays_text_and_axes_may_be_given(tmp_path):
    text, figure = r"_costs $5 or $\nonsense{", Figure()
    row, wave = figure.subplots(1, 3), eb.solve("acoustic-soft", tolerance=1e-2)
    eb.plot_slice(wave, labels=[text], resolution=8, axes=row[0])
    eb.plot_surface(eb.solve("cylinder-layered"), labels=[text], axes=row[1])
    path, names = tmp_path / "new" / "all.SVG", {"parameter": text, "quantity": text}
    assert eb.plot_spectrum(([1, 2], {text: [3, 4]}), path, axes=row[2], **names) is figure
    assert path.read_text().count(text) == 5
    eb.plot_far_field(wave, path, labels=[text])
    assert text in path.read_text()


@pytest.mark.parametrize(
    ("plot", "options", "message"),
    [
        ("slice", {"quantity": "gradeint"}, "did you mean 'gradient'"),
        ("slice", {"quantity": "neumann"}, "only on a surface"),
        ("slice", {"component": "x"}, "is a scalar"),
        ("slice", {"normal": [0, 0, 0]}, "normal is zero"),
        ("slice", {"limits": (2, 1)}, "lower one first"),
        ("slice", {"resolution": 10**6}, "from 4 to 4000"),
        ("slice", {"path": "picture.doc"}, "use .png"),
        ("slice", {"labels": ["a", "b"]}, "list of 1"),
        ("slice", {"axes": ["left"]}, "matplotlib Axes"),
        ("surface", {"take": "phase"}, "real, imag, abs"),
        ("surface", {"interface": 1}, "from 0 to 0"),
        ("spectrum", {}, "give a pair"),
    ],
)
def test_bad_options(plot, options, message):
    with pytest.raises(eb.InputError, match=message):
        getattr(eb, f"plot_{plot}")(eb.solve(LOSSY), **options)


def test_bad_data():
    with pytest.raises(eb.InputError, match=r"give solve\(problem\)"):
        eb.plot_slice(LOSSY)
    with pytest.raises(eb.InputError, match="each of the 3 parameters"):
        eb.plot_spectrum(([1, 2, 3], [1, 2]))
    with pytest.raises(eb.InputError, match="give positive ones"):
        eb.plot_spectrum(([0, 1], [1, 2]), log="x")


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ("--quantity gradient --component x --normal -1,0,0 --resolution 8", "Re gradient along x"),
        ("--center 0,0.25,0 --normal y --limits -1,1 --no-lines --resolution 8", "y = 0.25"),
        ("--show surface --take abs --view 1,1,1", "|neumann|"),
        ("--show far-field --decibels --normal z", "|f| in dB"),
    ],
)
def test_the_command(options, text, tmp_path, capsys):
    path = tmp_path / "plot.svg"
    assert main(["plot", "acoustic-soft", "-o", str(path), "--json", *options.split()]) == 0
    assert json.loads(capsys.readouterr().out)["file"] == str(path)
    assert text in path.read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o a.png --view x", "give --show surface"),
        ("-o a.png --show far-field", "no far field"),
        ("-o a.png --normal 1,2", "list of 3"),
        ("-o a.txt", "use .png"),
    ],
)
def test_the_command_refuses(options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["plot", "conductor-disk", *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_nothing_heavy_is_loaded_early_and_pyplot_never():
    script = """
import sys, ellip_bem as eb, ellip_bem._cli
assert not {"numpy", "matplotlib"} & set(sys.modules)
eb.plot_spectrum(([1, 2], [3, 4]))
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
