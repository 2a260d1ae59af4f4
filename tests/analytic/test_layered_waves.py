"""Sound and light in layers."""

import dataclasses

import numpy as np
import pytest
from support import BODY, PLACE, ROUND, TURN, around, directions, error, on_surface

import ellip_bem as eb
from ellip_bem import AcousticLayer, MaxwellLayer

pytestmark = pytest.mark.slow

ALONG, ACROSS = np.array([1, 2, 2]) / 3, np.array([2, 1, -2]) / 3
COAT = BODY.confocal(0.3)
CORE = eb.Ellipsoid(0.3, 0.25, 0.35, center=(0.4, -0.15, 0.45))


def sound(wavenumber, *layers):
    return eb.Acoustic(layers=layers, wavenumber=wavenumber, direction=ALONG)


def light(wavenumber, *layers, **keys):
    keys |= {"direction": ALONG, "polarization": ACROSS}
    return eb.Maxwell(layers=layers, wavenumber=wavenumber, **keys)


@pytest.mark.parametrize(
    ("radii", "indices", "wall"),
    [
        ((1, 0.999), (0.2 + 3j, 1.5), False),
        ((1, 0.8, 0.3), (1.4, 2 + 0.3j, 0.5 + 1j), False),
        ((1, 0.9), (1.6 + 0.05j, 1), True),
    ],
    ids=["a thin metal coat", "three layers", "a conducting core"],
)
def test_coated_spheres_agree_with_scattnlay(radii, indices, wall):
    scattnlay = pytest.importorskip("scattnlay").scattnlay
    layers = [
        MaxwellLayer(eb.Ellipsoid(r, r, r), n**2) for r, n in zip(radii, indices, strict=True)
    ]
    layers[-1] = MaxwellLayer(layers[-1].body, boundary="pec") if wall else layers[-1]
    keys = {"wavenumber": 2, "direction": [0, 0, 1], "polarization": [1, 0, 0]}
    exact, angles = eb.solve(eb.Maxwell(layers=layers, **keys), degree=16), np.linspace(0, 3, 7)
    sizes, inward = 2 * np.array(radii[::-1], float), np.array(indices[::-1], complex)
    _, *efficiencies, _, _, _, _, across, _ = scattnlay(sizes, inward, angles, pl=wall - 1)
    names = ("extinction", "scattering", "absorption")
    found = [getattr(exact, f"{name}_cross_section") / np.pi for name in names]
    assert error(found, efficiencies) < 1e-11
    toward = np.column_stack([0 * angles, np.sin(angles), np.cos(angles)])
    assert error(exact.far_field(toward)[:, 0], 0.5j * across) < 1e-10


@pytest.mark.parametrize("kind", [sound, light])
def test_a_surface_within_one_material_changes_nothing(kind):
    layer = AcousticLayer if kind is sound else MaxwellLayer
    first, second = (
        layer(body, "1.8+0.1j", "1.2-0.1j" if kind is sound else 2) for body in (ROUND, CORE)
    )
    whole, split = (
        eb.solve(kind(0.8, *layers), degree=16) for layers in ([first], [first, second])
    )
    points = np.vstack([around(ROUND), around(CORE)])
    for name in list(whole._fields)[:2]:
        assert error(getattr(split, name)(points), getattr(whole, name)(points)) < 1e-9
    for name, value in whole.values.items():
        assert error(split.values[name], value) < 1e-12


DISK = eb.Disk(0.3, 0.2, center=CORE.center, rotation=TURN.inv())


@pytest.mark.parametrize(
    ("core", "boundary"),
    [(CORE, "soft"), (DISK, "hard"), (DISK, "soft"), (CORE, "pec"), (DISK, "pec")],
)
def test_a_core_in_a_layer_of_the_medium_is_a_bare_body(core, boundary):
    kind, layer = (light, MaxwellLayer) if boundary == "pec" else (sound, AcousticLayer)
    last = layer(core, boundary=boundary)
    bare = eb.solve(kind(1, last))
    clad = eb.solve(kind(1, layer(ROUND, 1, 1), last), degree=18)
    assert error(clad.far_field(directions(9)), bare.far_field(directions(9))) < 1e-11
    for name, info in bare._fields.items():
        points = on_surface(core) if info.on_surface else around(core)
        keys = {"part": "induced", "side": "inside"} if info.has_parts else {}
        found, expected = (getattr(one, name)(points, **keys) for one in (clad, bare))
        assert np.abs(found - expected).max() < 1e-9, name


