"""Rewrite what README.md and docs/wrapped-solvers.md say is solved, from the table of methods."""

import re
from collections.abc import Iterable
from pathlib import Path

from ellip_bem._solvers.methods import METHODS

ROOT = Path(__file__).resolve().parents[1]
BEGIN, END = "<!-- tools/methods_table.py writes from here -->", "<!-- to here -->"


def quoted(names: Iterable[str]) -> str:
    """As code, but for the kind that only `study_operator` makes."""
    return ", ".join(f"`{name}`" for name in names if name != "boundary operator")


def manual(text: str) -> str:
    """With a line for each row of the table."""
    lines = ["| Method | Kinds | Features | Only for |", "|---|---|---|---|"]
    lines += [
        f"| `{name}` | {quoted(row.kinds)} | {quoted(sorted(row.features))} | {row.only.words} |"
        for name, method in METHODS.items()
        for row in method.rows
    ]
    before, after = text.split(BEGIN)[0], text.split(END)[1]
    return "\n\n".join([before + BEGIN, "\n".join(lines), END + after])


def readme(text: str) -> str:
    """With the last column of "What is solved" made from the kinds in the first."""

    def line(found: re.Match[str]) -> str:
        kinds = set(re.findall(r"`(\w+)`", found[2]))
        solvers = [
            name
            for name, method in METHODS.items()
            if name != "exact" and any(kinds & set(row.kinds) for row in method.rows)
        ]
        return f"{found[1]} {quoted(solvers)} |" if solvers else f"{found[1]} |"

    section = text.split("## What is solved")[1].split("\n## ")[0]
    rows = re.sub(r"^(\| (\[[^|]*)\|[^|]*\|[^|]*\|)[^|]*\|$", line, section, flags=re.M)
    return text.replace(section, rows)


PAGES = {ROOT / "README.md": readme, ROOT / "docs" / "wrapped-solvers.md": manual}

if __name__ == "__main__":
    for page, rewritten in PAGES.items():
        page.write_text(rewritten(page.read_text(encoding="utf-8")), encoding="utf-8")
