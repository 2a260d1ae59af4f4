"""Problem files: TOML or JSON, whose keys are the arguments of the problem classes."""

import inspect
import json
import os
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .. import analytic
from ..analytic import Body, Medium, Planes, Problem
from ..analytic._base import Frozen, InputError, validate
from ..analytic._interface.problems import features_of
from ..analytic._model import OneBodyProblem, checked_body
from ..meshes._files import PathLike, decode, existing_file, replacing
from .built_in import case_names, case_text
from .problem_content import FOLDER, FORMAT, as_mapping

MAX_BYTES = 2**24
Names = str | Collection[str]
ProblemLike = Problem | Mapping[str, Any] | PathLike

# Classes are named, not imported, so that only the family in use is loaded.
_KINDS = {
    "conductor": "Conductor",
    "dielectric": "Dielectric",
    "layered": "Layered",
    "cluster": "Cluster",
    "resonances": "Resonances",
    "conduction": "Conduction",
    "source": "Source",
    "current": "Current",
    "equivalent": "Equivalent",
    "acoustic": "Acoustic",
    "bubble": "Bubble",
    "cavity_modes": "CavityModes",
    "maxwell": "Maxwell",
    "eddy_current": "EddyCurrent",
}
_SHAPES = {
    "ellipsoid": "Ellipsoid",
    "disk": "Disk",
    "ellipse": "Ellipse",
    "polygon": "Polygon",
    "file": "MeshBody",
    "mesh": "MeshBody",
    "cube": "Cube",
    "tetrahedron": "Tetrahedron",
    "octahedron": "Octahedron",
    "square_plate": "SquarePlate",
    "cylinder": "Cylinder",
    "torus": "Torus",
    "two_spheres": "TwoSpheres",
    "superellipsoid": "Superellipsoid",
}
_LAYERS = {"acoustic": "AcousticLayer", "maxwell": "MaxwellLayer", "conduction": "ConductionLayer"}
_WAVES = {"dipole": "ElectricDipole", "magnetic_dipole": "MagneticDipole", "at": "PointSource"}
# An applied field is known by its first key.
_APPLIED = {
    "field": "UniformField",
    "potential": "PolynomialPotential",
    "charge": "PointCharge",
    "dipole": "PointDipole",
    "magnetic_dipole": "MagneticDipole",
    "multipole": "LineMultipole",
    "exponential": "ExponentialPotential",
    "bessel": "BesselPotential",
}


def load(source: ProblemLike) -> Problem:
    """A problem from a TOML or JSON file, a mapping with the same keys, or a built-in name.

    Parameters
    ----------
    source : path, mapping, str or Problem
    """
    if isinstance(source, Problem):
        return source
    if isinstance(source, Mapping):
        return _problem(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"the problem is {validate.shown(source)}; give a problem, file or name")
    name = os.fspath(source)
    if not os.path.isfile(name) and not Path(name).suffix and len(Path(name).parts) <= 1:  # noqa: PTH113
        return _problem(tomllib.loads(case_text(name)))
    content = _parsed(existing_file(source, MAX_BYTES))
    try:
        with beside(source):
            return _problem(content)
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def dump(problem: Problem, path: PathLike) -> None:
    """Write a problem so that `load` gives back an equal one: JSON for .json, otherwise TOML.

    Parameters
    ----------
    problem : Problem
    path : path
    """
    import tomli_w

    if not isinstance(problem, Problem):
        raise InputError(f"the problem is {validate.shown(problem)}; call dump(problem, path)")
    with beside(path):
        content = as_mapping(problem)
    as_json = Path(path).suffix.lower() == ".json"
    text = json.dumps(content, indent=2) + "\n" if as_json else tomli_w.dumps(content)
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


@contextmanager
def beside(source: ProblemLike) -> Iterator[None]:
    """Take paths from the folder of a problem's file, if it has one."""
    folder = Path(source).resolve().parent if isinstance(source, str | os.PathLike) else None
    token = FOLDER.set(folder)
    try:
        yield
    finally:
        FOLDER.reset(token)


def files_of(problem: Problem) -> list[Path]:
    """The files from which a problem's bodies were read."""
    return [path for body in problem.bodies if (path := getattr(body, "path", None))]


