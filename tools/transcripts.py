"""Run the commands that pages of the manual show, and write in what they print.

    python tools/transcripts.py docs/tutorial.md

A page's blocks are taken in order, in an empty folder. In a `console` block, each command follows
a `$`, and what it prints on stdout follows the command. Another block counts if one of these
comments stands before it:

    <!-- save as NAME -->    The block is written to that file.
    <!-- copy of PATH -->    The same, and the block is first renewed from that file of the project.
    <!-- edit NAME -->       The block is a diff of one line, which is applied to that file.
"""

import os
import re
import runpy
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PEERS = runpy.run_path(str(ROOT / "tools" / "peers.py"))["PEERS"]
COLUMNS = 88
BLOCK = re.compile(
    r"^(?:<!-- (?P<verb>save as|copy of|edit) (?P<name>\S+) -->\n\n)?"
    r"```(?P<language>\w*)\n(?P<text>.*?)^```$",
    re.M | re.S,
)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)", re.M)


def printed(command: str, folder: Path) -> str:
    """A command's stdout, with long lines folded to fit the page."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    run = subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
    )
    if run.returncode != (1 if "FAILED" in run.stdout else 0):
        raise RuntimeError(f"{command} exited with {run.returncode}:\n{run.stdout}{run.stderr}")
    return "".join(f"{_folded(line)}\n" for line in run.stdout.splitlines())


def _folded(line: str) -> str:
    return textwrap.fill(line, COLUMNS, subsequent_indent="    ", break_on_hyphens=False)


def _taken(block: re.Match[str], folder: Path) -> str:
    """Do what a block says, and return the text that it should have."""
    verb, name, text = block["verb"], block["name"], block["text"]
    if verb == "copy of":
        text = (ROOT / name).read_text(encoding="utf-8")
    if verb == "edit":
        old, new = (line[1:] for line in text.splitlines())
        before = (folder / name).read_text(encoding="utf-8")
        if before.count(old) != 1:
            raise RuntimeError(f"{name} does not have this line once: {old}")
        (folder / name).write_text(before.replace(old, new), encoding="utf-8")
    elif verb:
        (folder / Path(name).name).write_text(text, encoding="utf-8")
    elif block["language"] == "console":
        text = "".join(f"$ {one}\n{printed(one, folder)}" for one in COMMAND.findall(text))
    return text


def rerun(page: Path) -> str:
    """The text of a page, with the files and the output of today."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # The README starts in a clone, and a recipe beside its solver's own environment.
        (folder / "examples").symlink_to(ROOT / "examples")
        for environment in PEERS.glob("*"):
            (folder / f"{environment.name}-env").symlink_to(environment)

        def renewed(block: re.Match[str]) -> str:
            return f"{block.string[block.start() : block.start('text')]}{_taken(block, folder)}```"

        return BLOCK.sub(renewed, page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    for page in map(Path, sys.argv[1:]):
        page.write_text(rerun(page), encoding="utf-8")
