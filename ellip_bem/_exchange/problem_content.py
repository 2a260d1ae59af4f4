"""A problem as the plain data that its file holds."""

import dataclasses
import inspect
import os
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from .. import analytic
from ..analytic import Body, Problem
from ..analytic._base import InputError
from ..analytic._interface.bodies import body_arguments, content_digest

FORMAT = 1
# Paths in a problem file start from its folder.
FOLDER: ContextVar[Path | None] = ContextVar("folder", default=None)


def as_mapping(problem: Problem) -> dict[str, Any]:
    """The content of a problem's file."""
    return {"format": FORMAT, **_stored(problem)}


def identity(problem: Problem) -> Any:
    """JSON data that tell problems apart. A body's triangles count, and not its file's name."""
    return _stored(problem, by_content=True)


def _stored(value: Any, by_content: bool = False) -> Any:
    """A value as a file holds it, leaving out what has its default."""
    if by_content and isinstance(value, analytic.MeshBody):
        return [content_digest(value), value.center, value.rotation]
    if dataclasses.is_dataclass(value):
        return {key: _stored(entry, by_content) for key, entry in opened(value).items()}
    if callable(value):
        raise InputError(f"{value!r} is a Python function, which a file cannot hold; pickle it")
    if isinstance(value, tuple):
        return [_stored(entry, by_content) for entry in value]
    return complex_text(value) if isinstance(value, complex) else value


def opened(value: Any) -> dict[str, Any]:
    """The table of a problem, or of one of its parts. The entries are still objects."""
    if isinstance(value, Body):
        return _body_table(value)
    parameters = inspect.signature(type(value)).parameters
    keys = [key for key, one in parameters.items() if getattr(value, key) != one.default]
    return {key: getattr(value, key) for key in ["kind"] * isinstance(value, Problem) + keys}


def _body_table(body: Any) -> dict[str, Any]:
    given = body_arguments(body)
    axes = tuple(given.pop(key) for key in "abc" if key in given)
    table: dict[str, Any] = {"shape": body.shape} | ({"axes": axes} if axes else {}) | given
    if "path" in table:
        with suppress(ValueError):  # On Windows, no relative path leads to another drive.
            table["path"] = os.path.relpath(body.path, FOLDER.get()) if FOLDER.get() else body.path
        table["path"] = Path(table["path"]).as_posix()
    return table


def complex_text(value: complex) -> str:
    """A complex number as files hold it, such as "1.5-0.25j", with every digit."""
    return f"{value.real!r}{value.imag:+}j"
