"""Every public name, signature and flag, so that a change to one is seen and is deliberate.

A released line may never go. After adding to the interface, run this file as a script.
"""

import dataclasses
import inspect
from functools import cached_property
from pathlib import Path

import ellip_bem as eb
from ellip_bem._cli import cli
from ellip_bem._solvers.bempp.limit import Limit

LISTING = Path(__file__).parent / "data" / "public_interface.txt"
# Only the package makes these, so their constructors are no promise.
MADE = (eb.Solution, eb.MeshBody, eb.OperatorDensity, eb.CheckReport, eb.CheckedLevel)
MADE += (eb.StudyReport, eb.StudyLevel, eb.Comparison, eb.SweepReport)


def signature(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # Exceptions have none.
        return ""
    bare = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    return str(inspect.Signature([one for one in bare if not one.name.startswith("_")]))


def members(kind):
    """The public attributes of a class, with the signatures of its methods."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    foreign = {name for base in kind.__mro__ if base.__module__ == "builtins" for name in dir(base)}
    for name in sorted({*dir(kind), *(field.name for field in fields)} - foreign):
        if not name.startswith("_"):
            member = getattr(kind, name, None)
            yield (
                name
                + (
                    signature(member)
                    if inspect.isroutine(member) and not isinstance(member, cached_property)
                    else ""
                ),
                member,
            )


def public_objects():
    seen = set()
    for module in (eb, eb.analytic, eb.meshes):
        for name in module.__all__:
            value = getattr(module, name)
            yield f"{module.__name__}.{name}", value, id(value) not in seen
            seen.add(id(value))
    # The classes of exact solutions are private, but what their objects answer to is not.
    kinds = {Limit: "by a wrapped solver, to a tolerance"}
    for name, problem in eb.cases().items():
        if problem._has_exact:
            kinds.setdefault(type(eb.solve(problem, tolerance=1e-3)), name)
    for solution, name in kinds.items():
        yield f"solve({name})", solution, True


def listing():
    lines = []
    for name, value, first in public_objects():
        made = inspect.isclass(value) and issubclass(value, MADE)
        lines.append(name + (signature(value) if first and callable(value) and not made else ""))
        if first and inspect.isclass(value):
            lines += [f"    {member}" for member, _ in members(value)]
    for name, command in sorted(cli.commands.items()):
        lines.append(
            " ".join(
                [
                    "ellip-bem",
                    name,
                    *(flag for one in command.params for flag in one.opts + one.secondary_opts),
                ]
            )
        )
    return lines


def test_the_interface_is_the_listed_one():
    assert listing() == LISTING.read_text(encoding="utf-8").splitlines()


def test_all_of_it_is_documented():
    bare = []
    for name, value, _ in public_objects():
        bare += [name] * (not inspect.getdoc(value))
        for member, own in members(value) if inspect.isclass(value) else ():
            if inspect.isroutine(own) or isinstance(own, property | cached_property):
                bare += [f"{name}.{member}"] * (not inspect.getdoc(own))
    assert not bare


def test_every_commands_help_has_an_example():
    for name, command in cli.commands.items():
        assert f"Example: ellip-bem {name}" in " ".join(command.help.split())


if __name__ == "__main__":
    LISTING.write_text("\n".join(listing()) + "\n", encoding="utf-8")
