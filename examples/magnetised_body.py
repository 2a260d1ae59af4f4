"""A magnet in a magnetic field. H = -grad phi and B = mu0 (mu H + M) mirror E and D.

In rationalised units the permittivity stands for the relative permeability, the
permanent polarization for the fixed magnetisation M, and the dipole moment for the
magnetic moment.
"""

import numpy as np

import ellip_bem as eb

body = eb.Ellipsoid(0.03, 0.02, 0.01)  # m
permeability, magnetisation = 1.05, np.array([0, 0, 9.5e5])  # A/m, as in NdFeB
outer_field = np.array([2e4, 0, 0])  # A/m

magnet = eb.solve(
    eb.Dielectric(
        body,
        permeability,
        permanent_polarization=magnetisation,
        applied=eb.UniformField(outer_field),
    )
)
inner_field = -magnet.gradient(body.center)
flux_density = 4e-7 * np.pi * (permeability * inner_field + magnetisation)

print("demagnetising factors:", body.depolarization)
print("H inside, A/m:", inner_field)
print("B inside, T:", flux_density)
print("magnetic moment, A m^2:", magnet.dipole_moment)

title = "the magnet's own potential in A; lengths in m"
eb.plot_slice(magnet, "magnetised_body.png", part="induced", labels=[title])
