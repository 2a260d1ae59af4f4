import os
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = {"ellip_bem": "ellip_bem", "analytic": "ellip_bem/analytic", "meshes": "ellip_bem/meshes"}


def python(code, **options):
    return subprocess.run(
        [sys.executable, "-W", "error", "-c", code],
        capture_output=True,
        text=True,
        check=True,
        **options,
    )


def sources(folder):
    for parent, _, names in os.walk(ROOT / folder):  # This does not follow the two links.
        yield from (
            Path(parent, name)
            for name in names
            if name.endswith((".py", ".pyi", ".toml", ".in", ".typed"))
        )


def copy_sources(checkout):
    for folder in FOLDERS:
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / folder, checkout / folder, symlinks=True, ignore=ignore)


@pytest.mark.slow
def test_the_wheel_holds_every_module_and_runs_outside_the_checkout(tmp_path):
    checkout, expected = tmp_path / "checkout", set()
    copy_sources(checkout)
    for folder, installed in FOLDERS.items():
        expected |= {
            f"{installed}/{path.relative_to(ROOT / folder).as_posix()}" for path in sources(folder)
        }
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, checkout)
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", checkout], check=True, capture_output=True
    )
    with zipfile.ZipFile(next(checkout.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
        wheel.extractall(tmp_path / "site")
    code = "from ellip_bem import analytic, solve\n"
    code += "print(analytic.__file__, solve('conductor-ellipsoid').capacitance)"
    path, capacitance = python(
        code, cwd=tmp_path / "site", env=os.environ | {"NUMBA_DISABLE_JIT": "1"}
    ).stdout.split()
    assert Path(path).is_relative_to(tmp_path / "site")
    assert float(capacitance) == pytest.approx(24.7056002473543, rel=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "unloaded"),
    [
        ("import ellip_bem.pytest_plugin", "numpy scipy numba"),
        (
            "from ellip_bem import *; "
            "solve('dielectric-lossy').potential(mesh('conductor-disk').points)",
            "bempp_cl gmsh pygmsh skfem matplotlib",
        ),
    ],
)
def test_imports_are_light_and_silent(code, unloaded):
    run = python(f"{code}; import sys; assert not set({unloaded.split()}) & set(sys.modules)")
    assert run.stdout + run.stderr == ""


@pytest.mark.slow
def test_a_clone_without_symbolic_links_runs_its_own_code(tmp_path):
    copy_sources(tmp_path)
    for name in ("analytic", "meshes"):  # This is how git checks a link out where it can make none.
        (tmp_path / "ellip_bem" / name).unlink()
        (tmp_path / "ellip_bem" / name).write_text(f"../{name}")
    code = "from ellip_bem import analytic, mesh, meshes\n"
    code += "print(analytic.__file__, meshes.__file__, len(mesh('conductor-ellipsoid').cells))"
    run = python(code, cwd=tmp_path, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    homes = [str(tmp_path / name / "__init__.py") for name in ("analytic", "meshes")]
    assert run.stdout.split() == [*homes, "80"]


@pytest.mark.parametrize("folder", FOLDERS)
def test_no_folder_is_crowded(folder):
    modules = [path for path in sources(folder) if path.suffix == ".py" and path.name[:2] != "__"]
    counts = Counter(path.parent for path in modules)
    assert counts[ROOT / folder] <= 6
    assert not [parent for parent, count in counts.items() if count > 16]
