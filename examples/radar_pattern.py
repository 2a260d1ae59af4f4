"""A conducting ellipsoid's far field in two polarizations, and the optical theorem."""

import numpy as np

import ellip_bem as eb

body, forward = eb.Ellipsoid(1, 0.7, 0.4), [1, 0, 0]
first = eb.solve(
    eb.Maxwell(
        body, wavenumber=4, direction=forward, polarization=[0, 1, 0], boundary="pec"
    ),
    tolerance=1e-8,
)
waves = {"E along y": first, "E along z": first.with_incidence(forward, [0, 0, 1])}

extinctions = []
for axis, (name, wave) in enumerate(waves.items(), start=1):
    radar = 4 * np.pi * np.linalg.norm(wave.far_field([-1, 0, 0])) ** 2
    extinctions.append(
        4 * np.pi / wave.problem.wavenumber * wave.far_field(forward)[axis].imag
    )
    print(f"{name}: radar cross-section {radar:.6f}")
    print(
        f"  scattered {wave.scattering_cross_section:.6f}, "
        f"extinguished {extinctions[-1]:.6f}"
    )

eb.plot_far_field(
    list(waves.values()), "radar_pattern.png", decibels=True, labels=list(waves)
)
