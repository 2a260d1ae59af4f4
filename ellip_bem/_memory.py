"""How much memory there is, asked before large work starts."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from .analytic._base import LimitError

_PROCESS = Path("/proc/self")
# For each version of control groups: the files of the limit and the use, and the prefix of the
# statistics that include subgroups.
_FILES = {
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    "cgroup2": ("memory.max", "memory.current", ""),
}


def available_bytes() -> int:
    """Free memory, within the limits of any container or batch job, and of this process."""
    import psutil

    process = psutil.Process()
    usage, room = process.memory_info(), [psutil.virtual_memory().available]
    with suppress(OSError, ValueError):  # Only Linux has control groups.
        for folder, version in _control_groups():
            with suppress(OSError, ValueError):  # It has no limit, or "max".
                room.append(_room_in(folder, version, usage.rss))
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        room.append(limit - usage.vms)
    return max(min(room), 0)


def require_memory(needed: float, work: str, cure: str) -> None:
    """Raise unless that many bytes are free."""
    if needed > (available := available_bytes()):
        raise LimitError(
            f"{work} needs {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB are "
            f"free; {cure}"
        )


def _control_groups() -> Iterator[tuple[Path, str]]:
    """The folders of this process's memory groups and of their ancestors, with their versions."""
    own = {}
    for line in _lines("cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _lines("mountinfo"):
        mount, _, system = (half.split(" ") for half in line.partition(" - "))
        version = system[0]
        if version in own and (version == "cgroup2" or "memory" in system[-1].split(",")):
            # A container mounts only its own part of the tree, from `root` down.
            root, point = map(_unescaped, mount[3:5])
            is_below = own[version].is_relative_to(root) and ".." not in own[version].parts
            below = own[version].relative_to(root) if is_below else PurePosixPath()
            yield from ((Path(point, group), version) for group in (below, *below.parents))


def _room_in(folder: Path, version: str, used: int) -> int:
    """A group's limit, less what all its processes use. Cached files give way when they must."""
    limit_file, use_file, prefix = _FILES[version]
    limit = int((folder / limit_file).read_text())
    with suppress(OSError, ValueError):
        counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
        # Version 1 also tells the limit of ancestors that a container hides.
        limit = min(limit, int(counts.get("hierarchical_memory_limit", limit)))
        cached = sum(int(counts.get(f"{prefix}{age}_file", 0)) for age in ("active", "inactive"))
        used = int((folder / use_file).read_text()) - cached
    return limit - used


def _lines(name: str) -> list[str]:
    return os.fsdecode((_PROCESS / name).read_bytes()).splitlines()


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)
