"""Verdicts as JUnit XML, which continuous integration services display."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from ..meshes._files import PathLike, replacing

_NOT_IN_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Case(NamedTuple):
    """One verdict. It passed if it has neither a `failure` nor a reason why it was `skipped`."""

    name: str
    output: str
    failure: str = ""
    skipped: str = ""


def write_junit(path: PathLike, suite: str, cases: Sequence[Case]) -> None:
    """One suite of test cases."""
    counts = {
        "tests": str(len(cases)),
        "failures": str(sum(bool(case.failure) for case in cases)),
        "errors": "0",
        "skipped": str(sum(bool(case.skipped) for case in cases)),
    }
    root = ElementTree.Element("testsuites", counts)
    parent = ElementTree.SubElement(root, "testsuite", counts, name=suite)
    for case in cases:
        element = ElementTree.SubElement(parent, "testcase", classname=suite, name=case.name)
        if case.failure:
            ElementTree.SubElement(element, "failure", message=case.failure).text = case.output
        elif case.skipped:
            ElementTree.SubElement(element, "skipped", message=case.skipped)
        ElementTree.SubElement(element, "system-out").text = case.output
    text = _NOT_IN_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    with replacing(path) as scratch:
        scratch.write_text(f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n', encoding="utf-8")
