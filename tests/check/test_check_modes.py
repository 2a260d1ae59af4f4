"""Lists of wavenumbers and fields of modes, from finite elements with and without a mistake."""

from functools import cache

import numpy as np
import pytest
from support import BODY, ELLIPSE, around, error

import ellip_bem as eb

CIRCLE = eb.Ellipse(1.2, 1.2, center=(0.3, -0.2))
GUIDE = eb.CavityModes(ELLIPSE, "hard", 10, mode=3)


@cache
def elements(problem, level, order=1):
    mesh = eb.mesh(problem, level, volume=True, order=order)
    return eb.solve(problem, "fem", mesh=mesh, order=order)


def listed(count=14):
    return elements(eb.CavityModes(ELLIPSE, "hard", count), 3).wavenumbers


def codes(report):
    return [hint.code for hint in report.hints]


def nodal(problem, level, factor=1):
    found = elements(problem, level)
    return found.mesh, factor * found.pressure(found.mesh.points)


def test_order_zeros_and_extra_values_do_not_matter():
    given = [0, 3e-8j, *listed()[::-1]]
    report = eb.check(GUIDE, {"wavenumbers": given}, max_error=0.01)
    assert report.passed
    assert not report.hints
    assert report.levels[0].error == error(listed()[:10], eb.solve(GUIDE).wavenumbers)


@pytest.mark.parametrize("count", [10, 14])
@pytest.mark.parametrize("index", [0, 4, 8])
def test_a_missing_wavenumber_is_named_and_fails_any_bound(index, count):
    report = eb.check(GUIDE, {"wavenumbers": np.delete(listed()[:count], index)}, max_error=0.9)
    assert not report.passed
    assert codes(report) == ["missing_mode"]
    assert f"lacks mode {index}, of wavenumber" in report.hints[0].message


def test_spurious_wavenumbers_are_named():
    report = eb.check(GUIDE, {"wavenumbers": [0.77, 2.9, *listed()]})
    assert not report.passed
    assert codes(report) == ["spurious_mode"]
    assert "no mode at 0.77, 2.9;" in report.hints[0].message


@pytest.mark.parametrize("bad", [np.nan, np.inf, None])
def test_a_value_that_is_not_finite_is_not_cut_off_with_the_surplus(bad):
    report = eb.check(GUIDE, {"wavenumbers": [*listed(), bad]}, max_error=0.01)
    assert not report.passed
    assert codes(report) == ["spurious_mode"]
    assert "not finite" in report.hints[0].message


@pytest.mark.parametrize("zero", [0, 3e-8j])
def test_a_soft_wall_has_no_mode_of_wavenumber_zero(zero):
    problem = eb.CavityModes(ELLIPSE, "soft", 6)
    right = elements(problem, 3).wavenumbers
    assert eb.check(problem, {"wavenumbers": right}, max_error=0.01).passed
    report = eb.check(problem, {"wavenumbers": [zero, *right]})
    assert not report.passed
    assert codes(report) == ["spurious_mode"]
    assert "no mode at 0;" in report.hints[0].message
    studied = eb.study(problem, lambda *_: {"wavenumbers": [zero, *right]}, 2, volume=True)
    assert not studied.passed
    assert codes(studied) == ["spurious_mode"]


def test_one_copy_of_a_double_wavenumber_is_not_enough():
    problem = eb.CavityModes(CIRCLE, "soft", 8)
    once = np.delete(eb.solve(eb.CavityModes(CIRCLE, "soft", 12)).wavenumbers, [2, 4, 7, 9])
    report = eb.check(problem, {"wavenumbers": once.round(4)})
    assert codes(report) == ["missing_mode"]
    assert report.hints[0].message.count("of wavenumber") == 4


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda k: k**2, "squared"),
        (lambda k: k / (2 * np.pi), "scale"),
        (lambda k: k[:6], "missing_mode"),
        (lambda k: elements(eb.CavityModes(ELLIPSE, "soft"), 3).wavenumbers, "boundary"),
    ],
)
def test_other_mistakes_in_a_list(change, code):
    report = eb.check(GUIDE, {"wavenumbers": change(listed())}, max_error=0.02)
    assert not report.passed
    assert codes(report) == [code]


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["soft", "hard"])
@pytest.mark.parametrize("body", [ELLIPSE, CIRCLE, BODY])
def test_a_coarse_mesh_lacks_no_mode(body, boundary):
    for count in (4, 9, 20):
        problem = eb.CavityModes(body, boundary, count)
        for level in (1, 2):
            assert eb.check(problem, {"wavenumbers": elements(problem, level).wavenumbers}).passed


def test_a_mode_is_judged_up_to_a_factor():
    plain = eb.check(GUIDE, [nodal(GUIDE, level) for level in (2, 3)], min_order=1.8)
    scaled = eb.check(GUIDE, [nodal(GUIDE, 2, -40), nodal(GUIDE, 3, 1e-3j)], min_order=1.8)
    assert plain.passed
    assert scaled.passed
    assert not scaled.hints
    assert scaled.levels[1].error == pytest.approx(plain.levels[1].error, rel=1e-9)


def test_a_multiple_mode_is_judged_up_to_mixing_even_past_the_count():
    problem, points = eb.CavityModes(CIRCLE, "soft", 2, mode=1), around(CIRCLE, 60)
    modes = eb.solve(eb.CavityModes(CIRCLE, "soft", 4))
    one, two, three = (modes.mode(k).pressure(points) for k in (1, 2, 3))
    assert eb.check(problem, (points, 0.2 * one - 3 * two), max_error=1e-7).passed
    assert not eb.check(problem, (points, one + 0.01 * three), max_error=1e-3).passed


def test_zeros_are_no_mode():
    report = eb.check(GUIDE, nodal(GUIDE, 2, 0), max_error=0.5)
    assert not report.passed
    assert codes(report) == ["empty"]


def test_another_mode_and_another_wall_are_named():
    report = eb.check(GUIDE, nodal(eb.CavityModes(ELLIPSE, "hard", mode=2), 2), max_error=0.1)
    assert codes(report) == ["mode"]
    assert "your data are mode 2" in report.hints[0].message
    soft = eb.CavityModes(ELLIPSE, "soft")
    report = eb.check(eb.CavityModes(ELLIPSE, "hard"), nodal(soft, 2), max_error=0.1)
    assert codes(report) == ["boundary"]


def test_a_small_lasting_error_in_a_mode_fails():
    def wrong(level):
        mesh, values = nodal(GUIDE, level)
        return mesh, values + 0.01 * mesh.points[:, 0] ** 2

    report = eb.check(GUIDE, [wrong(2), wrong(3)], min_order=0.2)
    assert not report.passed
    assert report.limit_error > report.limit_uncertainty


@pytest.mark.slow
def test_a_solver_that_skips_a_mode_fails_verify():
    def solver(problem, mesh, skipped=()):
        more = eb.CavityModes(problem.body, problem.boundary, problem.count + 1)
        found = eb.solve(more, "fem", mesh=mesh, order=1)
        return {"wavenumbers": np.delete(found.wavenumbers, skipped).tolist()}

    options = {"volume": True, "steps": ["2d"], "levels": 3}
    assert eb.verify("cavity_modes", lambda p, m: solver(p, m, []), **options).passed
    report = eb.verify("cavity_modes", lambda p, m: solver(p, m, [1]), **options)
    assert codes(report.steps[0]) == ["missing_mode"]
