"""A sweep's values, as they are typed on the command line."""

import tomllib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..analytic._base import InputError, validate
from .grid import MAX_JOBS


def parameters_in(texts: Sequence[str]) -> dict[str, list[Any]]:
    """From KEY=A,B,C or KEY=START:STOP:COUNT. Values are TOML, and text needs no quotes."""
    parameters: dict[str, list[Any]] = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if not key or not values:
            raise InputError(f"--vary is {text!r}; give KEY=A,B,C or KEY=START:STOP:COUNT")
        if key in parameters:
            raise InputError(f"--vary has {key!r} twice; list all its values at once")
        parameters[key] = _values(key, values)
    return parameters


def levels_in(text: str) -> Any:
    """A count, or with a comma a list."""
    levels = _values("levels", text)
    return levels if "," in text or ":" in text else levels[0]


def _values(key: str, text: str) -> list[Any]:
    if len(ends := text.split(":")) == 3 and "," not in text:
        start, stop = (validate.real(end, f"an end of the range of {key}") for end in ends[:2])
        count = validate.integer(_value(ends[2]), f"the count of {key}", 1, MAX_JOBS)
        # Rounding keeps 0.3 from being 0.30000000000000004, and whole numbers whole.
        spaced = [float(f"{one:.15g}") for one in np.linspace(start, stop, count)]
        whole = all(one.is_integer() and abs(one) < 1e15 for one in spaced)
        return [int(one) for one in spaced] if whole else spaced
    listed = _value(f"[{text}]")
    return listed if isinstance(listed, list) else [_value(one) for one in text.split(",")]


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()
