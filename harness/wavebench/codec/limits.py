"""Refuses work that is beyond the memory or the disk at hand, before it starts if it can."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wavebench.api import Format
from wavebench.errors import InputError

_WORKING_FRAMES = 8
"""No codec gets by with less memory than this many frames take."""


def frame_size(format: Format) -> int:
    """Return the bytes that a frame's samples take."""
    return sum(height * width for height, width in format.shapes) * format.dtype.itemsize


def _amount(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


def _figure(file: str, label: str = "") -> int | None:
    """Return the number after ``label`` in one of Linux's status files, in bytes."""
    with suppress(OSError, ValueError, IndexError):
        words = Path(file).read_text().split(label or "\0")[bool(label)].split()
        return int(words[0]) * (1024 if words[1:2] == ["kB"] else 1)
    return None


def free_memory() -> int | None:
    """Return the bytes that this process may still take, where the system tells."""
    if (machine := _figure("/proc/meminfo", "MemAvailable:")) is None:
        return None
    import resource

    rooms = [machine + (_figure("/proc/meminfo", "SwapFree:") or 0)]
    if (container := _figure("/sys/fs/cgroup/memory.max")) is not None:
        rooms.append(container - (_figure("/sys/fs/cgroup/memory.stat", "anon ") or 0))
    if (space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        rooms.append(space - (_figure("/proc/self/status", "VmSize:") or 0))
    return max(min(rooms), 0)


def require_memory(format: Format, kept: int = 0) -> None:
    """Raise an `InputError` if there is no room to code such frames, and keep ``kept`` of them."""
    needed = (_WORKING_FRAMES + kept) * frame_size(format)
    if needed > 1 << 24 and (free := free_memory()) is not None and needed > free:
        raise InputError(
            f"{f'{kept:,} ' if kept else ''}frames of {format.width}x{format.height} need at least "
            f"{_amount(needed)} of memory, and {_amount(free)} are free"
        )


def require_disk(path: Path, format: Format, frames: int) -> None:
    """Raise an `InputError` if uncompressed frames would not fit into the file ``path``."""
    if path.exists() and not path.is_file():
        return
    folder = next(filter(os.path.isdir, path.resolve().parents))
    needed, free = frames * frame_size(format), shutil.disk_usage(folder).free
    if needed > free:
        raise InputError(
            f"{path}: {frames:,} frames of {format.width}x{format.height} take {_amount(needed)}, "
            f"and its disk has {_amount(free)} free. Write elsewhere, or pipe them on with -o -"
        )


@contextmanager
def running_out(format: Format) -> Iterator[None]:
    """Turn a lack of memory into an `InputError`."""
    try:
        yield
    except MemoryError:
        raise InputError(
            f"there is not enough memory for this recipe at {format.width}x{format.height}"
        ) from None


@contextmanager
def within_free_memory() -> Iterator[None]:
    """Have an allocation past the free memory fail. Linux would grant it, then kill a process."""
    free, used = free_memory(), _figure("/proc/self/status", "VmData:")
    if sys.platform != "linux" or free is None or used is None:
        yield
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
    limit = used + free if soft == resource.RLIM_INFINITY else min(used + free, soft)
    resource.setrlimit(resource.RLIMIT_DATA, (limit, hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))
