"""Which problem was solved instead? The neighbours of a problem, from the keys of its kind."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..._reports.words import in_words
from ...analytic import Body, Problem
from ...analytic._base import EllipBemError
from ...analytic._base.types import Floats
from ...analytic._interface.equations import with_gain
from ...analytic._interface.waves import material_within

_MATERIALS = ("permittivity", "permeability", "conductivity", "density_ratio", "sound_speed_ratio")
_CODES = dict.fromkeys(_MATERIALS, "material")
_CODES |= dict.fromkeys(["wavenumber", "angular_frequency"], "wavenumber")
_CODES |= dict.fromkeys(["boundary", "screen", "voltage", "charge"], "boundary")
_CODES |= dict.fromkeys(
    ["direction", "polarization", "field", "dipole", "magnetic_dipole"], "direction"
)
_SOUND = ("acoustic", "cavity_modes")
_CODES |= {"screening": "screening"}
ADVICE = {
    "screening": "look at how the solver gets kappa from the ionic strength",
    "material": "look at how the solver assigns materials to regions",
    "wavenumber": "look at how the solver gets k from the frequency",
    "boundary": "look at the condition that the solver sets on the body",
    "direction": "look at how the solver sets up the incident field",
    "axes": "look at how the solver reads the axes; ours are semi-axes, in any order",
    "rotation": "look at how the solver turns the body; ours is x = center + rotation @ local",
    "center": "look at how the solver places the body; ours is x = center + rotation @ local",
}
_OWNERS = {"medium": "the medium's ", "applied": "the applied ", "enclosure": "the enclosure's "}
Path = tuple[str | int, ...]


class Neighbour(NamedTuple):
    """Another problem. `words` complete "this problem with ..."."""

    code: str
    words: str
    problem: Problem

    @property
    def told(self) -> str:
        """The problem in words, and what to look at."""
        return f"this problem with {self.words}; {ADVICE[self.code]}"


class Family(NamedTuple):
    """Neighbours that `size` real numbers pick, which are all zero for the problem itself."""

    size: int
    member: Callable[[Floats], Neighbour]


def undone(left: float, about: bool = False) -> str:
    """The end of every hint."""
    return f"; undoing that leaves an error of {'about ' * about}{left:.1e}"


def _keys(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """The keys that have a code, in a problem and in its layers, medium, fields and waves."""
    if dataclasses.is_dataclass(value) and not isinstance(value, Body):
        for one in dataclasses.fields(value):
            entry = getattr(value, one.name)
            if one.name in _CODES and entry is not None and (entry or one.name != "screening"):
                yield (*path, one.name), entry
            else:
                yield from _keys(entry, (*path, one.name))
    elif isinstance(value, tuple):
        for index, entry in enumerate(value[:8]):
            yield from _keys(entry, (*path, index))


def _with(value: Any, path: Path, **changes: Any) -> Any:
    """A copy in which the part at the end of the path has other keys."""
    if not path:
        return dataclasses.replace(value, **changes)
    if isinstance(step := path[0], int):
        return (*value[:step], _with(value[step], path[1:], **changes), *value[step + 1 :])
    return dataclasses.replace(value, **{step: _with(getattr(value, step), path[1:], **changes)})


def with_bodies(value: Any, change: Callable[[Any], dict[str, Any]]) -> Any:
    """A problem, or any part of one, in which each body has the keys that `change` gives it."""
    if isinstance(value, Body):
        return dataclasses.replace(value, **change(value))
    if isinstance(value, tuple):
        return tuple(with_bodies(entry, change) for entry in value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        names = [one.name for one in dataclasses.fields(value)]
        return dataclasses.replace(
            value, **{k: with_bodies(getattr(value, k), change) for k in names}
        )
    return value


def with_axes(axes: Any) -> dict[str, float]:
    """The keys of a body with these semi-axes."""
    return dict(zip("abc", map(float, axes), strict=False))


def _name(path: Path) -> str:
    owner = _OWNERS.get(str(path[0]), "")
    if path[0] in ("layers", "members"):
        owner = f"{str(path[0])[:-1]} {path[1]}'s "
    return owner + str(path[-1])


def material_stories(value: complex, medium: complex) -> dict[str, complex]:
    """What a material's value is often taken for, under words that say so."""
    text, stories = in_words(value), {"as if it was never assigned": medium}
    if value:
        stories[f"the inverse of {text}"] = 1 / value
        stories[f"the square root of {text}, as an index of refraction is"] = value**0.5
        stories[f"the square of {text}"] = value**2
        stories["with the other sign of loss (our time factor is exp(-i omega t))"] = np.conj(value)
        stories["without its loss"] = value.real
        stories["the value of vacuum"] = 1
        stories["as if swapped with the medium's"] = medium**2 / value
        stories["as if the medium was ignored"] = value * medium
    return stories


