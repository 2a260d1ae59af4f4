"""Public docstrings describe every parameter and every field, and their examples run."""

import dataclasses
import doctest
import inspect
import re

import numpy as np
import pytest
from test_public_interface import MADE, public_objects

import ellip_bem as eb

MODULES = (eb, eb.analytic, eb.meshes)
NAMES = {name: getattr(module, name) for module in MODULES for name in module.__all__}
EXPORTED = {name: one for name, one in NAMES.items() if not inspect.ismodule(one)}


def entries(owner, *sections):
    """The names that numpydoc's sections list, with a type or a description."""
    found, text = set(), inspect.getdoc(owner) or ""
    for section in sections:
        body = re.search(rf"^{section}\n-+\n(.*?)(\n\n|\Z)", text, re.M | re.S)
        for names in re.findall(
            r"^([\w*][\w*, ]*)(?: : \S|\n    \S)", body[1] if body else "", re.M
        ):
            found |= {name.strip(" *") for name in names.split(",")}
    return found


def parameters(function):
    names = inspect.signature(function).parameters
    return {name for name in names if name != "self" and not name.startswith("_")}


def methods(kind):
    for name, member in inspect.getmembers(kind):
        own = inspect.isfunction(member) or inspect.ismethod(member)
        public = not name.startswith("_") or name == "__call__"
        if own and public and member.__module__.startswith("ellip_bem"):
            yield member


def record_fields(kind):
    if issubclass(kind, tuple):
        return set(kind._fields)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return {field.name for field in fields if not field.name.startswith("_")}


@pytest.mark.parametrize("name", EXPORTED)
def test_every_parameter_is_described(name):
    value = EXPORTED[name]
    if not inspect.isclass(value):
        assert entries(value, "Parameters") == parameters(value)
        return
    for method in methods(value):
        assert entries(method, "Parameters") == parameters(method), method.__qualname__
    if issubclass(value, MADE):  # Users read these, and do not make them.
        assert record_fields(value) <= entries(value, "Attributes")
    elif not issubclass(value, Exception):
        assert entries(value, "Parameters") <= parameters(value)
        assert parameters(value) <= entries(value, "Parameters", "Attributes")


@pytest.mark.slow
def test_so_is_every_parameter_of_what_only_some_solutions_have():
    """Their classes are private, so a sentence that names the parameter will do."""
    solutions = [value for name, value, _ in public_objects() if name.startswith("solve(")]
    assert solutions
    for method in {method for kind in solutions for method in methods(kind)}:
        named = entries(method, "Parameters") | set(re.findall(r"`(\w+)`", inspect.getdoc(method)))
        assert parameters(method) <= named, method.__qualname__


def examples():
    owners = [*EXPORTED.values()]
    owners += [method for one in owners if inspect.isclass(one) for method in methods(one)]
    return {one.__qualname__: one.__doc__ for one in owners if ">>>" in (one.__doc__ or "")}


@pytest.mark.slow
@pytest.mark.parametrize("name", examples())
def test_the_example_runs(name, tmp_path, monkeypatch):
    """As if every public name had been imported, and NumPy as np."""
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(examples()[name], {**NAMES, "np": np}, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(test)
    assert outcome.attempted
    assert not outcome.failed


def test_the_main_names_have_an_example():
    assert {"solve", "mesh", "check", "study", "verify", "export", "Ellipsoid"} <= set(examples())
