"""`Command`: a program in any language, in the place of a solver function."""

import difflib
import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from .._exchange.problem_files import ProblemLike, dump, load
from .._exchange.results import Selection
from .._exchange.run_folder import FIELD, RESULT, mesh_format_of, read_results, write_boundary
from .._exchange.standard_meshes import first_level
from .._measure.convergence import REFERENCE_TOLERANCE
from ..analytic import Problem, Solution
from ..analytic._base import CommandError, InputError, validate
from ..analytic._interface.problems import fields_of
from ..analytic._methods import solve_exactly
from ..meshes import Mesh, write_mesh
from ..meshes._files import PathLike
from . import processes
from .external import FunctionBackend

PLACEHOLDERS = ("problem", "mesh", "boundary", "result", "folder", "level")
# Other braces, as of awk or of a shell's ${NAME}, belong to the program.
_BRACED = re.compile(r"\{(\{\w+\})\}|(?<!\$)\{(\w+)\}")
_OF_A_SHELL = re.compile(r"&&?|\|\|?|;|<|\d?>.*")
_OUTPUT = "output.log"


class Command:
    """A program that serves wherever a solver function does, as in `study` and `verify`.

    Each call runs it in the current folder, with no shell, and gives it a fresh folder of files.

    Parameters
    ----------
    command : str or list of str
        A string is split into words as a shell would. Then these are filled in: `{problem}`, as
        JSON; `{mesh}`; `{boundary}`, a CSV table of exact data at the nodes of the outer boundary;
        `{result}`, a path to which the program adds a suffix that `check` reads, or .json for
        observables, or both; `{folder}`; and `{level}`. `{{mesh}}` gives the text `{mesh}`.
    mesh_format : str
        Any that `write_mesh` takes, or its suffix.
    field, coordinates
        Which data and columns of the result are meant, as for `check`.
    timeout : float, optional
        The most seconds that one run may take.
    keep : path, optional
        Make the folders within this one, and keep them all. Otherwise they are temporary, and only
        that of a run which fails is kept.

    Raises
    ------
    CommandError
        From a call, if the program crashes, takes too long, or leaves no result that can be read.

    Examples
    --------
    >>> solver = Command("./solver {problem} {mesh} {result}.vtu", field="u", timeout=60)
    """

    def __init__(
        self,
        command: str | Sequence[str | PathLike],
        *,
        mesh_format: str = "msh2.2",
        field: str | None = None,
        coordinates: str | Sequence[str] | None = None,
        timeout: float | None = None,
        keep: PathLike | None = None,
    ) -> None:
        self._words = _words_of(command)
        self._braced = {found[2] for word in self._words for found in _BRACED.finditer(word)}
        for name in self._braced - {*PLACEHOLDERS, None}:
            if difflib.get_close_matches(name.lower(), PLACEHOLDERS, 1, 0.75):
                raise InputError(
                    f"the command has {{{name}}}, which is no placeholder; "
                    f"{validate.suggestion(name, PLACEHOLDERS)}. Double the braces to pass it on"
                )
        self._format, self._suffix = mesh_format_of(mesh_format)
        self._selection = Selection(field, None, coordinates)
        self._timeout = None if timeout is None else validate.positive(timeout, "timeout")
        if not isinstance(keep, str | os.PathLike | None):
            raise InputError(f"keep is {validate.shown(keep)}; give the path of a folder")
        self._keep = keep
        self.__name__ = _name_of(self._words)

    def __repr__(self) -> str:
        return f"Command({shlex.join(self._words)!r})"

    def __call__(
        self,
        problem: ProblemLike,
        mesh: Mesh,
        level: int | None = None,
        _exact: Callable[[], Solution] | None = None,
    ) -> Any:
        """Run the program once, and return its field, or a mapping if it wrote observables.

        `check` takes that field, which in a mapping has the key "field".

        Parameters
        ----------
        problem : Problem, path, mapping or built-in name
        mesh : Mesh
        level : int, optional
            What to fill in for `{level}`.
        """
        problem = load(problem)
        if not isinstance(mesh, Mesh):
            raise InputError(f"mesh is {validate.shown(mesh)}; give a Mesh, as from eb.mesh")
        if level is None and "level" in self._braced:
            raise InputError("the command has {level}; call it as command(problem, mesh, level)")
        with processes.unwinding_on_signals(), self._folder(level) as folder:
            paths = self._write_input(folder, problem, mesh, _exact or _reference(problem)) | {
                "level": level
            }
            words = [
                _BRACED.sub(lambda found: found[1] or str(paths.get(found[2], found[0])), word)
                for word in self._words
            ]
            label = f"{len(mesh.cells):,} cells" if level is None else f"level {level}"
            if fault := processes.run(words, folder / _OUTPUT, self._timeout):
                raise self._error(f"{fault} on {label}", words, folder)
            try:
                results = read_results(folder, mesh, self._selection, label)
            except InputError as error:
                fault = f"left no result that can be judged on {label}: {error}"
                raise self._error(fault, words, folder) from None
        return results[FIELD] if set(results) == {FIELD} else results

    @contextmanager
    def _folder(self, level: int | None) -> Iterator[Path]:
        prefix = "ellip-bem-" + f"level-{level}-" * (level is not None)
        try:
            if self._keep:
                Path(self._keep).mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix=prefix, dir=self._keep)).absolute()
        except OSError as error:
            place = self._keep or tempfile.gettempdir()
            raise InputError(
                f"cannot make a folder in {place}: {error.strerror}; choose another with --keep"
            ) from None
        kept = bool(self._keep)
        try:
            yield folder
        except CommandError:
            kept = True
            raise
        finally:
            if not kept:
                shutil.rmtree(folder, ignore_errors=True)

    def _write_input(
        self, folder: Path, problem: Problem, mesh: Mesh, exact: Callable[[], Solution]
    ) -> dict[str, Any]:
        """A program that has the folder may look for any of the files."""
        paths = {
            "problem": folder / "problem.json",
            "mesh": folder / f"mesh{self._suffix}",
            "boundary": folder / "boundary.csv",
        }
        if "boundary" in self._braced or ("folder" in self._braced and mesh.facet_groups):
            write_boundary(paths["boundary"], exact(), mesh)
        try:
            dump(problem, paths["problem"])
        except InputError:  # It holds a Python function.
            if "problem" in self._braced:
                raise
        write_mesh(paths["mesh"], mesh, self._format)
        return paths | {"result": folder / RESULT, "folder": folder}

    def _error(self, fault: str, words: list[str], folder: Path) -> CommandError:
        lines = [f"{self.__name__} {fault}", f"The command was: {shlex.join(words)}"]
        if not self._braced & {"result", "folder"}:
            lines.append("It has no {result}, so the program cannot know where to write.")
        for word in [word for word in words if _OF_A_SHELL.fullmatch(word)][:1]:
            lines.append(f"No shell runs it, so {word} was an argument; use a script, or sh -c.")
        output = processes.end_of(folder / _OUTPUT)
        lines.append(f"Its output ends:\n{output}" if output else "It printed nothing.")
        return CommandError("\n".join([*lines, f"Its files are kept in {folder}"]))


