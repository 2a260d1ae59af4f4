"""The files of the built-in problems."""

from importlib import resources

from ..analytic._base import InputError, validate


def case_names() -> list[str]:
    """The names of the built-in problems."""
    files = (resources.files("ellip_bem") / "_cases").iterdir()
    return sorted(file.name.removesuffix(".toml") for file in files if file.name.endswith(".toml"))


def case_text(name: str) -> str:
    """A built-in problem's file. Its first line is a comment that describes it."""
    if name not in case_names():
        hint = validate.suggestion(name, case_names())
        raise InputError(f"{name!r} is neither a problem file nor a built-in problem; {hint}")
    return (resources.files("ellip_bem") / "_cases" / f"{name}.toml").read_text(encoding="utf-8")
