"""XML text as a tree."""

import re
from xml.etree import ElementTree
from xml.parsers.expat import errors

from .._files import decode
from .inputs import CutOffError

_ENDS_EARLY = {
    errors.codes[message]
    for message in (
        errors.XML_ERROR_NO_ELEMENTS,
        errors.XML_ERROR_UNCLOSED_TOKEN,
        errors.XML_ERROR_PARTIAL_CHAR,
    )
}


def parse_xml(data: bytes) -> ElementTree.Element:
    """The root. Expat opens no other file, and stops entities that expand without bound."""
    # The text is UTF-8 by now, whatever it declares.
    data = data if data.isascii() else decode(data).encode()
    declaration = re.match(rb"\s*<\?xml[^>]*>", data)
    try:
        return ElementTree.fromstring(memoryview(data)[declaration.end() if declaration else 0 :])
    except ElementTree.ParseError as error:
        if error.code in _ENDS_EARLY:
            raise CutOffError("its XML ends before the closing tags") from None
        raise ValueError(f"it is not valid XML ({error})") from None


def attribute(element: ElementTree.Element, name: str) -> str:
    """An attribute that must be there."""
    if (value := element.get(name)) is None:
        raise ValueError(f"its <{element.tag}> has no {name}")
    return value
