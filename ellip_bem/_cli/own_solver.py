"""The options by which a user's own solver comes in: as a command, or as numbers."""

import json
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

import ellip_bem as eb

from . import shared

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OF_A_COMMAND = ("mesh_format", "field", "coordinates", "timeout", "keep")
_OPTIONS = [
    click.option(
        "--run",
        metavar="COMMAND",
        multiple=True,
        help="Your solver. {problem}, {mesh}, {boundary}, {result}, {folder} and {level} are "
        "filled in. It adds a suffix to {result}: .vtu, .csv and so on, or .json for observables.",
    ),
    click.option(
        "--volume", is_flag=True, help="Give it meshes of the regions, not of the surfaces."
    ),
    click.option("--mesh-format", help="Of {mesh}: msh2.2 (the default), xdmf, medit, stl, ..."),
    click.option(
        "--quantity", help="Its field (by default the kind's main one), or an observable."
    ),
    click.option("--part", help="Of that field: total (the default), induced or applied."),
    click.option("--side", help="outside or inside, for data on an interface."),
    click.option("--field", help="The name of the data in its file, where there is a choice."),
    shared.coordinates,
    click.option("--timeout", type=float, metavar="SECONDS", help="The limit for each run."),
    click.option("--keep", metavar="DIR", help="Keep the files of every run, in this folder."),
]
values = click.option(
    "--value",
    "values",
    metavar="NAME=NUMBER",
    multiple=True,
    help="An observable, in place of files. Repeat it for a series, from coarse to fine.",
)


def options(function: _Function) -> _Function:
    """Those of `--run`."""
    for option in reversed(_OPTIONS):
        function = option(function)
    return function


def commands_from(given: dict[str, Any]) -> list["eb.Command"]:
    """Take the options that make commands out of the rest, which are those of a study."""
    texts, given["volume"] = given.pop("run"), given["volume"] or None
    own = {name: value for name in _OF_A_COMMAND if (value := given.pop(name)) is not None}
    if own and not texts:
        flag = next(iter(own)).replace("_", "-")
        raise eb.InputError(f'--{flag} belongs to a command; add --run "COMMAND", or leave it out')
    return [eb.Command(text, **own) for text in texts]


def results_from(files: Sequence[str], given: Sequence[str]) -> list[Any]:
    """The files, or a mapping for each level: the nth value of each name belongs to the nth."""
    if bool(files) == bool(given):
        fault = "there are both files and --value" if files else "there is nothing to check"
        raise eb.InputError(f"{fault}; give either FILE..., or --value NAME=NUMBER")
    series: dict[str, list[Any]] = {}
    for text in given:
        name, equals, value = (word.strip() for word in text.partition("="))
        if not (name and equals):
            raise eb.InputError(f"--value is {text!r}; give NAME=NUMBER, as in capacitance=24.7")
        try:
            series.setdefault(name, []).append(json.loads(value) if value[:1] == "[" else value)
        except (ValueError, RecursionError):
            raise eb.InputError(
                f"--value is {text!r}; write an array as in JSON, such as [[1, 0], [0, 2]]"
            ) from None
    if len({len(one) for one in series.values()}) > 1:
        counts = " and ".join(f"{len(one)} of {name}" for name, one in series.items())
        raise eb.InputError(f"--value gives {counts}; give each name once for each level")
    levels = zip(*series.values(), strict=True)
    return [*files, *(dict(zip(series, level, strict=True)) for level in levels)]
