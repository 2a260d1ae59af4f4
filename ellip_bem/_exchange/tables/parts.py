"""What a name says about the part of a complex number that its column holds."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .names import DEGREES, PART, PART_WORDS, RADIANS, units_of, without_units

_PART = rf"(?P<word>{PART})(?:[ _]?part)?"
_SURE_FORMS = (
    rf"{_PART} ?[(\[](?P<stem>.+)[)\]]",
    r"(?P<word>\|)(?P<stem>[^|]+)\|",
    r"(?P<word>\N{ANGLE})(?P<stem>.*)",
    rf"(?P<stem>.+?) ?[(\[]{_PART}[)\]]",
    rf"(?:(?P<stem>.+?)[ _.:-]+)?{_PART}",
    rf"{_PART}[ _.:-]+(?P<stem>.+)",
)
# These count only beside a partner: `ExRe` is a part, and `pressure` is not.
_POSSIBLE_FORMS = (rf"(?P<stem>.+?){_PART}", rf"{_PART}(?P<stem>.+)")
# Only for components, because p_r and p_i are as often the reflected and the incident wave.
_INITIAL = r"(?P<stem>.+?)[_.]?(?P<word>[ri])"
_ROLES = PART_WORDS | {"real": "real|re|r", "imaginary": "imaginary|imag|im|i"}
_SIGNS = {"|": "abs", "\N{ANGLE}": "arg"}
_COMPONENT = re.compile(r"(.+?)([ _.:-]?[xyz]|[_.:]\d|[(\[][xyz\d][)\]])", re.I)

_IN_DEGREES = (
    r"(?:\w+\.)?(?:rad2deg|degrees)\((?P<head>.+)\)",
    r"(?P<head>.+?) ?(?:\* ?180 ?/ ?pi|/ ?pi ?\* ?180)",
    r"180 ?/ ?pi ?\* ?(?P<head>.+)",
    r"180 ?\* ?(?P<head>.+?) ?/ ?pi",
    rf"(?P<head>.+?)[ _./,-]*(?:in[ _])?(?:{DEGREES})(?P<tail>(?:[ _(].*)?)",
)
_IN_RADIANS = (rf"(?P<head>.+?)[ _./,-]*(?:in[ _])?(?:{RADIANS})(?P<tail>(?:[ _(].*)?)",)
_DECIBELS = re.compile(
    r"[(\[] *db|\b(?:db\d*|log10) ?\(|(?:^|[ _/]|abs|mag)db(?:\d*|[aimv]|[uµμ]v)$"
    r"|(?<![a-z])spl(?![a-z])",
    re.I,
)
_POLAR_WORD = re.compile(
    rf"(?<![a-z])(?:{PART_WORDS['modulus']}|{PART_WORDS['phase']}|{DEGREES}|atan2)(?![a-z])|\|",
    re.I,
)


class Part(NamedTuple):
    """One way to read a name. The unit of a phase is "deg", "rad", as written, or empty."""

    stem: str
    role: str
    unit: str
    is_sure: bool


def readings(name: str) -> Iterator[Part]:
    """The ways to read a name as a part of some field, the likeliest first."""
    # COMSOL appends the parameters, as in "Ex (V/m) @ freq=100".
    head, at, parameters = without_units(name).partition(" @ ")
    for part in _parts(head, angle_unit(name)):
        yield part._replace(stem=part.stem + at + parameters)
    for unit, forms in (("deg", _IN_DEGREES), ("rad", _IN_RADIANS)):
        for match in filter(None, (re.fullmatch(form, head, re.I) for form in forms)):
            bare = "".join(match.groupdict().values())
            for part in _parts(bare, "deg" if angle_unit(name) == "deg" else unit):
                if part.role == "phase":
                    yield part._replace(stem=part.stem + at + parameters)
            yield Part(bare + at + parameters, "phase", unit, False)  # As in p_mag, p_deg.


def role_alone(name: str) -> Part:
    """What a name says by itself. Its role is empty if it says nothing, and may be "unclear"."""
    found = list(readings(name))
    # Of the two readings of phase_deg, the later is right: "deg" is its unit, and not its stem.
    sure = [part for part in found if part.is_sure]
    if sure:
        return next((part for part in sure if part.unit and part.role == sure[0].role), sure[0])
    if (unit := angle_unit(name)) in ("deg", "rad"):
        return Part(name, "phase", unit, False)
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_units(name).partition(" @ ")[0])
    return Part(name, "unclear" if _POLAR_WORD.search(words) else "", "", False)


def angle_unit(name: str) -> str:
    """The unit in a name's brackets, with degrees as "deg" and radians as "rad"."""
    unit = next((unit for unit in units_of(name) if unit not in ("", "1", "-")), "")
    for short, spellings in (("deg", DEGREES), ("rad", RADIANS)):
        if re.fullmatch(rf"(?:in )?(?:{spellings})", unit, re.I):
            return short
    return unit


def is_in_decibels(name: str) -> bool:
    """Whether a name, or its unit, says that the values are logarithmic."""
    return bool(_DECIBELS.search(name.partition(" @ ")[0]))


def _parts(text: str, unit: str) -> Iterator[Part]:
    splits = [(text, "")]
    if component := _COMPONENT.fullmatch(text):  # As in E_real_x.
        splits.append((component[1], component[2]))
    for body, tail in splits:
        for form in (*_SURE_FORMS, *_POSSIBLE_FORMS, _INITIAL):
            if match := re.fullmatch(form, body, re.I):
                stem = (match["stem"] or "").strip() + tail
                word = _SIGNS.get(match["word"], match["word"])
                role = next(role for role in _ROLES if re.fullmatch(_ROLES[role], word, re.I))
                if form != _INITIAL or re.fullmatch(r".+[xyz]", stem, re.I):
                    yield Part(stem, role, unit, form in _SURE_FORMS and not tail.isalpha())
