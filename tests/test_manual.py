"""The code in the README and the manual runs, page by page."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.slow
@pytest.mark.bem
# One page calls bempp-cl itself, which leaves its kernels' files open and their compiler talking.
@pytest.mark.filterwarnings(r"ignore:unclosed file.*\.cl'", "ignore:Non-empty compiler output")
@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.stem)
def test_the_code_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for block in blocks(page):
        exec(compile(block, page, "exec"), names)
    assert "FAILED" not in capsys.readouterr().out
