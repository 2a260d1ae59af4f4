"""An extension of Griffe, so that the API page gives each parameter its own type and default."""

import re

from griffe import Extension

SECTION = re.compile(r"^Parameters\n-+\n.*?(?=\n\n[A-Z][\w ]*\n-+\n|\Z)", re.M | re.S)
SHARED = re.compile(r"^(\w+(?:, \w+)+)((?: : .*)?(?:\n+ .*)*)$", re.M)


class OwnParameters(Extension):
    """Griffe gives all the names of an entry such as `medium, units` the default of the first."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            text = SECTION.sub(lambda section: SHARED.sub(_apart, section[0]), obj.docstring.value)
            # It would also parse "array_like, shape (3,)" as a tuple that holds a call.
            obj.docstring.value = re.sub(r"(?m)^(\S.* : \w+), shape ", r"\1 of shape ", text)


def _apart(entry):
    return "\n".join(name + entry[2] for name in entry[1].split(", "))
