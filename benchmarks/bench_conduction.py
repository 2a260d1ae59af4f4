"""The lead field of a head of three layers that are not confocal."""

import numpy as np
from timing import Workload, timed

import ellip_bem as eb


def lead_field():
    layers, random = eb.load("conduction-head").layers, np.random.default_rng(0)
    scalp, brain = layers[0].body, layers[-1].body
    units = random.normal(size=(164, 3))
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    places = units[:100] * brain.axes * np.linspace(0.3, 0.9, 100)[:, None]
    dipoles = [eb.CurrentDipole(random.normal(size=3), at) for at in places]
    electrodes = units[100:] * scalp.axes
    eb.solve(eb.Conduction(layers, dipoles[0]), degree=4).lead_field(electrodes)
    problem = eb.Conduction(layers, dipoles)
    seconds, found = timed(lambda: eb.solve(problem, tolerance=1e-6).lead_field(electrodes))
    alone = eb.solve(eb.Conduction(layers, dipoles[-1]), tolerance=1e-7).potential(electrodes)
    gap = np.abs(found[:, -1] - alone).max() / np.abs(alone).max()
    return {"seconds": seconds, "note": f"{gap:.0e} from the shallowest dipole alone"}


WORKLOADS = {"lead-field": Workload(lead_field, 60, 2000)}
