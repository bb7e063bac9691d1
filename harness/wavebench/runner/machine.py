"""What a record says of the machine, and what it must not say."""

import os
import platform
import re
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from wavebench import __version__
from wavebench.toolkit.compile.threads import thread_count

_LIBRARIES = ("numpy", "numba", "scipy", "PyWavelets", "pillow", "av")
_FOLDERS = re.compile(r"""(?<![\w.:/)\]>-])(?:/|[A-Z]:\\)(?:[^\s"'/\\]+[/\\])+""")


@cache
def environment() -> dict[str, str]:
    """Return the versions, the CPU and the number of threads of this process."""
    found = {"wavebench": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library.lower()] = metadata.version(library)
    system = f"{platform.system()} {platform.machine()}"
    return found | {"system": system, "cpu": _cpu(), "threads": str(thread_count())}


def _cpu() -> str:
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def default_jobs() -> int:
    """Return the cores that this process may use, within a container's quota."""
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(thread_count(), -(-quota // period))
    return thread_count()


def without_folders(text: str, known: Iterable[str | Path] = ()) -> str:
    """Cut the folders off absolute paths, since results are shared. ``known`` may hold spaces."""
    folders = [*known, *sys.path, os.path.expanduser("~")]  # noqa: PTH111 - it never raises
    with suppress(OSError):
        folders += [Path.cwd(), tempfile.gettempdir()]
    absolute = {str(folder) for folder in folders if Path(folder).is_absolute()}
    for folder in sorted(absolute - {os.sep}, key=len, reverse=True):
        text = re.sub(rf"(?<![\w./]){re.escape(folder + os.sep)}", "", text)
    return _FOLDERS.sub("", text)
