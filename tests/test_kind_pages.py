"""The page of every kind follows one plan, and names all that the kind takes and gives."""

import inspect
import re
from pathlib import Path

import pytest

import ellip_bem as eb
from ellip_bem._exchange.problem_files import _KINDS

DOCS = Path(__file__).parents[1] / "docs"
PLAN = ["Equations", "Example", "Keys", "Results", "Expected orders", "Method", "Limits", "Sources"]
GENERAL = ["fields-of-work", "problems", "solutions", "special-functions"]


def text(page):
    return (DOCS / f"{page}.md").read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"^```.*?^```", "", text(page), flags=re.M | re.S)


def section(page, heading):
    return re.search(rf"^## {heading}\n(.*?)(?=^## |\Z)", text(page), re.M | re.S)[1]


def names(markdown):
    """The first word of each piece of code."""
    return set(re.findall(r"`([\w-]+)[^`\n]*`", markdown))


# The table of kinds leads from each kind to its page.
PAGE_OF = {
    kind: re.search(r"\((\S+)\.md\)", row)[1]
    for row in section("problems", "Kinds").splitlines()
    if row.startswith("| `") and ".md)" in row
    for kind in names(row.split("|")[1])
}
PAGES = [*sorted(set(PAGE_OF.values())), "screening", "boundary-operators"]


def test_every_kind_has_a_page():
    assert set(PAGE_OF) == set(_KINDS)


@pytest.mark.parametrize("page", PAGES)
def test_a_page_follows_the_plan(page):
    assert re.findall(r"^## (.*)", prose(page), re.M) == PLAN
    assert re.match(rf"# .+\n\n!\[.+\]\(images/kind-{page}\.png\)\n", text(page))
    assert (DOCS / "images" / f"kind-{page}.png").stat().st_size <= 60_000
    assert "\n$$\n" in section(page, "Equations")
    assert "```python" in section(page, "Example")


@pytest.mark.parametrize("kind", _KINDS)
def test_a_page_names_every_key(kind):
    keys = set(inspect.signature(getattr(eb, _KINDS[kind])).parameters)
    assert keys <= names(section(PAGE_OF[kind], "Keys"))


def test_a_page_names_every_result_of_its_built_in_problems():
    for name, problem in eb.cases().items():
        page = "screening" if problem.medium.screening else PAGE_OF[problem.kind]
        assert {*problem._fields, *problem._observables} <= names(section(page, "Results")), name


@pytest.mark.parametrize("page", [*PAGES, *GENERAL])
def test_the_built_in_problems_that_a_page_names_exist(page):
    named = {name for name in names(prose(page)) if re.fullmatch(r"[a-z]+(-[a-z]+)+", name)}
    assert named <= {*eb.cases(), "ellip-bem"}


@pytest.mark.parametrize("page", [*PAGES, *GENERAL])
def test_formulas_survive_the_markdown_of_a_code_host(page):
    """It drops a backslash before punctuation, and may read * and _ as emphasis."""
    formulas = re.findall(r"^\$\$\n(.*?)\n\$\$$|\$(.+?)\$", prose(page), re.M | re.S)
    for formula in map("".join, formulas):
        assert not re.search(r"\\[^a-zA-Z]|[*|<>\n]|\W_", formula), formula
