"""Sees which files a process opens, through Python's audit events. C libraries raise none.

What it opens can also depend on a folder that it lists, as in a search for the latest checkpoint,
and on a file that it finds missing. A folder's list of names counts as the file ``FOLDER/*``.
"""

import os
import stat
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

from wavebench.importing import is_installed
from wavebench.runner.fingerprint import is_host

LISTING = f"{os.sep}*"

_LISTS = ("os.listdir", "os.scandir")
_EVENTS = frozenset(("open", "os.rename", "tempfile.mkdtemp", "sqlite3.connect", *_LISTS))
_PROBES = ((Path, "exists"), (Path, "is_file"), (os.path, "exists"), (os.path, "isfile"))
"""These raise no audit event."""
_GO_BETWEENS = {"os", "glob", "pathlib", "genericpath", __name__}
_REPLACES = os.O_WRONLY | os.O_TRUNC | os.O_EXCL
_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/")
_BOOKKEEPING = ("__pycache__", ".pyc", ".nbi", ".nbc", ".dist-info", ".egg-info")
"""Parts of the paths of compiled code and of packages' metadata."""


class State(NamedTuple):
    """What changes when a file does."""

    inode: int
    size: int
    modified: int
    changed: int


def listing(path: str) -> bytes:
    """Return the names that ``FOLDER/*`` stands for, less hidden files and Python's cache."""
    names = [entry.name for entry in Path(path).parent.iterdir()]
    return ascii(sorted(n for n in names if not n.startswith((".", "__pycache__")))).encode()


def state(path: str) -> State | None:
    """Return the state of a regular file or of a listing, if there is one."""
    with suppress(OSError, ValueError):
        if path.endswith(LISTING):
            return State(0, len(names := listing(path)), zlib.crc32(names), 0)
        if stat.S_ISREG((status := Path(path).stat()).st_mode):
            return State(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return None


@dataclass
class Use:
    """What a process did with one file."""

    before: State | None
    relative: bool
    """Whether it was named from the working directory."""
    read: bool
    """Whether the process looked at content that it had not put there itself."""
    writable: bool = False
    callers: set[str] = field(default_factory=set)
    """The source files on the stack, out to the module that was being imported, if any."""


class Watch:
    """Collects the uses of files, by absolute path."""

    def __init__(self) -> None:
        self._uses: dict[str, Use] = {}
        self._own: set[str] = set()
        self._scratch: set[str] = set()

    def start(self) -> None:
        """Watch for as long as the process lives: Python cannot remove an audit hook."""
        sys.addaudithook(self._hear)
        for owner, name in _PROBES:
            setattr(owner, name, self._watched(getattr(owner, name)))

    def _watched(self, probe: Callable[..., bool]) -> Callable[..., bool]:
        @wraps(probe)
        def watched(path: Any, **options: Any) -> bool:
            if not (found := probe(path, **options)):
                with suppress(OSError, TypeError, ValueError):
                    self._note_search(os.fsdecode(path))
            return found

        return watched

    def take(self) -> dict[str, Use]:
        """Return the uses since the last call."""
        uses, self._uses = self._uses, {}
        self._own = set(filter(os.path.exists, list(self._own)))
        self._scratch = set(filter(os.path.exists, list(self._scratch)))
        return uses

    def _hear(self, event: str, args: tuple[Any, ...]) -> None:
        if event not in _EVENTS:
            return
        with suppress(OSError, TypeError, ValueError):  # Such as a file's number for its name.
            name = os.fsdecode(args[event == "os.rename"] or ".")
            if event in _LISTS:
                self._note_search(name + LISTING)
            elif event == "tempfile.mkdtemp":
                self._scratch.add(f"{name}{os.sep}")
            elif event == "open":
                # A plain os.open may be relative to some other folder.
                if args[1] is not None or args[2] & os.O_CREAT or state(name):
                    self._note(name, args[2])
            else:
                self._note(name, os.O_WRONLY if event == "os.rename" else os.O_RDWR)

    def _note(self, name: str, flags: int) -> None:
        if use := self._use(name, flags):
            use.writable |= bool(flags & (os.O_WRONLY | os.O_RDWR))
            use.callers |= _callers(sys._getframe())

    def _note_search(self, name: str) -> None:
        frame: FrameType | None = sys._getframe()
        while frame and (module := frame.f_globals.get("__name__", "")):
            if frame.f_code is listing.__code__:
                return
            if not _GO_BETWEENS & {module, module.partition(".")[0]}:
                break
            frame = frame.f_back
        # Imports and libraries search much, and no figure rests on it.
        if frame and _is_edited(frame.f_code.co_filename) and (use := self._use(name, 0)):
            use.callers |= _callers(frame)

    def _use(self, name: str, flags: int) -> Use | None:
        path = os.path.abspath(name)  # noqa: PTH100 - a link stays the file that was named
        if path.startswith(_SYSTEM) and not path.startswith("/dev/shm/"):
            return None
        if name in sys.path or any(part in path for part in _BOOKKEEPING):
            return None
        if flags & _REPLACES or path.startswith(tuple(self._scratch)):
            self._own.add(path)
        if path not in self._uses:
            self._uses[path] = Use(state(path), not Path(name).is_absolute(), path not in self._own)
        return self._uses[path]


def _is_edited(file: str) -> bool:
    return not (file.startswith("<") or is_installed(file) or is_host(file))


def _callers(frame: FrameType | None) -> set[str]:
    files = set()
    while frame is not None:
        files.add(file := frame.f_code.co_filename)
        if frame.f_code.co_name == "<module>" and not is_installed(file):
            break
        frame = frame.f_back
    return files
