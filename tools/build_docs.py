"""Builds the manual into build/site with Zensical, and fails on any fault in it.

The pages are written to read well on a code host. They are staged in build/pages with what
only the site needs, and their formulas become MathML, so that the site needs no network.
"""

import html
import inspect
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import yaml
from math_core import LatexError, LatexToMathML

import ellip_bem

ROOT = Path(__file__).parents[1]
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)
PRIMED = re.compile(r"<msup>(<mi>[^<]*</mi>)<mo>(\N{PRIME})</mo></msup>")


def api_entries():
    """What replaces each marker on the API page. It lists each public name once."""
    seen, entries = set(), {}
    for module in (ellip_bem, ellip_bem.analytic, ellip_bem.meshes):
        found = (getattr(module, name) for name in sorted(module.__all__, key=str.lower))
        fresh = [one for one in found if not inspect.ismodule(one) and one not in seen]
        seen.update(fresh)
        entries[f"<!-- names of {module.__name__} -->"] = "\n\n".join(
            f"::: {one.__module__}.{one.__name__}" for one in fresh
        )
    return entries


def stage(root, pages):
    """Copy the manual, with the README as its front page and a page for each example."""
    shutil.copytree(root / "docs", pages)
    readme = (root / "README.md").read_text(encoding="utf-8")
    (pages / "index.md").write_text(readme.replace("](docs/", "]("), encoding="utf-8")
    names = [f"examples/{script.name}" for script in root.glob("examples/*.py")]
    changes = {f"](../{name})": f"]({name}.md)" for name in names}
    changes |= {"](../README.md": "](index.md", **api_entries()}
    for page in pages.rglob("*.md"):
        text = page.read_text(encoding="utf-8")
        for old, new in changes.items():
            text = text.replace(old, new)
        page.write_text(text, encoding="utf-8")
    for name in names:
        script, page = root / name, pages / f"{name}.md"
        code = script.read_text(encoding="utf-8")
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text(f"# {script.name}\n\n```python\n{code}```\n", encoding="utf-8")


def pages_in(nav):
    if isinstance(nav, str):
        return {nav}
    return set().union(*map(pages_in, nav.values() if isinstance(nav, dict) else nav))


def faults_of_nav(root):
    listed = pages_in(yaml.safe_load((root / "mkdocs.yml").read_text(encoding="utf-8"))["nav"])
    docs = root / "docs"
    written = {"index.md", *(one.relative_to(docs).as_posix() for one in docs.rglob("*.md"))}
    return [f"{name} is not in the nav of mkdocs.yml" for name in sorted(written - listed)] + [
        f"{name} is in the nav of mkdocs.yml, but not in docs/" for name in sorted(listed - written)
    ]


def typeset(page):
    """Turn the formulas of a built page into MathML, and return those that cannot be."""
    converter, faults = LatexToMathML(annotation=True, fancy_error=False), []

    def convert(match):
        tag, latex = match[1], html.unescape(match[2])
        try:
            mathml = converter.convert_with_local_state(latex, displaystyle=tag == "div")
        except LatexError as error:
            faults.append(f"{page.name}: cannot typeset {latex.strip()}: {error}")
            return match[0]
        # A prime is raised already. As a superscript, Chromium would shrink it to a speck.
        mathml = PRIMED.sub(r'<mrow>\1<mo lspace="0" rspace="0">\2</mo></mrow>', mathml)
        return f'<{tag} class="formula">{mathml}</{tag}>'

    page.write_text(FORMULA.sub(convert, page.read_text(encoding="utf-8")), encoding="utf-8")
    return faults


class Page(HTMLParser):
    """The anchors of a built page, its links, the files that it loads, and its stray TeX."""

    def __init__(self, path):
        super().__init__()
        self.anchors, self.links, self.loads, self.stray, self.verbatim = set(), [], [], [], 0
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        found = dict(attrs)
        self.verbatim += tag in ("code", "math", "script")
        self.anchors.add(found.get("id"))
        if address := found.get("href") or found.get("src"):
            (self.links if tag == "a" else self.loads).append(address)

    def handle_endtag(self, tag):
        self.verbatim -= tag in ("code", "math", "script")

    def handle_data(self, data):
        if "$" in data and not self.verbatim:
            self.stray.append(data.strip())


def faults_of_site(site):
    """Zensical checks the links of the Markdown. This adds those of docstrings and the theme."""
    pages = {path: Page(path) for path in sorted(site.resolve().rglob("*.html"))}
    for path, page in pages.items():
        for text in page.stray:
            yield f"{path.name}: a $ begins no formula (a $$ needs blank lines around it): {text}"
        for address in dict.fromkeys(page.links + page.loads):
            parts = urlsplit(address)
            if parts.scheme or parts.netloc:
                if address in page.loads:
                    yield f"{path.name} loads {address} from the network"
                continue
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            if not target.is_file() or not target.is_relative_to(site.resolve()):
                yield f"{path.name}: {address} is not a file of the site"
            elif parts.fragment and unquote(parts.fragment) not in pages[target].anchors:
                yield f"{path.name}: {address} has no such anchor"


def build(root):
    """Build the manual of the project at `root`, and return its faults."""
    pages, site = root / "build" / "pages", root / "build" / "site"
    for folder in (pages, site):
        shutil.rmtree(folder, ignore_errors=True)
    stage(root, pages)
    faults = faults_of_nav(root)
    command = [sys.executable, "-m", "zensical", "build", "--strict", "--clean"]
    run = subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8", check=False)
    shutil.rmtree(root / ".cache", ignore_errors=True)
    # A docstring's warning is printed, but does not stop even a strict build.
    if run.returncode or run.stderr.replace("No issues found", "").strip():
        colours_and_abort = r"(?s)\x1b\[[\d;]*m|Traceback \(most.*--strict flag is set"
        return [*faults, re.sub(colours_and_abort, "", run.stdout + run.stderr)]
    (site / "404.html").unlink(missing_ok=True)  # Only a web server would show it.
    for page in sorted(site.rglob("*.html")):
        faults += typeset(page)
    return [*faults, *faults_of_site(site)]


if __name__ == "__main__":
    if faults := build(ROOT):
        sys.exit("\n".join(faults))
    print("The manual is in build/site/index.html")
