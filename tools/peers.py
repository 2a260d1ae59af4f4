"""The recipes in examples/solvers, run as their own headers say, and the manual's table of them.

The variable PEERS names the folder that tools/install-peers.sh filled.
"""

import contextlib
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from ellip_bem._cli import main

ROOT = Path(__file__).resolve().parents[1]
PEERS = ROOT / os.environ.get("PEERS", "build/peers")
PAGE = ROOT / "docs" / "solver-recipes.md"
BEGIN, END = "<!-- tools/peers.py writes from here -->", "<!-- to here -->"


class Recipe(NamedTuple):
    """`elements` go by the order of the mesh, each with the order at which it should converge."""

    title: str
    file: str
    elements: dict[int, tuple[str, dict[str, int]]]
    version: str  # A command that prints it.
    python: tuple[str, ...] = (sys.executable,)
    verb: str = "verify"  # That of its header. A study counts as one step.


_LINEAR = {1: ("P1", {"potential": 2})}
_BOTH = {**_LINEAR, 2: ("Curved P2", {"potential": 3})}
_VERSION = "python -c \"import importlib.metadata as m; print(m.version('{}'))\""
RECIPES = {
    "getdp": Recipe("GetDP", "getdp.sh", _LINEAR, "getdp --version"),
    "freefem": Recipe("FreeFEM", "freefem.sh", _LINEAR, "FreeFem++ -nw"),
    "dolfinx": Recipe(
        "DOLFINx",
        "dolfinx_solver.py",
        _BOTH,
        _VERSION.format("fenics-dolfinx"),
        ("micromamba", "run", "--prefix", str(PEERS / "dolfinx"), "python"),
    ),
    "mfem": Recipe(
        "MFEM", "mfem_solver.py", _BOTH, _VERSION.format("mfem"), (str(PEERS / "mfem/bin/python"),)
    ),
    "ngsolve": Recipe("NGSolve", "ngsolve_solver.py", _LINEAR, _VERSION.format("ngsolve")),
    "openmeeg": Recipe(
        "OpenMEEG",
        "openmeeg_solver.py",
        {1: ("Symmetric BEM, on a head", {"potential": 2})},
        _VERSION.format("openmeeg"),
        (str(PEERS / "openmeeg/bin/python"),),
        "study",
    ),
    "c": Recipe(
        "Boundary elements in C",
        "bem.c",
        {1: ("Constant, by collocation", {"capacitance": 2, "surface_density": 1})},
        "cc --version",
    ),
}


def is_installed(name: str) -> bool:
    """Whether a recipe's solver is there."""
    if name in ("dolfinx", "mfem", "openmeeg"):
        return (PEERS / name / "bin" / "python").exists()
    if name == "ngsolve":
        return find_spec("ngsolve") is not None
    return shutil.which(RECIPES[name].version.split()[0]) is not None


def copy_recipes(folder: Path) -> Path:
    """Into the folder in which they are then run."""
    return shutil.copytree(ROOT / "examples" / "solvers", folder, dirs_exist_ok=True)


def verify(name: str, folder: Path, *options: str) -> dict:
    """Run the lines of a recipe's header in a folder with a copy, and return the JSON report."""
    recipe = RECIPES[name]
    text = (folder / recipe.file).read_text(encoding="utf-8")
    text = re.sub(r"\\+\n[ *#]*", "", text)
    for line in re.findall(r"^[ *#]*(cc .*)", text, re.M):
        subprocess.run(
            [*line.split(), "-std=c99", "-Wall", "-Wextra", "-Werror"], cwd=folder, check=True
        )
    words = shlex.split(re.findall(f"ellip-bem ({recipe.verb} .*)", text)[0])
    words = [_with_python(word, recipe) for word in words]
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main([*words, *options, "--keep", "runs", "--json", "--quiet"])
    if status not in (0, 1):
        raise RuntimeError(f"the line of {recipe.file} was refused")
    report = json.loads(printed.getvalue())
    return {"steps": [{"study": report}], "summary": "wrong"} | report


def _with_python(command: str, recipe: Recipe) -> str:
    first, _, rest = command.partition(" ")
    return f"{shlex.join(recipe.python)} {rest}" if first == "python" else command


def rows(name: str) -> list[str]:
    """One for each element. A recipe that fails has none."""
    recipe, lines = RECIPES[name], []
    asked = subprocess.run(
        shlex.split(_with_python(recipe.version, recipe)),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    version = re.findall(r"\d+(?:\.\d+)+", asked.stdout + asked.stderr)[0]
    version = f"cc {version}" if name == "c" else version
    for order, (element, expected) in recipe.elements.items():
        with tempfile.TemporaryDirectory() as folder:
            copy_recipes(Path(folder))
            steps = ["--steps", "turned"] * (recipe.verb == "verify")
            options = name, Path(folder), "--order", str(order)
            verify(*options, *steps, "--levels", "2")  # It loads our kernels.
            start = time.process_time()  # That of the solver, a child, does not count.
            report = verify(*options)
            seconds = time.process_time() - start
        if not report["passed"]:
            sys.exit(f"{recipe.title} is {report['summary']}: {report['failures'][0]}")
        solves = sum(len(step["study"]["levels"]) for step in report["steps"])
        for quantity, goal in expected.items():
            seen = [step["study"]["order"][quantity] for step in report["steps"]]
            cells = [f"[{recipe.title}](recipes/{name}.md)", version, element]
            cells += [f"`{quantity}`", str(goal), f"{min(seen):.2f} to {max(seen):.2f}"]
            lines.append(f"| {' | '.join(cells)} | {seconds / solves:.2f} |")
    return lines


if __name__ == "__main__":
    if missing := [one.title for name, one in RECIPES.items() if not is_installed(name)]:
        sys.exit(f"{', '.join(missing)} not found; `make peers` installs them")
    table = [
        "| Solver | Version | Element | Of | Expected order | Observed | Our seconds |",
        "|---" * 7 + "|",
    ]
    table += [line for name in RECIPES for line in rows(name)]
    print("\n".join(table))
    page = PAGE.read_text(encoding="utf-8")
    parts = [page.split(BEGIN)[0] + BEGIN, "\n".join(table), END + page.split(END)[1]]
    PAGE.write_text("\n\n".join(parts), encoding="utf-8")
