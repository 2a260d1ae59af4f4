"""What the name of a column says: its unit, its axis, or that it holds no field."""

import re

AXES = "xyz"
# The longer spellings come first, for names such as realEx.
PART_WORDS = {
    "real": "real|re",
    "imaginary": "imaginary|imag|im",
    "modulus": "magnitude|amplitude|modulus|ampl|abs|mag|amp|mod",
    "phase": "argument|phase|angle|cang|ang|arg|pha|ph",
    "level": "db10|db20|db",
}
PART = "|".join(PART_WORDS.values())
DEGREES = r"degrees?|degs?\.?|[°º]"
RADIANS = r"radians?|rads?\.?"
BRACKETED = r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]"

_BRACKETS = re.compile(rf"(\s*)({BRACKETED})")
_FUNCTION = re.compile(
    rf"(?:.*[^\w .:-])?(?:{PART})(?:[ _]?(?:part|deg|rad))?"
    r"|(?:.*[\W_])?(?:conj|log|log10|norm|grad|d|rad2deg|degrees)|",
    re.I,
)
_ALWAYS_A_UNIT = re.compile(rf"(?:in )?(?:{DEGREES}|[muµμ]?(?:{RADIANS})|cycles|turns|db.*)", re.I)
_PLACE = r"(?:points?|coord(?:inate)?s?|pos(?:ition)?|location|node|cent(?:er|re|roid))"
_LENGTH = r"(?:[ _/]+(?:in )?(?:[mcknuµμ]?m|in|ft))?"
_COORDINATE = re.compile(
    rf"(?:{_PLACE}[ _.:-]?)?([xyz])(?:[ _.-]?{_PLACE})?{_LENGTH}"
    r"|(?:points|pts|coordinates|coords|xyz)[_:]([012])"
)
_BOOKKEEPING = re.compile(
    r"(?:(?:node|point|cell|elem|element|vertex|edge|face|facet|mesh|row|group|region|material"
    r"|entity|(?:sub)?domain|boundary|block|process|partition|object)s?[ _.-]?)?"
    r"(?:ids?|index|idx|no\.?|nr\.?|num|number|tags?|labels?|names?|type|markers?|attributes?|#)?"
    r"|[ijn]|n_?[xyz]|(?:(?:point|cell|surface|unit)[ _]?)?normals?(?:[ _:.]?[xyz012])?"
    r"|(?:gmsh|medit|unnamed):.*|vtk.*|triangles|elements|rank|mat|bc"
    r"|(?:global|pedigree|original)[ _]?(?:node|point|cell|element)?[ _]?ids?|arc_length"
    r"|area|volume|weights?|notes?|comments?|remarks?"
)
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def without_units(name: str) -> str:
    """`p (Pa)` and `p[Pa]` as `p`. The brackets of `Re(p)`, `p (real)` and `E[0]` stay."""
    return " ".join(_BRACKETS.sub(lambda match: "" if _is_unit(match) else match[0], name).split())


def units_of(name: str) -> list[str]:
    """What `without_units` takes from a name, leaving aside COMSOL's parameters."""
    brackets = _BRACKETS.finditer(name.partition(" @ ")[0])
    return [match[2][1:-1].strip() for match in brackets if _is_unit(match)]


def _is_unit(brackets: re.Match[str]) -> bool:
    inside = brackets[2][1:-1].strip()
    return bool(_ALWAYS_A_UNIT.fullmatch(inside)) or not (
        _FUNCTION.fullmatch(brackets.string[: brackets.start()])
        or re.fullmatch(rf"(?:{PART})(?: part)?|[xyz]", inside, re.I)
        or (inside.isdigit() and not brackets[1])
    )


def plain(name: str) -> str:
    """A name without its units and letter case."""
    return without_units(name).casefold()


def axis_of(name: str) -> int | None:
    """The coordinate that a column holds, if it holds one."""
    match = _COORDINATE.fullmatch(plain(name))
    if not match:
        return None
    return AXES.index(match[1]) if match[1] else int(match[2])


def is_bookkeeping(name: str) -> bool:
    """Whether an array describes the mesh or the table, and not the solution."""
    return bool(name and _BOOKKEEPING.fullmatch(plain(name)))


def unnamed(position: int) -> str:
    """The name of a column that has none."""
    return f"column{position + 1}"


def position_of(name: str) -> int:
    """The inverse of `unnamed`, or -1 for any other name."""
    match = re.fullmatch(r"column(\d{1,9})", name)
    return int(match[1]) - 1 if match else -1


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_spreadsheet_text(text: str) -> str:
    """The inverse of `spreadsheet_text`."""
    return text.removeprefix("'") if _FORMULA.match(text) else text
