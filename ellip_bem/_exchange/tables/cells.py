"""Splitting a line into cells, and reading a cell as a number."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ...analytic._base.types import Values
from .names import BRACKETED

SEPARATORS = "\t;,| "  # A space stands for any run of white space.

_UNSIGNED = r"(?:(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"
_REAL = re.compile(rf"[+-]?{_UNSIGNED}", re.A)
_COMPLEX = re.compile(rf"(?:([+-]?{_UNSIGNED}) *(?=[+-]))?([+-]?|\+-) *({_UNSIGNED})\*?[ij]", re.A)
_PAIR = re.compile(r"\(([^;]+);([^;]+)\)|\(([^,]+),([^,]+)\)")
# Fortran drops the letter before an exponent of three digits.
_BARE_EXPONENT = re.compile(r"([+-]?\d*[.,]\d+)([+-]\d{3})", re.A)
_NOT_FINITE = re.compile(r"\*{2,}|[+-]?(?:[qs]?nan[qs]?(?:\(\w*\))?|1[.,]#(?:ind|[qs]nan|inf)\d*)")
# Julia writes 1.0f-3 and NaN32 in single precision, and Mathematica 1.*^-3.
_OTHER_EXPONENT = re.compile(r"f(?<=[\d.]f)(?=[+-]?\d)|\*\^")
_SIZED = re.compile(r"(nan|inf)(?:16|32|64)")
_RATIONAL = re.compile(r"([+-]?\d{1,40})//([1-9]\d{0,40})", re.A)
_SPACED_SIGN = re.compile(r" (?<=\d )([+-]) (?=\d)")
_MISSING = re.compile(r"|[-+.?*\u2013\u2014]+|n/?a|n\.a\.|null|none|missing|#[\w/]*[!?]?|#+", re.I)
_DAMAGED = re.compile(r"(?!\d\d?\.\d\d?\.\d\d)\W{0,2}\d[\d ']*[.,]\d|.*\d[.,]\d+e[+-]\d", re.I)

_QUOTED = r'"(?:[^"]|"")*"'
_WORD = re.compile(rf"{_QUOTED}(?!\S)|(?:{BRACKETED}|\S)+(?: +[+-] +[\d.NI]\S*(?:[ijI]|im)(?!\S))?")
_NAME = re.compile(
    rf"{_QUOTED}(?!\S)|(?:{BRACKETED}|\S)+(?:\s+(?:{BRACKETED}|@ \S+(?:(?<=,) \S+=\S+)*))*"
)


def split(line: str, separator: str) -> list[str]:
    """The cells of a line. A separator within quotes or brackets does not count."""
    if separator == " ":
        return [_unquoted(cell) for cell in _WORD.findall(line)]
    mark = re.escape(separator)
    # Brackets hold a pair at most, so that two stray ones cannot swallow cells between them.
    pair = rf"\((?:[^(){mark}]|\([^()]*\))*{mark}[^(){mark}]*\)"
    cell = rf"( *{_QUOTED} *|(?:{pair}|[^{mark}])*){mark}"
    return [_unquoted(found) for found in re.findall(cell, line + separator)]


def split_all(lines: Sequence[str], separator: str) -> list[list[str]]:
    """`split` for many lines, except that cells may keep the spaces around them."""
    text = "".join(lines)
    if any(mark in text for mark in ('"', "(", "[", *(" + ", " - ") * (separator == " "))):
        return [split(line, separator) for line in lines]
    mark = None if separator == " " else separator
    return [line.split(mark) for line in lines]


def header_splits(line: str, separator: str) -> list[list[str]]:
    """The ways to read a line as names, the likeliest first."""
    ways = []
    for mark in dict.fromkeys(separator + SEPARATORS):
        if mark == " ":
            ways.append([_unquoted(name) for name in re.split(r"\s{2,}", line.strip())])
            ways.append([_unquoted(name) for name in _NAME.findall(line)])
            continue
        names: list[str] = []
        for name in split(line, mark):
            # COMSOL does not quote the commas of "p (Pa) @ freq=100, a=2".
            if names and " @ " in names[-1] and re.match(r"[\w.]+=", name):
                names[-1] += f", {name}"
            else:
                names.append(name)
        ways.append(names)
    return [trimmed(names) for names in ways]


def trimmed(cells: list[str]) -> list[str]:
    """Cells without the empty ones that trailing separators leave."""
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell.strip()), default=0)]


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'":
        return cell[1:-1].replace('""', '"').strip()
    return cell


def _normalized(text: str) -> str:
    text = text.lower().replace("\N{MINUS SIGN}", "-").replace("d", "e").replace("im", "i")
    if "f" in text or "*" in text or "n" in text:
        text = _SIZED.sub(r"\1", _OTHER_EXPONENT.sub("e", text))
    return text


def _real(text: str) -> float | None:
    text = text.strip()
    if bare := _BARE_EXPONENT.fullmatch(text):
        text = f"{bare[1]}e{bare[2]}"
    if ratio := _RATIONAL.fullmatch(text):
        return int(ratio[1]) / int(ratio[2])
    return float(text.replace(",", ".")) if _REAL.fullmatch(text) else None


def number(cell: str) -> complex | None:
    """The real or complex number in a cell, or None. Fortran's overflow stars are NaN."""
    cell = cell.strip()
    text = _normalized(cell)
    if (value := _real(text)) is not None:
        return value
    if match := _COMPLEX.fullmatch(text[1:-1].strip() if text[:1] + text[-1:] == "()" else text):
        parts = [match[1] or "0", match[2][-1:] + match[3]]
    elif match := _PAIR.fullmatch(text):
        parts = ["nan" if "**" in part else part for part in match.groups() if part]
    else:
        return math.nan if _NOT_FINITE.fullmatch(cell.lower()) else None
    real, imaginary = (_real(part) for part in parts)
    return None if real is None or imaginary is None else complex(real, imaginary)


