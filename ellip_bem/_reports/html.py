"""A report as one HTML file. All text is escaped, and nothing is loaded from elsewhere."""

import base64
import io
from collections.abc import Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from .numbers import versions
from .records import Hint, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em; }
h2 { font-size: 1.1em; margin: 1.8em 0 0.4em; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25em 0.8em; text-align: right; white-space: pre; }
tr { border-bottom: 1px solid #ddd; }
th:first-child, td:first-child { text-align: left; }
img { max-width: 100%; }
p { overflow-wrap: anywhere; }
pre { white-space: pre-wrap; }
.passed, .failed, .unjudged, .hint { padding: 0.6em 1em; border-left: 5px solid; }
.passed { background: #e7f5ea; border-color: #2a7d3b; }
.failed { background: #fbeaea; border-color: #b3261e; }
.unjudged { background: #f1f1f1; border-color: #777; }
.hint { background: #fff6dd; border-color: #b58100; }
footer { margin-top: 2em; color: #666; font-size: 0.85em; }
"""


def page(
    title: str,
    problem: tuple[str, "Figure | None"],
    verdict: tuple[str, str],
    notes: Sequence[str],
    hints: Sequence[Hint],
    tables: Sequence[Table],
    figures: Mapping[str, "Figure"],
) -> str:
    """The whole document. The problem has words and a picture, and the verdict text and a class."""
    title = escape(title)
    parts = [
        f"<h1>{title}</h1><p>{escape(problem[0])}</p>",
        _image("The problem", problem[1]) if problem[1] else "",
        *_outcome(verdict, hints),
        *(f"<p>{escape(note)}</p>" for note in notes),
        *map(_table, tables),
        *(f"<h2>{caption}</h2>{_image(caption, figure)}" for caption, figure in figures.items()),
    ]
    return _document(title, parts)


def sections_page(
    table: Table, verdict: tuple[str, str], hints: Sequence[Hint], sections: Mapping[str, str]
) -> str:
    """A table of several verdicts, and then the text of each under its heading."""
    parts = [f"<h1>{escape(table.title)}</h1>", *_outcome(verdict, hints)]
    parts.append(_table(table._replace(title="Steps")))
    for heading, text in sections.items():
        parts.append(f"<h2>{escape(heading)}</h2><pre>{escape(text)}</pre>")
    return _document(escape(table.title), parts)


def _outcome(verdict: tuple[str, str], hints: Sequence[Hint]) -> list[str]:
    return [
        f'<p class="{verdict[1]}">{escape(verdict[0])}</p>',
        *(f'<p class="hint"><b>{escape(h.code)}</b>: {escape(h.message)}</p>' for h in hints),
    ]


def _document(title: str, parts: list[str]) -> str:
    used = ", ".join(f"{name} {version}" for name, version in versions().items())
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head><body>\n"
        + "\n".join(parts)
        + f"\n<footer>{escape(used)}</footer></body></html>\n"
    )


def _table(table: Table) -> str:
    def row(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    rows = "\n".join([row(table.header, "th"), *(row(cells, "td") for cells in table.rows)])
    return f'<h2>{escape(table.title)}</h2><div class="scroll"><table>{rows}</table></div>'


def _image(caption: str, figure: "Figure") -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100)
    data = base64.b64encode(image.getvalue()).decode()
    return f'<img alt="{caption}" src="data:image/png;base64,{data}">'
