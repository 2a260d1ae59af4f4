"""Hooks for MkDocs, so that the same Markdown reads well in a clone and on the site."""

import inspect
from pathlib import Path

from mkdocs.structure.files import File

import ellip_bem

ROOT = Path(__file__).parents[1]
EXAMPLES = {
    script.relative_to(ROOT).as_posix(): script
    for pattern in ("*.py", "solvers/*.*")
    for script in sorted((ROOT / "examples").glob(pattern))
}
LANGUAGES = {".py": "python", ".sh": "sh"}  # Those of GetDP and FreeFEM look like C.


def on_files(files, config):
    """The README is the front page, and each example becomes a page of its own."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    for name, script in EXAMPLES.items():
        language = LANGUAGES.get(script.suffix, "c")
        page = f"# {script.name}\n\n```{language}\n{script.read_text(encoding='utf-8')}```\n"
        files.append(File.generated(config, f"{name}.md", content=page))
    return files


def on_page_markdown(markdown, **_):
    """Links to examples lead to those pages, and the API page gets each public name once."""
    for name in EXAMPLES:
        markdown = markdown.replace(f"](../{name})", f"]({name}.md)")
    seen = set()
    for module in (ellip_bem, ellip_bem.analytic, ellip_bem.meshes):
        found = (getattr(module, name) for name in sorted(module.__all__, key=str.lower))
        fresh = [one for one in found if not inspect.ismodule(one) and one not in seen]
        seen.update(fresh)
        entries = "\n\n".join(f"::: {one.__module__}.{one.__name__}" for one in fresh)
        markdown = markdown.replace(f"<!-- names of {module.__name__} -->", entries)
    return markdown