def cases(
    kind: Names | None = None, *, shape: Names | None = None, features: Names | None = None
) -> dict[str, Problem]:
    """The built-in problems by name. Those with no exact solution are listed only if asked for.

    Parameters
    ----------
    kind, shape, features : str or list of str, optional
        Filters. `shape` is that of the innermost body. `features` lists what a solver can do beyond
        a plain problem in 3D, such as "2d", "sources" or "any_shape", as `ellip-bem cases` shows
        them. Problems that need more are left out.
    """
    problems = {name: _problem(tomllib.loads(case_text(name))) for name in case_names()}
    known = sorted(set().union(*(features_of(problem) for problem in problems.values())))
    kinds, shapes = _chosen(kind, "kind", _KINDS), _chosen(shape, "shape", _SHAPES)
    able = _chosen(features, "features", known)
    if features is None and shape is None:
        able.discard("any_shape")
    return {
        name: problem
        for name, problem in problems.items()
        if problem.kind in kinds
        and problem.bodies[-1].shape in shapes
        and features_of(problem) <= able
    }


def _chosen(given: Names | None, role: str, known: Collection[str]) -> set[str]:
    names = known if given is None else given if isinstance(given, list | tuple | set) else [given]
    return {validate.choice(name, role, known) for name in names}


def _parsed(file: Path) -> Any:
    text = decode(file.read_bytes())
    as_json = text.lstrip().startswith("{") or file.suffix.lower() == ".json"
    try:
        return json.loads(text, object_pairs_hook=unique_keys) if as_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if file.suffix.lower() in (".vtu", ".vtk", ".msh", ".xdmf", ".stl", ".csv", ".npz"):
            raise InputError(
                f"{file} stands where the problem belongs; give a TOML or JSON file first, or a "
                "name that `ellip-bem cases` lists"
            ) from None
        typeset = any(mark in text for mark in "\u201c\u201d\u2212\u00a0")
        cure = "use plain quotes, minus signs and spaces" if typeset else "mend it there"
        raise InputError(
            f"{file} is not valid {'JSON' if as_json else 'TOML'}: {error}; {cure}. Text and "
            'complex numbers go in quotes ("4+1.5j"); `ellip-bem cases NAME` prints an example'
        ) from None


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object, in which no key may come twice."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is given twice")
        table[key] = value
    return table


def _problem(content: Any) -> Problem:
    if isinstance(content, Problem):
        return content
    table = _table(content, "a problem")
    version = table.pop("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"format is {version}, but this version reads up to {FORMAT}; upgrade it")
    validate.integer(version, "format", 1, FORMAT)
    kind = _selector(table, "kind", _KINDS, "a problem")
    maker = getattr(analytic, _KINDS[kind])
    if issubclass(maker, OneBodyProblem) and "body" in table:  # No other key would mend a shape.
        table["body"] = checked_body(_body(table["body"]))
    return _built(maker, table, f"the {kind} problem")


def _body(content: Any) -> Body:
    if isinstance(content, Body):
        return content
    table = _table(content, "body")
    if table.get("shape") == "sphere":
        raise InputError("shape is 'sphere'; give \"ellipsoid\", with three equal axes")
    name = _selector(table, "shape", _SHAPES, "body")
    if name in ("file", "mesh") or (name == "polygon" and "path" in table):
        return _own_body(name, table)
    maker = getattr(analytic, _SHAPES[name])
    parameters = inspect.signature(maker).parameters
    axes = [key for key in "abc" if key in parameters]
    if not axes:
        return _built(maker, table, f"the {name}")
    keys = ["axes", *list(parameters)[len(axes) :]]
    _check_keys(table, keys, keys[:-2], "body")
    return maker(*validate.entries(table.pop("axes"), f"axes of the {name}", len(axes)), **table)


def _own_body(name: str, table: dict[str, Any]) -> Body:
    from ..meshes._repair.body_reading import named_arrays, read_body
    from ..meshes._repair.outline_reading import read_polygon

    needed = ["points", "triangles"] if name == "mesh" else ["path"]
    optional = ["scale", "center", "rotation", *["groups"] * (name == "mesh")]
    _check_keys(table, needed + optional, needed, "body")
    if name == "mesh":
        arrays = table.pop("points"), table.pop("triangles")
        return read_body(named_arrays(arrays, _table(table.pop("groups", {}), "groups")), **table)
    path = table.pop("path")
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f'path is {validate.shown(path)}; give a file, such as "part.stl"')
    read = read_polygon if name == "polygon" else read_body
    return read(Path(FOLDER.get() or "", path), **table)


