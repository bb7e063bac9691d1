"""Where a run found its sources, plugins and data, so that its streams can be looked at later.

Records hold no paths, since they are shared. This note lies among the streams, which are not.
"""

import json
import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from wavebench.errors import InputError
from wavebench.results import ResultFolder
from wavebench.runner.plan import Plan


@dataclass(frozen=True)
class Origins:
    """The files of a folder's current run."""

    sources: dict[str, tuple[Path, str | None]] = field(default_factory=dict)
    """Each sequence's file, folder or pattern, and the pixel format that its suite stated."""
    plugins: list[Path] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    """Those that parameters name."""
    own: bool = False
    """Whether the run wrote this very folder. A copy may be a stranger's, and runs no code."""


def _path(folder: ResultFolder) -> Path:
    return folder.path / "streams" / "origins"


def write_origins(folder: ResultFolder, plan: Plan, plugins: tuple[Path, ...]) -> None:
    """Note a run's files. A folder that cannot be written to goes without."""
    specs = {
        point["sequence"]: plan.jobs[point["key"]].material.spec for point in plan.manifest.points
    }
    with suppress(InputError, OSError):
        note = {
            "folder": str(folder.path.resolve()),
            "inode": folder.path.stat().st_ino,
            "sources": {
                name: [str(spec.source), spec.format]
                for name, spec in specs.items()
                if isinstance(spec.source, Path)
            },
            "plugins": list(map(str, plugins)),
            "files": list(map(str, plan.files)),
        }
        data, path = json.dumps(note, indent=1).encode(), _path(folder)
        if not path.exists() or path.read_bytes() != data:
            folder.write_file(path, data)


def read_origins(folder: ResultFolder) -> Origins:
    """Return what a run noted: nothing, if the note is missing or damaged."""
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        note = json.loads(_path(folder).read_bytes())

        def present(name: str) -> Path:
            """Follow a file that has moved along with the result folder."""
            if Path(name).parent.exists():
                return Path(name)
            return (folder.path.resolve() / os.path.relpath(name, note["folder"])).resolve()

        return Origins(
            {name: (present(path), format) for name, (path, format) in note["sources"].items()},
            list(map(present, note["plugins"])),
            list(map(present, note["files"])),
            note["inode"] == folder.path.stat().st_ino,
        )
    return Origins()
