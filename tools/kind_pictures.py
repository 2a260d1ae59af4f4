"""Draw the picture that opens the page of each kind of problem, into docs/images.

python tools/kind_pictures.py [PAGE ...]
"""

import contextlib
import sys
import tempfile

import numpy as np
from gallery import store
from matplotlib.figure import Figure

import ellip_bem as eb

BODY = eb.Ellipsoid(1.2, 1, 0.7)
TURN = [[0.8, 0, -0.6], [0, 1, 0], [0.6, 0, 0.8]]


def solved(problem):
    """To the accuracy that a picture can show."""
    return eb.solve(problem, tolerance=1e-3)


def cut(solution, axes, title, **options):
    """The field on the plane y = 0."""
    options = {"normal": "y", "resolution": 160, **options}
    eb.plot_slice(solution, axes=axes, labels=[title], **options)


def surface(solution, axes, title, **options):
    eb.plot_surface(solution, axes=axes, labels=[title], **options)


def electrostatics(left, right):
    core = eb.Ellipsoid(0.5, 0.4, 0.25, center=(0.2, 0, 0), rotation=TURN)
    layers = [eb.Layer(eb.Ellipsoid(1.3, 1.1, 0.9), 4), eb.Layer(core, conductor=True)]
    coated = eb.Layered(layers, applied=eb.UniformField([1, 0, 0]))
    cut(solved(coated), left, "A conductor within a dielectric", extent=1.6)
    surface(solved("conductor-ellipsoid"), right, "A charged conductor")


def clusters(left, right):
    first = eb.Layer(BODY, conductor=True, voltage=1)
    second = eb.Ellipsoid(0.9, 0.6, 0.4, center=(2.6, 0, 0.4), rotation=TURN)
    pair = solved(eb.Cluster([first, eb.Layer(second, conductor=True, voltage=-1)]))
    cut(pair, left, "Two conductors")
    surface(pair, right, "Their charge", interface=None, view=(0, -1, 0.3))


def screening(left, right):
    charges = [eb.PointCharge(1, [0.4, 0, 0.1]), eb.PointCharge(-0.5, [-0.4, 0, 0])]
    for axes, kappa, title in ((left, 0, "In pure water"), (right, 2, "In salt water")):
        molecule = eb.Dielectric(BODY, 4, applied=charges, medium=eb.Medium(80, screening=kappa))
        cut(solved(molecule), axes, title, limits=(-1e-3, 1e-3), lines=False)


def conduction(left, right):
    layers = eb.load("conduction-head").layers
    head = solved(eb.Conduction(layers, eb.CurrentDipole([1, 0, 0.5], at=[-0.1, 0, 0.2])))
    cut(head, left, "A dipole in a head", extent=1.1, limits=(-2, 2))
    surface(head, right, "The scalp", quantity="dirichlet", view=(0.2, -1, 0.5))


def resonances(left, right):
    modes = solved(eb.Resonances(BODY, 3))
    cut(modes, left, "A mode of degree 3")
    surface(modes.mode(4), right, "Another mode of degree 3")


def sources(left, right):
    cut(solved(eb.Source(BODY, "x*z + x/4")), left, "A volume charge")
    cut(solved(eb.Current(BODY, stream_function="z")), right, "A sheet of current")


def boundary_operators(left, right):
    layer = solved(eb.Source(BODY, "x*y + z^3", layer="single"))
    surface(layer, left, "A density u")
    surface(layer, right, "V u", quantity="dirichlet")


def acoustics(left, right):
    wave = solved(eb.Acoustic(BODY, 6, direction=[2, 0, 1], boundary="hard"))
    cut(wave, left, "A plane wave on a hard body", lines=False, extent=2.5)
    source = eb.PointSource([-2, 0.8])
    ratios = {"density_ratio": 1.2, "sound_speed_ratio": 0.7}
    lens = eb.Acoustic(eb.Ellipse(1.2, 0.7), 9, waves=source, boundary="penetrable", **ratios)
    cut(solved(lens), right, "A line source and a fluid cylinder", normal=None, lines=False)


def electromagnetics(left, right):
    wave = {"wavenumber": 3, "direction": [1, 0, 0], "polarization": [0, 0, 1]}
    glass = solved(eb.Maxwell(BODY, permittivity=2.25, **wave))
    cut(glass, left, "A plane wave on glass", lines=False, resolution=200)
    surface(solved(eb.Maxwell(BODY, boundary="pec", **wave)), right, "A perfect conductor")


def eddy_currents(left, right):
    metal = solved(eb.EddyCurrent(BODY, 1, 40, eb.UniformField([0, 0, 1])))
    cut(metal, left, "The field is pushed out")
    cut(metal, right, "The currents", quantity="current_density", normal="z", extent=1.3)


def cavity_modes(left, right):
    drum = solved(eb.CavityModes(eb.Ellipse(1.2, 0.8), boundary="soft", count=12, mode=11))
    cut(drum, left, "An elliptic membrane", normal=None)
    cut(solved(eb.CavityModes(BODY, boundary="pec")), right, "A conducting cavity")


def bubbles(left, right):
    cut(solved(eb.Bubble(BODY)), left, "The flow of a pulsating bubble")
    ratios = np.linspace(0.1, 1, 30)
    same_volume = [eb.Ellipsoid(*np.array([1, 1, ratio]) / np.cbrt(ratio)) for ratio in ratios]
    spectrum = ratios, [solved(eb.Bubble(body)) for body in same_volume]
    eb.plot_spectrum(spectrum, quantity="pulsation_frequency", parameter="c / a", axes=right)
    right.set_title("Oblate bubbles of equal volume", fontsize="medium")


PICTURES = {
    draw.__name__.replace("_", "-"): draw
    for draw in (
        *(electrostatics, clusters, screening, conduction, resonances, sources),
        *(boundary_operators, acoustics, electromagnetics, eddy_currents, cavity_modes, bubbles),
    )
}


def main(pages):
    if unknown := set(pages) - set(PICTURES):
        sys.exit(f"There is no {', '.join(sorted(unknown))}; choose from {', '.join(PICTURES)}")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for page in pages or PICTURES:
            figure = Figure(figsize=(9, 3.2), layout="constrained")
            PICTURES[page](*figure.subplots(1, 2))
            figure.savefig(f"kind-{page}.png", dpi=100, bbox_inches="tight")
            print(f"{page}: {store(f'kind-{page}')}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
