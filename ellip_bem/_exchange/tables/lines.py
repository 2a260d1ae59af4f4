"""The lines of a text file: which are comments, and which may hold data."""

import re
from dataclasses import dataclass
from pathlib import Path

from ...analytic._base import InputError, shown
from ...meshes._files import decode

# A spreadsheet's #N/A or ##### at the start of a row is a value, not a comment.
_COMMENT = re.compile(
    r'^(?!"?#(?:N/?[AV]|[A-Z/0]+[!?]|#{3,}(?! ))"?[\s,;|]+"?[-+.]?\d)\s*("?)(?:[#%!]+|//+)'
)
_BLANK = re.compile(r'[\s,;|"]*|[\s|+]*[-=_]{3}[-=_\s|+:]*|```\w*\s*')
_END = re.compile(r"\W*(?:end|eof|done)(?: of \w+)?\W*", re.I)
_CONTROL = bytes([*range(9), *range(14, 32)])


@dataclass(frozen=True)
class Lines:
    """A file's lines. The last is empty if the file ends with a line break."""

    file: Path
    text: list[str]

    @classmethod
    def read(cls, file: Path) -> "Lines":
        """Decode a file, and refuse one that is not text."""
        text = decode(file.read_bytes()).rstrip("\x1a")
        found = [place for code in _CONTROL if (place := text.find(chr(code))) >= 0]
        if found:
            line = text.count("\n", 0, min(found)) + 1
            raise InputError(
                f"{file}, line {line}: {shown(text[min(found)])} is binary data, not text; "
                "save the table as CSV, .npy or .npz"
            )
        return cls(file, text.split("\n"))

    def content(self) -> list[int]:
        """The lines that are not blank, a rule, a comment, or a closing "END"."""
        kept = [
            index
            for index, line in enumerate(self.text)
            if line.lstrip("-+ ")[:1].isdigit()
            or not (_BLANK.fullmatch(line) or _COMMENT.match(line))
        ]
        if kept and _END.fullmatch(self.text[kept[-1]]):
            kept.pop()
        return kept

    def uncommented(self, index: int) -> str:
        """A line without its comment mark."""
        return _COMMENT.sub(r"\1", self.text[index], count=1)

    def is_comment(self, index: int) -> bool:
        """Whether a line starts with a comment mark."""
        return bool(_COMMENT.match(self.text[index]))

    def error(self, index: int, message: str) -> InputError:
        """An error that names the file and a line."""
        return InputError(f"{self.file}, line {index + 1}: {message}")

    def quote(self, index: int) -> str:
        """A line as a message shows it."""
        return shown(self.text[index].strip())
