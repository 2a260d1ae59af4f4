"""A solver's observables: numbers, matrices and far fields, in a JSON file or a mapping."""

import json
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..analytic import Problem, Solution
from ..analytic._base import InputError, validate
from ..analytic._base.types import Floats, Values
from ..analytic._interface.problems import observables_of
from ..meshes._files import PathLike, decode, existing_file
from .capacitances import holds_capacitances, read_capacitances
from .problem_files import MAX_BYTES, unique_keys

FAR_FIELD, WAVENUMBERS = "far_field", "wavenumbers"
_NULL = 1e-3  # Of the lowest wavenumber. A rounded eigenvalue of zero has a root far below this.
SIZE = "h"  # Beside the observables, a result may state the size of its mesh.
# Solvers report these for problems whose own summary leaves them out.
_FURTHER = (
    "absorption_cross_section",
    "extinction_cross_section",
    "capacitance_matrix",
    "dipole_moment",
    "solvation_energy",
    "magnetic_moment",
    "polarizability",
    "magnetic_polarizability",
    FAR_FIELD,
)


class Pattern(NamedTuple):
    """A far field: a number or a vector for each direction."""

    directions: Floats
    values: Values


def holds_observables(source: object) -> bool:
    """Whether a result is a mapping, a JSON file or a capacitance matrix, and so not a field."""
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() == ".json" or holds_capacitances(source)
    return isinstance(source, Mapping)


def read_observables(path: PathLike) -> dict[str, Any]:
    """The object in a JSON file, or the matrix of Palace or FastCap."""
    if holds_capacitances(path):
        return {"capacitance_matrix": read_capacitances(path)}
    text = decode(existing_file(path, MAX_BYTES).read_bytes())
    example = 'write one object, such as {"capacitance": 24.7}'
    try:
        content = json.loads(text, object_pairs_hook=unique_keys)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid JSON: {error}; {example}, with complex numbers in quotes "
            '("4+1.5j") and null for NaN'
        ) from None
    if not isinstance(content, dict) or not content.keys() - {SIZE}:
        raise InputError(f"{path} holds {validate.shown(content)}; {example}")
    return content


def names_for(subject: Solution | Problem, given: Iterable[str]) -> list[str]:
    """The problem's observables, and those of the `given` names that its solution also has."""
    if isinstance(subject, Problem):
        return list(observables_of(subject))
    further = [name for name in given if name in _FURTHER and hasattr(subject, name)]
    return list(dict.fromkeys([*subject.observables, *further]))


def observable_like(problem: Any, name: str, given: Any, model: Any, what: str) -> Values:
    """As `numbers_like`. But wavenumbers are sorted, and then cut, or filled with NaN.

    A NaN that was given comes first, so that it is not cut off. Zeros are dropped, unless the wall
    is soft: only the other walls have fields of wavenumber zero.
    """
    if name != WAVENUMBERS:
        return numbers_like(given, model, what)
    array = np.atleast_1d(_numbers(given, what))
    if array.ndim > 1:
        raise InputError(f"{what} is {validate.shown(given)}; give a list of numbers")
    # A solver in other units is to get a hint, and so keeps its values.
    lowest = min(model[0], np.abs(array[np.isfinite(array)]).max(initial=0) * model[0] / model[-1])
    zero, broken = np.abs(array) <= _NULL * lowest, np.isnan(array)
    zeros = np.zeros(zero.sum() if problem.boundary == "soft" else 0)
    kept = np.concatenate([array[broken], zeros, np.sort(array[~(zero | broken)])])
    return np.append(kept, np.full(len(model), np.nan))[: len(model)]


def numbers_like(given: Any, model: Any, what: str) -> Values:
    """An array of the model's shape, if there is one. A complex model also takes pairs."""
    array = _numbers(given, what)
    if model is None:
        return array
    shape = np.shape(model)
    if array.shape == (*shape, 2) and np.iscomplexobj(model) and np.isrealobj(array):
        return array[..., 0] + 1j * array[..., 1]
    if array.shape != shape:
        wanted = f"numbers of shape {shape}" if shape else "one number"
        raise InputError(f"{what} is {validate.shown(given)}; give {wanted}")
    return array


def patterns(given: Any, exact: Any, what: str) -> tuple[Pattern, Values]:
    """The far field that was given, and the exact one in its directions."""
    if not isinstance(given, Mapping) or set(given) != set(Pattern._fields):
        raise InputError(
            f'{what} is {validate.shown(given)}; give {{"directions": [[0, 0, 1], ...], '
            '"values": ["0.3+0.1j", ...]}'
        )
    directions = _numbers(given["directions"], f"directions of {what}")
    usable = directions.shape[1:] == (exact.problem.dimension,) and np.isrealobj(directions)
    if not (usable and np.isfinite(directions).all()):
        raise InputError(
            f"directions of {what} is {validate.shown(given['directions'])}; give a list of real "
            f"vectors, such as {[[0, 0, 1][-exact.problem.dimension :]]}"
        )
    true = np.asarray(exact.far_field(directions), complex)
    return Pattern(directions, numbers_like(given["values"], true, f"values of {what}")), true


def _numbers(given: Any, what: str) -> Values:
    def converted(entry: Any, depth: int) -> Any:
        if isinstance(entry, np.ndarray | np.generic):
            entry = entry.tolist()
        if isinstance(entry, list | tuple) and depth < 4:
            return [converted(one, depth + 1) for one in entry]
        if isinstance(entry, Mapping) and set(entry) == {"real", "imag"} and depth < 4:
            real, imag = (np.array(converted(entry[key], depth + 1)) for key in ("real", "imag"))
            return np.stack([real, 1j * imag]).sum(axis=0)
        # A solver that broke down is to fail, and not to be refused.
        if entry is None or str(entry).strip(" ()+-").lower().startswith(("nan", "inf")):
            return math.nan
        return validate.number(entry, what)

    try:
        return np.array(converted(given, 0))
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{what} has rows of different lengths; make them equal") from None
