"""What given charges refuse, lack and warn of."""

import pytest
from support import BODY, DISK
from test_given_sources import solved

import ellip_bem as eb


@pytest.mark.parametrize(
    ("body", "options", "message"),
    [
        (BODY, {"edge_power": -1}, "edge_power is -1.*more than -1"),
        (BODY, {"edge_power": 31}, "the limit is 30"),
        (BODY, {"edge_power": 1, "layer": "single"}, "no edge"),
        (BODY, {"density": "x^31"}, "degree 31; the limit is 30"),
        (BODY, {"density": "1e200"}, "out of the range"),
        (BODY, {"layer": "quadrupole"}, "choices are volume, single, double"),
        (DISK, {"layer": "volume"}, "choices are single, double, quadrupole"),
        (DISK, {"density": "z"}, "has z in it"),
        (BODY, {"profile": "m2", "density": "x"}, "whole density"),
        (BODY, {"profile": 3}, "give text"),
        (BODY, {"profile": "exp(-m)"}, "did you mean 'm2'"),
        (BODY, {"profile": "expo(m2)"}, "did you mean 'exp'"),
        (BODY, {"profile": "__import__('os')"}, "has the character '_'"),
        (BODY, {"profile": "m2.real"}, "other than real arithmetic"),
        (BODY, {"profile": "2 m2"}, "cannot be read"),
        (BODY, {"profile": "9^9^9^9"}, "the limit is 1000"),
        (BODY, {"profile": "-" * 150 + "m2"}, "more than 100 operations deep"),
        (BODY, {"profile": "m2+" * 700 + "1"}, "the limit is 2,000"),
        (BODY, {"profile": "sqrt(0.5 - m2)"}, "is nan at m2 = 0.5"),
        (BODY, {"profile": "1/m2^1.5"}, "cannot be integrated"),
        (BODY, {"profile": lambda m2: 1j * m2}, "give real numbers"),
        (BODY, {"profile": lambda: 1}, "function of one number"),
    ],
)
def test_bad_sources(body, options, message):
    with pytest.raises(eb.InputError, match=message):
        eb.Source(body, **options)


def test_a_profile_that_cannot_be_resolved_warns_of_its_true_error():
    with pytest.warns(eb.AccuracyWarning, match="rough or singular"):
        exact = solved(BODY, profile="(1 - m2)^-0.5")
    missed = abs(exact.charge / solved(BODY, edge_power=-0.5).charge - 1)
    assert 1e-12 < missed < exact.error_estimates["charge"] < 1e-5


def test_quadrupoles_with_a_singular_rim_warn_of_rounding():
    with pytest.warns(eb.AccuracyWarning, match="7e-11.*rounding"):
        solved(DISK, layer="quadrupole", edge_power=-0.8)


def test_what_a_source_does_not_have():
    double, profile = solved(BODY, layer="double"), solved(BODY, profile="m2")
    assert double.observables == ("dipole_moment",)
    for missing in (
        lambda: double.energy,
        lambda: double.hessian([0, 0, 0]),
        lambda: profile.kernel_potential([0, 0, 0], 1),
        lambda: profile.finite_multipole_series([9, 9, 9]),
    ):
        with pytest.raises(eb.UndefinedError):
            missing()


def test_the_multipole_series_warns_where_it_diverges():
    with pytest.warns(eb.AccuracyWarning, match="does not converge"):
        eb.solve(eb.Source(eb.Ellipsoid(3, 2, 1), "1 + x")).multipole_series([0, 0, 1.2], 4)
