"""Numbers as people read them, and as JSON holds them."""

import cmath
import dataclasses
import json
import platform
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata
from typing import Any

import numpy as np

import ellip_bem

from .._exchange.problem_content import as_mapping, complex_text
from ..analytic import Problem
from ..analytic._base import InputError

FORMAT = 1
_PACKAGES = ("numpy", "scipy", "numba", "meshio", "bempp-cl", "scikit-fem", "ngsolve")


def short(error: float | None) -> str:
    """An error, to three digits."""
    return "-" if error is None else f"{error:.2e}" if error else "0"


def percent(share: float | None) -> str:
    """To two digits."""
    return "-" if share is None else f"{float(f'{100 * share:.2g}'):g}%"


def order_text(order: float | None) -> str:
    """An order of convergence."""
    return "-" if order is None else f"{order:z.2f}"


def value_text(value: Any, digits: int = 15) -> str:
    """A number, or an array with a line for each entry or row. Noise beside the largest is 0."""
    array = np.asarray(value)
    floor = 10.0**-digits * np.abs(array).max()

    def entry(number: complex) -> str:
        real, imag = (
            part + 0.0 if abs(part) > floor else 0.0 for part in (number.real, number.imag)
        )
        return f"{real:.{digits}g}" + (f"{imag:+.{digits}g}j" if imag else "")

    return "\n".join(entry(number) for number in array.ravel().tolist())


def versions() -> dict[str, str]:
    """Of Python, of this package, and of what it computes with."""
    # The metadata of an editable install keep the version of the day on which it was made.
    found = {"python": platform.python_version(), "ellip-bem": ellip_bem.__version__}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def record(content: Mapping[str, Any]) -> dict[str, Any]:
    """A result as plain JSON data, with its format and the versions used."""
    return {"format": FORMAT, "versions": versions(), **_plain(content)}


def json_text(content: Mapping[str, Any]) -> str:
    """Strict JSON."""
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    """Complex numbers become strings, and numbers that are not finite become null."""
    if isinstance(value, Problem):
        # A body given as arrays would swamp a report.
        with suppress(InputError):
            if all(getattr(body, "path", True) for body in value.bodies):
                return as_mapping(value)
        return repr(value)
    if dataclasses.is_dataclass(value):
        value = {one.name: getattr(value, one.name) for one in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items() if not key.startswith("_")}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, float | complex) and not cmath.isfinite(value):
        return None
    return complex_text(value) if isinstance(value, complex) else value
