"""A pack's README.md, which must make sense to a reader who has nothing else."""

import json
import textwrap
import tomllib
from collections.abc import Iterable, Sequence
from importlib import resources
from typing import Any

from scipy.constants import epsilon_0, mu_0

from ...analytic import Solution
from ...analytic._interface.problems import default_side, parts_of, solution_fields
from .folder import INDEX, PROBLEM
from .tables import FAR, NEAR

_WIDTH = 100


def page(solution: Solution, index: dict[str, Any], problem_file: str) -> str:
    """From the words in page.toml and the index of the pack."""
    words = tomllib.loads(resources.files(__package__).joinpath("page.toml").read_text("utf-8"))
    problem, accuracy = solution.problem, index["accuracy"]
    kind = next(one for one in words["kinds"] if problem.kind in one["names"])
    meanings = words["meanings"] | kind.get("meanings", {})
    fields = [*solution_fields(solution), *["far_field"] * hasattr(solution, "far_field")]

    def described(name: str) -> list[str]:
        error = accuracy.get(name)
        return [f"`{name}`", meanings[name], "" if error is None else f"{error:.1e}"]

    parts = [
        f"# Exact reference values: {problem.kind.replace('_', ' ')}",
        f"Written by ellip-bem {index['version']}, in pack format {index['format']}. Nothing here "
        f"needs that package. `{INDEX}` has the same numbers for programs, and lists the files.",
        *(f"**Warning:** {text}." for text in index["warnings"]),
        "## Problem",
        f"This is `{PROBLEM}`. A key that is left out has its default.",
        f"```toml\n{problem_file}```",
        "## Equations",
        kind["equations"].rstrip(),
        "## Conventions",
        words["conventions"].strip(),
        words["units"][problem.units].format(epsilon=epsilon_0, mu=mu_0),
        *[words["cylinder_waves" if "far_field" in fields else "cylinder"]]
        * (problem.dimension == 2),
        "## Observables",
        "The accuracy is an estimate of the error, relative to the largest entry.",
        _table(
            ("Name", "Meaning", "Accuracy", "Value"),
            (
                [*described(name), f"`{json.dumps(value)}`"]
                for name, value in index["observables"].items()
            ),
        ),
        "## Fields",
        _table(("Name", "Meaning", "Accuracy"), map(described, fields)),
        words["columns"].format(side=default_side(problem)),
        *[words["parts"]] * (len(parts_of(problem)) > 1),
        "## Files",
        *_files(words, index["levels"], "far_field" in fields),
        "## Values at other points",
        _source(words, index["source"]),
    ]
    return "\n\n".join(one if "\n" in one else textwrap.fill(one, _WIDTH) for one in parts) + "\n"


def _files(words: dict[str, Any], levels: list[dict[str, Any]], far_field: bool) -> list[str]:
    keys = [key for key in ("mesh", "boundary", "centroids") if key in levels[0]]
    cells = [*(f"`{{{key}}}`" for key in keys), "{cells} {cell_type}", "{h:.4g}"]
    rows = ([cell.format_map(level) for cell in cells] for level in levels)
    groups = ", ".join(f"{tag} = `{name}`" for name, tag in levels[0]["groups"].items())
    near, far = (", ".join(f"{share:g}" for share in shares) for shares in (NEAR, FAR))
    return [
        _table([*(key.title() for key in keys), "Cells", "h"], rows),
        words["meshes"].format(groups=groups),
        words["surface" if "centroids" in keys else "volume"],
        words["probes"].format(near=near, far=far),
        *[words["far_field"]] * far_field,
    ]


def _source(words: dict[str, Any], source: dict[str, Any] | None) -> str:
    if source is None:
        return words["no_source"]
    functions = ", ".join(f"`{name}`" for name in source["functions"])
    return words["source"].format(functions=functions, accuracy=source["accuracy"])


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [heads, ["---"] * len(heads), *rows])
