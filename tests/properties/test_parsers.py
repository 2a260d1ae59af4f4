"""Damaged text and bytes may be read or refused, but only ever with our own errors and warnings."""

import re
import time
import warnings
from contextlib import contextmanager, suppress
from fractions import Fraction

import pytest
import sound_files
from hypothesis import given, note, strategies as st
from random_problems import examples, generators

import ellip_bem as eb
from ellip_bem._exchange.built_in import case_names, case_text
from ellip_bem._exchange.tables import read_table
from ellip_bem.analytic._base.polynomials import parse_polynomial
from ellip_bem.meshes._formats.reading import read_datasets

NASTY = b"""0 -1 1 2 3 7 255 65536 99999999 2147483648 -2147483649 99999999999999999999 0.5
-0.0 1e308 1e999 1e-320 nan inf -inf 1e 1j 0x1f x , ; ( ) [] {} " ' * # % $
< > = \\ \0 \xff \xc2\xb2""".split()
TOKEN = re.compile(rb"[-+]?[\d.]+(?:e[-+]?\d+)?|[A-Za-z_]+|\S")
PATIENCE = 20  # Seconds of CPU time for a file of a few kilobytes, with any compiling.


def damaged(data, rng):
    """After one to three random edits."""
    for _ in range(rng.choice([1, 1, 2, 3])):
        tokens, lines = [*TOKEN.finditer(data)], data.splitlines(keepends=True)
        if not tokens:
            break
        token, other = (tokens[k] for k in rng.integers(len(tokens), size=2))
        (start, end), at, row = token.span(), rng.integers(len(data)), rng.integers(len(lines))
        nasty = data[:start] + NASTY[rng.integers(len(NASTY))] + data[end:]
        edits = [
            *[nasty] * 4,
            data[:start] + other[0] + data[end:],
            data[:start] + data[end:],
            data[:at],
            data[:at] + rng.bytes(1) + data[at + 1 :],
            data[:at] + rng.choice([b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f"]) + data[at + 4 :],
            b"".join(lines[:row] + lines[row + 1 :]),
            b"".join(lines[: row + 1] + lines[row:]),
        ]
        data = edits[rng.integers(len(edits))]
    return data


@contextmanager
def only_our_errors():
    start = time.process_time()
    # As errors, a reader would take foreign warnings for damage, and hide them.
    with warnings.catch_warnings(record=True) as told, suppress(eb.EllipBemError):
        warnings.simplefilter("always")
        yield
    assert [f"{one}" for one in told if not issubclass(one.category, eb.EllipBemWarning)] == []
    assert time.process_time() - start < PATIENCE


@contextmanager
def one_damaged(paths, rng):
    path = paths[rng.integers(len(paths))]
    sound = path.read_bytes()
    path.write_bytes(content := damaged(sound, rng))
    note(f"{path.name}: {content[:3000]!r}")
    try:
        yield path
    finally:
        path.write_bytes(sound)


class Files(list):
    def __repr__(self):  # A failure shows the damaged one.
        return f"<{len(self)} files>"


@pytest.fixture(scope="module")
def meshes(tmp_path_factory):
    return Files(sound_files.mesh_files(tmp_path_factory.mktemp("meshes")))


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return Files(sound_files.table_files(tmp_path_factory.mktemp("tables")))


def test_the_files_are_sound_to_begin_with(meshes, tables):
    assert all(len(read_datasets(path)[0].points) >= 4 for path in meshes)
    assert all(len(read_table(path).points) == 4 for path in tables)


@pytest.mark.slow
@examples(250)
@given(rng=generators)
def test_meshes(meshes, rng):
    with one_damaged(meshes, rng) as path:
        for read in (read_datasets, eb.read_body, eb.meshes.read_volume):
            with only_our_errors():
                read(path)


@pytest.mark.slow
@examples(400)
@given(rng=generators)
def test_tables(tables, rng):
    with one_damaged(tables, rng) as path, only_our_errors():
        read_table(path)


@examples(200)
@given(name=st.sampled_from(case_names()), rng=generators)
def test_problem_files(tmp_path_factory, name, rng):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_bytes(content := damaged(case_text(name).partition("\n")[2].encode(), rng))
    note(repr(content))
    with only_our_errors():
        eb.load(path)


WORDS = [
    *"xyz+-*/^().ej 0129",
    "**",
    "pi",
    "m2",
    "exp(",
    "step(",
    "60",
    "1e308",
    "1e-400",
    "9" * 30,
]


@pytest.mark.slow
@examples(300)
@given(st.lists(st.sampled_from(WORDS), max_size=14).map("".join) | st.text(max_size=8))
def test_any_text_as_an_expression(text):
    body = eb.Ellipsoid(3, 2, 1)
    for read in (eb.PolynomialPotential, lambda one: eb.Source(body, one)):
        with only_our_errors():
            read(text)
    with only_our_errors():
        eb.Source(body, profile=text)


POINT = {"x": Fraction(2, 3), "y": Fraction(-5, 7), "z": Fraction(11, 4)}


def combined(parts):
    """Texts with their values at `POINT`, bracketed only where precedence needs it."""
    return st.one_of(
        st.builds(lambda a, b: (f"({a[0]} - {b[0]})", a[1] - b[1]), parts, parts),
        st.builds(lambda a, b, c: (f"({a[0]}+{b[0]}*{c[0]})", a[1] + b[1] * c[1]), *[parts] * 3),
        st.builds(lambda a: (f"(-{a[0]}^2/4)", -(a[1] ** 2) / 4), parts),
    )


LEAVES = [*POINT.items(), *((text, Fraction(text)) for text in ("3", "0.1", ".5e-3", "12.E2"))]


@examples(100)
@given(st.recursive(st.sampled_from(LEAVES), combined, max_leaves=6))
def test_a_polynomial_means_what_it_says(drawn):
    text, expected = drawn
    with suppress(eb.LimitError):
        polynomial = parse_polynomial(text, "text")
        x, y, z = POINT.values()
        terms = (
            polynomial.exact(k)[0] * x ** k[0] * y ** k[1] * z ** k[2]
            for k in polynomial.numerators
        )
        assert sum(terms) == expected
