"""Ideal flow past a rigid body. No flux enters a body of zero permittivity.

The velocity is -grad phi, so the applied field is the velocity far away.
"""

import numpy as np
from scipy.spatial.transform import Rotation

import ellip_bem as eb

body = eb.Ellipsoid(3, 2, 1, rotation=Rotation.from_euler("y", 15, degrees=True))
stream = np.array([1.0, 0, 0])

flow = eb.solve(eb.Dielectric(body, 0, applied=eb.UniformField(stream)))
points, weights, normals = body.quadrature()
velocity = -flow.gradient(points)
pressure = (
    stream @ stream - (velocity**2).sum(axis=1)
) / 2  # Bernoulli, at unit density
forces = -(weights * pressure)[:, None] * normals
added_mass = -flow.polarizability - body.volume * np.eye(3)

print("drag (none, as d'Alembert found):", forces.sum(axis=0).round(10))
print("Munk moment, from the pressure:", np.cross(points, forces).sum(axis=0).round(10))
print(
    "Munk moment, from the added mass:", np.cross(added_mass @ stream, stream).round(10)
)

# The arrows follow grad phi, so the opposite stream shows the velocity of this one.
opposite = eb.solve(eb.Dielectric(body, 0, applied=eb.UniformField(-stream)))
figure = eb.plot_slice(
    opposite, quantity="gradient", normal="y", labels=["speed and streamlines"]
)
x, _, z = body.to_world(
    [(3 * np.cos(t), 0, np.sin(t)) for t in np.linspace(0, 2 * np.pi, 200)]
).T
figure.axes[0].fill(x, z, color="0.85", zorder=2.5)  # There is no flow within the body.
figure.savefig("potential_flow.png", dpi=150, bbox_inches="tight")
