"""`pack`: what the folder holds, and the index of it."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import ellip_bem

from ...analytic import Problem, Solution
from ...analytic._base import AccuracyWarning, EllipBemWarning, validate, warn
from ...analytic._electrostatics.confocal.closed_form import closed_form
from ...analytic._methods import solve_exactly
from ...meshes import Mesh, write_mesh
from ...meshes._files import PathLike
from ...meshes._formats.table import FORMATS
from ...meshes._mesh import group_tags
from ..problem_content import as_mapping
from ..problem_files import ProblemLike, dump, load
from ..standard_meshes import first_level, mesh
from .folder import PROBLEM, packing, write_text
from .page import page
from .sources import ACCURACY, function_endings, source_files
from .tables import write_boundary, write_centroids, write_far_field, write_probes

MAX_LEVELS = 6
_SUFFIXES = {name: entry.suffixes.split()[0] for entry in FORMATS for name in entry.writers}


def pack(
    problem: ProblemLike,
    folder: PathLike,
    *,
    levels: int = 3,
    volume: bool = False,
    order: int = 1,
    mesh_format: str = "msh2.2",
    tolerance: float | None = None,
) -> list[str]:
    """Write meshes, exact values and a page about them to a folder, and return the files' names.

    Conductors, dielectrics and confocal layers in a uniform field also get `exact.h` and
    `exact.f90`. An earlier pack in the folder is replaced, and no other file is.

    Parameters
    ----------
    problem : Problem, path, mapping or built-in name
    folder : path
    levels : int
        How many meshes, from the coarsest. Each halves the size of the cells.
    volume, order
        As for `mesh`.
    mesh_format : str
        "msh2.2", "msh4.1", "vtu", or another format that `meshes.write_mesh` knows.
    tolerance : float, optional
        Of the exact solution, as for `solve`.
    """
    loaded = load(problem)
    levels = validate.integer(levels, "levels", 1, MAX_LEVELS)
    mesh_format = validate.choice(mesh_format, "mesh_format", _SUFFIXES)
    with packing(folder, problem) as (scratch, index):
        with _recorded_warnings(scratch) as warned:
            meshes = _meshes(loaded, levels, volume, order)
            solution = solve_exactly(loaded, tolerance)
            index |= _contents(scratch, solution, meshes, mesh_format) | {"warnings": warned}
        problem_file = (scratch / PROBLEM).read_text(encoding="utf-8")
        write_text(scratch / "README.md", page(solution, index, problem_file))
    return index["files"]


@contextmanager
def _recorded_warnings(scratch: Path) -> Iterator[list[str]]:
    """A list that ends with the text of each, since whoever reads the pack must hear them too."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EllipBemWarning)
        yield texts
    distinct = {str(one.message).replace(f"{scratch}{os.sep}", ""): one.category for one in caught}
    for text, category in distinct.items():
        if issubclass(category, EllipBemWarning):
            texts.append(text)
            warn(text, category)
        else:
            warnings.warn(text, category, stacklevel=1)


def _meshes(problem: Problem, count: int, volume: bool, order: int) -> dict[int, Mesh]:
    first = first_level(problem, volume)
    return {k: mesh(problem, k, volume=volume, order=order) for k in range(first, first + count)}


def _contents(
    folder: Path, solution: Solution, meshes: dict[int, Mesh], mesh_format: str
) -> dict[str, Any]:
    """Write the problem, the meshes, the tables and any source code, and describe them."""
    dump(solution.problem, folder / PROBLEM)
    levels = [_write_level(folder, solution, *entry, mesh_format) for entry in meshes.items()]
    write_probes(folder / "probes.csv", solution)
    if hasattr(solution, "far_field"):
        write_far_field(folder / "far_field.csv", solution)
    return {
        "version": ellip_bem.__version__,
        "problem": as_mapping(solution.problem),
        "observables": {name: _stored(value) for name, value in solution.values.items()},
        "accuracy": {name: _stored(error) for name, error in solution.error_estimates.items()},
        "levels": levels,
        "source": _write_source(folder, solution),
    }


def _write_level(
    folder: Path, solution: Solution, level: int, made: Mesh, mesh_format: str
) -> dict[str, Any]:
    files = {"mesh": f"mesh_{level}{_SUFFIXES[mesh_format]}", "boundary": f"boundary_{level}.csv"}
    write_mesh(folder / files["mesh"], made, mesh_format)
    write_boundary(folder / files["boundary"], solution, made)
    if made.dimension < solution.problem.dimension:
        files["centroids"] = f"centroids_{level}.csv"
        write_centroids(folder / files["centroids"], solution, made)
    sizes = {"cell_type": made.cell_type, "cells": len(made.cells), "points": len(made.points)}
    return {"level": level, **files, **sizes, "h": made.h, "groups": group_tags(made)}


def _write_source(folder: Path, solution: Solution) -> dict[str, Any] | None:
    form = closed_form(solution)
    if form is None:
        return None
    accuracy = float(f"{max(ACCURACY, 1.05 * form.error):.1e}")
    if accuracy > ACCURACY:
        warn(
            f"exact.h and exact.f90 are good only to {accuracy:g}, since their terms cancel; "
            "make thin shells thicker, or move the materials away from a resonance",
            AccuracyWarning,
        )
    about = (
        f"Written by ellip-bem {ellip_bem.__version__} for the problem in {PROBLEM}; README.md has "
        f"the conventions. The error is below {accuracy:g} of the largest value near the body. On "
        "an interface the gradient is the limit from outside."
    )
    files = source_files(form, about)
    for name, text in files.items():
        write_text(folder / name, text)
    endings = function_endings(form)
    functions = [f"exact_{name}{end}" for name in ("potential", "gradient") for end in endings]
    return {"files": list(files), "functions": functions, "accuracy": accuracy}


def _stored(value: Any) -> Any:
    """Numbers as any language's JSON reads them: null if not finite, and complex ones in parts."""
    array = np.asarray(value)
    if np.iscomplexobj(array):
        return {"real": _stored(array.real), "imag": _stored(array.imag)}
    return np.where(np.isfinite(array), array + 0.0, np.array(None)).tolist()
