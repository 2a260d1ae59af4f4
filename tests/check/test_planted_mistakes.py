"""Real solves with one mistake each, and with none."""

import pytest
from planted import planted
from right import right

pytestmark = pytest.mark.slow


def case(run):
    wrapped = run.what.startswith("BEM: Maxwell")
    return pytest.param(run, id=f"{run.what} ({run.code})", marks=[pytest.mark.bem] * wrapped)


@pytest.mark.parametrize("run", list(map(case, planted())))
def test_a_mistake_fails_and_is_named(run):
    report = run.check()
    assert not report.passed
    assert [hint.code for hint in report.hints] == [run.code], str(report)


@pytest.mark.parametrize("run", list(map(case, right())))
def test_a_right_solver_passes_with_no_hint(run):
    report = run.check()
    assert (report.passed, report.hints) == (True, ()), str(report)


def test_there_are_enough_of_both():
    assert len(planted()) >= 40
    assert len(right()) >= 100
