"""`export` from standard input and to standard output."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

import ellip_bem as eb

PIPE = "-"
_ONLY_FOR_FILES = {"centroids": "--centroids", "coordinates": "--coordinates"}


@contextmanager
def as_file(on: str) -> Iterator[str | Path]:
    """The path that was given, or that of a table with all of standard input."""
    if on != PIPE:
        yield on
        return
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "stdin.txt")
        table.write_bytes(sys.stdin.buffer.read())
        yield table


def print_exported(problem: str, on: str, as_json: bool, options: dict[str, Any]) -> None:
    """Print comma-separated values: line by line if the points come from standard input."""
    from .._exchange.stream import stream

    for flag, given in {"--json": as_json, "--format": options.pop("file_format")}.items():
        if given:
            raise eb.InputError(f"-o - prints comma-separated values; leave out {flag}")
    if on != PIPE:
        with tempfile.TemporaryDirectory() as folder:
            table = Path(folder, "stdout.csv")
            eb.export(problem, on, table, **options)
            click.echo(table.read_text(encoding="utf-8"), nl=False)
        return
    for key, flag in _ONLY_FOR_FILES.items():
        if options.pop(key):
            raise eb.InputError(f"--on - -o - takes lines of coordinates; leave out {flag}")
    source: Any = sys.stdin.buffer
    for text in stream(problem, source, **options):
        click.echo(text, nl=False)  # It flushes.
