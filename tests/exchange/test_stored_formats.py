"""Files that each version of the formats wrote still open whole. They are never rewritten."""

import csv
import json
import shutil
import tomllib

import numpy as np
import pytest
from support import DATA, error

import ellip_bem as eb
from ellip_bem._cli import main
from ellip_bem._exchange import problem_files as _problem_files
from ellip_bem._exchange.pack import folder
from ellip_bem._exchange.tables import read_table
from ellip_bem._reports import numbers

FORMATS = DATA / "formats"
# The commands that printed the records, in the folder of their version.
RECORDS = {
    "check": "check pack/problem.toml pack/probes.csv --field potential --max-error 0.1",
    "check-observables": "check conductor-ellipsoid --value capacitance=-24.7 --max-error 0.1",
    "verify": "verify --kind dielectric --method fem --steps 2d --levels 2",
    "study": "study pack/problem.toml --method fem --levels 2",
}


def content(path):
    parse = json.loads if path.suffix == ".json" else tomllib.loads
    return parse(path.read_text(encoding="utf-8")) | {"format": None}


def keys(value, path=""):
    """Those of all its objects, each with the way to it."""
    if isinstance(value, dict):
        own = {f"{path}/{key}": entry for key, entry in value.items() if key != "versions"}
        return set(own).union(*map(keys, own.values(), own))
    return set().union(*(keys(one, path) for one in value)) if isinstance(value, list) else set()


def stored(pattern):
    return pytest.mark.parametrize(
        "path", sorted(FORMATS.glob(pattern)), ids=lambda path: f"{path.relative_to(FORMATS)}"
    )


def test_the_present_versions_have_their_files():
    kinds = {content(path)["kind"] for path in FORMATS.glob("*/problems/*.toml")}
    assert kinds == set(_problem_files._KINDS)
    assert (FORMATS / f"{_problem_files.FORMAT}" / "problems").is_dir()
    assert (FORMATS / f"{numbers.FORMAT}" / "sweep.csv.jobs").is_dir()
    assert all((FORMATS / f"{numbers.FORMAT}" / f"{name}.json").is_file() for name in RECORDS)
    assert (FORMATS / f"{folder.FORMAT}" / "pack" / folder.INDEX).is_file()


@stored("*/problems/*-*")
def test_a_problem_loses_nothing(path, tmp_path):
    shutil.copytree(path.parent, tmp_path, dirs_exist_ok=True)
    again = tmp_path / f"again{path.suffix}"
    eb.dump(eb.load(tmp_path / path.name), again)
    assert content(again) == content(path)


@stored("*/solve.json")
def test_a_record_keeps_its_keys_and_its_meaning(path, tmp_path, capsys):
    old = content(path)
    eb.dump(eb.load(old["problem"]), tmp_path / "problem.toml")
    assert main(["solve", str(tmp_path / "problem.toml"), "--json"]) == 0
    new = json.loads(capsys.readouterr().out)
    assert old.keys() <= new.keys()
    for name, value in old["values"].items():
        assert (
            error(*(np.array(one).astype(complex) for one in (new["values"][name], value))) < 1e-12
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", RECORDS)
def test_a_verdict_keeps_its_keys(name, monkeypatch, capsys):
    for path in FORMATS.glob(f"*/{name}.json"):
        monkeypatch.chdir(path.parent)
        main([*RECORDS[name].split(), "--json"])
        old, new = content(path), json.loads(capsys.readouterr().out)
        assert keys(old) <= keys(new)
        assert (old["passed"], old["failures"]) == (new["passed"], new["failures"])


@stored("*/pack")
def test_a_pack_opens_whole_and_is_replaced_by_one_that_says_the_same(path, tmp_path):
    shutil.copytree(path, tmp_path, dirs_exist_ok=True)
    old, problem = content(path / folder.INDEX), eb.load(path / folder.PROBLEM)
    assert eb.load(old["problem"]) == problem
    assert old["files"] == sorted(one.name for one in path.iterdir())
    assert set(old["files"]) <= set(eb.pack(problem, tmp_path, levels=1))
    new = content(tmp_path / folder.INDEX)
    assert keys(old) <= keys(new)
    for name, value in old["observables"].items():
        assert error(new["observables"][name], value) < 1e-12
    for table in path.glob("*.csv"):
        before, after = (read_table(one / table.name, 2) for one in (path, tmp_path))
        assert error(after.points, before.points) < 1e-12
        for name, values in before.columns.items():
            assert error(after.columns[name], values) < 1e-12


@stored("*/sweep.csv")
def test_a_sweep_resumes_without_repeats(path, tmp_path):
    def rows(table):
        with table.open(newline="", encoding="utf-8") as file:
            return [row | {"format": None} for row in csv.DictReader(file)]

    shutil.copytree(path.parent, tmp_path, dirs_exist_ok=True)
    problem, table = tmp_path / "problems" / "dielectric-lossy.json", tmp_path / path.name
    report = eb.sweep(problem, {"permittivity": [2, "4+1j"]}, out=table)
    assert report.resumed == report.jobs == 2
    assert rows(table) == rows(path)
