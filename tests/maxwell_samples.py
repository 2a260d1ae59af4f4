"""The scatterers and waves that the tests of light share."""

import numpy as np
from support import BODY, DISK

import ellip_bem as eb

D, V = np.array([1, 2, 2]) / 3, np.array([2, 3, 6]) / 7
E, F = np.array([2 + 2j, 1 - 2j, -2 + 1j]) / np.sqrt(18), np.array([3, -6, 2]) / 7
PEC, HOLE = {"boundary": "pec"}, {"boundary": "aperture"}
LOSSY = {"permittivity": 3 + 0.5j, "permeability": 1.5 + 0.2j}
SCATTERERS = [(BODY, PEC), (BODY, LOSSY), (DISK, PEC)]
NORMAL = np.array(DISK.rotation)[:, 2]
FROM_BEHIND = NORMAL + 0.5 * D, np.cross(NORMAL + 0.5 * D, E)


def solved(body, material, wavenumber=0.6, direction=D, polarization=E, **options):
    return eb.solve(eb.Maxwell(body, wavenumber, direction, polarization, **material, **options))
