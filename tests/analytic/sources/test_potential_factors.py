"""Potential factors, against a printed table and against their integral."""

import csv
import math

import mpmath as mp
import pytest
from support import BODY, DATA, DISK, ELLIPSE

import ellip_bem as eb
from ellip_bem.analytic import potential_factors


def test_the_printed_table_of_demagnetising_factors():
    """Muratov's Appendix H, to half a unit of its seventh decimal."""
    with (DATA / "demagnetising-table.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["agrees"] == "1"]
    assert len(rows) == 600
    for row in rows:
        body = eb.Ellipsoid(1, float(row["b_over_a"]), float(row["c_over_a"]))
        printed = [float(row["printed_M_a"]), float(row["printed_M_b"])]
        assert potential_factors(body, [[1, 0, 0], [0, 1, 0]]) == pytest.approx(printed, abs=5e-8)


@pytest.mark.parametrize(
    ("body", "index", "confocal"),
    [
        (eb.Ellipsoid(0.7, 0.01, 1), [4, 5, 2], 0),
        (BODY, [0, 0, 0], 3600),
        (BODY, [30, 20, 50], 0.5),
        (DISK, [3, 1, 0], 0),
        (DISK, [1, 0, 2], 1e-6),
        (ELLIPSE, [0, 1], 0),
        (ELLIPSE, [6, 5], 2),
    ],
)
def test_potential_factors_against_their_integral(body, index, confocal):
    squares = [mp.mpf(axis) ** 2 + confocal for axis in body._semi_axes]

    def integrand(u):
        return math.prod(
            (square + u) ** (-k - 0.5) for square, k in zip(squares, index, strict=True)
        )

    with mp.workdps(25):
        scale = integrand(1e-7)
        edges = [-90, -14, -9, -4, -2, 0, 2, 9, 90]
        integral = scale * mp.quad(lambda t: integrand(mp.exp(t)) * mp.exp(t) / scale, edges)
    front = math.prod(math.prod(range(1, 2 * k, 2)) for k in index) * math.prod(body.axes) / 2
    expected = float(front * integral)
    assert potential_factors(body, index, confocal) == pytest.approx(expected, rel=3e-14, abs=0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((DISK, [[0, 0, 1]]), r"\[0, 0, 1\] diverges"),
        ((ELLIPSE, [[1, 0], [0, 0]], 3), "diverges"),
        ((BODY, [[1, 0]]), "3 whole numbers"),
        ((BODY, [[1, 0, -1]]), "from 0 up"),
        ((BODY, [[1, 0, 0]], -1), "confocal is -1"),
        ((BODY, [[101, 0, 0]]), "100 at most"),
        ((eb.Ellipsoid(1e-9, 1e-9, 1e-9), [[50, 0, 0]]), "overflows"),
    ],
)
def test_bad_factors(arguments, message):
    with pytest.raises(eb.InputError, match=message):
        potential_factors(*arguments)
