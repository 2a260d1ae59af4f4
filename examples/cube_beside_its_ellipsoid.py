"""An ellipsoid stands in for a cube. Its charge is all wrong, but the sum is close.

A cube has no exact solution, so it is solved with boundary elements, graded toward
its edges.
"""

import numpy as np

import ellip_bem as eb

PUBLISHED = 0.66067815  # C / (4 pi edge): Helsing and Perfekt, arXiv:1203.5997

cube = eb.Cube(1)
problem = eb.Conductor(cube, voltage=1)
bem = eb.solve(problem, "bem", mesh=eb.mesh(problem, 2))
stand_in, inner, outer = (
    eb.solve(eb.Conductor(body, voltage=1))
    for body in (
        cube.equivalent_ellipsoid,
        cube.inscribed_ellipsoid,
        cube.circumscribed_ellipsoid,
    )
)

unit = 4 * np.pi
print(
    f"C / 4 pi on {bem.unknowns} triangles: "
    f"{bem.capacitance / unit:.5f} ({PUBLISHED:.5f})"
)
print(
    f"of the ellipsoid with the same second moments: {stand_in.capacitance / unit:.5f}"
)
print(
    f"bounds from two more: "
    f"{inner.capacitance / unit:.5f} to {outer.capacitance / unit:.5f}"
)

eb.plot_surface(
    [bem, stand_in],
    "cube_beside_its_ellipsoid.png",
    labels=[f"C / 4π = {one.capacitance / unit:.4f}" for one in (bem, stand_in)],
)
