"""One solution's observables, beside the exact ones."""

from contextlib import suppress
from typing import Any

import numpy as np

from .._measure.convergence import REFERENCE_TOLERANCE, true_errors
from ..analytic import Problem, Solution, capacitance_bounds, with_equivalent_ellipsoid
from ..analytic._base import InputError, LimitError, place
from ..analytic._interface.problems import has_exact, table_estimates
from ..analytic._methods import solve_exactly
from .numbers import short, value_text
from .records import Table


def summary(solution: Solution, whole: bool) -> dict[str, Any]:
    """What `ellip-bem solve` reports: the `whole` record, or what its text shows."""
    values = solution.values
    content = {
        "problem": solution.problem,
        "method": solution.method,
        "backend": solution.backend,
        "values": values,
    }
    estimates = solution.error_estimates if whole else table_estimates(solution)
    if solution.method != "exact":
        content["unknowns"] = getattr(solution, "unknowns", None)
    if "capacitance_matrix" in values:
        content["conductors"] = getattr(solution, "conductors", ())
    if not has_exact(solution.problem):
        content |= _from_ellipsoids(solution.problem, values)
    elif solution.method != "exact":
        with suppress(LimitError):
            exact = solve_exactly(solution.problem, REFERENCE_TOLERANCE)
            content["exact"] = {name: getattr(exact, name) for name in values}
            content["errors"] = true_errors(values, exact)
    return content | {"error_estimates": estimates}


def _from_ellipsoids(problem: Problem, values: dict[str, Any]) -> dict[str, Any]:
    """What ellipsoids say of a shape. They may not nest, or hold its sources, as the shape does."""
    content: dict[str, Any] = {}
    with suppress(InputError):
        similar = with_equivalent_ellipsoid(problem)
        exact = solve_exactly(similar, REFERENCE_TOLERANCE)
        known = {name: getattr(exact, name) for name in exact.observables if name in values}
        content["equivalent_ellipsoid"] = {"problem": similar, "values": known}
    with suppress(InputError):
        content["capacitance_bounds"] = capacitance_bounds(problem)
    return content


def summary_text(content: dict[str, Any]) -> str:
    """The table, and what goes with a body of any shape."""
    lines = []
    if "conductors" in content:
        numbered = (f"{k} = {name}" for k, name in enumerate(content["conductors"]))
        lines.append(f"Conductors: {', '.join(numbered)}")
    if "equivalent_ellipsoid" in content:
        axes = " and ".join(
            place(np.array(body.axes)) for body in content["equivalent_ellipsoid"]["problem"].bodies
        )
        name = "ellipse" if content["problem"].dimension == 2 else "ellipsoid"
        lines.append(f"The {name} with the same second moments has semi-axes {axes}")
    if "capacitance_bounds" in content:
        low, high = content["capacitance_bounds"]
        lines.append(
            f"Inscribed and circumscribed ellipsoids put the capacitance between {low:.6g} and "
            f"{high:.6g}"
        )
    return "\n\n".join(filter(None, [str(summary_table(content)), "\n".join(lines)]))


def summary_table(content: dict[str, Any]) -> Table:
    """A row for each entry of each observable."""
    exact, estimates = content.get("exact"), content["error_estimates"]
    digits = 15 if content["method"] == "exact" else 8
    rows, similar = [], content.get("equivalent_ellipsoid", {}).get("values", {})
    for name, value in content["values"].items():
        labels = [name + str(list(index)) * bool(index) for index in np.ndindex(np.shape(value))]
        columns = [
            value_text(one, digits).split("\n")
            for one in ([value, exact[name]] if exact else [value])
        ]
        errors = [short(content["errors"][name])] if exact else []
        errors.append(short(estimates[name]))
        for index, cells in enumerate(zip(labels, *columns, strict=True)):
            rows.append([*cells, *(error * (index == 0) for error in errors)])
            if name in similar:
                rows[-1].append(value_text(similar[name], digits).split("\n")[index])
    header = ["quantity", "value", *(["exact", "error"] if exact else []), "estimate"]
    header += ["ellipsoid"] * bool(similar)
    rows = [row + [""] * (len(header) - len(row)) for row in rows]
    if content["method"] != "exact":
        norms = [name for name in estimates if name not in content["values"]]
        rows += [
            [f"{name} error", *[""] * (len(header) - 2), short(estimates[name])] for name in norms
        ]
    problem = content["problem"]
    size = (
        f" ({content['backend']}, {content['unknowns']:,} unknowns)"
        if "unknowns" in content
        else ""
    )
    units = "SI" if problem.units == "si" else problem.units
    return Table(
        f"The {problem.kind} problem by the {content['method']} method{size}, in {units} units",
        header,
        rows,
    )