@pytest.mark.parametrize(
    ("problem", "order"),
    [
        (sound(1e-7, AcousticLayer(COAT, 2, "0.8-0.1j"), AcousticLayer(BODY, 0.3, 1.4)), 2),
        (sound(1e-7, AcousticLayer(ROUND, 2, 0.8), AcousticLayer(CORE, boundary="hard")), 2),
        (sound(1e-7, AcousticLayer(COAT, 2, 0.8), AcousticLayer(BODY, boundary="soft")), 0),
        (light(1e-20, MaxwellLayer(ROUND, "3+1j", 2), MaxwellLayer(CORE, 8, 0.5)), 2),
        (light(1e-7, MaxwellLayer(COAT, 3, 2), MaxwellLayer(BODY, boundary="pec")), 2),
    ],
    ids=["fluids", "a hard core", "a soft core", "dielectrics", "a conducting core"],
)
def test_the_full_wave_meets_the_leading_term_of_electrostatics(problem, order):
    exact, toward = eb.solve(problem, degree=10), directions(9)
    *zeros, leading = exact.far_field_series(toward, order)
    assert not np.any(zeros)
    assert error(exact.far_field(toward), leading * (1j * problem.wavenumber) ** order) < 1e-6
    section = exact.cross_section_series(2 * order)[-1] * problem.wavenumber ** (2 * order)
    assert error(exact.scattering_cross_section, section) < 1e-6
    with pytest.raises(eb.LimitError, match="only the leading term"):
        exact.far_field_series(toward, order + 1)
    with pytest.raises(eb.UndefinedError, match="only the leading terms"):
        exact.series_sum("cross_section", order=0)


def test_the_flow_around_a_small_core_is_not_lost_in_the_constant_pressure():
    exact = eb.solve(
        sound(1e-7, AcousticLayer(ROUND, 2, 0.8), AcousticLayer(CORE, 5, 1)), degree=16
    )
    layers = [eb.Layer(ROUND, 1 / 2), eb.Layer(CORE, 1 / 5)]
    static = eb.solve(eb.Layered(layers, applied=eb.UniformField(-ALONG)), tolerance=1e-8)
    assert error(exact.gradient(around(CORE)), 1e-7j * static.gradient(around(CORE))) < 1e-6


def test_the_polarizability_is_relative_to_the_medium():
    keys = {"medium": eb.Medium(2, 1.5), "units": "si"}
    exact = eb.solve(light(0.1, MaxwellLayer(COAT, 3), MaxwellLayer(BODY, 7), **keys), degree=3)
    static = eb.solve(eb.Layered([eb.Layer(COAT, 3), eb.Layer(BODY, 7)], **keys))
    assert error(exact.polarizability, static.polarizability) < 1e-14
    with pytest.raises(eb.UndefinedError, match="no moments"):
        _ = exact.dipole_moment


def test_other_waves_reuse_the_system():
    problem = sound(1, AcousticLayer(COAT, 2, "0.8-0.1j"), AcousticLayer(BODY, boundary="hard"))
    exact, toward = eb.solve(problem, tolerance=1e-8), directions(3)
    echoes = [exact.with_incidence(one).backscatter for one in toward]
    assert error(exact.monostatic(toward), echoes) < 1e-12
    fresh = eb.solve(dataclasses.replace(problem, direction=toward[0]), tolerance=1e-8)
    assert error(echoes[0], fresh.backscatter) < 1e-12


def test_limits_are_checked_before_the_work():
    with pytest.raises(eb.LimitError, match="at least 1e-08"):
        eb.solve(light(1, MaxwellLayer(COAT, 0), MaxwellLayer(BODY, 2)))
    with pytest.raises(eb.LimitError, match="within the body"):
        eb.solve(light(1, MaxwellLayer(COAT, 2), MaxwellLayer(BODY, 1e4)))
    with pytest.raises(eb.LimitError, match="the limit is 56"):
        eb.solve(light(1, MaxwellLayer(ROUND, 2), MaxwellLayer(CORE, 3)), degree=57)
    sphere = eb.Ellipsoid(1, 1, 1, **PLACE)
    near = [eb.ElectricDipole([0, 0, 1], sphere.to_world([0, 0, 0.99]))]
    with pytest.raises(eb.LimitError, match="too near.*move it away"):
        eb.solve(eb.Maxwell(sphere, 1, waves=near, permittivity=2))
