"""A release's pickles still load, and new ones name only public modules."""

import io
import lzma
import pickle
import subprocess
import sys

import numpy as np
import pickled_objects
import pytest
from support import DATA, error

import ellip_bem as eb

FOLDER = DATA / "formats" / "1" / "pickles"
STORED = sorted(path.name.split(".")[0] for path in FOLDER.iterdir())


def stored(name):
    with lzma.open(FOLDER / f"{name}.pickle.xz") as file:
        return pickle.load(file)


def our_modules_in(data):
    found = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            found.add(module)
            return super().find_class(module, name)

    Recorder(io.BytesIO(data)).load()
    return {module for module in found if module.startswith("ellip_bem")}


@pytest.fixture(scope="module")
def used():
    problems = pickled_objects.problems()
    for problem in problems:
        pickled_objects.use(problem)
    return problems


def test_every_kind_body_and_drive_is_stored():
    names = ("problems-fresh-2", "later-problems")
    data = b"".join(lzma.decompress((FOLDER / f"{one}.pickle.xz").read_bytes()) for one in names)
    bases = (eb.Problem, eb.Body, eb.AppliedField, eb.Shape)
    for name in eb.__all__:
        value = getattr(eb, name)
        if isinstance(value, type) and issubclass(value, bases) and value not in bases:
            assert f"\n{name}\n".encode() in data


@pytest.mark.slow
@pytest.mark.parametrize("name", STORED)
def test_a_fresh_process_needs_no_import(name):
    code = "import lzma, pickle, sys; pickle.load(lzma.open(sys.argv[1]))"
    command = [sys.executable, "-W", "error", "-c", code, FOLDER / f"{name}.pickle.xz"]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")


@pytest.mark.parametrize("name", [name for name in STORED if name.startswith("problems")])
def test_released_problems_are_equal_to_new_ones(name):
    old, new = stored(name), pickled_objects.problems()
    assert old == new
    assert list(map(hash, old)) == list(map(hash, new))
    assert our_modules_in(pickle.dumps(old)) == {"ellip_bem"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["problems-fresh-4", "problems-used-5"])
def test_released_problems_solve_to_the_released_numbers(name):
    for problem, old in zip(stored(name), stored("values"), strict=True):
        new = pickled_objects.use(problem)
        assert list(new) == list(old)
        for key, value in old.items():
            # Of a quantity that vanishes, such as a force at a centre, only rounding was stored.
            vanishes = (
                max(np.abs(one).max() for one in (new[key], value)) < 1e-17 and key == "force"
            )
            same = vanishes or np.array_equal(new[key], value)
            assert same or error(new[key], value) < 1e-11, (problem, key)


def test_a_released_mesh_and_reports_still_work():
    (mesh, checked, studied), new = stored("results"), pickled_objects.results()
    assert np.allclose(mesh.corners, new[0].corners, rtol=0, atol=1e-14)
    for old, fresh in zip((checked, studied), new[1:], strict=True):
        assert (type(old), old.problem, old.passed) == (type(fresh), fresh.problem, fresh.passed)
        assert old.as_dict().keys() == fresh.as_dict().keys()
        assert str(old)
    assert checked.hints[0].code == new[1].hints[0].code


@pytest.mark.slow
@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_new_pickles_name_public_modules(used, protocol):
    body = used[0].body
    values = [*used, eb.BoundaryOperator(body, "V"), eb.analytic.WaveguideMode(2, 1)]
    assert pickle.loads(pickle.dumps(values, protocol)) == values
    data = pickle.dumps([values, eb.mesh(used[0], level=0)], protocol)
    assert our_modules_in(data) == {"ellip_bem", "ellip_bem.analytic"}


def test_caches_are_not_pickled(used):
    for old, fresh in zip(used, pickled_objects.problems(), strict=True):
        assert len(pickle.dumps(old)) == len(pickle.dumps(fresh))


def test_the_kinds_that_came_later_are_equal_to_new_ones():
    assert stored("later-problems") == pickled_objects.later_problems()
