"""Every public name, signature and flag, so that a change to one is seen and is deliberate.

A released line may never go. After adding to the interface, run this file as a script.
"""

import dataclasses
import inspect
from functools import cached_property
from pathlib import Path

import pytest

import ellip_bem as eb
from ellip_bem._cli import cli
from ellip_bem._solvers.limit import Limit

LISTING = Path(__file__).parent / "data" / "public_interface.txt"
# Only the package makes these, so their constructors are no promise.
MADE = (eb.Solution, eb.MeshBody, eb.OperatorDensity, eb.CheckReport, eb.CheckedLevel)
MADE += (eb.StudyReport, eb.StudyLevel, eb.Comparison, eb.SweepReport)
MADE += (eb.VerifyReport, eb.VerifiedStep)


class InFull:
    """A default such as the vacuum, shown with all the values that its own repr leaves out."""

    def __init__(self, value):
        self.value = value

    def __repr__(self):
        if not dataclasses.is_dataclass(self.value):
            return repr(self.value)
        listed = (f"{key}={value!r}" for key, value in dataclasses.asdict(self.value).items())
        return f"{type(self.value).__name__}({', '.join(listed)})"


def signature(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # Exceptions have none.
        return ""
    bare = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    bare = [
        one if one.default is one.empty else one.replace(default=InFull(one.default))
        for one in bare
    ]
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


@pytest.mark.slow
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


def test_help_shows_short_signatures():
    for name, value, _ in public_objects():
        own = [member for _, member in members(value)] if inspect.isclass(value) else []
        for function in filter(inspect.isfunction, [value, value.__init__, *own]):
            for one in inspect.signature(function).parameters.values():
                assert len(str(one)) < 140, name
            assert len(str(inspect.signature(function))) < 700, name


def test_a_repr_leaves_out_defaults_and_makes_an_equal_object():
    for problem in eb.cases().values():
        assert eval(repr(problem), {name: getattr(eb, name) for name in eb.__all__}) == problem
    for text in (
        "Conductor(Disk(2.0, 1.0))",
        "Conductor(Disk(2.0, 1.0), voltage=0.0, planes=Planes(axis='z', at=(3.0,)))",
        "Conductor(Ellipse(2.0, 1.0, center=(1.0, 0.0)), cavity=True, units='si')",
        "Dielectric(Cube(edge=1.0), permittivity=(4+1j), medium=Medium(permittivity=2.0))",
        "Layered(layers=(Layer(Ellipsoid(3.0, 2.0, 1.0), conductor=True),))",
        "Equivalent(source=Source(Disk(2.0, 1.0)))",
        "Current(Disk(2.0, 1.0), stream_function='x')",
        "PlaneWave(direction=(0.0, 0.0, 1.0))",
    ):
        assert repr(eval(text, {name: getattr(eb, name) for name in eb.__all__})) == text


def test_every_commands_help_has_an_example():
    for name, command in cli.commands.items():
        assert f"Example: ellip-bem {name}" in " ".join(command.help.split())


if __name__ == "__main__":
    LISTING.write_text("\n".join(listing()) + "\n", encoding="utf-8")
