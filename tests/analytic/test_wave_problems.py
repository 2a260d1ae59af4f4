"""Layers and sources in the description of a problem of scattering."""

import pickle

import numpy as np
import pytest

import ellip_bem as eb

OUTER = eb.Ellipsoid(1, 0.8, 0.7, center=(0.1, 0, 0))
CORE = eb.Ellipsoid(0.3, 0.4, 0.2, center=(0.2, 0.1, 0))
PLACES = [(3, 0, 0), (-0.6, 0, 0), (0.2, 0.1, 0)]
FLUIDS = [eb.AcousticLayer(OUTER, 2, "0.8-0.1j"), eb.AcousticLayer(CORE, boundary="hard")]
GLASSES = [eb.MaxwellLayer(OUTER, 8, conductivity=3), eb.MaxwellLayer(CORE, permeability=4)]


def sound(layers=FLUIDS, at=PLACES[1], **keys):
    return eb.Acoustic(layers=layers, wavenumber=2, waves=[eb.PointSource(at)], **keys)


def light():
    waves = [eb.ElectricDipole([1, 2j, 0], at) for at in PLACES[:2]]
    waves += [eb.MagneticDipole([0, 1, 0], PLACES[2]), eb.PlaneWave([0, 0, 1], [1, 0, 0])]
    return eb.Maxwell(layers=GLASSES, wavenumber=2, waves=waves, medium=eb.Medium(4))


@pytest.mark.parametrize("problem", [sound(), light()], ids=["sound", "light"])
def test_files_pickles_and_reprs_give_back_the_problem(problem, tmp_path):
    for name in ("problem.toml", "problem.json"):
        eb.dump(problem, tmp_path / name)
        assert eb.load(tmp_path / name) == problem
    assert pickle.loads(pickle.dumps(problem)) == problem
    assert eval(repr(problem), {name: getattr(eb, name) for name in eb.__all__}) == problem
    assert problem.bodies == (OUTER, CORE)


def test_one_body_is_one_layer():
    keys = {"density_ratio": 2, "sound_speed_ratio": "0.8-0.1j", "boundary": "penetrable"}
    assert eb.Acoustic(OUTER, 2, [0, 0, 1], **keys)._interfaces == sound(FLUIDS[:1])._interfaces


def test_materials_are_relative_to_the_medium_and_sources_know_their_regions():
    outer, core = light()._interfaces
    assert np.allclose([*outer.material, *core.material], [2 + 0.75j, 1, 0.25, 4])
    assert np.allclose([core.index, core.weight(), core.weight(dual=True)], [1, 0.25, 4])
    assert [region for _, region in light()._sources] == [0, 1, 2]


CROSSING = eb.AcousticLayer(eb.Ellipsoid(0.3, 0.9, 0.2), 1, 2)
MISTAKES = {
    "may not touch or cross": lambda: sound([FLUIDS[0], CROSSING]),
    "list the layers in order": lambda: sound(FLUIDS[::-1]),
    "only the last": lambda: sound([eb.AcousticLayer(OUTER, boundary="soft"), FLUIDS[1]]),
    "on the surface.*move it to either side": lambda: sound(at=(0.5, 0.1, 0)),
    "no wave enters; move it outside": lambda: sound(at=PLACES[2]),
    "either body, or a list of layers": lambda: sound(body=OUTER),
    "give it in its own layer": lambda: sound(density_ratio=2),
    "one or more AcousticLayer": lambda: sound(GLASSES),
    "give a PointSource": lambda: eb.Acoustic(layers=FLUIDS, wavenumber=1, waves=light().waves),
    "or dipoles": lambda: eb.Maxwell(layers=GLASSES, wavenumber=1, waves=sound().waves),
    "needs the key 'wavenumber'": lambda: eb.Acoustic(layers=FLUIDS, direction=[0, 0, 1]),
    "with gain": lambda: eb.MaxwellLayer(CORE, "2-1j"),
    "thin ellipsoid": lambda: sound([FLUIDS[0], eb.AcousticLayer(eb.Disk(0.2, 0.1), 2, 2)]),
}


@pytest.mark.parametrize("cure", MISTAKES)
def test_a_mistake_names_its_cure(cure):
    with pytest.raises(eb.InputError, match=cure):
        MISTAKES[cure]()


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"direction": [3, 4], "polarization": [4, -3, 1]}, "as two problems"),
        (
            {"waves": [eb.PlaneWave([1, 0], [0, 1]), eb.MagneticDipole([1, 0], [3, 0])]},
            "as two problems",
        ),
        ({"direction": [3, 4, 0], "polarization": [0, 0, 1]}, "give its direction as x and y"),
        ({"direction": [3, 4], "polarization": [1, 0]}, "Its transverse part is"),
        ({"waves": eb.ElectricDipole([0, 0, 1], [0, 2])}, "move it to either side"),
        ({"waves": eb.ElectricDipole([0, 0, 1], [0, 3]), "permeability": 0}, "add a loss"),
    ],
)
def test_light_that_does_not_suit_a_cylinder(keys, cure):
    with pytest.raises(eb.InputError, match=cure):
        eb.Maxwell(eb.Ellipse(1, 2), 1, permittivity=2, **keys)
