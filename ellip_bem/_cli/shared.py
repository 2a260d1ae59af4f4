"""The options, and the steps before and after the work, that commands share."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

import ellip_bem as eb

if TYPE_CHECKING:
    from .._reports.base import Report

as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."
)
quiet = click.option("--quiet", "-q", is_flag=True, help="Show no progress.")
order = click.option(
    "--order",
    type=int,
    help="Of the finite elements or their cells (1 or 2), or of NGSolve's densities.",
)
backend = click.option(
    "--backend", help="Of bem: auto (the default), numba, opencl, or fmm in electrostatics."
)
html = click.option("--html", metavar="FILE", help="Write a self-contained report.")
junit = click.option("--junit", metavar="FILE", help="Write the verdict as JUnit XML.")
max_error = click.option(
    "--max-error", type=float, help="Fail if the finest relative error is above this."
)
min_order = click.option(
    "--min-order", type=float, help="Fail if the observed order is below this."
)
output = click.option(
    "--output", "-o", metavar="FILE", required=True, help="The suffix chooses the format."
)
file_format = click.option(
    "--format", "file_format", help="For a .msh file: msh2.2 (the default) or msh4.1."
)
coordinates = click.option(
    "--coordinates", metavar="X,Y,Z", help="A table's columns of coordinates, by name or number."
)
problem = click.argument("problem")


def listed(given: Sequence[str]) -> list[str]:
    """The words of an option that may be repeated, or separated by commas."""
    return [word.strip() for words in given for word in words.split(",")]


def prepare(outputs: Sequence[Any], problem: str, *inputs: str) -> "eb.Problem":
    """Load the problem, and find out before the work that results can be written over no input."""
    from .._exchange.problem_files import files_of
    from ..meshes._files import refuse_overwrite, replacing

    loaded = eb.load(problem)
    for output in filter(None, outputs):
        refuse_overwrite(output, problem, *inputs, *files_of(loaded))
        with replacing(output):
            pass
    return loaded


def emit(as_json: bool, content: dict[str, Any], text: Callable[[], object]) -> None:
    from .._reports.numbers import json_text, record

    click.echo(json_text(record(content)).rstrip() if as_json else str(text()))


def conclude(
    report: "Report | eb.VerifyReport",
    as_json: bool,
    html: str | None,
    written: list[Any],
    junit: str | None = None,
) -> int:
    emit(as_json, vars(report), lambda: report)
    if html:
        report.write_html(html)
    if junit:
        report.write_junit(junit)
    for path in filter(None, [*written, html, junit]):
        click.echo(f"Wrote {path}", err=True)
    return 0 if report.passed else 1
