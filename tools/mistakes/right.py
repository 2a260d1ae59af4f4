"""Runs of the small solvers with no mistake."""

import itertools
from functools import partial

from runs import (
    AT_PROBES,
    BODY,
    FIELD,
    FIRST,
    GRADIENT,
    SECOND,
    Run,
    bem,
    fem,
    six_digits,
    slopes,
)

import ellip_bem as eb


def right():
    """Runs with no mistake. Each demands the order that its user would."""
    runs = []

    def add(what, problem, solve, levels, options):
        name = problem if isinstance(problem, str) else problem.kind
        runs.append(Run("", f"{what}, {name}, levels {levels}", problem, solve, levels, options))

    statics = ["dielectric", "immersed", "lossy", "coated", "conductor", "floating"]
    for name in statics:
        add("FEM", name, fem, (0, 1), {"min_order": 1.7})
        add("FEM, moved nodes", name, partial(fem, seed=1), (0, 1), {"min_order": 1.7})
        add("FEM in a box", name, partial(fem, exterior="box"), (0, 1), {"min_order": 1.4})
        add("FEM, six digits", name, six_digits(fem), (0, 1), {"min_order": 1.7})
        add("FEM, gradient", name, slopes, (0, 1), GRADIENT)
        add("FEM", name, fem, (0,), {"max_error": 0.1})
    for name in ("dielectric", "conductor"):
        add("FEM", name, fem, (1, 2), SECOND)
        add("FEM", name, fem, (0, 1, 2), SECOND)
        add("FEM, quadratic", name, partial(fem, curved=2), (0, 1), {"min_order": 2.7})
        add("FEM, quadratic on straight cells", name, partial(fem, order=2), (0, 1), SECOND)
    for name in ("soft", "hard", "fluid"):
        add("FEM", name, fem, (0, 1), {"min_order": 1.5})
    for name in ("glass", "metal"):
        add("FEM", name, fem, (0, 1), FIRST)
    for name in ("cylinder-layered", "cylinder-conductor"):
        for levels in ((0, 1), (1, 2), (0, 1, 2, 3)):
            add("FEM in 2D", eb.load(name), fem, levels, {"min_order": 1.7})
            add(
                "FEM in 2D, moved nodes",
                eb.load(name),
                partial(fem, seed=2),
                levels,
                {"min_order": 1.5},
            )
    panelled = ["dielectric", "lossy", "conductor", "floating", "soft", "hard", "fluid"]
    for name, levels in itertools.product(panelled, [(0, 1), (1, 2)]):
        field = bem("pressure" if name in ("soft", "hard", "fluid") else "potential")
        trace = "dirichlet" if name == "hard" else "neumann"
        add("BEM at probes", name, field, levels, AT_PROBES)
        add("BEM at probes, six digits", name, six_digits(field), levels, AT_PROBES)
        add(f"BEM, {trace}", name, bem(trace), levels, {"quantity": trace, **FIRST})
    disk = eb.Disk(1.4, 0.9, center=BODY.center, rotation=BODY.rotation)
    for problem in (eb.Conductor(disk, voltage=1), eb.Conductor(disk, charge=1, applied=FIELD)):
        add("FEM around a disk", problem, fem, (0, 1), FIRST)
        for levels in ((0, 1), (1, 2)):
            add("BEM on a disk", problem, bem("potential"), levels, {"h": [2, 1], **FIRST})
    return runs
