"""What a metal detector sees of a copper nugget, and its current in the skin."""

import numpy as np
from matplotlib.figure import Figure

import ellip_bem as eb

body, copper = eb.Ellipsoid(0.01, 0.007, 0.004), 5.8e7  # m, S/m
problem = eb.EddyCurrent(
    body, copper, 2 * np.pi * 3e3, eb.UniformField([0, 0, 1000]), units="si"
)
nugget = eb.solve(problem, tolerance=1e-4)
spectrum = nugget.spectrum(np.geomspace(1e2, 1e6, 41))

losses = spectrum.magnetic_polarizability.diagonal(axis1=1, axis2=2).imag
peaks = spectrum.angular_frequency[losses.argmax(axis=0)] / (2 * np.pi)
print(
    f"at 3 kHz: skin depth {1e3 * problem.skin_depth:.2f} mm, "
    f"{nugget.dissipated_power:.5f} W"
)
print("Im(alpha) along x, y and z peaks near", peaks.round(-2), "Hz")

figure = Figure(figsize=(9, 3.4), layout="constrained")
left, right = figure.subplots(1, 2)
eb.plot_spectrum(spectrum, parameter="angular frequency, 1/s", axes=left)
eb.plot_slice(
    nugget,
    "eddy_current_spectrum.png",
    quantity="current_density",
    normal="z",
    extent=1.2,
    axes=right,
)
