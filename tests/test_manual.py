"""The code in the README and the manual runs, prints what the pages show, and fits them."""

import math
import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TOOL = runpy.run_path(str(ROOT / "tools" / "transcripts.py"))
NUMBER = re.compile(r"(\d+\.\d+(?:e[-+]\d+)?)")


def blocks(page):
    return list(TOOL["BLOCK"].finditer(page.read_text(encoding="utf-8")))


def texts(page, language):
    return [block["text"] for block in blocks(page) if block["language"] == language]


@pytest.mark.slow
@pytest.mark.bem
# One page calls bempp-cl itself, which leaves its kernels' files open and their compiler talking,
# and whose first import uses a namespace that SciPy has deprecated.
@pytest.mark.filterwarnings(r"ignore:unclosed file.*\.cl'", "ignore:Non-empty compiler output")
@pytest.mark.filterwarnings("ignore:Please import `LinearOperator`:DeprecationWarning:bempp_cl")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if texts(page, "python")], ids=lambda page: page.stem
)
def test_the_code_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for block in texts(page, "python"):
        exec(compile(block, page, "exec"), names)
    assert "FAILED" not in capsys.readouterr().out


def with_transcripts():
    """The README and the recipes run outside solvers."""
    for page in PAGES:
        if texts(page, "console"):
            outside = page.parent.name == "recipes" or page.name == "README.md"
            yield pytest.param(page, id=page.stem, marks=[pytest.mark.peers] * outside)


@pytest.mark.slow
@pytest.mark.parametrize("page", [*with_transcripts()])
def test_the_commands_print_what_is_shown(page):
    """Numbers may differ in their last digit and by rounding, and with them the spacing."""
    shown, found = (
        NUMBER.split(re.sub(r"\s+|-{2,}", "", text))
        for text in (page.read_text(encoding="utf-8"), TOOL["rerun"](page))
    )
    advice = f"run tools/transcripts.py {page}"
    assert found[::2] == shown[::2], advice
    for new, old in zip(found[1::2], shown[1::2], strict=True):
        digits, _, power = old.partition("e")
        last_place = 10.0 ** (int(power or 0) - len(digits.partition(".")[2]))
        assert math.isclose(float(new), float(old), abs_tol=1.5 * last_place + 1e-12), advice


def test_the_recipes_show_their_files():
    copies = {
        block["name"]: block["text"]
        for page in PAGES
        for block in blocks(page)
        if block["verb"] == "copy of"
    }
    files = {
        path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
        for path in (ROOT / "examples" / "solvers").glob("*.*")
    }
    assert copies == files, "run tools/transcripts.py on the page"


def test_the_code_fits_the_page():
    shown = [(page.name, block["text"]) for page in PAGES for block in blocks(page)]
    shown += [(one.name, one.read_text(encoding="utf-8")) for one in ROOT.glob("examples/*.py")]
    lines = [(name, line) for name, text in shown for line in text.splitlines()]
    assert not [one for one in lines if len(one[1]) > TOOL["COLUMNS"]]
