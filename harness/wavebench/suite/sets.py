"""Sets of sequences: the members that a folder holds, and names that tell them apart."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from wavebench.errors import InputError
from wavebench.suite.model import SequenceEntry
from wavebench.video.files import naming
from wavebench.video.folders import frame_files, is_pattern, natural_order
from wavebench.video.lookup import SUFFIXES, sequence_name

_PAPERWORK = (".txt", ".md", ".json", ".csv", ".yaml", ".md5", ".sha256", ".db", ".ini")
"""What may lie beside the members without a note."""


def holds_members(path: Path) -> bool:
    """Say whether a path is a folder or a wildcard. A counter such as ``%03d`` means frames."""
    return path.is_dir() or (not path.exists() and is_pattern(path.name) and "%" not in path.name)


def members(path: Path, note: Callable[[str], None]) -> dict[str, Path]:
    """Return by name the pictures, clips and folders of frames that a folder or wildcard holds."""
    with naming(path):
        entries = path.iterdir() if path.is_dir() else path.parent.glob(path.name)
        visible = sorted((e for e in entries if not e.name.startswith(".")), key=natural_order)
        found = [entry for entry in visible if _is_sequence(entry)]
        if not found:
            raise InputError(
                "this holds no pictures, clips or folders of frames. Give each folder that does "
                "an entry of its own"
            )
    left = sorted(e.name for e in {*visible} - {*found} if e.suffix.lower() not in _PAPERWORK)
    if left:
        more = f" and {len(left) - 3} more" if len(left) > 3 else ""
        note(f"leaves out what is no picture or clip: {', '.join(left[:3])}{more}")
    names = [sequence_name(entry) for entry in found]
    uses = Counter(names)
    return {name if uses[name] == 1 else e.name: e for name, e in zip(names, found, strict=True)}


def _is_sequence(path: Path) -> bool:
    return bool(frame_files(path)) if path.is_dir() else path.suffix.lower() in SUFFIXES


def told_apart(entries: list[SequenceEntry]) -> list[SequenceEntry]:
    """Call a member ``SET/NAME`` if its name is taken, and refuse any clash that is left."""
    sets = {entry.set for entry in entries}
    uses = Counter([*sets, *(entry.name for entry in entries)])
    named: dict[str, SequenceEntry] = {}
    for entry in entries:
        if entry.set is not None and uses[entry.name] > 1:
            entry = replace(entry, name=f"{entry.set}/{entry.name}")
        if entry.name in named or entry.name in sets:
            both = "two sequences" if entry.name in named else "a set and a sequence"
            raise entry.node.error(f"{both} are called '{entry.name}'. Give one another name")
        named[entry.name] = entry
    return list(named.values())