def numbers(cells: Sequence[str]) -> Values | None:
    """`number` for many cells, or None unless every one holds a number."""
    text = "\n".join(cells)
    # Within these bounds `float` and `complex` accept nothing that `number` would not.
    if text.isascii() and "_" not in text and not ("," in text and re.search(r",(?!\d)", text)):
        simple = _normalized(text).replace(",", ".")
        kind: type = float
        if simple.endswith(("i", "j")):
            simple, count = re.subn(r"[ij]$(?<=\d.)", "j", simple, flags=re.M)
            simple = "".join(_SPACED_SIGN.split(simple))
            kind = complex if count == len(cells) else float
        try:
            return np.fromiter(map(kind, simple.split("\n")), kind, len(cells))
        except ValueError:
            pass
    values = []
    for cell in cells:
        if (value := number(cell)) is None:
            return None
        values.append(value)
    return np.array(values)


def plain_columns(lines: Sequence[str], separator: str, width: int) -> list[Values] | None:
    """The columns of rows that NumPy's parser takes, which is the fastest way; else None."""
    first = [number(cell) for cell in split(lines[0], separator)]
    text = "\n".join(lines)
    if len(first) != width or None in first or not text.isascii():
        return None
    if complex in map(type, first):
        text = "".join(_SPACED_SIGN.split(text)).replace("im", "i").replace("i", "j")
        if re.search(r"\((?![^()\s]+j\))|\+\+", text):  # NumPy also takes (1) and 1++2j.
            return None
    kinds = np.dtype([(str(k), type(value)) for k, value in enumerate(first)])
    try:
        rows = np.loadtxt(text.split("\n"), kinds, None, separator.strip(" ") or None, ndmin=1)
    except ValueError:
        return None
    return [rows[str(k)].copy() for k in range(width)]


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds a mark such as NA or a spreadsheet's #DIV/0!."""
    return bool(_MISSING.fullmatch(cell.strip()))


def is_damaged(cell: str) -> bool:
    """Whether a cell that is no number was meant as one, as "1.5 V" and "1.5-2.5" were."""
    return bool(_DAMAGED.match(cell.strip()))
