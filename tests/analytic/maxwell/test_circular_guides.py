"""Round waveguides. Muratov's formulas are conjugated for our time factor."""

import numpy as np
import pytest
from scipy.special import jv, jvp
from support import error

import ellip_bem as eb

Mode, couple = eb.analytic.CircularWaveguideMode, eb.analytic.waveguide_coupling
RADIUS, K = 1.3, 6.0
OF_A_CIRCLE = 8 / (3 * np.pi)  # 2 f - 6 g, from (106.10).


def fields(waves, points):
    phases = [np.exp(1j * K * points @ wave._along)[..., None] for wave in waves]
    pairs = [(one._electric, np.cross(one._along, one._electric)) for one in waves]
    return [sum(phase * pair[n] for phase, pair in zip(phases, pairs, strict=True)) for n in (0, 1)]


@pytest.mark.parametrize(
    ("family", "m", "n"), [("TE", 1, 1), ("TE", 0, 2), ("TM", 0, 1), ("TM", 3, 1), ("TE", 6, 1)]
)
def test_modes_meet_the_wall_and_carry_unit_power(family, m, n):
    mode, (nodes, weights) = (
        Mode(RADIUS, family, m, n, angle=0.4),
        np.polynomial.legendre.leggauss(30),
    )
    turns, radii = np.arange(32) * np.pi / 16, RADIUS * (nodes + 1) / 2
    rim = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    across = []
    for sign in (1, -1):
        waves = mode.waves(K, backward=sign < 0)
        electric, magnetic = fields(waves, radii[:, None, None] * rim)
        flux = np.cross(electric, magnetic.conj())[..., 2].mean(axis=1)
        assert error(np.pi * RADIUS / 2 * (weights * radii) @ flux, sign) < 1e-13
        assert np.abs(np.cross(rim, fields(waves, RADIUS * rim + [0, 0, 0.3])[0])).max() < 1e-13
        across.append(electric[..., :2])
        axial = (magnetic if family == "TE" else electric)[..., 2]
        pattern = np.outer(jv(m, mode.cutoff * radii), np.cos(m * (turns - 0.4)))
        assert error(axial / axial[-9, 0], pattern / pattern[-9, 0]) < 1e-12
    assert error(across[1], across[0].real) < 1e-13


def test_a_disk_across_the_symmetric_electric_mode():
    """(107.7)."""
    mode, size = Mode(RADIUS, "TM", 0, 1), 2e-3
    root, rate = mode.cutoff * RADIUS, np.sqrt(K**2 - mode.cutoff**2)
    expected = 1j / 30 * rate * root**2 / (RADIUS**4 * jvp(0, root) ** 2) * size**5 * OF_A_CIRCLE
    assert error(couple(eb.Disk(size, size), K, mode), [expected] * 2) < 1e-3


def test_a_disk_along_the_third_electric_mode():
    """(107.8), and its forward partner with the other sign."""
    mode, size = Mode(RADIUS, "TM", 3, 1, angle=np.pi / 6), 1e-2
    root, rate = mode.cutoff * RADIUS, np.sqrt(K**2 - mode.cutoff**2)
    level = rate * root**4 / (16 * RADIUS**6 * jvp(3, root) ** 2) * size**7 / (450 * 7 * np.pi)
    disk = eb.Disk(size, size, rotation=[[0, 0, 1], [1, 0, 0], [0, 1, 0]])
    expected = 1j * level * (58 + np.array([33, -33]) * K**2 / rate**2)
    assert error(couple(disk, K, mode), expected) < 5e-3


def test_a_hole_at_the_node_of_the_symmetric_magnetic_mode():
    """(108.2)."""
    mode, size = Mode(RADIUS, "TE", 0, 1), 2e-3
    root, rate = mode.cutoff * RADIUS, np.sqrt(K**2 - mode.cutoff**2)
    expected = root**3 / (30 * jv(0, root) ** 2) * rate / mode.cutoff * (size / RADIUS) ** 5
    found = couple(eb.Disk(size, size), K, mode, boundary="aperture").forward
    assert error(found, -1j * expected * OF_A_CIRCLE) < 1e-3


def test_a_hole_joins_a_round_guide_to_a_rectangular_one_alike_both_ways():
    guides = Mode(RADIUS, angle=0.7), eb.analytic.WaveguideMode(2, 0.9)
    hole = eb.Disk(0.02, 0.01, center=(0.2, -0.1, 0))
    there, back = (couple(hole, K, *pair, boundary="aperture") for pair in (guides, guides[::-1]))
    assert error(there.forward, back.forward) < 1e-9
    with pytest.raises(eb.InputError, match="different guides"):
        couple(hole, K, *guides)


def test_what_a_round_guide_refuses_or_warns_of():
    mode = Mode(1)
    with pytest.raises(eb.InputError, match="does not propagate"):
        couple(eb.Disk(0.1, 0.1), 1.8, mode)
    with pytest.raises(eb.InputError, match="reaches the wall"):
        couple(eb.Disk(0.1, 0.1, center=(0.65, 0.65, 0)), 2, mode)
    with pytest.warns(eb.AccuracyWarning, match="near a cutoff"):
        couple(eb.Disk(0.05, 0.05), Mode(1, "TM", 0).cutoff * (1 + 1e-9), mode)
    with pytest.raises(eb.InputError, match="n is 0"):
        Mode(1, "TE", 1, 0)
