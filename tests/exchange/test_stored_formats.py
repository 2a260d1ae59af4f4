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
from ellip_bem._reports import numbers

FORMATS = DATA / "formats"


def content(path):
    parse = json.loads if path.suffix == ".json" else tomllib.loads
    return parse(path.read_text(encoding="utf-8")) | {"format": None}


def stored(pattern):
    return pytest.mark.parametrize(
        "path", sorted(FORMATS.glob(pattern)), ids=lambda path: f"{path.relative_to(FORMATS)}"
    )


def test_the_present_versions_have_their_files():
    kinds = {content(path)["kind"] for path in FORMATS.glob("*/problems/*.toml")}
    assert kinds == set(_problem_files._KINDS)
    assert (FORMATS / f"{_problem_files.FORMAT}" / "problems").is_dir()
    assert (FORMATS / f"{numbers.FORMAT}" / "sweep.csv.jobs").is_dir()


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
