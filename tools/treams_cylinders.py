"""Write tests/data/treams_cylinders.json: circular cylinders by the package treams.

treams needs SciPy below 1.17, so run this in an environment of its own, with only `treams` in it.
"""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
import treams

DIRECTION, POINTS = np.array([0.6, 0.8, 0]), np.array([[1.7, 0.4, 0], [-0.9, -1.5, 0], [0, 6, 0]])
POLARIZATIONS = {"ez": [0, 0, 1], "hz": [-0.8, 0.6, 0]}
# The wavenumber, and the layers from the outermost in as (radius, permittivity, permeability).
CYLINDERS = {
    "glass": (9.0, [(1.0, 2.25, 1)]),
    "metal": (2.0, [(0.8, -9 + 1.2j, 1)]),
    "coated": (3.5, [(1.3, 3 + 0.2j, 1.4 + 0.1j), (1.0, 1.5, 1), (0.45, -4 + 0.5j, 0.7)]),
}


def case(name, polarization):
    (k, layers), field = CYLINDERS[name], POLARIZATIONS[polarization]
    materials = [treams.Material(*layer[1:]) for layer in layers[::-1]] + [treams.Material()]
    matrix = treams.TMatrixC.cylinder(0, 36, k, [layer[0] for layer in layers[::-1]], materials)
    wave = treams.plane_wave(k * DIRECTION, field, k0=k, material=matrix.material)
    scattering, extinction = matrix.xw(wave)
    electric = np.asarray((matrix @ wave.expand(matrix.basis)).efield(POINTS))
    electric = electric[:, 2] if polarization == "ez" else electric[:, :2]
    listed = [
        {
            "body": {"shape": "ellipse", "axes": [r, r]},
            "permittivity": str(e),
            "permeability": str(m),
        }
        for r, e, m in layers
    ]
    lighting = {"wavenumber": k, "direction": DIRECTION[:2].tolist(), "polarization": field}
    return {
        "name": f"treams-{name}-{polarization}",
        "origin": f"treams {version('treams')}, by tools/treams_cylinders.py",
        "rtol": 1e-12,
        "problem": {"kind": "maxwell", "layers": listed, **lighting},
        "checks": [
            {"quantity": "scattering_cross_section", "expected": float(scattering)},
            {"quantity": "extinction_cross_section", "expected": float(extinction)},
            {
                "quantity": "electric_field",
                "at": POINTS[:, :2].tolist(),
                "with": {"part": "induced"},
                "expected": electric.astype(str).tolist(),
            },
        ],
    }


if __name__ == "__main__":
    rows = [json.dumps(case(name, one)) for name in CYLINDERS for one in POLARIZATIONS]
    path = Path(__file__).parents[1] / "tests" / "data" / "treams_cylinders.json"
    path.write_text('{"cases": [\n' + ",\n".join(rows) + "\n]}\n")
