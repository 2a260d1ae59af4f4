"""The five quadrupole resonances of a metal grain, which coincide on a sphere."""

import ellip_bem as eb

modes = eb.solve(eb.Resonances(eb.Ellipsoid(1.5, 1, 0.8), degree=2))
on_sphere = eb.solve(eb.Resonances(eb.Ellipsoid(1, 1, 1), degree=2)).plasma_frequencies

print("over the plasma frequency:", modes.plasma_frequencies.round(6))
print("on a sphere, sqrt(2/5):   ", on_sphere.round(6))

eb.plot_surface(
    [modes.mode(k) for k in range(5)],
    "plasma_modes.png",
    quantity="dirichlet",
    labels=[f"{frequency:.3f}" for frequency in modes.plasma_frequencies],
)
