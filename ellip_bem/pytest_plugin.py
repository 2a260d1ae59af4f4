"""The pytest plugin. It loads nothing heavy until a test uses it.

@pytest.mark.ellip_bem(kind="conductor")
def test_my_solver(ellip_problem, assert_converges):
    assert_converges(ellip_problem, my_solver, quantity="surface_density", max_error=0.1)
"""

# pytest loads this for every project, and before version 7 it had no Config or Metafunc.
from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pytest

import ellip_bem

__all__: list[str] = []


def pytest_configure(config: pytest.Config) -> None:
    """Register the marker."""
    config.addinivalue_line(
        "markers",
        "ellip_bem(kind=None, shape=None, features=(), names=None): the built-in problems that "
        "the fixture ellip_problem runs over, or the steps of verify that ellip_step does",
    )


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    """Run a test once for each chosen `ellip_problem`, or for each `ellip_step`."""
    if "ellip_step" in metafunc.fixturenames:
        _generate_steps(metafunc)
    if "ellip_problem" not in metafunc.fixturenames:
        return
    marker = metafunc.definition.get_closest_marker("ellip_bem")
    options = {"features": (), **(marker.kwargs if marker else {})}
    try:
        names = options.pop("names", None)
        problems = ellip_bem.cases(*(marker.args if marker else ()), **options)
        if names is not None:
            problems = {
                name: ellip_bem.load(name)
                for name in ([names] if isinstance(names, str) else names)
            }
    except (ellip_bem.InputError, TypeError) as error:
        pytest.fail(f"the ellip_bem marker of {metafunc.definition.name}: {error}", pytrace=False)
    if not problems:
        pytest.fail(
            f"the ellip_bem marker of {metafunc.definition.name} matches no problem; some need "
            '`features`, such as features="2d"',
            pytrace=False,
        )
    metafunc.parametrize("ellip_problem", list(problems.values()), ids=list(problems))


def _generate_steps(metafunc: pytest.Metafunc) -> None:
    from ._study.steps import steps_of

    marker = metafunc.definition.get_closest_marker("ellip_bem")
    try:
        steps = steps_of(*(marker.args if marker else ()), **(marker.kwargs if marker else {}))
    except (ellip_bem.InputError, TypeError) as error:
        cure = (
            "ellip_step takes a kind, and any features" if isinstance(error, TypeError) else error
        )
        pytest.fail(f"the ellip_bem marker of {metafunc.definition.name}: {cure}", pytrace=False)
    problems = [step.problem for step in steps]
    metafunc.parametrize("ellip_step", problems, ids=[step.name for step in steps])


@pytest.fixture
def assert_verifies() -> Callable[..., ellip_bem.VerifyReport]:
    """Takes the arguments of `ellip_bem.verify`. A failure names the first step that fails."""
    return _asserting(ellip_bem.verify)


@pytest.fixture
def assert_converges() -> Callable[..., ellip_bem.StudyReport]:
    """Takes the arguments of `ellip_bem.study`. A failure prints the table and the hints."""
    return _asserting(ellip_bem.study)


@pytest.fixture
def assert_operator_converges() -> Callable[..., ellip_bem.StudyReport]:
    """Takes the arguments of `ellip_bem.study_operator`, and fails in the same way."""
    from ._study.operators import study_operator

    return _asserting(study_operator)


def _asserting(study: Callable[..., Any]) -> Callable[..., Any]:
    def run(*arguments: Any, **options: Any) -> Any:
        report = study(*arguments, **options)
        if not report.passed:
            pytest.fail(f"FAILED: {'; '.join(report.failures)}\n\n{report}", pytrace=False)
        return report

    return run
