"""Rayleigh's series for a sound-hard ellipsoid, against the full wave.

More terms help up to the radius of convergence, and beyond it they do harm.
"""

import numpy as np
from matplotlib.figure import Figure
from numpy.polynomial.polynomial import polyval

import ellip_bem as eb

body = eb.Ellipsoid(1, 0.7, 0.45)
wavenumbers = np.linspace(0.1, 2, 20)
solutions = [
    eb.solve(eb.Acoustic(body, wavenumber=k, direction=[1, 2, 2], boundary="hard"))
    for k in wavenumbers
]
full_wave = np.array([one.scattering_cross_section for one in solutions])
coefficients = solutions[0].cross_section_series(20)
radius = solutions[0].convergence_radius

sums = {
    f"to order {n}": polyval(wavenumbers, coefficients[: n + 1]) for n in (4, 10, 20)
}
errors = {
    name: np.maximum(abs(one / full_wave - 1), 1e-16) for name, one in sums.items()
}
print(f"radius of convergence: ka = {radius:.3f}")
for name, error in errors.items():
    print(
        f"{name}: relative error {error[4]:.1e} at ka = 0.5, "
        f"and {error[-1]:.1e} at ka = 2"
    )

figure = Figure(figsize=(8.5, 3.4), layout="constrained")
left, right = figure.subplots(1, 2)
curves = sums | {"full wave": full_wave}
eb.plot_spectrum(
    (wavenumbers, curves), parameter="ka", quantity="cross-section", axes=left
)
eb.plot_spectrum(
    (wavenumbers, errors),
    parameter="ka",
    quantity="relative error",
    log="y",
    axes=right,
)
left.set_ylim(0, 1.3 * full_wave.max())
for axes in (left, right):
    axes.axvspan(radius, wavenumbers[-1], color="0.92", zorder=0)
    axes.text(
        0.86, 0.04, "diverges", ha="center", color="0.4", transform=axes.transAxes
    )
figure.savefig("series_against_full_wave.png", dpi=150)