class CommandBackend(FunctionBackend):
    """It tells the command each mesh's level, as `ellip-bem mesh` counts them.

    A `quantity` that was asked for must come back. If it is an observable, it alone is judged.
    """

    function: Command

    def __init__(
        self, function: Command, problem: Problem, quantity: str | None, **options: Any
    ) -> None:
        super().__init__(function, problem, **options)
        self._quantity = quantity
        self._first = first_level(problem, self.volume)
        self._levels: WeakKeyDictionary[Mesh, int] = WeakKeyDictionary()
        self._exact = _reference(problem)

    def level(self, index: int) -> Mesh:
        mesh = super().level(index)
        self._levels[mesh] = self._first + index
        return mesh

    def solve(self, level: Mesh) -> Any:
        returned = self.function(self.problem, level, self._levels.get(level), self._exact)
        results, wanted = (
            returned if isinstance(returned, dict) else {FIELD: returned},
            self._quantity,
        )
        is_field = wanted in fields_of(self.problem)
        if wanted is not None and not (wanted in results or (is_field and FIELD in results)):
            written = ", ".join("a field" if name == FIELD else name for name in results)
            raise InputError(
                f"quantity is {wanted!r}, but {self.function.__name__} wrote only {written}; write "
                f"it to {{result}}{'.vtu or the like' if is_field else '.json'}, or leave it out"
            )
        return results if wanted is None or is_field else {wanted: results[wanted]}


def _reference(problem: Problem) -> Callable[[], Solution]:
    """The exact solution, which is found only if boundary data are wanted, and then once."""
    return cache(partial(solve_exactly, problem, REFERENCE_TOLERANCE))


def _words_of(command: object) -> list[str]:
    words = command
    if isinstance(command, str):
        # On Windows a backslash is part of a path. Elsewhere it may continue a line.
        text = command.replace("\\", "\\\\") if os.name == "nt" else command.replace("\\\n", "")
        try:
            words = shlex.split(text)
        except ValueError as error:
            raise InputError(
                f"the command {command!r} cannot be split into words ({error}); mend its quotes"
            ) from None
    if isinstance(words, list | tuple) and all(isinstance(one, str | os.PathLike) for one in words):
        words = [os.fspath(word) for word in words]
        if words and words[0] and not any("\0" in word for word in words):
            return words
    raise InputError(
        f"the command is {validate.shown(command)}; give a program and its arguments, such as "
        '"./solver {mesh} {result}.vtu"'
    )


def _name_of(words: list[str]) -> str:
    """The program, with the script that it runs."""
    scripts = [word for word in words[1:] if re.fullmatch(r"[^-{}][^{}\n]*\.[A-Za-z]\w*", word)]
    return " ".join(Path(word).name for word in [words[0], *scripts[:1]])