def _applied(content: Any) -> Any:
    if isinstance(content, list | tuple):
        return [_applied(entry) for entry in content]
    if content is None or isinstance(content, Frozen):
        return content
    table = _table(content, "applied")
    leading = [key for key in _APPLIED if key in table]
    if not leading:
        _check_keys(table, [*_APPLIED, "at", "order", "amplitude"], [], "applied")
    if len(leading) != 1:
        raise InputError(
            f"applied is {validate.shown(content)}; give one of {', '.join(_APPLIED)}, "
            "or a list of such tables for their sum"
        )
    return _built(getattr(analytic, _APPLIED[leading[0]]), table, "applied")


def _layers(kind: str, content: Any, word: str = "layer") -> list[Any]:
    if not isinstance(content, list | tuple):
        raise InputError(f"{word}s is {validate.shown(content)}; give a list, as with [[{word}s]]")
    layers, maker = [], getattr(analytic, _LAYERS.get(kind, "Layer"))
    for index, entry in enumerate(content):
        try:
            layers.append(_built(maker, entry, f"a {word}"))
        except InputError as error:
            raise type(error)(f"{word} {index}: {error}") from None
    return layers


def _enclosure(content: Any) -> Any:
    if isinstance(content, Body) or (isinstance(content, Mapping) and "shape" in content):
        return _body(content)
    return content if content is None else _built(analytic.Enclosure, content, "the enclosure")


def _waves(content: Any) -> Any:
    if isinstance(content, list | tuple):
        return [_waves(entry) for entry in content]
    if not isinstance(content, Mapping):
        return content
    name = next((name for key, name in _WAVES.items() if key in content), "PlaneWave")
    return _built(getattr(analytic, name), content, "a wave")


def _sources(content: Any) -> Any:
    if isinstance(content, list | tuple):
        return [_sources(entry) for entry in content]
    if not isinstance(content, Mapping):
        return content
    _check_keys(content, ["dipole", "current", "at"], [], "a source")
    maker = analytic.PointCurrent if "current" in content else analytic.CurrentDipole
    return _built(maker, content, "a source")


_READERS: dict[str, Callable[[Any], Any]] = {
    "body": _body,
    "applied": _applied,
    "members": lambda content: _layers("cluster", content, "member"),
    "enclosure": _enclosure,
    "onto": _body,
    "source": _problem,
    "sources": _sources,
    "waves": _waves,
    "medium": lambda content: _built(Medium, content, "medium"),
    "planes": lambda content: _built(Planes, content, "planes"),
}


def _table(content: Any, place: str) -> dict[str, Any]:
    if not isinstance(content, Mapping):
        raise InputError(f"{place} is {validate.shown(content)}; give a table, {{ key = value }}")
    return dict(content)


def _selector(table: dict[str, Any], key: str, options: Mapping[str, Any], place: str) -> str:
    if key not in table:
        close = [given for given in table if "did you" in validate.suggestion(given, [key])]
        fault = (
            f"has the unknown key {close[0]!r}; did you mean {key!r}?"
            if close
            else f"needs {key!r}."
        )
        raise InputError(f"{place} {fault} Its choices are {', '.join(options)}")
    return validate.choice(table.pop(key), key, options)


def _check_keys(table: Mapping[str, Any], known: list[str], needed: list[str], place: str) -> None:
    for key in table:
        if key not in known:
            hint = validate.suggestion(key, known)
            raise InputError(f"{place} has the unknown key {validate.shown(key)}; {hint}")
    for key in needed:
        if key not in table:
            raise InputError(f"{place} needs the key {key!r}; add it")


def _built(maker: Any, content: Any, place: str) -> Any:
    if isinstance(content, maker):
        return content
    table, parameters = _table(content, place), inspect.signature(maker).parameters
    needed = [name for name, one in parameters.items() if one.default is inspect.Parameter.empty]
    _check_keys(table, list(parameters), needed, place)
    readers = _READERS | {"layers": lambda entries: _layers(maker.kind, entries)}
    return maker(**{key: readers.get(key, lambda v: v)(value) for key, value in table.items()})
