"""Linear finite elements for a dielectric cylinder, beside the exact field.

Points are (x, y).
"""

import ellip_bem as eb

problem = eb.Dielectric(eb.Ellipse(1.5, 0.8), 6, applied=eb.UniformField([1, 0.6]))
solutions = [
    eb.solve(problem, "fem", order=1, mesh=eb.mesh(problem, level, volume=True))
    for level in (0, 1)
]
for one in solutions:
    print(
        f"{one.unknowns} unknowns: "
        f"error of the gradient {one.error_estimates['H1']:.4f}"
    )

eb.plot_slice(
    [solutions[1], eb.solve(problem)],
    "finite_elements_beside_exact.png",
    quantity="gradient",
    extent=1.4,
    labels=[f"linear elements, {solutions[1].unknowns} unknowns", "exact"],
)
