"""Problems and their values in words."""

import dataclasses
from typing import Any

import numpy as np

from .._exchange.problem_content import opened
from ..analytic import Body, Problem

_KINDS = {
    "conductor": "A conductor",
    "dielectric": "A dielectric",
    "layered": "Nested layers",
    "cluster": "Bodies side by side",
    "resonances": "The resonances of a body",
    "source": "A given charge",
    "current": "A given current",
    "equivalent": "An equivalent layer",
    "acoustic": "Scattering of sound",
    "bubble": "A bubble",
    "conduction": "Steady conduction",
    "cavity_modes": "The modes of a cavity",
    "maxwell": "Scattering of an electromagnetic wave",
    "eddy_current": "Eddy currents",
}
_MOST_ENTRIES = 9


def in_words(value: Any, digits: int = 4) -> str:
    """A number or an array to a few digits, or any part of a problem by its keys."""
    if isinstance(value, Body):
        return _body(value)
    if isinstance(value, Problem):
        return f"[{problem_in_words(value)}]"
    if dataclasses.is_dataclass(value):
        return _keys(opened(value), ", ")
    if isinstance(value, tuple | list) or np.ndim(value):
        numbers = not dataclasses.is_dataclass(value[0])
        entries = [in_words(entry, digits) for entry in value[:_MOST_ENTRIES]]
        entries += [f"and {len(value) - _MOST_ENTRIES:,} more"] * (len(value) > _MOST_ENTRIES)
        return f"({', '.join(entries)})" if numbers else " ".join(f"[{one}]" for one in entries)
    if isinstance(value, bool | str) or not np.issubdtype(np.asarray(value).dtype, np.number):
        return str(value)
    number = complex(value)
    real, imag = (
        x if abs(x) > 10.0**-digits * abs(number) else 0 for x in (number.real, number.imag)
    )
    return f"{real:.{digits}g}" + (f"{imag:+.{digits}g}j" if imag else "")


def problem_in_words(problem: Problem) -> str:
    """A sentence that names every key that is not at its default."""
    keys = opened(problem)
    kind, body = keys.pop("kind"), keys.pop("body", None)
    opening = _KINDS.get(kind, f"A {kind}") + (f": {_body(body)}" if body else "")
    return f"{opening}. Given: {_keys(keys, '; ')}." if keys else f"{opening}."


def _keys(keys: dict[str, Any], separator: str) -> str:
    parts = []
    for key, value in keys.items():
        name = "" if key == "body" else key.replace("_", " ")
        parts.append(name if value is True else f"{name} {in_words(value)}".strip())
    return separator.join(parts)


def _body(body: Body) -> str:
    keys = opened(body)
    shape = {"file": "body", "mesh": "meshed body"}.get(keys["shape"], keys["shape"])
    if body.shape == "ellipsoid" and len(set(body.axes)) == 1:
        shape, keys = "sphere", {"radius": keys.pop("axes")[0], **keys}
    place = ["turned"] * ("rotation" in keys)
    place += [f"centred at {in_words(keys['center'])}"] if "center" in keys else []
    hidden = ("shape", "center", "rotation", "points", "triangles", "groups")
    sizes = {"semi-axes" if k == "axes" else k: v for k, v in keys.items() if k not in hidden}
    text = f"{'an' if shape[0] in 'aeiou' else 'a'} {shape.replace('_', ' ')}"
    text += f" with {_keys(sizes, ' and ')}" if sizes else ""
    return text + (f", {' and '.join(place)}" if place else "")
