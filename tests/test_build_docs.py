"""The manual's build typesets formulas, and fails on each kind of fault."""

import runpy
import shutil
from pathlib import Path

import pytest
import yaml

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
build = runpy.run_path(str(ROOT / "tools" / "build_docs.py"))["build"]
MODULE = '''
def area(side):
    """The area of a square.

    Parameters
    ----------
    sied : float
        Its side.
    """


def box(width: float = 1.5, colour: str = "red"):
    """A box.

    Parameters
    ----------
    width, colour
        Its looks.
    """
'''


@pytest.fixture
def faults(tmp_path):
    """Builds a manual of one page with our configuration."""

    def of(text, nav=("index.md", "page.md")):
        config = yaml.safe_load((ROOT / "mkdocs.yml").read_text(encoding="utf-8"))
        shutil.copytree(ROOT / "docs" / "assets", tmp_path / "docs" / "assets")
        (tmp_path / "tools").mkdir()
        shutil.copy(ROOT / "tools" / "api_parameters.py", tmp_path / "tools")
        (tmp_path / "mkdocs.yml").write_text(yaml.safe_dump(config | {"nav": list(nav)}))
        (tmp_path / "README.md").write_text("# Front\n\nSee [the page](docs/page.md#page).\n")
        (tmp_path / "squares.py").write_text(MODULE)
        (tmp_path / "docs" / "page.md").write_text(f"# Page\n\n{text}\n")
        return "\n".join(build(tmp_path))

    return of


def test_formulas_become_mathml_and_code_is_left_alone(faults, tmp_path):
    assert not faults("If $a < b$, `$NodeData` and `$x$`:\n\n$$\n\\frac{a}{b} < 1\n$$")
    page = (tmp_path / "build" / "site" / "page.html").read_text(encoding="utf-8")
    assert page.count("<math") == 2
    assert '<math display="block">' in page
    assert "<mfrac><mi>a</mi><mi>b</mi></mfrac><mo>&lt;</mo>" in page
    assert "<code>$x$</code>" in page


def test_parameters_that_share_an_entry_keep_their_own_defaults(faults, tmp_path):
    assert not faults("::: squares.box")
    page = (tmp_path / "build" / "site" / "page.html").read_text(encoding="utf-8")
    row = page.split("<code>colour</code>")[1].split("</tr>")[0]
    assert all(word in row for word in ("str", "Its looks.", "red"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[a link](nowhere.md)", "nowhere.md"),
        ("[a link](index.md#nothing)", "#nothing"),
        ("![a picture](lost.png)", "lost.png"),
        ("![a picture](https://example.invalid/far.png)", "from the network"),
        (r"$\fraction{1}{2}$", "cannot typeset"),
        ("Text.\n$$\nx\n$$", "begins no formula"),
        ("::: squares.area", "sied"),
    ],
)
def test_a_fault_fails_the_build(faults, text, message):
    assert message in faults(text)


def test_the_nav_and_the_pages_must_agree(faults):
    found = faults("Text.", nav=["index.md", {"Part": ["gone.md"]}])
    assert "page.md is not in the nav" in found
    assert "gone.md is in the nav" in found
