"""The charge on a disk is infinite at its rim. Graded rings restore order 2."""

import numpy as np
from matplotlib.figure import Figure

import ellip_bem as eb

problem = eb.Conductor(eb.Disk(1.5, 1), voltage=1)
exact = eb.solve(problem)

solutions, errors, orders = {}, {}, {}
for name in ("uniform", "graded"):
    meshes = [eb.mesh(problem, level, graded=name == "graded") for level in range(3)]
    solutions[name] = [eb.solve(problem, "bem", mesh=mesh) for mesh in meshes]
    errors[name] = [
        abs(one.capacitance / exact.capacitance - 1) for one in solutions[name]
    ]
    orders[name] = np.log2(errors[name][-2] / errors[name][-1])
    print(
        f"{name}: error of the capacitance {errors[name][-1]:.1e}, "
        f"order {orders[name]:.2f}"
    )

figure = Figure(figsize=(8, 4.4), layout="constrained")
axes = figure.subplot_mosaic("ac;bc", width_ratios=(1, 1.1))
for name, key in zip(solutions, "ab", strict=True):
    middle = solutions[name][1]
    eb.plot_surface(middle, view="z", limits=(0.8, 5), labels=[name], axes=axes[key])
    mesh = middle.surfaces[0]
    axes[key].triplot(*mesh.points.T[:2], mesh.cells, color="white", linewidth=0.3)
eb.plot_spectrum(
    ([len(mesh.cells) for mesh in meshes], errors),
    "disk_rim_grading.png",
    parameter="triangles",
    quantity="relative error of the capacitance",
    log="xy",
    axes=axes["c"],
)
