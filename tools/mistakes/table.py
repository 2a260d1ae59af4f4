"""Rewrite the table of planted mistakes in docs/verdict.md. It takes a few minutes."""

from pathlib import Path

from planted import planted
from right import right
from runs import BODY, SPHERE

PAGE = Path(__file__).resolve().parents[2] / "docs" / "verdict.md"
BEGIN, END = "<!-- tools/mistakes/table.py writes from here -->", "<!-- to here -->"


def table():
    """A line for each mistake, and a sentence that sums them up."""
    lines = [
        "| Mistake | Caught on a sphere | Caught on our body | First hint |",
        "|---|---|---|---|",
    ]
    counts = [0, 0, 0]
    for run in planted():
        on_sphere, report = run.check(SPHERE), run.check(BODY)
        code = report.hints[0].code if report.hints else "none"
        marks = [not on_sphere.passed, not report.passed, code == run.code]
        counts = [count + mark for count, mark in zip(counts, marks, strict=True)]
        caught = " | ".join("yes" if mark else "**no**" for mark in marks[:2])
        lines.append(f"| {run.what} | {caught} | `{code}`{'' if marks[2] else ' (wrong)'} |")
    reports = [run.check() for run in right()]
    alarms = sum(bool(report.hints) or not report.passed for report in reports)
    summary = (
        f"Of {len(lines) - 2} mistakes, {counts[0]} are caught on a sphere and {counts[1]} on our "
        f"body, where {counts[2]} get the right first hint.\nOf {len(reports)} runs with no "
        f"mistake, {alarms} fail or get a hint."
    )
    return f"{summary}\n\n" + "\n".join(lines)


if __name__ == "__main__":
    text = PAGE.read_text(encoding="utf-8")
    parts = [text.split(BEGIN)[0] + BEGIN, table(), END + text.split(END)[1]]
    PAGE.write_text("\n\n".join(parts), encoding="utf-8")
