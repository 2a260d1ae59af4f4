"""Potentials at electrodes, and mistakes in conduction and in screening."""

import dataclasses

import numpy as np
import pytest
from support import PLACE, ROUND, on_surface

import ellip_bem as eb

pytestmark = pytest.mark.slow
CENTER = np.array(PLACE["center"])
LAYERS = [eb.ConductionLayer(ROUND, 0.05), eb.ConductionLayer(ROUND.confocal(-0.4), 0.4)]
HEAD = eb.Conduction(LAYERS, eb.CurrentDipole([1, 0.3, 0.5], CENTER + 0.15))
ELECTRODES = on_surface(ROUND, 40)


def values(problem=HEAD, points=ELECTRODES):
    return eb.solve(problem, tolerance=1e-9).potential(points)


def test_the_reference_level_does_not_count():
    given = values()
    report = eb.check(HEAD, (ELECTRODES, given - given[7] + 100), max_error=1e-7)
    assert report.passed
    assert (report.rdm, report.mag) == pytest.approx((0, 1), abs=1e-7)


def test_rdm_and_mag_tell_shape_from_size():
    exact = values() - values().mean()
    other = np.cos(np.arange(40.0))
    other -= other.mean() + exact * (exact @ other) / (exact @ exact)
    other *= np.linalg.norm(exact) / np.linalg.norm(other)
    report = eb.check(HEAD, (ELECTRODES, 3 + 1.2 * (np.cos(0.1) * exact + np.sin(0.1) * other)))
    assert (report.rdm, report.mag) == pytest.approx((2 * np.sin(0.05), 1.2), rel=1e-6)
    assert "RDM is 1.00e-01 and MAG is 1.200000" in repr(report)
    assert report.as_dict()["mag"] == report.mag


def test_one_electrode_is_refused():
    with pytest.raises(eb.InputError, match="two points or more"):
        eb.check(HEAD, (ELECTRODES[:1], [5.0]), max_error=0.1)


def test_layers_in_the_wrong_order_are_named():
    swapped = [
        eb.ConductionLayer(a.body, b.conductivity)
        for a, b in zip(LAYERS, LAYERS[::-1], strict=True)
    ]
    given = values(dataclasses.replace(HEAD, layers=swapped)) + 0.3
    report = eb.check(HEAD, (ELECTRODES, given), max_error=0.02)
    assert not report.passed
    assert report.hints[0].code == "material"
    assert "swapped" in report.hints[0].message


def test_another_screening_is_named():
    problem = eb.Conductor(ROUND, voltage=1, medium=eb.Medium(80, screening=2))
    wrong = eb.solve(
        dataclasses.replace(problem, medium=eb.Medium(80, screening=0.5)), tolerance=1e-6
    )
    mesh = eb.mesh(problem, 1, volume=True)
    report = eb.check(problem, (mesh, wrong.potential(mesh.points)), max_error=0.05)
    assert report.hints[0].code == "screening"
    assert "screening 0.5" in report.hints[0].message
