"""The scatterers and waves that the tests of sound share."""

import numpy as np
from support import BODY, DISK, PLACE

import ellip_bem as eb

D, V = np.array([0.48, 0.6, 0.64]), np.array([-0.8, 0.48, 0.36])
SOFT, HARD = {"boundary": "soft"}, {"boundary": "hard"}
FLUID = {"boundary": "penetrable", "density_ratio": 1.8, "sound_speed_ratio": 0.8}
LOSSY = FLUID | {"density_ratio": 1.8 + 0.05j, "sound_speed_ratio": 0.8 - 0.1j}
GAS = FLUID | {
    "density_ratio": 1.24 / 1026.8,
    "sound_speed_ratio": 345 / 1477.3,
}  # Air in sea water.
SCATTERERS = [(BODY, SOFT), (BODY, HARD), (BODY, FLUID), (DISK, SOFT), (DISK, HARD)]
SPHERE = eb.Ellipsoid(1.3, 1.3, 1.3, **PLACE)
WAVES = [eb.PlaneWave([1, 2, 3], amplitude=0.5 - 1j), eb.PointSource([7, -5, 6], amplitude=60j)]


def solved(body, material, wavenumber=1.3, direction=D, **options):
    return eb.solve(eb.Acoustic(body, wavenumber, direction, **material, **options))
