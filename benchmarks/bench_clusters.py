"""Bodies side by side."""

import math

import numpy as np
from scipy.spatial.transform import Rotation
from timing import Workload, timed

import ellip_bem as eb
from ellip_bem.analytic._bodies.arrangement import gap_of


def observables(members, tolerance):
    """All of them, in a uniform field."""
    eb.solve("cluster-in-field", tolerance=1e-3).values  # noqa: B018
    problem = eb.Cluster(members, applied=eb.UniformField([0.3, -0.1, -0.4]))

    def work():
        solution = eb.solve(problem, tolerance=tolerance)
        return solution, solution.values

    seconds, (solution, _) = timed(work)
    found = [solution._named(name, True) for name in solution.observables]
    worst = max(one.error for one in found)
    note = f"degree {max(one.degree for one in found)}; estimates up to {worst:.0e}"
    return {"seconds": seconds if worst <= tolerance else math.inf, "note": note}


def narrow_gap():
    turns = Rotation.from_rotvec([[0.3, -0.5, 0.4], [-0.7, 0.2, 0.5]])
    first, way = eb.Ellipsoid(1.2, 0.8, 1.0, rotation=turns[0]), np.array([-2, 0.8, 2]) / 2.94
    second = eb.Ellipsoid(0.6, 0.9, 0.7, center=3 * way, rotation=turns[1])
    for _ in range(8):  # Until the gap is a tenth of the longest semi-axis.
        center = second.center - (gap_of(first, second) - 0.12) * way
        second = eb.Ellipsoid(*second.axes, center=center, rotation=turns[1])
    members = [eb.Layer(first, conductor=True, charge=3), eb.Layer(second, conductor=True)]
    return observables(members, 1e-10)


def ten_bodies():
    """On a lattice of spacing 3.5, so that the gaps are at least one and a half semi-axes."""
    random, members = np.random.default_rng(0), []
    for index, place in enumerate(list(np.ndindex(3, 2, 2))[:10]):
        axes, turn = (
            random.permutation([1, *random.uniform(0.5, 1, 2)]),
            Rotation.random(rng=random),
        )
        body = eb.Ellipsoid(*axes, center=3.5 * np.array(place), rotation=turn)
        members.append(eb.Layer(body, 4 + 1j) if index % 2 else eb.Layer(body, conductor=True))
    return observables(members, 1e-8)


WORKLOADS = {
    "cluster-narrow-gap": Workload(narrow_gap, 15, 2000),
    "cluster-ten-bodies": Workload(ten_bodies, 60, 2000),
}
