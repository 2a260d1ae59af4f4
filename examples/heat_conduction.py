"""A heated inclusion in a wall. -div(k grad T) = q mirrors -div(eps grad phi) = rho.

In rationalised units the permittivity stands for the thermal conductivity, the charge
density for the heat source, and the potential for the temperature.
"""

import ellip_bem as eb

body = eb.Ellipsoid(0.03, 0.02, 0.01)  # m
wall, inclusion, source = 1.4, 45.0, 2e5  # W/(m K), W/(m K), W/m^3

temperature = eb.solve(
    eb.Dielectric(
        body,
        inclusion,
        charge_density=source,
        applied=eb.PolynomialPotential("20 + 100*x"),  # Celsius, far from the inclusion
        medium=eb.Medium(wall),
    )
)
points, weights, _ = body.quadrature()
heat_leaving = -wall * weights @ temperature.neumann(points)

print(f"temperature at the centre: {temperature.potential(body.center):.3f} C")
print(f"heat made: {source * body.volume:.6f} W; heat leaving: {heat_leaving:.6f} W")

eb.plot_slice(
    temperature, "heat_conduction.png", labels=["temperature in °C; lengths in m"]
)
