"""The script behind docs/accuracy.md: some of its rows hold, and it sees a wrong result."""

import importlib
import warnings
from types import SimpleNamespace

import pytest
from support import ROOT

import ellip_bem as eb


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    return importlib.import_module("accuracy_table")


@pytest.mark.slow
def test_the_first_row_of_each_family_holds_without_a_warning(script):
    for rows in script.FAMILIES.values():
        outcome = rows[0].measure()
        assert (outcome.error < rows[0].allowed, outcome.signal) == (True, ""), rows[0].case


def test_a_resonance_warns_and_then_refuses(script):
    rows = {row.case: row for row in script.FAMILIES["Electrostatics"]}
    assert script.line(rows["alpha, 1e-8 from it"]).endswith("| Warns |")
    assert script.line(rows["alpha, at it"]).endswith("| Refuses: `ResonanceError` |")


@pytest.mark.parametrize(
    ("warns", "estimate", "limit", "remark"),
    [
        (False, 1e-13, None, "Worse than reported"),
        (False, 1e-3, None, "Worse than reported"),
        (True, 1e-9, None, "Worse than reported"),
        (True, 1e-3, None, "Warns"),
        (False, 1e-13, ("Rounding", 1e-5), "No warning"),
        (False, 1e-13, ("Rounding", 1e-7), "Worse than reported"),
    ],
)
def test_a_wrong_result_is_shown(script, monkeypatch, tmp_path, warns, estimate, limit, remark):
    def compare():
        if warns:
            warnings.warn("inaccurate", eb.AccuracyWarning, stacklevel=1)
        return 1 + 1e-6, 1, SimpleNamespace(error_estimates={"charge": estimate}), "charge"

    page = tmp_path / "page.md"
    page.write_text(f"before\n{script.BEGIN}\nstale\n{script.END}\nafter\n")
    monkeypatch.setattr(script, "PAGE", page)
    monkeypatch.setattr(script, "FAMILIES", {"F": [script.Row("A", "B", compare, limit=limit)]})
    assert script.main([]) == (remark == "Worse than reported")
    lines = page.read_text().splitlines()
    assert (lines[0], lines[-1], "stale" in lines) == ("before", "after", False)
    assert lines[-4].startswith("| A | B | 1e-6 |")
    assert remark in lines[-4]


def test_the_page_has_every_row(script):
    page = script.PAGE.read_text(encoding="utf-8")
    for rows in script.FAMILIES.values():
        assert all(f"| {row.case} | {row.reference} |" in page for row in rows)
    assert script.FAILED not in page[page.index(script.BEGIN) :]
