"""The jobs of a sweep: every combination of parameter values, methods and levels."""

import dataclasses
import hashlib
import itertools
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._exchange.problem_content import identity, opened
from .._exchange.problem_files import load
from .._solvers.methods import Method, method_named
from .._study.running import MAX_LEVELS
from ..analytic import Problem
from ..analytic._base import InputError, LimitError, validate

MAX_JOBS = 100_000
# Either one fixes the other, so the one that is varied replaces it.
_RIVALS = {"charge": "voltage", "voltage": "charge"}


@dataclass(frozen=True)
class Job:
    """One solution. Values that make no valid problem give a `fault` in its place."""

    parameters: dict[str, Any]
    method: str
    level: int | None
    options: dict[str, Any]
    problem: Problem | None
    fault: str = ""

    @property
    def key(self) -> str:
        """A name that depends on all that the result depends on, and on nothing else."""
        subject = identity(self.problem) if self.problem else repr(self.parameters)
        text = json.dumps(
            [subject, self.method, self.level, self.options], sort_keys=True, default=str
        )
        return hashlib.sha256(text.encode()).hexdigest()[:24]


def jobs_of(
    problem: Problem, parameters: Any, methods: Any, levels: Any, options: dict[str, Any]
) -> list[Job]:
    """In the order of the table: the last parameter varies fastest, then methods and levels."""
    if not isinstance(parameters, Mapping) or not all(isinstance(key, str) for key in parameters):
        raise InputError(
            f"parameters is {validate.shown(parameters)}; give lists of values by key, as in "
            '{"permittivity": [2, 4], "body.axes.0": [1, 2, 3]}'
        )
    axes = {key: _values(key, values) for key, values in parameters.items()}
    listed = [methods] if isinstance(methods, str) else _values("methods", methods)
    chosen = [method_named(one) for one in listed]
    indices = [None] if levels is None else _levels(levels, options)
    runs = [
        (method.name, level, _taken(method, options))
        for method in chosen
        for level in ([None] if method.name == "exact" else indices)
    ]
    if (count := math.prod(map(len, axes.values())) * len(runs)) > MAX_JOBS:
        raise LimitError(f"the sweep has {count:,} jobs, and the limit is {MAX_JOBS:,}; split it")
    jobs, faults = [], []
    for values in itertools.product(*axes.values()):
        point, varied, fault = dict(zip(axes, values, strict=True)), None, ""
        try:
            varied = _varied(problem, point)
        except InputError as error:
            faults.append(error)
            fault = f"{type(error).__name__}: {error}"
        jobs += [Job(point, *run, varied, fault) for run in runs]
    if len(faults) * len(runs) == len(jobs):
        raise faults[0]
    return jobs


def _values(name: str, given: Any) -> list[Any]:
    values = given.tolist() if isinstance(given, np.ndarray) else given
    if isinstance(values, str) or not isinstance(values, Sequence) or not values:
        raise InputError(f"{name} is {validate.shown(given)}; give a list of one value or more")
    return [one.tolist() if isinstance(one, np.ndarray | np.generic) else one for one in values]


def _levels(levels: Any, options: dict[str, Any]) -> list[Any]:
    if options.get("tolerance") is not None:
        raise InputError("both levels and a tolerance are given; keep one, since it picks the mesh")
    if isinstance(levels, int):
        levels = range(validate.integer(levels, "levels", 1, MAX_LEVELS))
    return [
        validate.integer(one, "a level", 0, MAX_LEVELS - 1) for one in _values("levels", levels)
    ]


def _taken(method: Method, options: dict[str, Any]) -> dict[str, Any]:
    """An exact solution is a reference, so the numerical methods' tolerance is not for it."""
    own = () if method.name == "exact" else ("tolerance", *sorted(method.options))
    return {name: options[name] for name in own if options.get(name) is not None}


def _varied(problem: Problem, point: dict[str, Any]) -> Problem:
    content: Any = problem
    for key, value in point.items():
        content = _with(content, key.split("."), value, key, point)
    return load(content)


def _with(content: Any, path: list[str], value: Any, key: str, point: dict[str, Any]) -> Any:
    """Only what lies along the path is opened, so a body's file is not read again for nothing."""
    if not path:
        return value
    name, *rest = path
    if isinstance(content, list | tuple):
        if not (name.isascii() and name.isdigit()) or int(name) >= len(content):
            raise InputError(f"{key!r} has {name!r} where a list needs 0 to {len(content) - 1}")
        changed = _with(content[int(name)], rest, value, key, point)
        return [changed if k == int(name) else one for k, one in enumerate(content)]
    if not (content is None or isinstance(content, Mapping) or dataclasses.is_dataclass(content)):
        raise InputError(f"{key!r} leads into {validate.shown(content)}, which has no {name!r}")
    table = opened(content) if dataclasses.is_dataclass(content) else dict(content or {})
    if name in _RIVALS and key.removesuffix(name) + _RIVALS[name] not in point:
        table.pop(_RIVALS[name], None)
    own = table.get(name, getattr(content, name, None))
    return table | {name: _with(own, rest, value, key, point)}
