"""A plane wave meets a rigid screen with an elliptic hole, and a beam passes it."""

import numpy as np

import ellip_bem as eb

hole, direction = eb.Disk(1, 0.6), np.array([0.5, 0, np.sqrt(0.75)])
problem = eb.Acoustic(
    hole, wavenumber=9, direction=direction, boundary="aperture", screen="hard"
)
wave = eb.solve(problem, tolerance=1e-6)

shadow = hole.area * direction[2]
print(f"transmission cross-section: {wave.transmission_cross_section:.5f}")
print(f"the hole's area across the beam, its limit for short waves: {shadow:.5f}")

eb.plot_slice(
    wave, "sound_through_a_hole.png", extent=4, center=(0.5, 0, 0.8), lines=False
)
