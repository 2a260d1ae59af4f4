"""Rows for waves on cylinders."""

from functools import partial
from typing import Any

import numpy as np
from accuracy_row import Comparison, Row, compared, stored
from circle_oracle import Circles

import ellip_bem as eb

TOWARD = np.array([[0.6, 0.8], [-0.8, 0.6], [-0.6, -0.8]])
PARTIAL, FUNDAMENTAL = "Partial waves in mpmath", "Fundamental solutions"


def circle(quantity: str, size: float, *fluid: Any, radius: float = 1) -> Comparison:
    layer = eb.AcousticLayer(eb.Ellipse(1, 1), *fluid)
    problem = eb.Acoustic(layers=[layer], wavenumber=size, direction=TOWARD[0])
    solution, oracle = eb.solve(problem), Circles(problem)
    if quantity == "far_field":
        return compared(solution, quantity, [*map(oracle.far_field, TOWARD)], TOWARD)
    if quantity == "gradient":
        points = radius * TOWARD
        return compared(solution, quantity, [oracle.fields(one)[1:] for one in points], points)
    return compared(solution, quantity, oracle.cross_sections()[1])


def thin(ratio: float, **material: Any) -> Comparison:
    problem = eb.Acoustic(eb.Ellipse(1, 1 / ratio), 1e-9, TOWARD[0], **material)
    expected = eb.analytic.low_frequency_far_field(problem, TOWARD)
    return compared(eb.solve(problem), "far_field", expected, TOWARD)


FLUID = {"boundary": "penetrable", "density_ratio": 2.5, "sound_speed_ratio": 1.4}
CYLINDER_WAVES = [
    stored("treams-coated-hz", "electric_field", "E, three circles, Hz", "treams"),
    stored("cylinder-hard-20to1-ka60", "gradient", "Gradient, hard 20:1, ka = 60", FUNDAMENTAL),
    stored("cylinder-plasmonic-hz", "electric_field", "E, eps = -6 + 0.8i, 4:1", FUNDAMENTAL),
    stored("layers-2d-sound-turned-core", "pressure", "Pressure, turned core", FUNDAMENTAL),
    Row(
        "Far field, fluid circle, ka = 1e-4", PARTIAL, partial(circle, "far_field", 1e-4, 2.5, 1.4)
    ),
    Row("Skin of 1/100 radius", PARTIAL, partial(circle, "far_field", 1, 2, 0.005 - 0.005j)),
    Row("Speed 1 + 1e-8, ka = 1", PARTIAL, partial(circle, "far_field", 1, 1, 1 + 1e-8)),
    Row(
        "Gradient 1e-12 within a fluid circle, ka = 1",
        PARTIAL,
        partial(circle, "gradient", 1, 2.5, 1.4, radius=1 - 1e-12),
    ),
    Row(
        "Absorption, speed 1.4 - 1e-6i",
        PARTIAL,
        partial(circle, "absorption_cross_section", 1, 2.5, 1.4 - 1e-6j),
    ),
    Row("Far field, soft 1000:1", "Low-frequency limit", partial(thin, 1000, boundary="soft")),
    Row("Fluid 1000:1", "Low-frequency limit", partial(thin, 1000, **FLUID)),
]
