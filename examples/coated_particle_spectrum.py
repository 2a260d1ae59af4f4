"""A glass grain in a metal coat, in water: a resonance for each axis, and hot spots.

The particle is small against the wavelength, so its absorption cross-section is
k Im(alpha).
"""

import numpy as np
from matplotlib.figure import Figure

import ellip_bem as eb

WATER, GLASS = 1.77, 2.13
coat = eb.Ellipsoid(20, 15, 12)  # nm
core = coat.confocal(-70)


def particle(wavelength, field=(1, 0, 0)):
    """At a wavelength in vacuum, in nm. The metal is a Drude model of gold."""
    energy = 1239.84 / wavelength  # eV
    metal = 9.5 - 9.0**2 / (energy * (energy + 0.07j))
    layers = [eb.Layer(coat, metal), eb.Layer(core, GLASS)]
    return eb.solve(
        eb.Layered(layers, applied=eb.UniformField(field), medium=eb.Medium(WATER))
    )


wavelengths = np.arange(560, 821, 2)
polarizabilities = np.array(
    [particle(one).polarizability.diagonal() for one in wavelengths]
)
absorption = (2 * np.pi * WATER**0.5 / wavelengths)[:, None] * polarizabilities.imag
peaks = wavelengths[absorption.argmax(axis=0)]
for axis, peak, height in zip("xyz", peaks, absorption.max(axis=0), strict=True):
    print(f"field along {axis}: peak of {height:,.0f} nm^2 at {peak:.0f} nm")

figure = Figure(figsize=(9, 3.3), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=(1, 1.1))
curves = {
    f"field along {axis}": one for axis, one in zip("xyz", absorption.T, strict=True)
}
eb.plot_spectrum(
    (wavelengths, curves),
    parameter="wavelength, nm",
    quantity="absorption, nm²",
    axes=left,
)
eb.plot_slice(
    particle(peaks[0]),
    "coated_particle_spectrum.png",
    quantity="gradient",
    extent=1.7,
    lines=False,
    labels=[f"unit field along x, at {peaks[0]:.0f} nm"],
    axes=right,
)
