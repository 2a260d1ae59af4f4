"""Turning what users pass into checked numbers, names and points."""

import cmath
import difflib
import numbers
import reprlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from .errors import InputError
from .types import ArrayLike, Floats, Values

_Choice = TypeVar("_Choice", bound=str)


def shown(value: object) -> str:
    """A value as a message quotes it: short, and without NumPy's wrappers."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    brief = reprlib.Repr()
    brief.maxstring = brief.maxother = 80
    return brief.repr(value)


def place(point: Floats) -> str:
    """A point or a list of lengths as a message quotes it, without rounding noise."""
    cleaned = np.where(np.abs(point) < 1e-9 * np.abs(point).max(), 0, point) + 0.0
    return "(" + ", ".join(f"{x:.6g}" for x in cleaned) + ")"


def number(value: object, name: str) -> complex:
    """A finite number, as a float if it is real. Text such as "4+1.5j" is read too."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    try:
        if isinstance(value, bool) or not isinstance(value, numbers.Number | str):
            raise ValueError
        result = complex(_complex_literal(value) if isinstance(value, str) else value)  # type: ignore[arg-type]
    except (ValueError, OverflowError):
        raise InputError(
            f'{name} is {shown(value)}; give a number such as 2.5, or "4+1.5j" if it is complex'
        ) from None
    if not cmath.isfinite(result):
        raise InputError(f"{name} is {shown(value)}; give a finite number")
    return result if result.imag else result.real


def _complex_literal(text: str) -> str:
    text = text.strip().replace("\N{MINUS SIGN}", "-").replace(" + ", "+").replace(" - ", "-")
    return text[:-1] + "j" if text.endswith("i") else text


def text_or_number(value: object, name: str) -> str:
    """Either, as text for the parser of polynomials."""
    return value if isinstance(value, str) else repr(number(value, name))


def real(value: object, name: str) -> float:
    """A finite real number."""
    result = number(value, name)
    if result.imag:
        raise InputError(f"{name} is {shown(value)}; give a real number")
    return result.real


def positive(value: object, name: str) -> float:
    """A finite number above zero."""
    result = real(value, name)
    if result <= 0:
        raise InputError(f"{name} is {shown(value)}; give a positive number")
    return result


def integer(value: Any, name: str, lowest: int, highest: int) -> int:
    """A whole number in a closed range."""
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not whole or not lowest <= value <= highest:
        raise InputError(
            f"{name} is {shown(value)}; give a whole number from {lowest} to {highest}"
        )
    return int(value)


def flag(value: object, name: str) -> bool:
    """True or false, and nothing that merely converts to one."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {shown(value)}; give true or false")
    return bool(value)


def entries(value: object, name: str, *lengths: int) -> list[Any]:
    """The items of a list, tuple or array of one of the given lengths."""
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(items, list | tuple) or len(items) not in lengths:
        count = " or ".join(map(str, lengths))
        raise InputError(f"{name} is {shown(value)}; give a list of {count} entries")
    return list(items)


def vector(value: object, name: str, *lengths: int) -> tuple[complex, ...]:
    """Finite numbers, which may be complex."""
    return tuple(number(entry, name) for entry in entries(value, name, *lengths))


def coordinates(value: object, name: str, *lengths: int) -> tuple[float, ...]:
    """Finite real numbers."""
    return tuple(real(entry, name) for entry in entries(value, name, *lengths))


def relative_tolerance(value: object) -> float:
    """A relative tolerance, between 0 and 1."""
    result = real(value, "tolerance")
    if not 0 < result < 1:
        raise InputError(f"tolerance is {shown(value)}; give a relative error between 0 and 1")
    return result


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message about a word that is not among the known ones."""
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(str(word).strip().lower(), names, n=1)
    guess = f"did you mean {names[close[0]]!r}? " if close else ""
    return f"{guess}{'The' if close else 'the'} choices are {', '.join(names.values())}"


def choice(value: object, name: str, known: Collection[_Choice]) -> _Choice:
    """One of a few words."""
    for option in known:
        if isinstance(value, str) and value == option:
            return option
    raise InputError(f"{name} is {shown(value)}; {suggestion(value, known)}")


@dataclass(frozen=True)
class Points:
    """Points as rows, and the way back to the layout in which they came."""

    rows: Floats
    shape: tuple[int, ...]
    axis: int

    @classmethod
    def of(cls, points: ArrayLike, axis: int, dimension: int) -> "Points":
        """Check points whose coordinates run along `axis`."""
        try:
            array = np.asarray(points)
        except ValueError:
            array = np.asarray(None)
        if array.dtype.kind not in "fiu":
            raise InputError(f"points is {shown(points)}; give an array of real coordinates")
        if axis not in (0, -1):
            raise InputError(
                f"axis is {shown(axis)}; give -1 if coordinates come last, or 0 if first"
            )
        if array.ndim == 0 or array.shape[axis] != dimension:
            raise InputError(
                f"points have shape {array.shape} and axis is {axis}; "
                f"give shape (..., {dimension}), or shape ({dimension}, ...) with axis=0"
            )
        array = np.moveaxis(array, axis, -1)
        return cls(array.reshape(-1, dimension).astype(float, copy=False), array.shape[:-1], axis)

    def restore(self, values: Values) -> Values:
        """One scalar or vector for each row, in the caller's layout."""
        shaped = values.reshape(self.shape + values.shape[1:])
        return np.moveaxis(shaped, -1, self.axis) if values.ndim == 2 else shaped[()]
