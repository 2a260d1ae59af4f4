import json

import numpy as np
import pytest
from support import BODY, CUBIC, ELLIPSE, FIELD, layered

import ellip_bem as eb

TEXT = """# caf\N{LATIN SMALL LETTER E WITH ACUTE}
format = 1
kind = "dielectric"
body = { shape = "ellipsoid", axes = [3, 2, 1] }
permittivity = "4+1.5j"
applied = { field = [0, 0, 1] }
"""
PROBLEM = eb.Dielectric(eb.Ellipsoid(3, 2, 1), 4 + 1.5j, applied=eb.UniformField([0, 0, 1]))
AWKWARD = layered(
    [1 / 3 - 1e-20j], voltage=0, applied=[CUBIC, FIELD], units="si", medium=eb.Medium(2, 3)
)


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize("problem", [*eb.cases().values(), AWKWARD], ids=[*eb.cases(), "awkward"])
def test_what_is_dumped_loads_equal(problem, suffix, tmp_path):
    eb.dump(problem, tmp_path / f"problem{suffix}")
    assert eb.load(tmp_path / f"problem{suffix}") == problem


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"], ids=repr)
def test_encodings_and_line_ends(encoding, newline, tmp_path):
    (tmp_path / "p.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert eb.load(tmp_path / "p.toml") == PROBLEM


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("permittivity", "permitivity", "unknown key 'permitivity'; did you mean 'permittivity'"),
        ("axes", "axis", "did you mean 'axes'"),
        ("field", "feild", "did you mean 'field'"),
        ("kind", "knid", "did you mean 'kind'"),
        ('"dielectric"', '"dialectric"', "did you mean 'dielectric'"),
        ("[3, 2, 1]", "[3, nan, 1]", "semi-axis b is nan"),
        ("[3, 2, 1]", "[3, 2]", "list of 3"),
        ('permittivity = "4+1.5j"', "", "needs the key 'permittivity'"),
        ('"4+1.5j"', "4+1.5j", "line 5.* go in quotes"),
        ("format = 1", "format = 2", "upgrade"),
        ("{ field", '{ potential = "x", field', "a list of such tables"),
    ],
)
def test_mistakes_name_the_file_and_the_cure(old, new, message, tmp_path):
    (tmp_path / "p.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(eb.InputError, match=f"p.toml.*{message}"):
        eb.load(tmp_path / "p.toml")


def test_other_bad_sources(tmp_path):
    (tmp_path / "twice.json").write_text('{"kind": "conductor", "kind": "layered"}')
    with pytest.raises(eb.InputError, match="given twice"):
        eb.load(tmp_path / "twice.json")
    with pytest.raises(eb.InputError, match="does not exist"):
        eb.load(tmp_path / "none.toml")
    with pytest.raises(eb.InputError, match="did you mean 'conductor-disk'"):
        eb.load("conductor-disc")


def test_a_failed_dump_keeps_the_old_file(tmp_path):
    path = tmp_path / "p.json"
    eb.dump(eb.Conductor(BODY), path)
    with pytest.raises(eb.InputError, match="Python function"):
        eb.dump(eb.Conductor(ELLIPSE, applied=eb.AnalyticPotential(np.sin)), path)
    assert json.loads(path.read_text())["format"] == 1
    assert list(tmp_path.iterdir()) == [path]


def test_cases_filter_by_what_a_solver_can_do():
    assert list(eb.cases("conductor", shape="ellipsoid", features=())) == [
        "conductor-ellipsoid",
        "conductor-in-field",
    ]
    assert "conductor-cavity" in eb.cases("conductor", features=["cavity", "sources"])
    assert "conductor-cavity" not in eb.cases("conductor", features="sources")
