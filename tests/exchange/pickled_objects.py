"""What the stored pickles hold: every kind of problem, of body and of applied field or wave.

Run as a script, with a release on the path, it writes that release's pickles to the given folder.
"""

import lzma
import pickle
import sys
from pathlib import Path

import numpy as np

import ellip_bem as eb

PROTOCOLS = {"fresh": (2, 4), "used": (2, 3, 5)}
TURN = [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
CORNERS = np.array([[0.0, 0, 0], [3, 0, 0], [0, 2, 0], [0, 0, 1]])
FACES = np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])


def problems():
    body = eb.Ellipsoid(1, 0.8, 0.6, center=[0.1, 0, 0], rotation=TURN)
    disk, ellipse, field = eb.Disk(1, 0.7), eb.Ellipse(1, 0.5), eb.UniformField([0, 1j, 1])
    points = [eb.PointCharge(1, at=[0, 0, 5]), eb.PointDipole([1, 0, 0], at=[5, 0, 0])]
    in_plane = [
        eb.ExponentialPotential(0.5),
        eb.BesselPotential(0.5, 2),
        eb.LineMultipole(1, 2, at=[4, 0]),
        eb.AnalyticPotential(np.sin, np.cos),
    ]
    coated = [eb.Layer(body.confocal(1), 2, charge_density="1j*x"), eb.Layer(body, conductor=True)]
    sound = [eb.PlaneWave([0, 0, 1], amplitude=2j), eb.PointSource([0, 0, 6])]
    source, current = eb.Source(body, "1 + x"), eb.Current.harmonic(body, 1, 0)
    corner = eb.read_body(eb.Mesh(CORNERS, FACES, "triangle", {"surface": np.arange(4)}))
    shapes = [eb.Cube(1), eb.Tetrahedron(1), eb.Octahedron(1), eb.SquarePlate(1), corner]
    shapes += [eb.Cylinder(1, 2), eb.Torus(2, 1), eb.TwoSpheres(1, 3)]
    shapes += [eb.Superellipsoid(3, 2, 1, 4, rotation=TURN)]
    return [
        eb.Conductor(body, charge=1, applied=points, medium=eb.Medium(2), units="si"),
        eb.Conductor(disk, voltage=1, applied=eb.PolynomialPotential("x*y")),
        eb.Conductor(body, voltage=1, planes=eb.Planes("z", [-6])),
        eb.Conductor(body, cavity=True, applied=eb.PointCharge(1, at=[0.1, 0, 0])),
        eb.Dielectric(ellipse, 3, applied=in_plane),
        eb.Dielectric(body, "4+1j", applied=field, charge_density="x*y"),
        eb.Dielectric(body, np.diag([2, 3, 4]), permanent_polarization=[0, 0, 1]),
        eb.Layered(coated, applied=field),
        source,
        eb.Source(body, profile="exp(-m2)"),
        eb.Source(disk, layer="double", edge_power=1.5),
        current,
        eb.Current(disk, stream_function="1"),
        eb.Equivalent(source, body.confocal(1)),
        eb.Equivalent(current),
        eb.Resonances(body, 2, mode=1),
        eb.Bubble(body),
        eb.Acoustic(body, 0.5, boundary="soft", waves=sound),
        eb.Acoustic(disk, 0.5, [0, 0, 1], boundary="aperture", screen="hard"),
        eb.Maxwell(body, 0.3, [0, 0, 1], [1, 0, 0], permittivity="2+1j"),
        eb.EddyCurrent(body, 1, 1, field, 2),
        *(eb.Conductor(shape, voltage=1) for shape in shapes),
    ]


def later_problems():
    """The kinds, bodies and drives that release 0.1 did not have."""
    body = eb.Ellipsoid(1, 0.8, 0.6, center=[0.1, 0, 0], rotation=TURN)
    core, beside = eb.Ellipsoid(0.3, 0.3, 0.2), eb.Disk(1, 0.7, center=[0, 0, 3])
    sources = [eb.CurrentDipole([0, 1j, 1], [0, 0, 0])]
    sources += [eb.PointCurrent(sign, [0, 0, sign / 4]) for sign in (1, -1)]
    fluids = [eb.AcousticLayer(body, density_ratio=2, sound_speed_ratio=0.7)]
    dipoles = [eb.ElectricDipole([1, 0, 0], [0, 0, 3]), eb.MagneticDipole([0, 1, 0], [0, 0, 0])]
    return [
        eb.CavityModes(body, "pec", 4, mode=2),
        eb.Cluster([eb.Layer(body, 3), eb.Layer(beside, conductor=True, voltage=1)]),
        eb.Conduction([eb.ConductionLayer(body, 0.3)], sources, units="si"),
        eb.Conductor(body, voltage=1, medium=eb.Medium(80, screening=0.5)),
        eb.Conductor(eb.Polygon([[0, 0], [2, 0], [0, 1]]), charge=1),
        eb.Acoustic(
            layers=[*fluids, eb.AcousticLayer(core, boundary="hard")],
            wavenumber=1,
            direction=[0, 0, 1],
        ),
        eb.Maxwell(layers=[eb.MaxwellLayer(body, permittivity=2)], wavenumber=1, waves=dipoles),
    ]


def use(problem):
    """Fill its caches, and return some numbers that depend on all of it."""
    body = problem.bodies[0]
    if not isinstance(body, eb.Shape):
        eb.mesh(problem, level=0)
        return eb.solve(problem).values
    if isinstance(body, eb.Cylinder | eb.Torus | eb.TwoSpheres | eb.Superellipsoid):
        return {"area": body.quadrature(2).weights.sum()}  # Their caches would fill megabytes.
    eb.mesh(problem, level=0)
    return {"area": body.area, "bounds": eb.capacitance_bounds(problem)}


def results():
    """A mesh, and the reports of a check and of a study."""
    problem = eb.Conductor(eb.Ellipsoid(1, 0.8, 0.6), voltage=1)
    exact, mesh = eb.solve(problem), eb.mesh(problem, level=1)

    def solver(problem, mesh):
        return {"surface_density": exact.surface_density(mesh.centroids)}

    wrong = 4 * np.pi * exact.surface_density(mesh.centroids)
    checked = eb.check(problem, (mesh, wrong), quantity="surface_density", max_error=0.1)
    return mesh, checked, eb.study(problem, solver, levels=3)


def write(folder):
    def store(name, content, protocol):
        (folder / f"{name}.pickle.xz").write_bytes(lzma.compress(pickle.dumps(content, protocol)))

    made = problems()
    for state, protocols in PROTOCOLS.items():
        if state == "used":
            store("values", [use(problem) for problem in made], 4)
        for protocol in protocols:
            store(f"problems-{state}-{protocol}", made, protocol)
    store("results", results(), 4)
    store("cube", eb.Conductor(eb.Cube(1)), 0)  # Release 0.1 wrote no dielectric in this protocol.


if __name__ == "__main__":
    write(Path(sys.argv[1]))
