"""Measure the exact solutions against independent values, and rewrite docs/accuracy.md.

With names of families as arguments, it only prints their rows. The exit status is 1 if an error
is larger than the user would have been told.
"""

import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The oracles, and the stored cases.
sys.path.extend([str(ROOT / "tests"), str(ROOT / "tests" / "analytic")])

import accuracy_cylinders as cylinders  # noqa: E402
import accuracy_heads as heads  # noqa: E402
import accuracy_modes as modes  # noqa: E402
import accuracy_sources as sources  # noqa: E402
import accuracy_statics as statics  # noqa: E402
import accuracy_waves as waves  # noqa: E402
from accuracy_row import Outcome, Row, power  # noqa: E402

PAGE = ROOT / "docs" / "accuracy.md"
BEGIN, END = "<!-- tools/accuracy_table.py writes from here -->", "<!-- to here -->"
FAMILIES = {
    "Electrostatics": statics.ELECTROSTATICS,
    "Cylinders": statics.CYLINDERS,
    "Nested layers and planes": statics.NESTED,
    "Clusters": statics.CLUSTERS,
    "Point charges": statics.POINT_CHARGES,
    "Conduction": heads.CONDUCTION,
    "Screening": heads.SCREENING,
    "Sources": sources.SOURCES,
    "Currents": sources.CURRENTS,
    "Boundary operators": sources.OPERATORS,
    "Acoustics": waves.ACOUSTICS,
    "Maxwell": waves.MAXWELL,
    "Waves on cylinders": cylinders.CYLINDER_WAVES,
    "Layers and dipoles": waves.LAYERS,
    "Eddy currents": waves.EDDY_CURRENTS,
    "Cavity modes": modes.MODES,
}
HEAD = "| Case | Against | Error | Estimate | Remark |\n|---|---|---|---|---|"
FAILED = "**Worse than reported**"


def remark(row: Row, outcome: Outcome) -> str:
    """What the user is told, or is not."""
    if outcome.error is None:
        return f"Refuses: `{outcome.signal}`"
    if row.holds(outcome):
        return outcome.signal.capitalize()
    if row.limit and not outcome.signal and outcome.error <= row.limit[1]:
        return f"**No warning.** {row.limit[0]}"
    return FAILED


def line(row: Row) -> str:
    """A measured row, in Markdown."""
    outcome = row.measure()
    numbers = ("" if value is None else power(value) for value in (outcome.error, outcome.estimate))
    return "| " + " | ".join([row.case, row.reference, *numbers, remark(row, outcome)]) + " |"


def table(family: str) -> str:
    """One family's section. Rows are printed as they come, with their CPU time."""
    lines = [f"### {family}\n", HEAD]
    for row in FAMILIES[family]:
        start = time.process_time()
        lines.append(line(row))
        print(lines[-1], f"{time.process_time() - start:.1f} s", flush=True)
    return "\n".join(lines)


def main(families: list[str]) -> int:
    """Measure those families, or all of them for the page."""
    if unknown := set(families) - set(FAMILIES):
        sys.exit(f"there is no family {unknown.pop()!r}; choose from {', '.join(FAMILIES)}")
    tables = "\n\n".join(map(table, families or FAMILIES))
    if not families:
        page = PAGE.read_text(encoding="utf-8")
        before, after = page[: page.index(BEGIN)], page[page.index(END) :]
        PAGE.write_text(f"{before}{BEGIN}\n\n{tables}\n\n{after}", encoding="utf-8")
    return int(FAILED in tables)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