def wave_stories(value: float, index: float = 1) -> dict[str, float]:
    """The same for a wavenumber or a frequency, in a medium of that index."""
    text = in_words(value)
    return {
        f"which is {text} over 2 pi": value / (2 * math.pi),
        "that of vacuum, not of the medium": value / index,
        f"the square root of {text}": value**0.5,
        f"the square of {text}": value**2,
        f"half of {text}": value / 2,
        f"twice {text}": 2 * value,
        f"which is 2 pi times {text}": 2 * math.pi * value,
    }


def _changes(problem: Problem, path: Path, value: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """The usual mistakes in one key: words for each, and the keys that it changes."""
    key, medium = str(path[-1]), problem.medium
    stories: dict[str, Any] = {}
    if key in _MATERIALS and np.ndim(value):
        stories = {"its transpose": np.transpose(value), "its diagonal": np.diag(np.diag(value))}
        stories |= {"its inverse": np.linalg.pinv(value), "its conjugate": np.conj(value)}
    elif key in _MATERIALS:
        stories = material_stories(value, 0 if key == "conductivity" else getattr(medium, key, 1))
        if key == "sound_speed_ratio":
            stories[f"the index of refraction for {in_words(value)}"] = np.conj(1 / value)
    elif key == "screening":
        stories = wave_stories(value) | {"as if there were no salt": 0}
        stories["without the medium's permittivity"] = value / abs(medium.permittivity) ** 0.5
        stories[f"the inverse of {in_words(value)}, as Debye's length is"] = 1 / value
    elif _CODES[key] == "wavenumber":
        stories = wave_stories(value, abs(medium.permittivity * medium.permeability) ** 0.5)
    elif _CODES[key] == "direction":
        rotation = np.array(problem.bodies[0].rotation)
        stories = {"from the other side": np.negative(value), "its conjugate": np.conj(value)}
        if len(value) == len(rotation):
            stories["as if given in the body's frame"] = rotation @ value
    elif key in ("boundary", "screen"):
        plain = dict.fromkeys(one for one in _MATERIALS if getattr(problem, one, None) is not None)
        for other in ("soft", "hard") if problem.kind in _SOUND and value != "pec" else ():
            yield f"a {other} {key}, not a {value} one", {key: other, **plain}
    elif path[0] != "applied":
        other = "charge" if key == "voltage" else "voltage"
        whose = _name(path).removesuffix(key) * (path[0] == "members")
        for amount in () if path[0] == "enclosure" else dict.fromkeys([0, value]):
            words = f"{whose}{other} {in_words(amount)} given, not the {key}"
            yield words, {key: None, other: amount}
        stories = {f"not {in_words(value)}": 0}
    for words, changed in stories.items():
        yield f"{_name(path)} {in_words(changed)}, {words}", {key: changed}


def _valid(made: Iterator[tuple[str, str, Callable[[], Any]]], own: Problem) -> Iterator[Neighbour]:
    seen = {own}
    for code, words, make in made:
        with suppress(EllipBemError):
            if (problem := make()) not in seen:
                seen.add(problem)
                yield Neighbour(code, words, problem)


def other_values(problem: Problem) -> Iterator[Neighbour]:
    """Those with the same bodies."""

    def made() -> Iterator[tuple[str, str, Callable[[], Any]]]:
        keys = list(_keys(problem))
        materials = [(path, value) for path, value in keys if path[-1] in _MATERIALS]
        if problem.kind == "maxwell" and problem.dimension == 2:
            words = "permittivity and permeability swapped, as in the other polarization's equation"
            yield "material", words, lambda: _other_equation(problem)
        for (one, first), (other, second) in itertools.combinations(materials, 2):
            if (one[-1] == other[-1]) != (len(one) == len(other) == 1):
                words = f"{_name(one)} and {_name(other)} swapped"
                yield "material", words, lambda: _swapped(problem, one, second, other, first)  # noqa: B023
        for path, value in keys:
            for words, new in _changes(problem, path, value):
                yield _CODES[str(path[-1])], words, lambda: _with(problem, path[:-1], **new)  # noqa: B023
        for (key, *deeper), value in materials:
            if not deeper and np.ndim(value) == 0 and (value.imag or key == "conductivity"):
                words = f"the other sign of loss in {key} (our time factor is exp(-i omega t))"
                yield "material", words, lambda: with_gain(problem, str(key))  # noqa: B023

    return _valid(made(), problem)


def _other_equation(problem: Any) -> Problem:
    """On a cylinder, the two polarizations differ in which of the two weighs the flux."""
    medium = problem.medium

    def dual(owner: Any) -> Any:
        material = material_within(problem, owner)
        if material is None:
            return owner
        permittivity, permeability = material[::-1] * np.array(
            [medium.permittivity, medium.permeability]
        )
        keys = {"permittivity": permittivity, "permeability": permeability, "conductivity": None}
        return dataclasses.replace(owner, **keys)

    layers = problem.layers
    return _with(problem, (), layers=tuple(map(dual, layers))) if layers else dual(problem)


def _swapped(problem: Problem, one: Path, first: Any, other: Path, second: Any) -> Problem:
    return _with(
        _with(problem, one[:-1], **{str(one[-1]): first}), other[:-1], **{str(other[-1]): second}
    )


def other_places(problem: Problem) -> Iterator[Neighbour]:
    """Those with the bodies sized, turned or placed otherwise."""
    outer, origin = problem.bodies[0], (0.0,) * problem.dimension
    changes: list[tuple[str, str, Callable[[Any], dict[str, Any]]]] = [
        ("rotation", "the body not turned", lambda b: {"rotation": None}),
        ("rotation", "the rotation transposed", lambda b: {"rotation": np.transpose(b.rotation)}),
        ("center", "the body at the origin", lambda b: {"center": origin}),
        ("center", "the center negated", lambda b: {"center": np.negative(b.center)}),
        ("center", "the center turned too", lambda b: {"center": np.dot(b.rotation, b.center)}),
        (
            "rotation",
            "the body neither turned nor moved",
            lambda b: {"rotation": None, "center": origin},
        ),
        (
            "axes",
            "the semi-axes halved, as if they were diameters",
            lambda b: with_axes(np.divide(b.axes, 2)),
        ),
        ("axes", "the diameters as semi-axes", lambda b: with_axes(np.multiply(b.axes, 2))),
    ]
    alike = len({len(body.axes) for body in problem.bodies}) == 1  # A disk has only two.
    for order in itertools.permutations(range(len(outer.axes))) if alike else ():
        words = f"the semi-axes in the order {in_words(np.take(outer.axes, order))}"
        changes.insert(0, ("axes", words, lambda b, k=order: with_axes(np.take(b.axes, k))))  # type: ignore[misc]
    made = ((code, words, lambda f=f: with_bodies(problem, f)) for code, words, f in changes)
    return _valid(made, problem)


def families(problem: Problem, complex_data: bool, with_places: bool) -> Iterator[Family]:
    """One for each number among the keys, and for the bodies' size, place and attitude."""
    for path, value in _keys(problem):
        given = path[0] in ("applied", "medium") and path[-1] != "screening"
        if value and not isinstance(value, str | tuple) and not given:
            yield _number_family(problem, path, value, complex_data)
    if not with_places:
        return
    from scipy.spatial.transform import Rotation

    outer, space = problem.bodies[0], problem.dimension

    def family(code: str, count: int, change: Callable[[Any, Floats], Any]) -> Family:
        def member(x: Floats) -> Neighbour:
            keys = with_axes if code == "axes" else lambda new: {code: new}
            other = with_bodies(problem, lambda body: keys(change(body, x)))
            return Neighbour(code, f"{code} {in_words(getattr(other.bodies[0], code), 3)}", other)

        return Family(count, member)

    def turned(body: Body, x: Floats) -> Floats:
        turn = Rotation.from_rotvec(np.pad(x, (3 - len(x), 0))).as_matrix()
        return turn[:space, :space] @ body.rotation

    yield family("center", space, lambda body, x: body.center + x * max(outer.axes))
    yield family("rotation", 2 * space - 3, turned)
    yield family(
        "axes", len(outer.axes), lambda body, x: body.axes * np.exp(np.resize(x, len(body.axes)))
    )


def _number_family(problem: Problem, path: Path, value: complex, complex_data: bool) -> Family:
    key = str(path[-1])

    def member(x: Floats) -> Neighbour:
        changed = value * np.exp(complex(*x) if len(x) > 1 else x[0])
        words = f"{_name(path)} {in_words(changed, 3)}, not {in_words(value)}"
        return Neighbour(_CODES[key], words, _with(problem, path[:-1], **{key: changed}))

    return Family(1 + bool(complex_data and value.imag), member)
