"""Arrays are joined into the field that their names describe, or refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ellip_bem._exchange.tables import choose_field
from ellip_bem.analytic._base.errors import EllipBemWarning, InputError

VECTORS = np.random.default_rng(0).normal(size=(5, 3, 2)) @ [1, 1j]
WAVE = VECTORS[:, 0]


def arrays(names):
    """The first array holds ones, the second twos, and so on."""
    return {name: np.full(2, k + 1.0) for k, name in enumerate(names.split("|"))}


@pytest.mark.parametrize(
    ("names", "field", "components", "name", "row"),
    [
        ("u_real|u_imag", None, 1, "u", 1 + 2j),
        ("u.im|u.re", "U", 1, "u", 2 + 1j),
        ("Re(u) [V]|Im(u) [V]", None, 1, "u", 1 + 2j),
        ("real_u|imag_u|id", None, 1, "u", 1 + 2j),
        ("u (real)|u (imag)", None, 1, "u", 1 + 2j),
        ("im|re", None, 1, "re,im", 2 + 1j),
        ("u:0|u:1", None, 1, "u", 1 + 2j),
        ("u_real|u_imag", "u_imag", 1, "u_imag", 2),
        ("u_real", "u_real", 1, "u_real", 1),
        ("u_real|u_imag", "u_imag,u_real", 1, "u", 1 + 2j),
        ("column4|column5", "column4,column5", 1, "column4,column5", 1 + 2j),
        ("u|U", "U", 1, "U", 2),
        ("u (V)|v", "U", 1, "u (V)", 1),
        ("error|Potential [V]|abs(potential)", None, 1, "Potential [V]", 2),
        ("node|gmsh:physical|nx|ny|nz|u|Ex|Ey|Ez", None, 1, "u", 6),
        ("u|Ez|Ey|Ex|normal_x|normal_y|normal_z", None, 3, "E", [4, 3, 2]),
        ("E:0|E:1|E:2", "e", 3, "E", [1, 2, 3]),
        ("E[0]|E[1]|E[2]", None, 3, "E", [1, 2, 3]),
        ("E_1|E_2|E_3", None, 3, "E", [1, 2, 3]),
        ("E_1|E_2", None, 2, "E", [1, 2]),
        ("Ex|Ey|Ez", "ey", 1, "Ey", 2),
        ("column4|column5|column6", None, 3, "column4,column5,column6", [1, 2, 3]),
        ("a|b|c", "c, a, b", 3, "c,a,b", [3, 1, 2]),
        ("Re(Ex)|Im(Ex)|Re(Ey)|Im(Ey)", None, 2, "E", [1 + 2j, 3 + 4j]),
        ("E_real_x|E_real_y|E_imag_x|E_imag_y", None, 2, "E", [1 + 3j, 2 + 4j]),
        ("Ex_re|Ey_re", "Ex_re,Ey_re", 2, "Ex_re,Ey_re", [1, 2]),
        ("E_real_x|E_real_y|E_imag_x|E_imag_y", "E_imag", 2, "E_imag", [3, 4]),
        ("p_real (Pa)|p_imag (Pa)", None, 1, "p", 1 + 2j),
        ("ImPressure|RePressure", None, 1, "Pressure", 2 + 1j),
        ("abs(p)|Re(p)|Im(p)|arg(p)", None, 1, "p", 2 + 3j),
        ("a_im|b_re", "a_im,b_re", 1, "b_re,a_im", 2 + 1j),
        ("abs(p)", "abs(p)", 1, "abs(p)", 1),
        ("phi_mag", None, 1, "phi_mag", 1),
        ("pressure", None, 1, "pressure", 1),
        ("dBx|dBy|dBz", None, 3, "dB", [1, 2, 3]),
        ("a|b|c|d", "a,b,c,d", 2, "a,b,c,d", [1 + 2j, 3 + 4j]),
        ("a|b|c|d|e|f", "a,b,c,d,e,f", 3, "a,b,c,d,e,f", [1 + 2j, 3 + 4j, 5 + 6j]),
        ("ax|ay|bx|by", "ax,ay,bx,by", 2, "ax,ay,bx,by", [1 + 3j, 2 + 4j]),
        ("attribute|Label|cell_tags|facet_tags|mesh_tags|u", None, 1, "u", 6),
        ("vtkGhostType|ProcessId|GlobalNodeId|RegionId|arc_length|u", None, 1, "u", 6),
    ],
)
def test_choosing_a_field(names, field, components, name, row):
    chosen = choose_field(arrays(names), field, "potential", components)
    assert (chosen.name, chosen.values.tolist()) == (name, [row, row])


@pytest.mark.parametrize(
    ("names", "field", "components", "message"),
    [
        ("u|v|id", None, 1, "several fields .* are 'u', 'v'$"),
        ("column4|column5", None, 1, "several fields"),
        ("u1|u2|error", None, 1, "several fields"),
        ("u|u_re|u_im", None, 1, "are 'u', 'u_re,u_im'"),
        ("u_real", None, 1, "u_real lacks a real or an imaginary part"),
        ("u_real|v", "u", 1, "u_real lacks"),
        ("imag", None, 1, "imag lacks"),
        ("Ex_re|Ex_im|Ey_re", None, 2, "lacks"),
        ("Ex|Ey", None, 1, "no field could be"),
        ("Ex|Ey", "Ex,Ey", 1, "has 2 component"),
        ("Ex|Ey", None, 3, "no field could be"),
        ("Ex|Ey|Ez", "E", 2, "a third must be zero"),
        ("p_r|p_i", None, 1, "several fields"),
        ("abs(p)", None, 1, "lacks a modulus or a phase"),
        ("arg(p)", None, 1, "lacks a modulus or a phase"),
        ("Re(p)|arg(p)", "Re(p),arg(p)", 1, "neither"),
        ("abs(p)|b", "abs(p),b", 1, "neither"),
        ("a|arg(p)/pi", "a,arg(p)/pi", 1, "neither"),
        ("abs(p)|arg(p) [mrad]", None, 1, "the unit 'mrad'"),
        ("abs(p) [dB]|arg(p)", None, 1, "decibels"),
        ("dB(p)|ang_deg(p)", None, 1, "decibels"),
        ("p_dB|p_phase", "p_dB,p_phase", 1, "decibels"),
        ("mag_dB|phase", "mag_dB,phase", 1, "decibels"),
        ("SPL|phase", "SPL,phase", 1, "decibels"),
        ("Ex [dBV/m]|Ey [dBV/m]", None, 2, "decibels"),
        ("column3|column4|column5|column6", None, 2, "--field column3,column5,column4,column6 if"),
        ("a|b|c|d|e", "a,b,c,d,e", 3, "has 5 component"),
        ("id|group", None, 1, "no field could be"),
        ("ab|AB", "Ab", 1, "fits several fields"),
        ("pressure|v", "presure", 1, "did you mean 'pressure'"),
    ],
)
def test_a_doubtful_field_is_refused(names, field, components, message):
    with pytest.raises(InputError, match=message):
        choose_field(arrays(names), field, "potential", components)


def test_fields_of_a_mesh():
    data = {"u": [[1, np.inf]], "E": [[1, 2, 0], [3, 4, 0]], "Normals": np.ones((2, 3))}
    assert choose_field(data, None, "potential", 1).values.tolist() == [complex(1, np.inf)]
    assert choose_field(data, None, "gradient", 3).name == "E"
    assert choose_field(data, "E", "gradient", 2).values.tolist() == [[1, 2], [3, 4]]
    with pytest.raises(InputError, match="are 'u_real', 'u_imag'"):
        choose_field({"u_real": [1, 2], "u_imag": [1, 2, 3]}, None, "potential", 1)
    with pytest.raises(InputError, match="scalars of one length"):
        choose_field({"a": [1, 2], "b": [1, 2, 3]}, "a,b", "gradient", 2)
    with pytest.raises(InputError, match="only coordinates"):
        choose_field({}, None, "potential", 1)


@pytest.mark.parametrize(
    "form",
    [
        "E{}Re [V/m]|E{}Im [V/m]",
        "ReE{}|ImE{}",
        "e{}real|e{}imag",
        "{}Re|{}Im",
        "re_{}|im_{}",
        "E{}_r|E{}_i",
        "Er_{}|Ei_{}",
        "E.{}.re|E.{}.im",
        "E_real_{}|E_imag_{}",
        "Re(E)_{}|Im(E)_{}",
        "Re[E{}]|Im[E{}]",
        "E{} real part (V/m)|E{} imaginary part (V/m)",
        "real(emw.E{}) (V/m) @ freq=1|imag(emw.E{}) (V/m) @ freq=1",
        "real_E:{k}|imag_E:{k}",
        "E_real:{k}|E_imag:{k}",
        "E[{k}].real|E[{k}].imag",
    ],
)
@pytest.mark.parametrize("listed", [False, True])
def test_complex_vectors_in_any_naming(form, listed):
    # The real parts come first, so that a list is right only if it goes by the names.
    columns = {
        name.format(axis, k=k): part[:, k]
        for name, part in zip(form.split("|"), (VECTORS.real, VECTORS.imag), strict=True)
        for k, axis in enumerate("xyz")
    }
    chosen = choose_field(columns, ",".join(columns) if listed else None, "electric_field", 3)
    assert_array_equal(chosen.values, VECTORS)
    assert sorted(chosen.sources) == sorted(columns)


@pytest.mark.parametrize("names", ["e:0,e:1", "real_u,imag_u", "u_real,u_imag", "a,b"])
@pytest.mark.parametrize("components", [2, 3])
def test_two_real_vectors_are_one_complex(names, components):
    vectors = VECTORS * [1, 1, components == 3]
    given = dict(zip(names.split(","), (vectors.real, vectors.imag), strict=True))
    for field in [names] if names == "a,b" else [names, None]:
        chosen = choose_field(given, field, "gradient", components)
        assert_array_equal(chosen.values, vectors[:, :components])
        assert chosen.sources == tuple(given)


@pytest.mark.parametrize(
    ("modulus", "phase", "degrees"),
    [
        ("abs(p)", "arg(p)", False),
        ("|p|", "phase", False),
        ("mag", "phase", False),
        ("p_abs", "p_angle", False),
        ("pMag", "pPhase", False),
        ("abs(p_rad)", "arg(p_rad)", False),
        ("abs(p_30deg)", "arg(p_30deg)", False),
        ("mag(p) [V]", "ang_rad(p) [rad]", False),
        ("abs(p) (Pa) @ a=30 deg", "arg(p) (rad) @ a=30 deg", False),
        ("abs(p) (Pa) @ f=1", "arg(p)*180/pi (rad) @ f=1", True),
        ("Abs(p  )[V/m]", "Phase(p )[deg.]", True),
        ("mag(p) [V]", "ang_deg(p) [deg]", True),
        ("mag(p)", "cang_deg(p)", True),
        ("Amplitude (Pa)", "Phase (°)", True),
        ("magnitude", "phase_deg", True),
        ("magnitude", "PhaseDeg", True),
        ("|p|", "phase_deg", True),
        ("modulus", "phase in degrees", True),
        ("p_mag", "p_phase_degrees", True),
        ("p_mag", "p_deg", True),
        ("abs_p", "phase_deg_p", True),
        ("abs_p", "arg_p_deg", True),
        ("abs(p)", "arg(p)_deg", True),
        ("abs(p)", "rad2deg(angle(p))", True),
        ("|p|", "\N{ANGLE}p/deg", True),
    ],
)
def test_modulus_and_phase(modulus, phase, degrees):
    given = {phase: np.angle(WAVE, degrees), modulus: abs(WAVE)}
    for field in (None, f"{modulus},{phase}", f"{phase},{modulus}"):
        assert_allclose(choose_field(given, field, "pressure", 1).values, WAVE, rtol=1e-14)


@pytest.mark.parametrize("names", ["p,phase_deg", "A,phi [deg]", "abs(a),arg_deg(b)"])
def test_a_listed_phase_is_no_imaginary_part(names):
    given = dict(zip(names.split(","), (abs(WAVE), np.angle(WAVE, True)), strict=True))
    assert_allclose(choose_field(given, names, "pressure", 1).values, WAVE, rtol=1e-14)


@pytest.mark.parametrize("form", ["|E{}|;arg(E{}) [deg]", "E{}Mag;E{}Phase [deg]"])
def test_modulus_and_phase_of_each_component(form):
    given = {
        name.format(axis): part
        for axis, values in zip("xyz", VECTORS.T, strict=True)
        for name, part in zip(form.split(";"), (abs(values), np.angle(values, True)), strict=True)
    }
    for field in (None, "E", ",".join(given)):
        assert_allclose(choose_field(given, field, "gradient", 3).values, VECTORS, rtol=1e-14)


def test_values_that_belie_their_names():
    with pytest.raises(InputError, match="falls to -20, and so is no modulus"):
        choose_field({"mag": [-20, 3], "phase": [0, 1]}, None, "pressure", 1)
    with pytest.warns(EllipBemWarning, match="reaches 90, and is read in radians"):
        chosen = choose_field({"mag": [2], "phase": [90]}, None, "pressure", 1)
    assert_allclose(chosen.values, [2 * np.cos(90) + 2j * np.sin(90)])
    choose_field({"mag": [2], "phase [rad]": [90]}, None, "pressure", 1)
    assert choose_field({"mag": [-2], "phase": [90], "u": [1]}, "u", "pressure", 1).name == "u"
