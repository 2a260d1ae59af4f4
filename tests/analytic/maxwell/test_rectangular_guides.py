"""The modes of a rectangular waveguide, and the input that its couplings refuse."""

import numpy as np
import pytest
from maxwell_samples import PEC
from support import error

import ellip_bem as eb


@pytest.mark.parametrize(
    ("family", "m", "n"), [("TE", 1, 0), ("TE", 0, 2), ("TE", 2, 1), ("TM", 1, 2)]
)
def test_waveguide_modes_meet_the_walls_and_carry_unit_power(family, m, n):
    mode, k = eb.analytic.WaveguideMode(2, 1.3, family, m, n), 7.0
    x, y = np.meshgrid(*((np.arange(8) - 3.5) / 8 * size for size in (2, 1.3)))
    section = np.stack([x, y, 0 * x], axis=-1)
    fields = []
    for sign in (1, -1):
        lit = eb.solve(
            eb.Maxwell(eb.Disk(0.01, 0.01), k, waves=mode.waves(k, backward=sign < 0), **PEC)
        )
        electric, magnetic = (
            one(section, part="applied") for one in (lit.electric_field, lit.magnetic_field)
        )
        assert error(np.cross(electric, magnetic.conj())[..., 2].mean() * 2.6 / 2, sign) < 1e-14
        walls = lit.electric_field([[1, 0.2, 0.3], [0.4, -0.65, 0.3]], part="applied")
        assert np.abs(np.cross(np.eye(3)[:2], walls)).max() < 1e-14
        fields.append(electric[..., :2])
    assert error(fields[1], fields[0].real) < 1e-14


def test_bad_waveguides():
    mode, couple = eb.analytic.WaveguideMode(2, 1), eb.analytic.waveguide_coupling
    with pytest.raises(eb.InputError, match="does not propagate"):
        couple(eb.Disk(0.1, 0.1), 1, mode)
    with pytest.raises(eb.InputError, match="reaches the wall"):
        couple(eb.Disk(0.1, 0.6), 2, mode)
    with pytest.warns(eb.AccuracyWarning, match="walls act back"):
        couple(eb.Disk(0.1, 0.3), 2, mode)
    with pytest.raises(eb.InputError, match="no mode TM10"):
        eb.analytic.WaveguideMode(2, 1, "TM")
    guides = eb.analytic.WaveguideMode(2, 0.9), eb.analytic.WaveguideMode(1, 0.8)
    with pytest.raises(eb.InputError, match="different guides"):
        eb.analytic.waveguide_coupling(eb.Disk(0.02, 0.01), 4, *guides)
