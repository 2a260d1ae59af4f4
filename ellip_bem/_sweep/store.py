"""A sweep on disk: a file for each finished job, and the table of them all."""

import csv
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._exchange.problem_content import complex_text
from .._reports.numbers import FORMAT, json_text
from ..analytic._base import InputError
from ..meshes._files import replacing
from .grid import Job

COLUMNS = (
    "method",
    "level",
    "status",
    "quantity",
    "index",
    "value_real",
    "value_imag",
    "error",
    "error_estimate",
    "unknowns",
    "seconds",
    "message",
    "job",
    "format",
)


class Store:
    """The folder `<table>.jobs`. Each file is written whole or not at all."""

    def __init__(self, table: Path) -> None:
        self.folder = table.with_name(table.name + ".jobs")

    def finished(self, key: str) -> dict[str, Any] | None:
        """A job's result, unless it failed, or its file is missing or damaged."""
        file = self.folder / f"{key}.json"
        try:
            result = json.loads(file.read_bytes())
            version, whole = result["format"], isinstance(result["values"], dict)
            if version <= FORMAT:
                return result if whole and result["status"] == "ok" else None
        except (OSError, ValueError, KeyError, TypeError):
            return None
        raise InputError(
            f"{file} has format {version}, but this version reads up to {FORMAT}; upgrade it, or "
            "choose another output"
        )

    def keep(self, key: str, result: dict[str, Any]) -> None:
        """Store a job's result."""
        with replacing(self.folder / f"{key}.json") as scratch:
            scratch.write_text(json_text(result), encoding="utf-8")


def rows_of(job: Job, key: str, result: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """One for each entry of each observable, and for each field's error; one at least."""
    shared = {name: result.get(name) for name in ("status", "unknowns", "seconds", "message")}
    shared |= {"method": job.method, "level": job.level, "job": key, "format": FORMAT}
    blank = job.parameters | dict.fromkeys(COLUMNS) | shared
    values, errors = result["values"], result.get("errors", {})
    if not (values or errors):
        yield blank
    for name in values | errors:
        row = blank | {"quantity": name, "error": errors.get(name)}
        row["error_estimate"] = result.get("error_estimates", {}).get(name)
        for index, entry in np.ndenumerate(np.array(values.get(name), dtype=object)):
            number = None if entry is None else complex(entry)
            parts = {} if number is None else {"value_real": number.real, "value_imag": number.imag}
            yield row | parts | {"index": " ".join(map(str, index))}


def write_table(path: Path, columns: Sequence[str], rows: Sequence[dict[str, Any]]) -> None:
    """As CSV."""
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, columns))
        writer.writerows([_cell(row[name]) for name in columns] for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, complex):
        return complex_text(value)
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, default=str)
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        try:
            complex(value)
        except ValueError:
            return "'" + value  # A spreadsheet would run it as a formula.
    return value
