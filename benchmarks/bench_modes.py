"""The modes of the cavity (1, 1.5, 2)."""

import numpy as np
from timing import Workload, timed

import ellip_bem as eb


def twenty_modes():
    problem = eb.CavityModes(eb.Ellipsoid(1, 1.5, 2), "pec", 20)
    seconds, found = timed(lambda: eb.solve(problem).wavenumbers)
    gap = np.abs(found / eb.solve(problem, degree=30).wavenumbers - 1).max()
    return {"seconds": seconds, "note": f"{gap:.0e} from degree 30"}


WORKLOADS = {"cavity-modes": Workload(twenty_modes, 5, 1000)}
